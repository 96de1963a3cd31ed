package board

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// rangingKappa is the faster κ, in seconds, while a design is ranged: slow
	// enough that no op-amp's bandwidth shapes the peaks.
	rangingKappa = 1e-3
	// firstMargin is the first guess at a peak, over its value at the initial states.
	firstMargin = 3.0
	// maxRangingRuns bounds the runs in which the ranges are found.
	maxRangingRuns = 8
)

// Design is a problem's circuit with its ranges, which hold for any parts, chip
// and scale of time. It is immutable, and safe for concurrent use.
type Design struct {
	seed uint64
	// swarm is ranged for initial states anywhere in the swarm's box. fitted has
	// the units and floors that suit RNN1's first equilibrium, and is the same
	// unless a row there takes far less of the risk than its even share.
	swarm, fitted plan
	sketched      bool
}

// plan is a graph with the peaks that it showed from two initial states.
type plan struct {
	graph  *circuit.Graph
	peaks  circuit.Peaks
	starts [2]flow.State
}

func newPlan(f *flow.Flow, seed uint64) (plan, error) {
	g, err := circuit.NewGraph(f)
	if err != nil {
		return plan{}, err
	}
	p := plan{graph: g, peaks: circuit.Peaks{}, starts: solver.Starts(f, seed)}
	_, high := f.Box()
	g.Estimate(p.peaks, firstMargin, p.starts[0], p.starts[1], loaded(f, p.starts[0], high), loaded(f, p.starts[1], high))
	g.Estimate(p.peaks, 1, high)
	return p, nil
}

// loaded returns y with each multiplier large enough to balance the objective
// alone. The swarm's box, up to high, expects all rows to share that load, but few
// end up active.
func loaded(f *flow.Flow, y, high flow.State) flow.State {
	y = slices.Clone(y)
	floats.ScaleTo(f.Part(flow.Beta, y), float64(len(f.Rows)), f.Part(flow.Beta, high))
	floats.ScaleTo(f.Part(flow.Gamma, y), 10, f.Part(flow.Gamma, high))
	for j, b := range f.Bounds {
		lambda := f.Index(flow.Lambda, j)
		y[lambda] = math.Abs(f.Objective.Mean[b.Variable]) * f.Unit(lambda)
	}
	return y
}

// Sketch returns a design whose ranges are guessed, widely, from the problem's
// data. It simulates nothing, and nor does its Deck, so it is quick at any size.
func Sketch(f *flow.Flow, seed uint64) (*Design, error) {
	p, err := newPlan(f, seed)
	return &Design{seed: seed, swarm: p, fitted: p, sketched: true}, err
}

// NewDesign ranges the circuit of a flow by running it, with nominal precision
// parts, from the initial states that the seed gives the swarm. Of kappa only
// the ratio matters. A failure is as from solver.Diagnose, so an error that wraps
// flow.ErrInfeasible or flow.ErrUnbounded is proved of the problem.
func NewDesign(ctx context.Context, f *flow.Flow, kappa flow.Kappa, seed uint64) (*Design, error) {
	options := circuit.Options{Kappa: kappa}.WithDefaults()
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if err := solver.Diagnose(ctx, f, nil); err != nil {
		return nil, err
	}
	slower := rangingKappa / options.Kappa.Fast()
	// Rounded, so that equal ratios give the very same design.
	options.Kappa = flow.Kappa{X: float64(float32(options.Kappa.X * slower)), Rest: float64(float32(options.Kappa.Rest * slower))}
	settings := &Settings{Options: options}

	d := &Design{seed: seed}
	final, err := d.rangeSwarm(ctx, f, settings)
	if err != nil {
		return nil, solver.Diagnose(ctx, f, err)
	}
	if d.fitted = d.swarm; final != d.swarm.graph.Flow {
		if d.fitted, err = newPlan(final, seed); err == nil {
			err = d.fitted.rangeFixed(ctx, settings)
		}
	}
	return d, err
}

// rangeSwarm finds the swarm's plan, and returns the flow on which the first
// network to rest did so.
func (d *Design) rangeSwarm(ctx context.Context, f *flow.Flow, settings *Settings) (final *flow.Flow, err error) {
	if d.swarm, err = newPlan(f, d.seed); err != nil {
		return nil, err
	}
	for run := 1; ; run++ {
		var boards [2]*board
		var failures [2]error
		err := both(ctx, settings, func(ctx context.Context, i int) error {
			boards[i] = &board{settings: settings, index: i, search: true, graph: d.swarm.graph, peaks: d.swarm.peaks}
			if _, failures[i] = boards[i].Settle(ctx, d.swarm.starts[i]); solver.StatusOf(failures[i]) == solver.Failed {
				return failures[i]
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		rested := boards[0]
		switch {
		case errors.Is(failures[0], flow.ErrUnbounded) || errors.Is(failures[1], flow.ErrUnbounded),
			failures[0] != nil && failures[1] != nil:
			return nil, solver.Verdict(failures[0], failures[1])
		case failures[0] != nil:
			rested = boards[1]
		}
		if base := rested.watch.Base(); base != d.swarm.graph.Flow && run < maxRangingRuns {
			if d.swarm, err = newPlan(base, d.seed); err != nil {
				return nil, err
			}
			continue
		}
		// The boards' own rigs may have been widened since their first runs.
		c, err := circuit.New(d.swarm.graph, d.swarm.peaks, settings.Options)
		if err != nil {
			return nil, err
		}
		if clipped := d.swarm.learn(c, boards[0].first, boards[1].first); !clipped || run == maxRangingRuns {
			return rested.watch.Flow(), nil
		}
	}
}

// rangeFixed finds the peaks of a plan whose flow is not to change.
func (p *plan) rangeFixed(ctx context.Context, settings *Settings) error {
	for range maxRangingRuns {
		c, runs, err := p.release(ctx, settings)
		if solver.StatusOf(err) == solver.Failed {
			return err
		}
		if !p.learn(c, runs[:]...) {
			break
		}
	}
	return nil
}

// learn sets the peaks to those of some runs of c, and reports whether a block
// was clipped, so that they are not yet to be trusted.
func (p *plan) learn(c *circuit.Circuit, runs ...outcome) (clipped bool) {
	peaks := circuit.Peaks{}
	for _, out := range runs {
		clipped = out.raise(peaks, c, rangeStep) || clipped
	}
	if clipped {
		for name, peak := range p.peaks {
			peaks[name] = max(peaks[name], peak)
		}
	}
	p.peaks = peaks
	return clipped
}

// release builds the plan and runs both networks once from its initial states,
// with no change of range or flow. The error is that of the first network to have one.
func (p *plan) release(ctx context.Context, settings *Settings) (c *circuit.Circuit, runs [2]outcome, err error) {
	if c, err = circuit.New(p.graph, p.peaks, settings.Options); err != nil {
		return nil, runs, err
	}
	var failures [2]error
	err = both(ctx, settings, func(ctx context.Context, i int) error {
		r := &rig{Circuit: c, peaks: p.peaks, index: i, settings: settings}
		watch := r.flow().Watch(negligibleShare, timeLimit)
		watch.Freeze()
		err := r.load(ctx, p.starts[i])
		if err == nil {
			runs[i], err = r.run(ctx, watch, 0, nil)
		}
		switch {
		case solver.StatusOf(err) == solver.Failed:
			return err
		case err != nil:
			failures[i] = hardwareFault(err, i, c.Options)
		case runs[i].overloaded != nil:
			failures[i] = hardwareFault(fmt.Errorf("RNN%d: %w: %s stays beyond its range", i+1, flow.ErrOverload, c.Describe(runs[i].overloaded[0])), i, c.Options)
		}
		return nil
	})
	return c, runs, cmp.Or(err, failures[0], failures[1])
}

// both calls run for each network, side by side unless the settings say otherwise.
func both(ctx context.Context, settings *Settings, run func(ctx context.Context, index int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	if settings.Serial {
		group.SetLimit(1)
	}
	for i := range 2 {
		group.Go(func() error { return run(ctx, i) })
	}
	return group.Wait()
}

// Circuit builds the design as its deck has it.
func (d *Design) Circuit(options circuit.Options) (*circuit.Circuit, error) {
	c, err := circuit.New(d.fitted.graph, d.fitted.peaks, options)
	if err != nil {
		return nil, err
	}
	return c, c.Check()
}
