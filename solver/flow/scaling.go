package flow

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/order"
	"github.com/duplex/duplex/solver/problem"
)

const (
	// Equilibration takes so many passes by the largest entry (Ruiz, 2001), and then by the 2-norm.
	largestEntryPasses = 9
	normPasses         = 3
	// largestBound caps a row's scaled bound, so that a slack row does not
	// dwarf its multiplier.
	largestBound = 1.5
	// largestShareGain caps a share's unit over its expected value, and with it
	// the fastest mode of a problem with many rows.
	largestShareGain = 1.6
	// A row is clearly curved from the curvedness curvedShare on. Where none is,
	// the gain grows, by up to largestShareBoost.
	curvedShare       = 0.2
	largestShareBoost = 8.0
)

// Units is the choice from which all of a flow's scaled units follow. Each is in
// the problem's units per scaled unit.
type Units struct {
	X         []float64 `json:"variables"`
	Rows      []float64 `json:"rows"`
	Objective float64   `json:"cost"`
	Shares    []float64 `json:"shares"` // the size expected of each z
	// Smoothing holds each random row's least s, over its largest standard deviation.
	Smoothing []float64 `json:"smoothing"`
	// ShareBoost, if not 0, multiplies the unit of every z.
	ShareBoost float64 `json:"share_boost,omitempty"`
}

func (u Units) clone() Units {
	return Units{slices.Clone(u.X), slices.Clone(u.Rows), u.Objective, slices.Clone(u.Shares), slices.Clone(u.Smoothing), u.ShareBoost}
}

// scaling is a flow's units, and what led to them.
type scaling struct {
	Units
	printed bool    // no conditioning: every unit is 1
	damping float64 // the multipliers are meant to be this much smaller than x
}

func (s scaling) clone() scaling {
	s.Units = s.Units.clone()
	return s
}

// sizes is the size of each entry of a row's gradient, at worst, with the row's bound.
type sizes struct {
	problem.Moments // sparse, with the sizes in Mean
	bound           float64
	broken          bool // at x = 0
}

// sizesOf returns a row's sizes when its share of the risk is z.
func sizesOf(p *problem.Problem, c *problem.Row, z float64) sizes {
	s, factor := sizes{c.Sparse(), c.Bound, nearestZero(c.Limits()) == c.Bound}, riskFactor(p, c, z)
	for j, mean := range s.Mean {
		s.Mean[j] = math.Abs(mean) + factor*math.Sqrt(s.Diagonal(j))
	}
	return s
}

// norm returns the p-norm of the row when the variables have the given units.
func (s *sizes) norm(units []float64, p float64) float64 {
	terms := make([]float64, len(s.Mean))
	for j, i := range s.Columns {
		terms[j] = s.Mean[j] * units[i]
	}
	return floats.Norm(terms, p)
}

// riskFactor returns √γ2·φ(z) + √γ1, or 0 for a deterministic row.
func riskFactor(p *problem.Problem, c *problem.Row, z float64) float64 {
	if !c.Random() {
		return 0
	}
	return math.Sqrt(c.CovarianceScale()/math.Expm1(-z*math.Log(p.Confidence))) + math.Sqrt(c.Gamma1)
}

// equilibrate chooses a scaling from the problem's data alone.
func (from *source) equilibrate() scaling {
	p := from.reduction.Problem
	s := scaling{Units: Units{X: ones(p.Size())}, damping: 1}
	for k := range p.Constraints {
		if p.Constraints[k].Random() {
			s.Shares, s.Smoothing = append(s.Shares, 1), append(s.Smoothing, smoothing)
		}
	}
	even := 1 / float64(len(s.Shares))
	floats.Scale(even, s.Shares)

	// Bounds, and rows with one entry, say nothing of a variable's size beside the others.
	var coupling, all []sizes
	caps := make([]float64, p.Size())
	for i := range caps {
		lower, upper := p.Bounds(i)
		caps[i] = cmp.Or(2*max(-lower, upper), math.Inf(1))
		for _, bound := range []float64{lower, upper} {
			if !math.IsInf(bound, 0) {
				all = append(all, sizes{problem.Moments{Mean: []float64{1}, Columns: []int{i}}, bound, false})
			}
		}
	}
	for k := range p.Constraints {
		row := sizesOf(p, &p.Constraints[k], even)
		if all = append(all, row); len(row.Mean) > 1 {
			coupling = append(coupling, row)
		}
		capVariables(caps, p, &p.Constraints[k], even)
	}
	seen := balance(s.X, coupling)
	size := cmp.Or(medianBound(s.X, coupling), medianBound(s.X, all), 1)
	// x is at least as far out as a bound, or a row that the origin breaks.
	for _, row := range coupling {
		if row.broken {
			size = max(size, math.Abs(row.bound)/row.norm(s.X, 2))
		}
	}
	for i, unit := range s.X {
		if seen[i] {
			size = max(size, math.Abs(nearestZero(p.Bounds(i)))/unit)
		}
	}
	for i := range s.X {
		if s.X[i] *= size; caps[i] < s.X[i] || !seen[i] && !math.IsInf(caps[i], 1) {
			s.X[i] = caps[i]
		}
		s.X[i] = max(s.X[i], math.Abs(nearestZero(p.Bounds(i))))
	}
	s.Objective = objectiveUnit(p, s.X)
	s.fitRows(from)
	return s
}

// nearestZero returns the point of an interval that is nearest to 0.
func nearestZero(lower, upper float64) float64 { return min(max(0, lower), upper) }

// capVariables lowers caps to twice the value at which each variable alone
// would fill the row, if nothing in the row can make room. A variable that
// brings more deviation than its mean makes up for makes none.
func capVariables(caps []float64, p *problem.Problem, c *problem.Row, z float64) {
	room, factor := c.Sign()*c.Bound, riskFactor(p, c, z)
	use := func(j int) float64 { return c.Sign()*c.Mean[j] + factor*math.Sqrt(c.Diagonal(j)) }
	for j, mean := range c.Mean {
		lower, _ := p.Bounds(c.Variable(j))
		if room <= 0 || mean != 0 && lower < 0 || use(j) < -c.Sign()*mean {
			return
		}
	}
	for j := range c.Mean {
		if use(j) > 0 {
			caps[c.Variable(j)] = min(caps[c.Variable(j)], 2*room/use(j))
		}
	}
}

// balance equilibrates the rows and columns of rows·diag(x) by changing x, and
// reports which columns have an entry.
func balance(x []float64, rows []sizes) (seen []bool) {
	columns, weights := make([]float64, len(x)), ones(len(rows))
	seen = make([]bool, len(x))
	for pass := range largestEntryPasses + normPasses {
		p, add := 2.0, math.Hypot
		if pass < largestEntryPasses {
			p, add = math.Inf(1), math.Max
		}
		clear(columns)
		for k := range rows {
			for j, i := range rows[k].Columns {
				columns[i] = add(columns[i], weights[k]*rows[k].Mean[j]*x[i])
			}
			weights[k] /= math.Sqrt(weights[k] * rows[k].norm(x, p))
		}
		for i, norm := range columns {
			if seen[i] = norm > 0; seen[i] {
				x[i] /= math.Sqrt(norm)
			}
		}
	}
	return seen
}

// medianBound returns the median nonzero bound once each row has norm 1, or 0 if there is none.
func medianBound(x []float64, rows []sizes) float64 {
	var bounds []float64
	for k := range rows {
		if norm := rows[k].norm(x, 2); norm > 0 && rows[k].bound != 0 {
			bounds = append(bounds, math.Abs(rows[k].bound)/norm)
		}
	}
	return order.Median(bounds)
}

// objectiveUnit returns the unit in which the objective's gradient has norm 1.
func objectiveUnit(p *problem.Problem, x []float64) float64 {
	o, terms := &p.Objective, make([]float64, len(x))
	for i, mean := range o.Mean {
		terms[i] = x[i] * (math.Abs(mean) + math.Sqrt(o.Gamma1*o.Diagonal(i)/float64(len(x))))
	}
	return cmp.Or(floats.Norm(terms, 2), 1)
}

// fitRows gives each row's gradient the norm 1, or less if its bound is far away.
func (s *scaling) fitRows(from *source) {
	p, shares := from.reduction.Problem, s.Shares
	s.Rows = make([]float64, len(from.sides))
	for k, side := range from.sides {
		c, z := &p.Constraints[side.constraint], 1.0
		if c.Random() {
			z, shares = shares[0], shares[1:]
		}
		row := sizesOf(p, c, z)
		unit := max(row.norm(s.X, 2), riskFactor(p, c, z)*math.Sqrt(c.BoundVariance))
		if c.Relation != problem.Equal {
			unit = max(unit, side.sign*side.bound/largestBound)
		}
		s.Rows[k] = cmp.Or(unit, math.Abs(side.bound), 1)
	}
}

// shareGain returns a z's unit over its expected value. The pull on a z is as
// weak as its row is linear, so where all are nearly so a larger unit makes up for it.
func (s scaling) shareGain(p *problem.Problem) float64 {
	if len(s.Shares) == 1 {
		return 1 // it takes all of the risk, whatever pulls on it
	}
	curved := 0.0
	for k := range p.Constraints {
		if c := &p.Constraints[k]; c.Random() {
			curved = max(curved, curvedness(p, c, 1/float64(len(s.Shares)), s.X))
		}
	}
	return min(math.Sqrt(float64(len(s.Shares))), largestShareGain) * min(max(math.Sqrt(curvedShare/curved), 1), largestShareBoost) * cmp.Or(s.ShareBoost, 1)
}

// curvedness returns a row's margin for its deviation over its mean, at the share z and with x at its units.
func curvedness(p *problem.Problem, c *problem.Row, z float64, units []float64) float64 {
	mean, variance := 0.0, c.BoundVariance
	for j, m := range c.Mean {
		unit := units[c.Variable(j)]
		mean, variance = math.Hypot(mean, m*unit), variance+c.Diagonal(j)*unit*unit
	}
	return riskFactor(p, c, z) * math.Sqrt(variance) / mean
}

// share describes z number k, which belongs to the given row.
func (s scaling) share(k, row int, gain float64) Share {
	if s.printed {
		return Share{Row: row, Unit: 1, Knee: printedKnee}
	}
	floor := 1 / (floorRatio * gain)
	// The knee lies below the floor, so that a share which rests on its floor
	// does not also rest on a corner.
	return Share{Row: row, Unit: gain * s.Shares[k], Floor: floor, Knee: floor * 0.7}
}
