package board

import (
	"context"
	"errors"
	"fmt"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver/flow"
)

// engine simulates one network, as a board would drive it.
type engine interface {
	// set changes the DACs and the reset line, from now on.
	set(drive)
	// advance lets so many seconds pass. The sample holds until the next call.
	advance(ctx context.Context, seconds float64) (sample, error)
}

// drive is what the board puts out, in volts.
type drive struct {
	start, trim []float64 // by state
	reset       float64
}

// each calls put with the designator and voltage of every source that the board drives.
func (d drive) each(c *circuit.Circuit, n *circuit.Network, put func(source string, volts float64)) {
	put(n.ResetSource(), d.reset)
	for i := range d.start {
		put(c.StartDAC(n, i), d.start[i])
		put(c.TrimDAC(n, i), d.trim[i])
	}
}

// sample holds each block's output, and its largest magnitude since the sample before, in volts.
type sample struct{ volts, peaks []float64 }

func newSample(blocks int) sample { return sample{make([]float64, blocks), make([]float64, blocks)} }

// ErrMacromodel is never returned.
//
// Deprecated: The Go engine simulates vendors' macromodels. The error for a card that it
// refuses wraps netlist.ErrNeedsNgspice.
var ErrMacromodel = errors.New("the Go engine does not simulate vendor macromodels")

func newEngine(c *circuit.Circuit, n *circuit.Network, start flow.State, s *Settings) (engine, error) {
	bench := c.Bench(n, start)
	if s.Engine == Ngspice {
		return newSpiceEngine(c, n, bench, s.Timeout), nil
	}
	return newGoEngine(c, n, bench)
}

// Validate returns an error that names the first setting that cannot be run.
func (s *Settings) Validate() error {
	switch s.Engine {
	case Ngspice, Go, "":
	default:
		return fmt.Errorf("unknown engine %q", s.Engine)
	}
	return s.Options.Validate()
}
