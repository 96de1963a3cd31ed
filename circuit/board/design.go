package board

import (
	"cmp"
	"context"
	"maps"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

// benchKappa is the faster κ, in seconds, while a design is on the bench.
const benchKappa = 1e-3

// Design is a problem's circuit with its units and ranges, which hold for any
// parts, chip and scale of time. It is immutable, and safe for concurrent use.
type Design struct {
	seed  uint64
	kappa flow.Kappa     // for settings that give none
	base  *circuit.Graph // of the problem that the parts were fitted to
	graph *circuit.Graph // of the problem to solve: base, or another of its family
	peaks circuit.Peaks

	sketched bool // nothing was simulated
	fixed    bool // it comes from a Board, and is never widened
}

// Graph returns the blocks of the design's problem, in the units that the design chose.
func (d *Design) Graph() *circuit.Graph { return d.graph }

func (d *Design) starts() [2]flow.State { return solver.Starts(d.graph.Flow, d.seed) }

// Sketch returns a design whose ranges are guessed, widely, from the problem's
// data. It simulates nothing, and nor does its Deck, so it is quick at any size.
func Sketch(f *flow.Flow, seed uint64) (*Design, error) {
	g, err := circuit.NewGraph(f)
	if err != nil {
		return nil, err
	}
	starts := solver.Starts(f, seed)
	return &Design{seed: seed, kappa: f.Kappa(), base: g, graph: g, peaks: guessPeaks(g, starts[:]...), sketched: true}, nil
}

// NewDesign chooses the units and ranges of a flow's circuit by running it, built
// from ideal blocks, from the initial states that the seed gives the swarm. Of
// kappa only the ratio matters, and zero means f.Kappa. If the flow's plan has a
// spread, the design is for that whole family of problems.
//
// A failure is as from solver.Diagnose, so an error that wraps flow.ErrInfeasible
// or flow.ErrUnbounded is proved of the problem.
func NewDesign(ctx context.Context, f *flow.Flow, kappa flow.Kappa, seed uint64) (*Design, error) {
	d := &Design{seed: seed, kappa: cmp.Or(kappa, f.Kappa())}
	if err := cmp.Or(circuit.Options{Kappa: d.kappa}.Validate(), circuit.CheckLimits(f)); err != nil {
		return nil, err
	}
	// Rounded, so that equal ratios give the very same design.
	slower := benchKappa / d.kappa.Fast()
	kappa = flow.Kappa{X: float64(float32(d.kappa.X * slower)), Rest: float64(float32(d.kappa.Rest * slower))}

	best, err := search(ctx, f, kappa, seed)
	if err != nil {
		return nil, err
	}
	rests, err := sampleFamily(ctx, best, kappa, seed)
	if err != nil {
		return nil, err
	}
	if err := d.fit(ctx, rests, kappa); err != nil {
		return nil, solver.Diagnose(ctx, f, err)
	}
	return d, nil
}

// search runs the swarm on the bench, and returns its best equilibrium. One round
// is enough if its answer is proved too good for any other to need other units.
func search(ctx context.Context, f *flow.Flow, kappa flow.Kappa, seed uint64) (rest, error) {
	const nearEnough = 1e-3
	trials := [2]*trial{{base: f, kappa: kappa}, {base: f, kappa: kappa, index: 1}}
	networks := [2]solver.Network{trials[0], trials[1]}
	result, err := solver.Solve(ctx, f, networks, solver.Settings{Seed: seed, MaxRounds: 1})
	if len(f.Shares) > 1 && ctx.Err() == nil && (err != nil || result.Proof.Gap == nil || *result.Proof.Gap > nearEnough) {
		trials[0].rests, trials[1].rests = nil, nil
		result, err = solver.Solve(ctx, f, networks, solver.Settings{Seed: seed})
	}
	if err != nil {
		return rest{}, err
	}
	return trials[result.Network-1].rests[result.Origin.Round-1][result.Origin.Reading], nil
}

// fit fixes the units and then the ranges, for the equilibria of some problems
// of a family. The first is the design's own.
func (d *Design) fit(ctx context.Context, rests []rest, kappa flow.Kappa) error {
	plan := commonPlan(rests)
	graphs := make([]*circuit.Graph, len(rests))
	for i, r := range rests {
		f, err := plan.Flow(r.flow.Source())
		if err == nil {
			graphs[i], err = circuit.NewGraph(f)
		}
		if err != nil {
			return err
		}
	}
	d.base, d.graph, d.peaks = graphs[0], graphs[0], circuit.Peaks{}

	observed, complete := make([]circuit.Peaks, 2*len(rests)), make([]bool, 2*len(rests))
	err := each(ctx, len(observed), false, func(ctx context.Context, i int) (err error) {
		f := graphs[i/2].Flow
		observed[i], complete[i], err = observePeaks(ctx, f, kappa, i%2, solver.Starts(f, d.seed)[i%2])
		return err
	})
	for i, r := range rests {
		graphs[i].Estimate(d.peaks, restMargin, withinCosts(graphs[i].Flow, r.state))
	}
	limitQuotients(d.base, d.peaks, observed)
	for _, peaks := range observed {
		raise(d.peaks, peaks)
	}
	if len(rests) > 1 {
		level(d.base, d.peaks, familyLevelShare)
	} else if slices.Contains(complete, false) {
		level(d.base, d.peaks, levelShare)
	}
	spareLambdas(d.base, d.peaks)
	spareTrims(d.base, d.peaks)
	for name, peak := range d.peaks {
		d.peaks[name] = coarse(peak)
	}
	return err
}

// widened returns the design with more range for some blocks.
func (d *Design) widened(c *circuit.Circuit, blocks []circuit.Signal) *Design {
	wider := *d
	wider.peaks = maps.Clone(d.peaks)
	for _, s := range blocks {
		wider.peaks[d.base.Blocks[s].Name] = coarse(rangeStep * circuit.FullScale * math.Abs(c.Scale(s)))
	}
	return &wider
}

// each calls run for 0 to n-1, side by side unless serial.
func each(ctx context.Context, n int, serial bool, run func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	if group.SetLimit(runtime.GOMAXPROCS(0)); serial {
		group.SetLimit(1)
	}
	for i := range n {
		group.Go(func() error { return run(ctx, i) })
	}
	return group.Wait()
}

// Circuit builds the design, with its data DACs set for its problem. Options that
// give no κ take the design's.
func (d *Design) Circuit(options circuit.Options) (*circuit.Circuit, error) {
	options.Kappa = cmp.Or(options.Kappa, d.kappa)
	c, err := circuit.New(d.base, d.peaks, options)
	if err == nil && d.graph != d.base {
		c, err = c.Programmed(d.graph)
	}
	if err != nil {
		return nil, err
	}
	return c, c.Check()
}
