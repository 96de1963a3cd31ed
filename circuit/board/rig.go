package board

import (
	"context"
	"math"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/restart"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// finestStep, in volts, keeps the tests on readings above a simulator's own error.
	finestStep = 30e-6
	// benchStep does so in scaled units, where there are no converters.
	benchStep = 3e-6
)

// rig is one network of one circuit in an engine, behind its converters. Its
// states are in the flow's scaled units and its times in slow κ, which makes it a restart.Network.
type rig struct {
	*circuit.Circuit
	network  *circuit.Network
	settings *Settings
	exact    bool // there are no converters, as on a designer's bench

	engine  engine // nil until the first release, and after a failure
	drive   circuit.Drive
	log     []circuit.Drive // since the last release, if the settings ask for it
	seconds float64         // in all runs
	began   float64         // s, at the last release

	channels  []parts.ConverterErrors // of each state's ADC
	kicks     []kick                  // nil until the first restart
	now       []float64
	zero      []float64 // of each state: what its net holds when it is read as 0
	loadError []float64 // V, that each start DAC adds to make up for its reset path
	peaks     []float64 // V, of each block since the last release
	beyond    []float64 // for how long each block has been beyond its range
}

func newRig(c *circuit.Circuit, index int, s *Settings) *rig {
	states, blocks := c.Graph.Flow.Len(), len(c.Graph.Blocks)
	r := &rig{
		Circuit: c, network: c.Networks[index], settings: s, drive: circuit.Drive{Trim: make([]float64, states)},
		now: make([]float64, states), zero: make([]float64, states), loadError: make([]float64, states), peaks: make([]float64, blocks), beyond: make([]float64, blocks),
	}
	if r.channels = make([]parts.ConverterErrors, states); c.Options.Level == circuit.OpAmpLevel {
		for i := range r.channels {
			// The code that a channel gives for a grounded input is taken off its readings. A state
			// at zero would otherwise be trimmed to the edge of a code, and chatter there.
			r.channels[i] = c.Options.Chip.Channel(c.Net(r.network, circuit.Signal(i)), &c.Options.Parts.ADC)
			r.channels[i].Offset -= c.Options.ADC.Convert(r.channels[i].Offset)
		}
	}
	return r
}

func (r *rig) flow() *flow.Flow { return r.Graph.Flow }

func (r *rig) slow() float64 { return r.Options.Kappa.Slow() }

// conversion returns the least slow κ between two readings.
func (r *rig) conversion() float64 { return r.Options.Parts.ADC.Time / r.slow() }

// follow returns what a run needs to know of the rig, if it goes by the ideal residual.
func (r *rig) follow() restart.Settings {
	f := r.flow()
	s := restart.Settings{Residual: f.Residual, Conversion: r.conversion()}
	for i := range f.Len() {
		group, _ := f.Locate(i)
		s.Kappa = append(s.Kappa, r.network.Kappa.Of(group)/r.slow())
		if s.Step = append(s.Step, max(r.Options.ADC.Step(), finestStep)*r.Scale(circuit.Signal(i))); r.exact {
			s.Step[i] = benchStep
		}
	}
	return s
}

// followUntrimmed is follow for a network that rests wherever its parts' errors
// put it. Where the chance constraint is slack, nothing holds z, and it drifts
// for as long as offsets push it; so only the other states count.
func (r *rig) followUntrimmed() restart.Settings {
	s := r.follow()
	s.Residual = nil
	clear(r.flow().Part(flow.Z, s.Kappa))
	clear(r.flow().Part(flow.Gamma, s.Kappa))
	return s
}

// put sets the DACs and the reset line to the drive.
func (r *rig) put() {
	if r.engine == nil {
		return
	}
	r.engine.set(r.drive)
	if r.drive.Time = r.seconds - r.began; !r.settings.record {
		return
	}
	if last := len(r.log) - 1; last >= 0 && r.log[last].Time == r.drive.Time {
		r.log = r.log[:last]
	}
	r.log = append(r.log, r.drive)
}

// Now returns the latest reading.
func (r *rig) Now() []float64 { return r.now }

// Read hands over what the ADCs read after each of count periods.
func (r *rig) Read(ctx context.Context, period float64, count int, take func([]float64)) error {
	err := r.engine.run(ctx, period*r.slow(), count, func(s sample) {
		for i := range r.now {
			r.now[i] = r.convert(r.Options.ADC, r.channels[i].Apply(s.volts[i]))*r.Scale(circuit.Signal(i)) - r.zero[i]
		}
		for block, v := range s.volts {
			r.peaks[block] = max(r.peaks[block], s.peaks[block])
			if r.beyond[block] += period; r.exact || !overloads(r.Circuit, block, v) {
				r.beyond[block] = 0
			}
		}
		take(r.now)
	})
	if r.seconds += float64(count) * period * r.slow(); err != nil {
		r.engine = nil
	}
	return err
}

func (r *rig) convert(c circuit.Converter, volts float64) float64 {
	if r.exact {
		return volts
	}
	return c.Convert(volts)
}

// overloaded returns the blocks that have been beyond their range for some time.
func (r *rig) overloaded(duration float64) (blocks []circuit.Signal) {
	for s, time := range r.beyond {
		if time > 0 && time >= duration {
			blocks = append(blocks, circuit.Signal(s))
		}
	}
	return blocks
}

// clipped reports whether an ADC is at the end of its range.
func (r *rig) clipped() bool {
	return slices.ContainsFunc(r.beyond[:len(r.now)], func(time float64) bool { return time > 0 })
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
