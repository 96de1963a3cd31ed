package proof

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/cone"
	"github.com/duplex/duplex/solver/internal/convex"
)

const (
	// A box is tightened again as long as that leaves less than worthwhile of its
	// gap. Then it is split.
	worthwhile = 0.7
	// narrowest is the relative width below which an interval is not split.
	narrowest = 1e-7
	// resolution is the relative gap below which the cone solver's own error hides any gain.
	resolution = 1e-8
)

// search is a branch-and-bound search over boxes of the random rows' quantities.
// Its course depends on nothing but the problem and its goal.
type search struct {
	*convex.Model
	findings
	serial       bool
	work, budget float64 // multiplications, roughly
	solves       int
}

// findings is what is known of a problem. Its numbers are costs: objectives, to be minimised.
type findings struct {
	lower    float64   // no feasible point is below it; +Inf if there is none
	best     float64   // of point; +Inf without one
	point    []float64 // the best feasible one met
	ray      []float64 // proves the problem unbounded
	conflict []int     // the labels of the rows that prove it infeasible
}

func nothingKnown() findings { return findings{lower: math.Inf(-1), best: math.Inf(1)} }

func (s *search) spend(solution *cone.Solution) { s.work, s.solves = s.work+solution.Work, s.solves+1 }

// goal says what a search minimises, and when it is over.
type goal struct {
	risk   bool                     // Σz in place of the cost: the search is for a feasible point
	cutoff func() float64           // boxes with no point below it are dropped; it may only fall
	done   func(lower float64) bool // is asked before each box
}

// node is a box, with what its last relaxation showed.
type node struct {
	box    convex.Box
	lower  float64
	sample convex.Sample   // at the relaxation's solution; nil without one
	excess []convex.Values // by row and quantity: how much risk its interval hid there
	stuck  bool            // tightening no longer pays
}

// tree is the state of one search.
type tree struct {
	*search
	goal
	open    []*node // by falling lower bound
	settled float64 // the least lower bound of the boxes that cannot be split
	labels  []int   // of the rows that its conclusions rest on
}

// explore returns a value that no feasible point is below, and the labels of the rows that show it.
func (s *search) explore(ctx context.Context, g goal) (float64, []int, error) {
	t := &tree{search: s, goal: g, settled: math.Inf(1)}
	err := t.add(ctx, &node{box: s.Whole(), lower: math.Inf(-1)})
	for err == nil && len(t.open) > 0 && s.ray == nil && s.work < s.budget && !g.done(t.lower()) {
		n := t.open[len(t.open)-1]
		switch t.open = t.open[:len(t.open)-1]; {
		case n.lower >= g.cutoff():
		case n.stuck || n.sample == nil:
			err = t.split(ctx, n)
		default:
			err = t.tighten(ctx, n)
		}
	}
	return t.lower(), t.labels, err
}

func (t *tree) lower() float64 {
	lower := min(t.settled, t.cutoff())
	if len(t.open) > 0 {
		lower = min(lower, t.open[len(t.open)-1].lower)
	}
	return lower
}

func (t *tree) relaxation(n *node) *convex.Joint {
	var near []convex.Sample
	if n.sample != nil {
		near = append(near, n.sample)
	}
	if t.point != nil {
		near = append(near, t.SampleAt(t.point))
	}
	j := t.Relaxation(n.box, near...)
	if t.risk {
		j.Objective = j.Risk
	}
	return j
}

func (t *tree) rely(labels ...int) {
	if t.risk {
		t.labels = append(t.labels, labels...)
		slices.Sort(t.labels)
		t.labels = slices.Compact(t.labels)
	}
}

// add bounds a box, looks for a better point in it, and keeps it if it may hold one.
func (t *tree) add(ctx context.Context, n *node) error {
	if !t.Trim(n.box) {
		return nil
	}
	j := t.relaxation(n)
	j.Tolerance = 1e-9
	solution, err := j.Solve(ctx)
	if err != nil {
		return err
	}
	t.spend(solution)
	t.rely(solution.Labels...)
	before := n.lower
	if n.lower = max(n.lower, solution.Lower); n.lower >= t.cutoff() {
		return nil
	}
	if solution.Status == cone.Unbounded {
		err = t.followRay(ctx, n, solution.X)
	} else {
		n.sample, n.excess = t.SampleAt(solution.X), j.Excess(n.box, solution.X)
		err = t.probe(ctx, solution.X)
	}
	target := t.cutoff()
	if t.risk {
		target = 1
	}
	n.stuck = target-n.lower > worthwhile*(target-before) || math.IsInf(n.lower, -1)
	at, _ := slices.BinarySearchFunc(t.open, n, func(a, b *node) int { return cmp.Compare(b.lower, a.lower) })
	t.open = slices.Insert(t.open, at, n)
	return err
}

// probe tries the shares that a relaxation's solution asks for, and descends from there if that gains.
func (t *tree) probe(ctx context.Context, x []float64) error {
	before := t.best
	if _, err := t.try(ctx, convex.Normalise(t.Needs(x))); err != nil || t.ray != nil {
		return err
	}
	switch {
	case t.point == nil && t.risk:
		return t.descend(ctx, x)
	case t.best < before-leastGain*math.Abs(t.best) && !t.risk:
		return t.descend(ctx, t.point)
	}
	return nil
}

// followRay tries whether the ray of a box's relaxation leads to one of the problem.
func (t *tree) followRay(ctx context.Context, n *node, ray []float64) error {
	const far = 1e12 // takes the ray to where the rows' bounds no longer count
	needs := t.Needs(floats.ScaleTo(make([]float64, len(ray)), far*max(floats.Norm(t.point, 1), 1)/floats.Norm(ray, 1), ray))
	n.sample, n.excess = nil, make([]convex.Values, len(needs))
	for k, start := range t.Needs(t.point) {
		low, high := t.Shares(n.box[k][convex.Ratio])
		n.excess[k][convex.Ratio] = min(needs[k], high) - low
		needs[k] = max(min(needs[k], high), low, min(start, high)/8)
	}
	_, err := t.try(ctx, convex.Normalise(needs))
	return err
}

// split halves the interval that hid the most risk.
func (t *tree) split(ctx context.Context, n *node) error {
	row, quantity, most := -1, convex.Ratio, 0.0
	for k, excess := range n.excess {
		for q, interval := range n.box[k] {
			if excess[q] > most && interval.High-interval.Low > narrowest*interval.High {
				row, quantity, most = k, convex.Quantity(q), excess[q]
			}
		}
	}
	if row < 0 || !t.risk && t.best-n.lower < resolution*math.Abs(t.best) {
		t.settled = min(t.settled, n.lower)
		return nil
	}
	t.rely(t.Rows[row].Label)
	whole := n.box[row][quantity]
	cut := (whole.Low + whole.High) / 2
	if n.sample != nil {
		cut = (cut + whole.Clamp(n.sample[row][quantity])) / 2
	}
	for _, half := range []convex.Interval{{Low: whole.Low, High: cut}, {Low: cut, High: whole.High}} {
		child := &node{box: slices.Clone(n.box), lower: n.lower, sample: n.sample}
		child.box[row][quantity] = half
		if err := t.add(ctx, child); err != nil {
			return err
		}
		child.stuck = math.IsInf(child.lower, -1)
	}
	return nil
}
