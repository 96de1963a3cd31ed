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
	// A ranging run ends at rangingResidual, or after rangingTime slow κ.
	rangingResidual = 1e-3
	rangingTime     = 100.0
	// restMargin is a peak over its signal's value at rest, which a swing overshoots.
	restMargin = 1.3
	// Where runs have not shown all that may come, each block gets levelShare of
	// the largest range in its family.
	levelShare = 0.3
	// rangeStep is the factor by which an overload widens a range.
	rangeStep = 3.0
)

// guessPeaks ranges a graph widely from the problem's data and some initial states.
func guessPeaks(g *circuit.Graph, starts ...flow.State) circuit.Peaks {
	peaks := circuit.Peaks{}
	low, high := g.Flow.Box()
	for _, start := range starts {
		g.Estimate(peaks, firstMargin, start, loaded(g.Flow, start, high))
	}
	for i, v := range low { // the corner that is furthest out
		if -v > high[i] {
			high[i] = v
		}
	}
	g.Estimate(peaks, 1, high)
	return peaks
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

// observePeaks runs one network of f on the bench, and returns each block's peak,
// and whether the run came near enough to rest to have shown them all.
func observePeaks(ctx context.Context, f *flow.Flow, kappa flow.Kappa, index int, start flow.State) (circuit.Peaks, bool, error) {
	r, err := bench(ctx, f, kappa, index, start)
	if err != nil {
		return nil, false, err
	}
	run := restart.Follow(r, r.follow())
	for err == nil && !(run.Residual < rangingResidual) && run.Time < rangingTime {
		err = run.Step(ctx)
	}
	if isFault(err) {
		return nil, false, nil
	}
	peaks := circuit.Peaks{}
	for s, volts := range r.peaks {
		peaks[r.Graph.Blocks[s].Name] = volts * math.Abs(r.Scale(circuit.Signal(s)))
	}
	return peaks, run.Residual < rangingResidual && run.Time < rangingTime/2, err
}

// raise lifts peaks to those of another run.
func raise(peaks, other circuit.Peaks) {
	for name, peak := range other {
		peaks[name] = max(peaks[name], peak)
	}
}

// withinCosts returns y with no multiplier larger than it takes to balance a cost
// that f has capped. Such a cost may have been paid in full where y was found.
func withinCosts(f *flow.Flow, y flow.State) flow.State {
	if len(cappedCosts(f)) == 0 {
		return y
	}
	scaled, most := f.Scale(y), 2*floats.Norm(f.Objective.Mean, 2)
	for i := f.Index(flow.Beta, 0); i < len(scaled); i++ {
		scaled[i] = min(max(scaled[i], -most), most)
	}
	return f.Unscale(scaled)
}

// cappedCosts returns the variables whose cost is less in the flow than in its problem.
func cappedCosts(f *flow.Flow) (variables []int) {
	unit := f.Plan().Units.Objective
	for i, cost := range f.Objective.Mean {
		if math.Abs(f.Problem.Objective.Mean[i])*f.Unit(i)/unit > 1.001*math.Abs(cost) {
			variables = append(variables, i)
		}
	}
	return variables
}

// limitQuotients cuts what runs have shown of the quotients t = pΦ/s and their
// sums c, given their peaks at rest. They have no bound where a path passes near
// x = 0, and may clip there.
func limitQuotients(g *circuit.Graph, atRest circuit.Peaks, runs []circuit.Peaks) {
	const overRest = 5
	most := map[string]float64{}
	for _, b := range g.Blocks {
		if family := b.Family.Name; family == "t" || family == "c" {
			most[family] = max(most[family], overRest*atRest[b.Name])
		}
	}
	for _, b := range g.Blocks {
		for _, peaks := range runs {
			if limit := most[b.Family.Name]; limit > 0 && peaks[b.Name] > limit {
				peaks[b.Name] = limit
			}
		}
	}
}

// levelled names the families whose blocks are alike in scaled units. Those that
// follow from z are not, since rows may differ widely in their share of the risk.
var levelled = []string{"x", "beta", "lambda", "p", "plambda", "qlambda", "t", "c"}

// level lifts each block's peak to a share of the largest in its family.
func level(g *circuit.Graph, peaks circuit.Peaks, share float64) {
	largest := map[*circuit.Family]float64{}
	for _, b := range g.Blocks {
		if slices.Contains(levelled, b.Family.Name) {
			largest[b.Family] = max(largest[b.Family], peaks[b.Name])
		}
	}
	for _, b := range g.Blocks {
		peaks[b.Name] = max(peaks[b.Name], share*largest[b.Family])
	}
}

// spareLambdas gives each λ range enough to hold its variable against the errors
// in the rows' pull, which ideal blocks do not show.
func spareLambdas(g *circuit.Graph, peaks circuit.Peaks) {
	const pullError = 0.1
	f, least := g.Flow, 0.0
	for k := range f.Rows {
		least = max(least, pullError*peaks[g.Blocks[f.Index(flow.Beta, k)].Name])
	}
	for j := range f.Bounds {
		name := g.Blocks[f.Index(flow.Lambda, j)].Name
		peaks[name] = max(peaks[name], least)
	}
}

// spareTrims gives each λ and γ the range that its trim needs. A trim's reach follows
// that range, but it has to cancel the errors of a bound and of the terms that meet
// it in the projection, which may be far larger than their difference.
func spareTrims(g *circuit.Graph, peaks circuit.Peaks) {
	const boundShare = 0.1
	for s, state := range g.Blocks[:g.Flow.Len()] {
		if group, _ := g.Flow.Locate(s); group != flow.Lambda && group != flow.Gamma {
			continue
		}
		for _, fed := range state.Terms {
			p, terms := &g.Blocks[fed.Input], 0.0
			for _, t := range p.Terms {
				terms += math.Abs(t.Weight) * peaks[g.Blocks[t.Input].Name]
			}
			if bound := math.Abs(p.Constant); p.Kind == circuit.Rectifier && terms > bound/2 {
				peaks[state.Name], peaks[p.Name] = max(peaks[state.Name], boundShare*bound), max(peaks[p.Name], boundShare*bound)
			}
		}
	}
}

// coarse rounds up to the series 1, 1.25, 1.6, 2, ..., so that a scale tells no
// more of the run that chose it than its size.
func coarse(v float64) float64 {
	if !(v > 1e-200) {
		return 0
	}
	decade := math.Pow(10, math.Floor(math.Log10(v)))
	for _, step := range []float64{1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8} {
		if step*decade >= v {
			return step * decade
		}
	}
	return 10 * decade
}
