package proof

import (
	"math"

	"github.com/duplex/duplex/solver/problem"
)

const (
	// rounding is the share of its terms by which a sum may miss and still count as zero.
	rounding = 1e-14
	// clearly is the share of its terms by which the cost must fall along a ray.
	clearly = 1e-11
)

// endless reports whether x + θ·ray is feasible for all θ ≥ 0 while its cost falls
// without end. It reads only the problem's own data. A row's standard deviation is
// subadditive, so along the way the row is never less likely to hold than the
// lesser of what it is at x and for the ray alone.
func endless(p *problem.Problem, x, ray []float64) bool {
	for i, d := range ray {
		if lower, upper := p.Bounds(i); d < 0 && !math.IsInf(lower, 0) || d > 0 && !math.IsInf(upper, 0) {
			return false
		}
	}
	probability := 1.0
	for k := range p.Constraints {
		row := &p.Constraints[k]
		slope, terms, variance := along(&row.Moments, ray)
		if low, high := row.Limits(); slope < -rounding*terms && !math.IsInf(low, 0) || slope > rounding*terms && !math.IsInf(high, 0) {
			return false
		}
		if !row.Random() {
			continue
		}
		alone := 1.0
		if variance > 0 {
			margin := max(-row.Sign()*slope-math.Sqrt(row.Gamma1*variance), 0)
			alone = 1 / (1 + row.CovarianceScale()*variance/(margin*margin))
		}
		probability *= min(alone, row.Probability(x))
	}
	slope, terms, variance := along(&p.Objective.Moments, ray)
	return p.Feasible(x) && probability >= p.Confidence && p.Sense.Sign()*slope+math.Sqrt(p.Objective.Gamma1*variance) < -clearly*terms
}

// along returns μ'd, the size of its terms, and d'Σd, which is 0 if it is only rounding.
func along(m *problem.Moments, d []float64) (slope, terms, variance float64) {
	spread := 0.0
	for j, mean := range m.Mean {
		v := d[m.Variable(j)]
		terms, spread = terms+math.Abs(mean*v), math.Hypot(spread, math.Sqrt(m.Diagonal(j))*v)
	}
	if variance = m.VarianceAt(d); variance < rounding*spread*spread {
		variance = 0
	}
	return m.MeanAt(d), terms, variance
}
