package problem

import "math"

const (
	// feasibilityTolerance is the relative violation of a deterministic row that
	// counts as rounding.
	feasibilityTolerance = 1e-10
	// sumRounding is the share of its terms' size by which a sum may be off as well.
	sumRounding = 1e-15
)

// Slack returns how far the row's mean is inside its bound at x; negative is outside.
func (r *Row) Slack(x []float64) float64 {
	return r.Sign() * (r.Bound - r.MeanAt(x))
}

// Probability returns the worst-case probability that the row holds at x:
// t²/(t² + γ2·s²) with t = slack - √γ1·s, the one-sided Chebyshev bound.
func (r *Row) Probability(x []float64) float64 {
	variance := r.VarianceAt(x) + r.BoundVariance
	t := r.Slack(x) - math.Sqrt(r.Gamma1*variance)
	switch {
	case !(t >= 0):
		return 0
	case variance == 0:
		return 1
	}
	return 1 / (1 + r.CovarianceScale()*variance/(t*t))
}

// Value returns the worst-case objective at x, in the problem's own sense.
func (p *Problem) Value(x []float64) float64 {
	o := &p.Objective
	return o.MeanAt(x) + p.Constant + p.Sense.Sign()*math.Sqrt(o.Gamma1*o.VarianceAt(x))
}

// Probability returns the worst-case probability that all random rows hold at x.
func (p *Problem) Probability(x []float64) float64 {
	joint := 1.0
	for k := range p.Constraints {
		if row := &p.Constraints[k]; row.Random() {
			joint *= row.Probability(x)
		}
	}
	return joint
}

// Violation returns the largest violation at x of the variables' bounds and of
// the deterministic rows, each relative to max(1, |bound|).
func (p *Problem) Violation(x []float64) float64 { return p.violation(x, 0) }

// violation is Violation, less a share of the size of each row's terms.
func (p *Problem) violation(x []float64, rounding float64) float64 {
	worst := 0.0
	for i, v := range x {
		lower, upper := p.Bounds(i)
		worst = max(worst, outside(v, lower, upper, 0))
	}
	for k := range p.Constraints {
		row := &p.Constraints[k]
		if row.Random() {
			continue
		}
		terms := 0.0
		for j, mean := range row.Mean {
			terms += math.Abs(mean * x[row.Variable(j)])
		}
		low, high := row.Limits()
		worst = max(worst, outside(row.MeanAt(x), low, high, rounding*terms))
	}
	return worst
}

// outside returns by how much v misses an interval, beyond an allowance and
// relative to max(1, |the end missed|). It is NaN if v is not finite.
func outside(v, low, high, allowance float64) float64 {
	end := min(max(v, low), high)
	return max(math.Abs(v-end)-allowance, 0) / max(1, math.Abs(end))
}

// Feasible reports whether x meets the chance constraint exactly and the
// deterministic constraints to rounding.
func (p *Problem) Feasible(x []float64) bool {
	return p.violation(x, sumRounding) <= feasibilityTolerance && p.Probability(x) >= p.Confidence
}
