package flow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

const (
	equilibrationPasses = 3
	// largestBound caps a row's scaled bound, so that a slack row does not
	// dwarf its multiplier.
	largestBound = 1.5
	// largestShareGain caps a share's unit over its expected value, and with it
	// the fastest mode of a problem with many rows.
	largestShareGain = 1.6
)

// scaling is the choice from which all of a flow's units follow.
type scaling struct {
	printed bool      // no conditioning: every unit is 1
	x       []float64 // the unit of each variable
	shares  []float64 // the value expected of each z
	damping float64   // the objective's gradient has norm 1/damping
}

func (s scaling) clone() scaling {
	s.x, s.shares = slices.Clone(s.x), slices.Clone(s.shares)
	return s
}

// equilibrate chooses a scaling from the problem's data alone.
func equilibrate(p *problem.Problem) scaling {
	s := scaling{x: ones(p.Size()), damping: 1}
	for k := range p.Constraints {
		if p.Constraints[k].Random() {
			s.shares = append(s.shares, 1)
		}
	}
	floats.Scale(1/float64(len(s.shares)), s.shares)

	// Rows with one entry only bound a variable, and say nothing of its size
	// beside the others.
	var coupling [][]float64
	var couplingBounds, allBounds []float64
	caps := slices.Repeat([]float64{math.Inf(1)}, p.Size())
	for k := range p.Constraints {
		c := &p.Constraints[k]
		m := magnitudes(p, c, 1/float64(len(s.shares)))
		allBounds = append(allBounds, c.Bound)
		if floats.Count(func(v float64) bool { return v > 0 }, m) > 1 {
			coupling, couplingBounds = append(coupling, m), append(couplingBounds, c.Bound)
		}
		capVariables(caps, c, m)
	}
	seen := balance(s.x, coupling)
	size := medianBound(s.x, coupling, couplingBounds)
	if size == 0 {
		var all [][]float64
		for k := range p.Constraints {
			all = append(all, magnitudes(p, &p.Constraints[k], 1/float64(len(s.shares))))
		}
		size = medianBound(s.x, all, allBounds)
	}
	for i := range s.x {
		if size > 0 {
			s.x[i] *= size
		}
		if caps[i] < s.x[i] || !seen[i] && !math.IsInf(caps[i], 1) {
			s.x[i] = caps[i]
		}
	}
	return s
}

// magnitudes returns the size of each entry of the row's gradient, at worst,
// when its share of the risk is z.
func magnitudes(p *problem.Problem, c *problem.Row, z float64) []float64 {
	factor := 0.0
	if c.Random() {
		factor = riskFactor(p, c, z)
	}
	m := make([]float64, len(c.Mean))
	for i, mean := range c.Mean {
		m[i] = math.Abs(mean) + factor*math.Sqrt(c.Diagonal(i))
	}
	return m
}

// riskFactor returns √γ2·φ(z) + √γ1.
func riskFactor(p *problem.Problem, c *problem.Row, z float64) float64 {
	return math.Sqrt(c.CovarianceScale()/math.Expm1(-z*math.Log(p.Confidence))) + math.Sqrt(c.Gamma1)
}

// capVariables lowers caps to twice the value at which each variable alone
// would fill the row, if nothing in the row can make room.
func capVariables(caps []float64, c *problem.Row, m []float64) {
	sign := c.Sign()
	if sign*c.Bound <= 0 || slices.ContainsFunc(c.Mean, func(v float64) bool { return sign*v < 0 }) {
		return
	}
	for i, v := range m {
		caps[i] = min(caps[i], 2*sign*c.Bound/v)
	}
}

// balance equilibrates the 2-norms of the rows and columns of m·diag(x) by
// changing x, and reports which columns have an entry.
func balance(x []float64, m [][]float64) (seen []bool) {
	seen = make([]bool, len(x))
	columns, row := make([]float64, len(x)), make([]float64, len(x))
	for range equilibrationPasses {
		clear(columns)
		for _, line := range m {
			norm := floats.Norm(floats.MulTo(row, line, x), 2)
			for i, v := range row {
				columns[i] = math.Hypot(columns[i], v/norm)
			}
		}
		for i, norm := range columns {
			if seen[i] = norm > 0; seen[i] {
				x[i] /= norm
			}
		}
	}
	return seen
}

// medianBound returns the median nonzero bound once each row of m·diag(x) has
// norm 1, or 0 if there is none.
func medianBound(x []float64, m [][]float64, bounds []float64) float64 {
	var sizes []float64
	for k, line := range m {
		if norm := weightedNorm(line, x); norm > 0 && bounds[k] != 0 {
			sizes = append(sizes, math.Abs(bounds[k])/norm)
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	return sizes[(len(sizes)-1)/2]
}

func weightedNorm(v, weights []float64) float64 {
	return floats.Norm(floats.MulTo(make([]float64, len(v)), v, weights), 2)
}

func (s scaling) objectiveUnit(p *problem.Problem) float64 {
	if s.printed {
		return 1
	}
	o := &p.Objective
	m := make([]float64, len(s.x))
	for i, mean := range o.Mean {
		m[i] = math.Abs(mean) + math.Sqrt(o.Gamma1*o.Diagonal(i)/float64(len(m)))
	}
	if norm := weightedNorm(m, s.x); norm > 0 {
		return norm * s.damping
	}
	return s.damping
}

// rowUnit returns the unit of constraint k; share is the index of its z, if it has one.
func (s scaling) rowUnit(p *problem.Problem, k, share int) float64 {
	if s.printed {
		return 1
	}
	c, z := &p.Constraints[k], 1.0
	if c.Random() {
		z = s.shares[share]
	}
	unit := weightedNorm(magnitudes(p, c, z), s.x)
	if c.BoundVariance > 0 {
		unit = max(unit, riskFactor(p, c, z)*math.Sqrt(c.BoundVariance))
	}
	if room := c.Sign() * c.Bound; c.Relation != problem.Equal && room > 0 {
		unit = max(unit, room/largestBound)
	}
	if unit == 0 && c.Bound != 0 {
		return math.Abs(c.Bound)
	} else if unit == 0 {
		return 1
	}
	return unit
}

// share describes z number k, which belongs to the given row.
func (s scaling) share(k, row int) Share {
	if s.printed {
		return Share{Row: row, Unit: 1, Knee: printedKnee}
	}
	gain := min(math.Sqrt(float64(len(s.shares))), largestShareGain)
	floor := 1 / (floorRatio * gain)
	// The knee lies below the floor, so that a share which rests on its floor
	// does not also rest on a corner.
	return Share{Row: row, Unit: gain * s.shares[k], Floor: floor, Knee: floor * 0.7}
}
