package spice

import (
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
)

// Bounds on what is kept of ngspice's standard error.
const (
	maxMessageBytes = 300
	maxMessages     = 8
)

// chatter marks lines that tell nothing, many of which good runs print too.
var chatter = []string{
	"reference value", "note:", "gmin", "source stepping", "supplies reduced", "transient op", "using sparse", "using klu",
	"simulation interrupted", "simulation(s) aborted", "fatal error in ngspice", "no simulations run", "reducing trtol",
	"further errors", "warning: losing old state", "has no value, dc 0 assumed", "no dc value",
}

// messages sorts the lines of ngspice's standard error as they come.
type messages struct {
	line     []byte
	singular string // the first such line
	stalled  string
	warnings []string
	others   []string
}

func (m *messages) Write(text []byte) (int, error) {
	for _, c := range text {
		if c == '\n' || c == '\r' {
			m.endLine()
		} else if len(m.line) < maxMessageBytes {
			m.line = append(m.line, c)
		}
	}
	return len(text), nil
}

func (m *messages) endLine() {
	line := strings.Join(strings.Fields(safetext.Line(string(m.line))), " ")
	m.line = m.line[:0]
	lower := strings.ToLower(line)
	has := func(part string) bool { return strings.Contains(lower, part) }
	switch {
	case has("singular matrix"):
		if m.singular == "" {
			m.singular = strings.TrimPrefix(line, "Warning: ")
		}
	case has("timestep too small"):
		m.stalled = strings.TrimPrefix(line, "doAnalyses: ")
	case line == "" || slices.ContainsFunc(chatter, has):
	case strings.HasPrefix(lower, "warning") || has("unrecognized parameter"):
		if line = "ngspice: " + line; len(m.warnings) < maxMessages && !slices.Contains(m.warnings, line) {
			m.warnings = append(m.warnings, line)
		}
	case len(m.others) < maxMessages:
		m.others = append(m.others, line)
	}
}

// deckFaults marks the messages about a deck that could not be read.
var deckFaults = []string{"error on line", "unknown subckt", "undefined parameter", "netlist line no", "formula() error", "no data saved", "error in netlist"}

// failure explains a run that ended with exit, or returns nil for a good one. A
// singular matrix is a failure even with exit code 0, since ngspice then reports
// arbitrary values.
func (m *messages) failure(n *netlist.Netlist, exit error) error {
	text := strings.Join(m.others, "\n  ")
	var status *exec.ExitError
	switch {
	case exit != nil && !errors.As(exit, &status):
		return fmt.Errorf("running ngspice: %w", exit)
	case m.singular != "":
		return fmt.Errorf("ngspice failed: %s (look for a floating node or a loop of voltage sources)", m.singular)
	case m.stalled != "":
		return fmt.Errorf("ngspice failed: %s", m.stalled)
	case exit == nil:
		return nil
	case !status.Exited():
		return fmt.Errorf("ngspice crashed (%w)", exit)
	case slices.ContainsFunc(deckFaults, func(fault string) bool { return strings.Contains(strings.ToLower(text), fault) }):
		return m.place(n).Errorf("%w; of the deck as it was rewritten for it, it says:\n  %s", ErrBadDeck, text)
	}
	return fmt.Errorf("ngspice failed (%w)\n  %s", exit, text)
}

// place finds the card that ngspice echoes after "Error on line".
func (m *messages) place(n *netlist.Netlist) netlist.Place {
	i := slices.IndexFunc(m.others, func(line string) bool { return strings.HasPrefix(line, "Error on line") })
	if i < 0 || i+1 == len(m.others) {
		return netlist.Place{}
	}
	name, _, _ := strings.Cut(m.others[i+1], " ")
	if found := placesOf(&n.Body, name[strings.LastIndex(name, ".")+1:]); len(found) == 1 {
		return found[0]
	}
	return netlist.Place{}
}

func placesOf(b *netlist.Body, name string) (found []netlist.Place) {
	for i := range b.Elements {
		if strings.EqualFold(b.Elements[i].Name, name) {
			found = append(found, b.Elements[i].Place)
		}
	}
	for i := range b.Subcircuits {
		found = append(found, placesOf(&b.Subcircuits[i].Body, name)...)
	}
	return found
}
