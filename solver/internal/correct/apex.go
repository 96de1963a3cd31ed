package correct

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// A row may be at its apex if its s is within apexReach of the least that the
// flow allows it, or under apexShare of what its most random entry could bring.
const (
	apexReach = 10
	apexShare = 3e-3
)

// withApexes returns a face, and if the reading y shows random rows whose
// deviation is all but zero, two faces within it: one on which that is exactly
// zero, and one on which those rows are tight as well.
func (c *corrector) withApexes(face polyhedron, y []float64) []polyhedron {
	f, x := c.flow, c.flow.Part(flow.X, y)
	size, at := floats.Norm(x, math.Inf(1)), c.unscale(x)
	var certain, tight []slab
	add := func(to *[]slab, normal []float64, columns []int, value float64) {
		if s, ok := newSlab(problem.Moments{Mean: normal, Columns: columns}, interval{value, value}); ok {
			*to = append(*to, s)
		}
	}
	for _, share := range f.Shares {
		row := &f.Rows[share.Row]
		own := &f.Problem.Constraints[row.Constraint]
		near := apexReach * math.Sqrt(row.Constant)
		for j := range row.Mean {
			near = max(near, apexShare*math.Sqrt(row.Diagonal(j))*size)
		}
		if own.BoundVariance > 0 || row.VarianceAt(x) > near*near {
			continue
		}
		for j, variance := range row.Variance {
			add(&certain, []float64{variance}, []int{row.Variable(j)}, 0)
		}
		if row.Covariance != nil {
			for _, line := range row.Factor() {
				add(&certain, line, row.Columns, 0)
			}
		}
		if y[f.Index(flow.Beta, share.Row)] <= 0 {
			continue
		}
		// The slack must outweigh what rounding leaves of the deviation, with a small share of the risk.
		normal := make([]float64, len(own.Mean))
		slack, variance := moments(own, at)
		room := own.Slack(at) - slack + math.Sqrt((variance-own.VarianceAt(at))*own.CovarianceScale()*float64(len(f.Shares))/f.Exponent)
		for j, mean := range own.Mean {
			normal[j] = mean * c.unit[own.Variable(j)]
		}
		add(&tight, normal, own.Columns, own.Bound-2*own.Sign()*room)
	}
	if certain == nil {
		return []polyhedron{face}
	}
	return []polyhedron{face, face.with(certain...), face.with(certain...).with(tight...)}
}
