package board

import (
	"context"
	"math"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver/flow"
)

// rig is one network of one circuit, in an engine.
type rig struct {
	*circuit.Circuit
	peaks    circuit.Peaks // that the circuit was ranged for
	index    int           // of the network
	settings *Settings
	engine   engine // nil until the first load, and after a failure
	drive    drive
}

// newRig builds a graph for the given peaks, to run its network number index+1.
func newRig(g *circuit.Graph, peaks circuit.Peaks, index int, s *Settings) (*rig, error) {
	c, err := circuit.New(g, peaks, s.Options)
	return &rig{Circuit: c, peaks: peaks, index: index, settings: s}, err
}

func (r *rig) flow() *flow.Flow { return r.Graph.Flow }

// load holds the network at the state y with the trims off, and then releases it.
func (r *rig) load(ctx context.Context, y flow.State) (err error) {
	if r.engine == nil {
		if r.engine, err = newEngine(r.Circuit, r.Networks[r.index], y, r.settings); err != nil {
			return err
		}
	}
	r.drive = drive{start: r.StartVolts(y), trim: make([]float64, len(y)), reset: circuit.Holding}
	r.engine.set(r.drive)
	if _, err := r.advance(ctx, r.ResetTime()); err != nil {
		return err
	}
	r.drive.reset = circuit.Released
	r.engine.set(r.drive)
	return nil
}

func (r *rig) advance(ctx context.Context, seconds float64) (sample, error) {
	s, err := r.engine.advance(ctx, seconds)
	if err != nil {
		r.engine = nil
	}
	return s, err
}

// trim sets the trim DACs to add rates to the right-hand sides.
func (r *rig) trim(rates []float64) {
	r.drive.trim = r.TrimVolts(rates)
	r.engine.set(r.drive)
}

// convert returns the ADC's reading of each state, in volts.
func (r *rig) convert(volts []float64) []float64 {
	codes := slices.Clone(volts[:r.flow().Len()])
	for i, v := range codes {
		codes[i] = r.Options.ADC.Convert(v)
	}
	return codes
}

// stateOf returns the state that the first few of some voltages stand for.
func stateOf(c *circuit.Circuit, volts []float64) flow.State {
	y := make(flow.State, c.Graph.Flow.Len())
	for i := range y {
		y[i] = volts[i] * c.StateScale(i)
	}
	return y
}

// overloads reports whether a block's output is beyond its range: full scale,
// or for a state the ADC's range.
func overloads(c *circuit.Circuit, s int, volts float64) bool {
	if s < c.Graph.Flow.Len() {
		return math.Abs(volts) >= c.Options.ADC.Range
	}
	return math.Abs(volts) > circuit.FullScale
}
