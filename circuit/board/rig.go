package board

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/restart"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// finestStep, in volts, keeps the tests on readings above a simulator's own error.
	finestStep = 30e-6
	// benchStep does so in scaled units, where there are no converters.
	benchStep = 3e-6
	// A restart is read back while it is held, heldReadings times, and its DACs
	// are corrected up to maxLoads times in all.
	heldReadings = 4
	maxLoads     = 3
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

	now       []float64
	zero      []float64 // of each state: what its net holds when it is read as 0
	loadError []float64 // V, that each start DAC adds to make up for its reset path
	peaks     []float64 // V, of each block since the last release
	beyond    []float64 // for how long each block has been beyond its range
}

func newRig(c *circuit.Circuit, index int, s *Settings) *rig {
	states, blocks := c.Graph.Flow.Len(), len(c.Graph.Blocks)
	return &rig{
		Circuit: c, network: c.Networks[index], settings: s, drive: circuit.Drive{Trim: make([]float64, states)},
		now: make([]float64, states), zero: make([]float64, states), loadError: make([]float64, states), peaks: make([]float64, blocks), beyond: make([]float64, blocks),
	}
}

func (r *rig) flow() *flow.Flow { return r.Graph.Flow }

func (r *rig) slow() float64 { return r.Options.Kappa.Slow() }

// follow returns what a run needs to know of the rig, if it goes by the ideal residual.
func (r *rig) follow() restart.Settings {
	f := r.flow()
	s := restart.Settings{Residual: f.Residual}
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

// release begins a run from y, loaded as its DACs and reset paths make it.
func (r *rig) release(ctx context.Context, y flow.State) (err error) {
	if r.engine == nil {
		if r.engine, err = newEngine(r.Circuit, r.network, y, r.settings); err != nil {
			return err
		}
	}
	r.log, r.began = nil, r.seconds
	clear(r.loadError)
	err = r.load(ctx, r.flow().Scale(y), 1)
	clear(r.peaks)
	clear(r.beyond)
	return err
}

// Load restarts the network from y. A reset path is wrong by its resistors'
// tolerance, so the held state is read back and corrected.
func (r *rig) Load(ctx context.Context, y []float64) error { return r.load(ctx, y, maxLoads) }

func (r *rig) load(ctx context.Context, y []float64, loads int) error {
	step, hold := max(r.Options.DAC.Step(), r.Options.ADC.Step(), finestStep), r.ResetTime()/r.slow()
	shift := float64(min(loads-1, 1)) // a first release is as in the deck
	for try := 1; ; try++ {
		r.drive.Start, r.drive.Reset = make([]float64, len(y)), circuit.Holding
		for i, v := range y {
			r.drive.Start[i] = r.convert(r.Options.DAC, r.loadError[i]-(v+shift*r.zero[i])/r.Scale(circuit.Signal(i)))
		}
		r.put()
		// Only the end of the hold has settled.
		const periods = 4 * heldReadings
		held, count := make([]float64, len(y)), 0
		if err := r.Read(ctx, hold/periods, periods, func(reading []float64) {
			if count++; count > periods-heldReadings {
				floats.AddScaled(held, 1.0/heldReadings, reading)
			}
		}); err != nil || loads == 1 {
			r.drive.Reset = circuit.Released
			r.put()
			return err
		}
		worst := 0.0
		for i, v := range y {
			miss := (held[i] - v) / r.Scale(circuit.Signal(i))
			if math.Abs(miss) > step && !overloads(r.Circuit, i, v/r.Scale(circuit.Signal(i))) {
				r.loadError[i], worst = r.loadError[i]+miss, max(worst, math.Abs(miss))
			}
		}
		if try == loads || worst <= 2*step {
			r.drive.Reset = circuit.Released
			r.put()
			return nil
		}
	}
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
			r.now[i] = r.convert(r.Options.ADC, s.volts[i]+r.settings.readingError(r, i))*r.Scale(circuit.Signal(i)) - r.zero[i]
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
