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
	set(circuit.Drive)
	// program sets the data DACs as another circuit of the same parts has them.
	program(*circuit.Circuit)
	// run lets count periods of so many seconds pass, and hands over a sample
	// after each, which holds until the next.
	run(ctx context.Context, period float64, count int, take func(sample)) error
	// linearise returns the network about its present state.
	linearise(context.Context) (*linearised, error)
}

// sample holds each block's output, and its largest magnitude since the sample before, in volts.
type sample struct{ volts, peaks []float64 }

func newSample(blocks int) sample { return sample{make([]float64, blocks), make([]float64, blocks)} }

// ErrMacromodel is never returned.
//
// Deprecated: The Go engine simulates vendors' macromodels. The error for a card that it
// refuses wraps netlist.ErrNeedsNgspice.
var ErrMacromodel = errors.New("the Go engine does not simulate vendor macromodels")

func newEngine(c *circuit.Circuit, n *circuit.Network, start flow.State, s *Settings) (e engine, err error) {
	if bench := c.Bench(n, start); s.Engine == Ngspice {
		e = newSpiceEngine(c, n, bench, s.Timeout)
	} else if e, err = newGoEngine(c, n, bench); err != nil {
		return nil, err
	}
	if s.Noisy() {
		e = newNoisyEngine(e, c, n)
	}
	return e, nil
}

// Validate returns an error that names the first setting that cannot be run.
func (s *Settings) Validate() error {
	switch s.Engine {
	case Ngspice, Go, "":
	default:
		return fmt.Errorf("unknown engine %q", s.Engine)
	}
	switch s.Noise {
	case NoiseOn, NoiseOff, "":
	default:
		return fmt.Errorf("noise must be on or off, not %q", s.Noise)
	}
	return s.Options.Validate()
}
