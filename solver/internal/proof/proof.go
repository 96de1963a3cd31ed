// Package proof judges problems and answers, digitally. It says whether a problem
// has an optimum, and how far from it an answer can be. It hands out numbers and
// verdicts, and never a point: nothing here can move an answer.
//
// All functions are safe for concurrent use, and their results depend on nothing
// but their arguments. docs/proofs.md has the method.
package proof

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/cone"
	"github.com/duplex/duplex/solver/internal/convex"
	"github.com/duplex/duplex/solver/problem"
)

const (
	// Short is the gap beyond which an answer counts as short.
	Short = 1e-4
	// floorShare is the share of the objective's terms below which it counts as zero.
	floorShare = 1e-6
	// proofBudget, in multiplications, ends a search for a proof that was asked for.
	proofBudget = 2e11
)

// Verdict says what kind of problem it is. All but Unknown are proved.
type Verdict int

// The verdicts.
const (
	Unknown    Verdict = iota
	Bounded            // it has a feasible point, and a bound
	Infeasible         // by dual rays
	Unbounded          // by a feasible point and a ray
)

func (f *findings) verdict() Verdict {
	switch {
	case f.ray != nil:
		return Unbounded
	case math.IsInf(f.lower, 1):
		return Infeasible
	case f.point != nil && !math.IsInf(f.lower, -1):
		return Bounded
	}
	return Unknown
}

// Facts is what is proved of a problem. Objectives are in its own sense.
type Facts struct {
	Verdict  Verdict
	Bound    *float64 // no feasible point beats it
	Reached  *float64 // by a feasible point
	Conflict []int    // if Infeasible: constraints that cannot hold together within the variables' bounds
	Growing  []int    // if Unbounded: the variables that the ray moves, by what they gain the objective
}

// objective turns a cost into the problem's sense, or an infinite one into nil.
func objective(p *problem.Problem, cost float64) *float64 {
	if math.IsInf(cost, 0) {
		return nil
	}
	return new(p.Sense.Sign()*cost + 0) // which is never -0
}

func (f *findings) facts(p *problem.Problem) *Facts {
	facts := &Facts{Verdict: f.verdict(), Bound: objective(p, min(f.lower, f.best)), Reached: objective(p, f.best)}
	for _, label := range f.conflict {
		if label > 0 {
			facts.Conflict = append(facts.Conflict, label-1)
		}
	}
	for i, d := range f.ray {
		if d != 0 {
			facts.Growing = append(facts.Growing, i)
		}
	}
	slope := func(i int) float64 { return p.Sense.Sign() * p.Objective.Mean[i] * f.ray[i] }
	slices.SortStableFunc(facts.Growing, func(i, j int) int { return cmp.Compare(slope(i), slope(j)) })
	return facts
}

func (d *dossier) decide(ctx context.Context, p *problem.Problem) (findings, error) {
	return d.decided.get(ctx, func() (findings, error) {
		s := &search{Model: convex.New(p), findings: nothingKnown()}
		err := s.decide(ctx)
		return s.findings, err
	})
}

// Examine looks for a verdict on a valid problem, with a fixed amount of work. It
// fails only if the context ends.
func Examine(ctx context.Context, p *problem.Problem) (*Facts, error) {
	found, err := dossierOf(p).decide(ctx, p)
	if err != nil {
		return nil, err
	}
	return found.facts(p), nil
}

// Settings say how hard to try. The zero value spends a fixed amount of work.
type Settings struct {
	Gap      float64           // if above 0, go on until the answer is proved within it
	Local    bool              // find Judgement.Local even if the gap is not short
	Serial   bool              // use one core, with the same result
	Progress func(gap float64) // called as the search for that proof goes on, if not nil
}

// Judgement is what is proved of an answer.
type Judgement struct {
	Facts
	Gap    float64 // to Bound; +Inf without one
	Floor  float64 // the least size that a gap is relative to
	Beaten float64 // the gap to Reached
	// Shortfall is Gap if the problem is convex. Otherwise it is the gap to the best
	// point that was met, or that has the answer's own shares.
	Shortfall float64
	// Local is the gap to the best point with the answer's shares, or to the local
	// optimum that those descend to. It is Gap where that is not known.
	Local float64
	// Elsewhere says that the point that beats the answer is at another local optimum.
	Elsewhere bool
}

// floor returns a millionth of the size of the objective's terms at x, and at
// most 1. Where they vanish, the least cost at x's largest entry stands in.
func floor(p *problem.Problem, x []float64) float64 {
	terms, least := math.Abs(p.Constant), math.Inf(1)
	for i, c := range p.Objective.Mean {
		if c = math.Abs(c) + math.Sqrt(p.Objective.Gamma1*p.Objective.Diagonal(i)); c > 0 {
			terms, least = terms+c*math.Abs(x[i]), min(least, c)
		}
	}
	return min(floorShare*max(terms, least*cmp.Or(floats.Norm(x, math.Inf(1)), 1)), 1)
}

// trial is the judging of one answer.
type trial struct {
	search
	cost, floor float64 // of the answer
	ownShares   float64 // the least cost with the answer's shares; +Inf until that is known
	nearby      float64 // the local optimum that they descend to; likewise
}

// gap returns the share of a cost by which it is below the answer's.
func (t *trial) gap(cost float64) float64 {
	if math.IsInf(cost, -1) {
		return math.Inf(1)
	}
	return max(t.cost-cost, 0) / max(math.Abs(cost), t.floor)
}

// Judge bounds how far a feasible x, with its shares of the risk, is from the
// global optimum. It fails only if the context ends.
func Judge(ctx context.Context, p *problem.Problem, x, shares []float64, settings Settings) (*Judgement, error) {
	d, isConvex := dossierOf(p), len(shares) <= 1
	found, err := d.decide(ctx, p)
	if err == nil && !isConvex && found.verdict() == Bounded {
		found, err = d.narrowed.get(ctx, func() (findings, error) {
			s := &search{Model: convex.New(p), findings: found, serial: settings.Serial}
			err := s.narrow(ctx)
			return s.findings, err
		})
	}
	if err != nil {
		return nil, err
	}
	t := &trial{
		search: search{findings: found, serial: settings.Serial},
		cost:   p.Sense.Sign() * p.Value(x), floor: floor(p, x), ownShares: math.Inf(1), nearby: math.Inf(1),
	}
	if t.cost < t.best {
		t.best, t.point = t.cost, x
	}
	wanted := min(cmp.Or(settings.Gap, Short), Short)
	if !isConvex && (settings.Local || t.gap(t.lower) > wanted) {
		t.Model = convex.New(p)
		err = t.lookNearby(ctx, shares)
		if err == nil && settings.Gap > 0 {
			err = t.prove(ctx, settings)
		}
		if err := unlessTooDense(err); err != nil {
			return nil, err
		}
	}
	t.lower = min(t.lower, t.best) // a point may use the tolerance on its rows
	j := &Judgement{Facts: *t.facts(p), Gap: t.gap(t.lower), Floor: t.floor, Beaten: t.gap(t.best)}
	if j.Shortfall, j.Local = j.Gap, j.Gap; !isConvex {
		if !math.IsInf(t.nearby, 1) {
			j.Local = t.gap(min(t.ownShares, t.nearby))
		}
		j.Shortfall = min(j.Gap, max(j.Beaten, t.gap(t.ownShares)))
		j.Elsewhere = j.Beaten > t.gap(t.nearby)+wanted
	}
	return j, nil
}

// lookNearby finds the best point with the answer's shares, and descends from there.
func (t *trial) lookNearby(ctx context.Context, shares []float64) error {
	local := &search{Model: t.Model, findings: nothingKnown(), budget: boundBudget}
	own, err := local.try(ctx, convex.Normalise(slices.Clone(shares)))
	if err != nil {
		return err
	}
	if own.Status != cone.Infeasible {
		t.ownShares = own.Lower
	}
	// An answer that is as good as any point known is at a local optimum already.
	if local.point != nil && t.gap(min(t.best, local.best)) > finestGap {
		err = local.descend(ctx, local.point)
	}
	t.nearby, t.ray = local.best, local.ray
	t.meet(local.point)
	return err
}

// prove searches until the answer is within the gap, or is beaten by more than that.
func (t *trial) prove(ctx context.Context, settings Settings) error {
	// At this cost the gap is just met, for either sign.
	needed := t.cost - settings.Gap*max(math.Abs(t.cost)/(1+settings.Gap), t.floor)
	if t.ray != nil || t.best < needed || t.lower >= needed {
		return nil
	}
	t.budget = proofBudget
	lower, _, err := t.explore(ctx, goal{
		cutoff: func() float64 { return min(needed+0.05*(t.best-needed), t.best) },
		done: func(lower float64) bool {
			if settings.Progress != nil {
				settings.Progress(t.gap(max(lower, t.lower)))
			}
			return t.best < needed
		},
	})
	t.lower = max(t.lower, lower)
	return err
}
