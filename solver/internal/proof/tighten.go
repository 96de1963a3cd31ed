package proof

import (
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/cone"
	"github.com/duplex/duplex/solver/internal/convex"
)

const (
	// batch is how many ends are moved side by side. It does not depend on the
	// cores, so nor does the result.
	batch = 64
	// An end need only be found to this share of its interval's width.
	endTolerance = 0.01
)

// end is one end of one interval of a box.
type end struct {
	row      int
	quantity convex.Quantity
	sign     float64 // 1 for the low end, -1 for the high one
}

// ends lists those that are worth tightening: of the intervals that hid some risk.
func (n *node) ends() (ends []end) {
	const negligible = 0.01 // of the mean excess
	total := 0.0
	for _, e := range n.excess {
		total += floats.Sum(e[:])
	}
	for k, excess := range n.excess {
		// Each of the two chords helps to tighten the other.
		either := excess[convex.Deviation] + excess[convex.Margin]
		if math.IsInf(n.box[k][convex.Deviation].High, 1) {
			either = math.Inf(1)
		}
		excess[convex.Deviation], excess[convex.Margin] = either, either
		for q, interval := range n.box[k] {
			if quantity := convex.Quantity(q); interval.High-interval.Low > 4*narrowest*interval.Low && excess[q] > negligible*total/float64(len(n.excess)) {
				ends = append(ends, end{k, quantity, 1}, end{k, quantity, -1})
			}
		}
	}
	return ends
}

// tighten shrinks a box to the points that beat the cutoff in its relaxation.
func (t *tree) tighten(ctx context.Context, n *node) error {
	for ends := range slices.Chunk(n.ends(), batch) {
		if err := t.push(ctx, n, ends); err != nil || !t.Trim(n.box) {
			return err
		}
		if t.work > t.budget {
			break
		}
	}
	return t.add(ctx, n)
}

// push moves some ends inwards as far as can be proved, side by side.
func (t *tree) push(ctx context.Context, n *node, ends []end) error {
	j := t.relaxation(n)
	if cutoff := t.cutoff(); !math.IsInf(cutoff, 1) {
		j.NonNegative(cone.Constant(cutoff).Add(-1, j.Objective))
	}
	solutions := make([]cone.Solution, len(ends))
	group, ctx := errgroup.WithContext(ctx)
	if group.SetLimit(runtime.GOMAXPROCS(0)); t.serial {
		group.SetLimit(1)
	}
	for i, e := range ends {
		group.Go(func() error {
			p, interval := *j.Program, n.box[e.row][e.quantity]
			p.Objective = cone.Times(e.sign, j.Quantity(e.row, e.quantity))
			p.Tolerance = min(max(endTolerance*(1-interval.Low/interval.High), 1e-8), 1e-3)
			s, err := p.Solve(ctx)
			if err == nil {
				solutions[i] = cone.Solution{Lower: s.Lower, Labels: s.Labels, Work: s.Work}
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for i, e := range ends {
		s := &solutions[i]
		t.spend(s)
		t.rely(s.Labels...)
		if interval := &n.box[e.row][e.quantity]; e.sign > 0 {
			interval.Low = max(interval.Low, s.Lower*(1-narrowest))
		} else {
			interval.High = min(interval.High, -s.Lower*(1+narrowest))
		}
	}
	return nil
}
