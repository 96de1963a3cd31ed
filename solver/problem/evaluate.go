package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// feasibilityTolerance is the relative violation of a deterministic row that
// counts as rounding.
const feasibilityTolerance = 1e-10

// VarianceAt returns x'Σx.
func (m *Moments) VarianceAt(x []float64) float64 {
	total := 0.0
	for i, line := range m.Covariance {
		total += x[i] * floats.Dot(line, x)
	}
	for i, v := range m.Variance {
		total += v * x[i] * x[i]
	}
	return max(total, 0)
}

// CovarianceTimes stores Σx in dst.
func (m *Moments) CovarianceTimes(dst, x []float64) {
	clear(dst)
	for i, line := range m.Covariance {
		dst[i] = floats.Dot(line, x)
	}
	for i, v := range m.Variance {
		dst[i] = v * x[i]
	}
}

// Slack returns how far the row's mean is inside its bound at x; negative is outside.
func (r *Row) Slack(x []float64) float64 {
	return r.Sign() * (r.Bound - floats.Dot(r.Mean, x))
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
	return floats.Dot(o.Mean, x) + p.Sense.Sign()*math.Sqrt(o.Gamma1*o.VarianceAt(x))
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

// Violation returns the largest violation at x of x ≥ 0 and of the
// deterministic rows, each row's relative to max(1, |bound|).
func (p *Problem) Violation(x []float64) float64 {
	worst := max(0, -floats.Min(x))
	for k := range p.Constraints {
		row := &p.Constraints[k]
		if row.Random() {
			continue
		}
		miss := -row.Slack(x)
		if row.Relation == Equal {
			miss = math.Abs(miss)
		}
		worst = max(worst, miss/max(1, math.Abs(row.Bound)))
	}
	return worst
}

// Feasible reports whether x meets the chance constraint exactly and the
// deterministic constraints to rounding.
func (p *Problem) Feasible(x []float64) bool {
	return p.Violation(x) <= feasibilityTolerance && p.Probability(x) >= p.Confidence
}
