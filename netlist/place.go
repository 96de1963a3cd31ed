package netlist

import (
	"errors"
	"fmt"

	"github.com/duplex/duplex/internal/safetext"
)

// ErrNeedsNgspice ends the error for a card that only ngspice simulates.
var ErrNeedsNgspice = errors.New("use --engine ngspice")

// Place is where a card was read. It is zero for one that a program built.
type Place struct {
	File string
	Line int
}

// String returns "file:line", or nothing for the zero Place.
func (p Place) String() string {
	if p.Line == 0 {
		return safetext.Line(p.File)
	}
	return fmt.Sprintf("%s:%d", safetext.Line(p.File), p.Line)
}

// Errorf is fmt.Errorf with the place, if there is one, in front.
func (p Place) Errorf(format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if p == (Place{}) {
		return err
	}
	return fmt.Errorf("%s: %w", p, err)
}

// warnings collects the first maxWarnings warnings.
type warnings []string

func (w *warnings) add(at Place, format string, args ...any) {
	switch {
	case len(*w) < maxWarnings:
		*w = append(*w, at.Errorf(format, args...).Error())
	case len(*w) == maxWarnings:
		*w = append(*w, "further warnings are left out")
	}
}

// quote and short prepare a deck's text for a message.
func quote(text string) string { return safetext.Quote(text) }
func short(text string) string { return safetext.Name(text) }
