package presolve

import (
	"cmp"
	"math"
	"slices"

	"github.com/duplex/duplex/solver/problem"
)

// step records how a row was taken out, so that it can get its dual value back.
type step struct {
	row       int
	variables []int   // that it bounded or forced
	factor    float64 // its coefficients, over those of the variable or row that took its limits
	narrows   [2]bool // which of that one's ends it set

	forcing bool
	end     int // the limit that forces

	repeats bool
	into    int
}

// narrows tells which ends of an interval a row has set. An equality sets both.
func narrows(before, after interval, equality bool) [2]bool {
	return [2]bool{equality || before[low].value != after[low].value, equality || before[high].value != after[high].value}
}

// bears reports whether the step set the end that a price presses against.
func (s *step) bears(price float64) bool {
	return price > 0 && s.narrows[low] || price < 0 && s.narrows[high]
}

// Duals returns the slope of the source's objective against each of its rows'
// bounds. It takes the answer x in the source's variables, the slope of the cost
// (the objective, turned to be minimised) against each presolved row's bound,
// and for each presolved variable whether a bound holds it.
func (r *Reduction) Duals(x, prices []float64, held []bool) []float64 {
	p := r.Source
	duals, reduced := make([]float64, len(p.Constraints)), make([]float64, len(x))
	o := &p.Objective
	addGradient(reduced, &o.Moments, x, p.Sense.Sign(), math.Sqrt(o.Gamma1), 0)
	charge := func(k int, price float64) {
		if price == 0 {
			return
		}
		c, factor := &p.Constraints[k], 0.0
		if s := math.Sqrt(c.VarianceAt(x) + c.BoundVariance); s > 0 {
			factor = c.Sign() * c.Slack(x) / s // a row that has a price is tight
		}
		duals[k] += price
		addGradient(reduced, &c.Moments, x, -price, -price*factor, c.BoundVariance)
	}
	for at, k := range r.Rows {
		charge(k, prices[at])
	}
	for at, i := range r.Variables {
		if !held[at] {
			reduced[i] = 0 // all that is left is the reading's error
		}
	}
	for _, s := range slices.Backward(r.steps) {
		switch {
		case s.forcing:
			charge(s.row, forcingPrice(p, &s, reduced))
		case s.repeats:
			if price := duals[s.into]; s.bears(price) {
				charge(s.into, -price)
				charge(s.row, price/s.factor)
			}
		default:
			if price := reduced[s.variables[0]]; s.bears(price) {
				charge(s.row, price/s.factor)
			}
		}
	}
	for k := range duals {
		duals[k] = cmp.Or(p.Sense.Sign()*duals[k], 0) // never -0
	}
	return duals
}

// addGradient adds the gradient of mean·μ'x + deviation·√(x'Σx + variance).
func addGradient(gradient []float64, m *problem.Moments, x []float64, mean, deviation, variance float64) {
	s := math.Sqrt(m.VarianceAt(x) + variance)
	for j, mu := range m.Mean {
		i, product := m.Variable(j), 0.0
		if m.Covariance == nil {
			product = m.Diagonal(j) * x[i]
		} else {
			for l, c := range m.Covariance[j] {
				product += c * x[m.Variable(l)]
			}
		}
		if gradient[i] += mean * mu; s > 0 {
			gradient[i] += deviation * product / s
		}
	}
}

// forcingPrice returns the least price of a forcing row at which none of its
// variables would rather leave its bound.
func forcingPrice(p *problem.Problem, s *step, reduced []float64) float64 {
	c, price := &p.Constraints[s.row], 0.0
	for j, mean := range c.Mean {
		if _, forced := slices.BinarySearch(s.variables, c.Variable(j)); !forced {
			continue
		}
		if need := reduced[c.Variable(j)] / mean; s.end == high {
			price = min(price, need)
		} else {
			price = max(price, need)
		}
	}
	return price
}
