package board

import (
	"context"
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// comparedTimes is the number of samples of a trajectory. They are spaced
	// as squares, since a network moves fastest just after its release.
	comparedTimes = 801
	// SettlingBand is the share of the largest x at rest within which x counts as settled.
	SettlingBand = 1e-3
)

// Comparison holds the trajectories of one deck and of the ideal flow, from the
// same initial states.
type Comparison struct {
	Deck  *Deck
	Times []float64 // s after the release

	Ideal, Analog   *Trace
	IdealVsAnalog   Difference
	Ngspice         *Trace // nil, like the next, until AddNgspice
	AnalogVsNgspice *Difference

	// Peaks holds, for each network and block, the largest |volts| after the release.
	Peaks [2][]float64

	volts [][]float32 // at each time, every block's output in RNN1 and then in RNN2
}

// Volts returns a block's output in network 0 or 1, in the Go engine, at each of the times.
func (c *Comparison) Volts(network int, s circuit.Signal) []float64 {
	volts := make([]float64, len(c.volts))
	for k, all := range c.volts {
		volts[k] = float64(all[network*len(all)/2+int(s)])
	}
	return volts
}

// Trace is both networks' trajectories.
type Trace struct {
	States   [2][]flow.State // at each of the comparison's times
	Settling [2]float64      // s after which x stays within SettlingBand of its last value
}

// Errors is the largest difference between two traces, over both networks and
// all entries of a group of states, relative to the first trace's largest entry.
type Errors struct {
	Max   float64 `json:"max_error"`   // along the way
	Final float64 `json:"final_error"` // at rest
}

// Difference compares two traces: in x, and in each group that has entries.
type Difference struct {
	Errors
	Groups map[string]Errors `json:"groups"`
}

// Compare simulates the deck in the Go engine and integrates the ideal flow
// beside it. If the deck has Trouble, the last states are not at rest.
func (d *Deck) Compare(ctx context.Context) (*Comparison, error) {
	if d.replay != nil {
		return nil, errors.New("a replay is restarted and trimmed, so it has no trajectory to compare")
	}
	if err := (&Settings{Options: d.Circuit.Options}).Validate(); err != nil {
		return nil, err
	}
	c := &Comparison{Deck: d, Times: make([]float64, comparedTimes), Ideal: &Trace{}}
	for i := range c.Times {
		c.Times[i] = d.Schedule.Run * math.Pow(float64(i)/(comparedTimes-1), 2)
	}
	if err := c.simulate(ctx); err != nil {
		return nil, err
	}
	for i, n := range d.Circuit.Networks {
		var err error
		if c.Ideal.States[i], err = c.flow().Trajectory(ctx, n.Kappa, d.Schedule.Starts[i], c.Times); err != nil {
			return nil, err
		}
	}
	c.settle(c.Ideal)
	c.IdealVsAnalog = c.difference(c.Ideal, c.Analog)
	return c, nil
}

func (c *Comparison) flow() *flow.Flow { return c.Deck.Circuit.Graph.Flow }

// simulate runs the deck in the Go engine.
func (c *Comparison) simulate(ctx context.Context) error {
	built := c.Deck.Circuit
	probe, err := newProbe(built, c.Deck.Netlist, sim.Settings{}, built.Networks[:]...)
	if err != nil {
		return err
	}
	blocks, now := len(built.Graph.Blocks), -built.ResetTime()
	c.Analog, c.Peaks = &Trace{}, [2][]float64{make([]float64, blocks), make([]float64, blocks)}
	for _, t := range c.Times {
		sample, err := probe.advance(ctx, t-now)
		if err != nil {
			return err
		}
		now, c.volts = t, append(c.volts, make([]float32, len(sample.volts)))
		for i, v := range sample.volts {
			c.volts[len(c.volts)-1][i] = float32(v)
		}
		for i, peaks := range c.Peaks {
			c.Analog.States[i] = append(c.Analog.States[i], stateOf(built, sample.volts[i*blocks:]))
			for s := 0; s < blocks && t > 0; s++ {
				peaks[s] = max(peaks[s], sample.peaks[i*blocks+s])
			}
		}
	}
	c.settle(c.Analog)
	return nil
}

// AddNgspice runs the deck in ngspice too. A timeout of 0 is the runner's own.
func (c *Comparison) AddNgspice(ctx context.Context, timeout time.Duration) error {
	m, s := c.Deck.Map(), &sampler{}
	for _, signal := range m.Signals {
		s.nets = append(s.nets, signal.Node)
	}
	for _, t := range c.Times {
		s.times = append(s.times, m.ReleaseTime+t)
	}
	if err := runSpice(ctx, c.Deck.Circuit, c.Deck.Netlist, s, timeout); err != nil {
		return err
	}
	c.Ngspice = &Trace{}
	for _, taken := range s.taken {
		for i := range c.Ngspice.States {
			c.Ngspice.States[i] = append(c.Ngspice.States[i], stateOf(c.Deck.Circuit, taken.volts[i*c.flow().Len():]))
		}
	}
	c.settle(c.Ngspice)
	c.AnalogVsNgspice = new(c.difference(c.Analog, c.Ngspice))
	return nil
}

// settle fills in a trace's settling times.
func (c *Comparison) settle(trace *Trace) {
	for i, states := range trace.States {
		last := c.flow().Part(flow.X, states[len(states)-1])
		band := SettlingBand * max(floats.Norm(last, math.Inf(1)), c.leastSize(flow.X))
		for k, y := range states {
			if floats.Distance(c.flow().Part(flow.X, y), last, math.Inf(1)) > band {
				trace.Settling[i] = c.Times[k+1]
			}
		}
	}
}

// leastSize returns a hundredth of a group's largest full scale. It stands in
// for the largest entry of a group that stays near zero, as λ often does.
func (c *Comparison) leastSize(g flow.Group) float64 {
	size := 0.0
	for i := range c.flow().Size(g) {
		size = max(size, c.Deck.Circuit.StateScale(c.flow().Index(g, i))*circuit.FullScale/100)
	}
	return size
}

// Distances returns, for each network and time, the largest difference between two
// traces in a group of states, relative to the first trace's largest entry there.
func (c *Comparison) Distances(a, b *Trace, g flow.Group) (distances [2][]float64) {
	f, size := c.flow(), c.leastSize(g)
	for i, states := range a.States {
		for k, y := range states {
			distances[i] = append(distances[i], floats.Distance(f.Part(g, y), f.Part(g, b.States[i][k]), math.Inf(1)))
			size = max(size, floats.Norm(f.Part(g, y), math.Inf(1)))
		}
	}
	for _, d := range distances {
		floats.Scale(1/size, d)
	}
	return distances
}

func (c *Comparison) difference(a, b *Trace) Difference {
	d := Difference{Groups: map[string]Errors{}}
	for _, g := range flow.Groups() {
		if c.flow().Size(g) == 0 {
			continue
		}
		var e Errors
		for _, distances := range c.Distances(a, b, g) {
			e = Errors{max(e.Max, floats.Max(distances)), max(e.Final, distances[len(distances)-1])}
		}
		d.Groups[g.String()] = e
	}
	d.Errors = d.Groups[flow.X.String()]
	return d
}
