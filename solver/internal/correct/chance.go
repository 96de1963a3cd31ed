package correct

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

const (
	// headroom keeps the probability above the confidence through the rounding of its product.
	headroom = 2e-14
	// sumRounding is the error of a sum in any order, over the size of its terms and
	// the root of their number. It is several times what rounding to nearest leaves.
	sumRounding = 4e-16
	// longestLine bounds the search, in units of the way from the anchor to the reading.
	longestLine = 1e3
	// maxCuts bounds the linearisations made in looking for an anchor.
	maxCuts = 40
)

// moments returns a row's slack and variance at x, each at the worse end of its
// rounding. With a singular covariance that rounding may be all the variance there is.
func moments(row *problem.Row, x []float64) (slack, variance float64) {
	terms, deviations := math.Abs(row.Bound), 0.0
	for j, mean := range row.Mean {
		v := math.Abs(x[row.Variable(j)])
		terms, deviations = terms+math.Abs(mean)*v, deviations+math.Sqrt(row.Diagonal(j))*v
	}
	share := sumRounding * math.Sqrt(float64(len(row.Mean)))
	return row.Slack(x) - share*terms, row.VarianceAt(x) + row.BoundVariance + share*deviations*deviations
}

// probability returns a worst-case probability at a scaled x that holds in anyone's arithmetic.
func (c *corrector) probability(scaled []float64) float64 {
	x, p, joint := c.restore(scaled), c.flow.Source(), 1.0
	for k := range p.Constraints {
		if row := &p.Constraints[k]; row.Random() {
			// With no entries, a row's probability follows from its bound and that bound's variance.
			alike := problem.Row{Gamma1: row.Gamma1, Gamma2: row.Gamma2}
			alike.Bound, alike.BoundVariance = moments(row, x)
			joint *= alike.Probability(nil)
		}
	}
	return joint
}

// holds reports whether the chance constraint holds at a scaled x.
func (c *corrector) holds(x []float64) bool {
	p := c.probability(x)
	return p == 1 || p >= c.flow.Problem.Confidence+headroom
}

// need returns the share of the risk that x takes: Σz with each z just large enough.
func (c *corrector) need(x []float64) float64 { return -math.Log(c.probability(x)) / c.flow.Exponent }

// edge returns the last point that is feasible on the ray from anchor through x.
func (c *corrector) edge(anchor, x []float64) []float64 {
	direction := floats.SubTo(make([]float64, len(x)), x, anchor)
	at := func(t float64) []float64 { return floats.AddScaledTo(make([]float64, len(x)), anchor, t, direction) }
	in, out := 0.0, 1.0
	if c.holds(x) {
		in, out = 1, max(c.set.reach(anchor, direction, longestLine), 1)
	}
	for range 80 {
		if middle := (in + out) / 2; c.holds(at(middle)) {
			in = middle
		} else {
			out = middle
		}
	}
	return at(in)
}

// anchor returns a point of the set near x that needs less of the risk than x
// does, and less than all of it, by about the share margin; or nil.
func (c *corrector) anchor(x []float64, margin float64) []float64 {
	set, at := c.set, x
	target := min(c.need(x), 1) - margin
	for range maxCuts {
		cuts := c.cuts(at, target)
		if set = set.with(cuts...); cuts == nil {
			return nil
		}
		if at = set.project(x); at == nil || c.need(at) <= target+margin/2 {
			return at
		}
	}
	return nil
}

// cuts linearises need ≤ target at x. Where rows fail even with twice the whole
// risk, it linearises those rows instead.
func (c *corrector) cuts(scaled []float64, target float64) (cuts []slab) {
	x, a := c.unscale(scaled), c.flow.Exponent
	cut := func(gradient problem.Moments, excess float64) {
		for j := range gradient.Mean {
			gradient.Mean[j] *= c.unit[gradient.Variable(j)]
		}
		if s, ok := newSlab(gradient, interval{math.Inf(-1), gradient.MeanAt(scaled) - excess}); ok {
			cuts = append(cuts, s)
		}
	}
	joint := make([]float64, len(x))
	for _, share := range c.flow.Shares {
		row := &c.flow.Problem.Constraints[c.flow.Rows[share.Row].Constraint]
		// s and t are those of problem.Row.Probability.
		slack, variance := moments(row, x)
		s, root1, gamma2 := math.Sqrt(variance), math.Sqrt(row.Gamma1), row.CovarianceScale()
		t := slack - root1*s
		if factor := math.Sqrt(gamma2 / math.Expm1(2*a)); factor*s > t {
			factor = math.Sqrt(gamma2 / math.Expm1(a))
			cut(problem.Moments{Mean: gradient(row, x, s, factor, -1), Columns: row.Columns}, factor*s-t)
		} else if s > 0 {
			weight := 2 * gamma2 * s / (t*t + gamma2*s*s) / a
			for j, v := range gradient(row, x, s, weight, -weight*s/t) {
				joint[row.Variable(j)] += v
			}
		}
	}
	if cuts == nil {
		cut(problem.Moments{Mean: joint}, c.need(scaled)-target)
	}
	return cuts
}

// gradient returns byS·∇s + byT·∇t at x, where a row's deviation is s. It is laid out as the row's mean.
func gradient(row *problem.Row, x []float64, s, byS, byT float64) []float64 {
	g := make([]float64, len(row.Mean))
	if s > 0 {
		own := make([]float64, len(g))
		for j := range own {
			own[j] = x[row.Variable(j)]
		}
		packed := problem.Moments{Variance: row.Variance, Covariance: row.Covariance}
		packed.CovarianceTimes(g, own)
		floats.Scale((byS-byT*math.Sqrt(row.Gamma1))/s, g)
	}
	floats.AddScaled(g, -byT*row.Sign(), row.Mean)
	return g
}
