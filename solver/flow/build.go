package flow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

const (
	// floorRatio is a share's expected value over its floor. A row's loop gain
	// through z grows as 1/z², so a lower floor outruns the op-amps.
	floorRatio = 6
	// leastBudget relaxes Σz ≥ 1, which never binds at an optimum. Held at
	// exactly 1, it and Σz ≤ 1 contradict each other in any real circuit.
	leastBudget = 0.9
	// printedKnee keeps φ finite at its pole when there is no conditioning.
	printedKnee = 1e-9
	// smoothing is the usual least s, relative to the row's largest standard deviation.
	smoothing = 1e-7
	// farBound is where a bound that lies further out is put, in scaled units. It
	// is beyond any x that the units suit, and spares its projection a huge range.
	farBound = 2 * outOfBalance
	// largestCost caps a scaled cost that drives its variable against a bound.
	// It still outweighs the rows' pull, so the variable rests there all the same.
	largestCost = 1.5 * outOfBalance
)

func build(from *source, s scaling, origin *Flow) *Flow {
	p := from.reduction.Problem
	f := &Flow{Problem: p, source: from, scaling: s, origin: origin}
	if origin == nil {
		f.origin = f
	}
	f.Objective = scaleRow(&p.Objective.Moments, s.X, p.Sense.Sign()/s.Objective)
	if f.Objective.Constant > 0 {
		f.Objective.Root1 = math.Sqrt(p.Objective.Gamma1)
	}
	f.addBounds()
	f.addRows()
	f.Layout = newLayout(p.Size(), len(f.Shares), len(f.Rows), len(f.Bounds))
	f.setUnits()
	return f
}

// addBounds fills Bounds, and caps the costs that press against them.
func (f *Flow) addBounds() {
	for i, unit := range f.scaling.X {
		lower, upper := f.Problem.Bounds(i)
		b := Bound{i, lower / unit, upper / unit}
		hasLower, hasUpper := !math.IsInf(lower, 0), !math.IsInf(upper, 0)
		if cost := &f.Objective.Mean[i]; !f.scaling.printed {
			capped := f.Objective.Diagonal(i) == 0
			if hasLower {
				if b.Lower = max(b.Lower, min(-farBound, 2*b.Upper)); capped {
					*cost = min(*cost, largestCost)
				}
			}
			if hasUpper {
				if b.Upper = min(b.Upper, max(farBound, 2*b.Lower)); capped {
					*cost = max(*cost, -largestCost)
				}
			}
		}
		if hasLower || hasUpper {
			f.Bounds = append(f.Bounds, b)
		}
	}
}

// addRows fills Rows, Shares and Budget.
func (f *Flow) addRows() {
	p, s := f.Problem, f.scaling
	gain := s.shareGain(p)
	for k, side := range f.sides {
		c, unit := &p.Constraints[side.constraint], s.Rows[k]
		row := scaleRow(&c.Moments, s.X, side.sign/unit)
		row.Constraint, row.Bound = side.constraint, side.sign*side.bound/unit
		row.Equality = !s.printed && c.Relation == problem.Equal
		switch {
		case c.Random():
			row.Root1, row.Root2 = math.Sqrt(c.Gamma1), math.Sqrt(c.CovarianceScale())
			row.Share = len(f.Shares)
			f.Shares = append(f.Shares, s.share(row.Share, k, gain))
			if !s.printed && s.Smoothing[row.Share] > smoothing {
				// The bound gives way by a little more, so that the cone's apex lies inside.
				wider := s.Smoothing[row.Share] / smoothing
				row.Constant *= wider * wider
				row.Bound += 1.5 * riskFactor(p, c, s.Shares[row.Share]) * math.Sqrt(row.Constant)
			}
			row.Constant += c.BoundVariance / (unit * unit)
		case side.redundant:
			clear(row.Mean)
			row.Bound, row.Equality = 1, false
		}
		f.Rows = append(f.Rows, row)
	}
	f.Budget = Budget{Unit: 1, Least: 1}
	if len(f.Shares) > 0 {
		f.Exponent = -math.Log(p.Confidence)
	}
	if !s.printed {
		f.Budget = Budget{Least: leastBudget}
		for _, share := range f.Shares {
			f.Budget.Unit = math.Hypot(f.Budget.Unit, share.Unit)
		}
	}
}

// scaleRow returns the row factor·ζ'x in the variables x/unit, laid out as m is.
func scaleRow(m *problem.Moments, unit []float64, factor float64) Row {
	n := len(m.Mean)
	d, variance, correlated, largest := make([]float64, n), make([]float64, n), false, 0.0
	for j := range n {
		d[j] = factor * unit[m.Variable(j)]
		variance[j] = m.Diagonal(j) * d[j] * d[j]
		largest = max(largest, variance[j])
		correlated = correlated || m.Covariance != nil && floats.Norm(m.Covariance[j][:j], 1) > 0
	}
	row := Row{Share: -1, Constant: smoothing * smoothing * largest}
	row.Mean, row.Columns = floats.MulTo(make([]float64, n), m.Mean, d), m.Columns
	if !correlated {
		row.Variance = variance
		return row
	}
	for j, line := range m.Covariance {
		scaled := floats.MulTo(make([]float64, n), line, d)
		floats.Scale(d[j], scaled)
		row.Covariance = append(row.Covariance, scaled)
	}
	return row
}

// setUnits derives the multipliers' units from those of f and of each constraint.
func (f *Flow) setUnits() {
	s := &f.scaling
	f.unit = make([]float64, f.Len())
	copy(f.unit, s.X)
	for j, b := range f.Bounds {
		f.unit[f.Index(Lambda, j)] = s.Objective / s.X[b.Variable]
	}
	for k, u := range s.Rows {
		f.unit[f.Index(Beta, k)] = s.Objective / u
	}
	gamma := f.Part(Gamma, f.unit)
	for k, share := range f.Shares {
		f.unit[f.Index(Z, k)] = share.Unit
		gamma[0], gamma[1], gamma[2+k] = s.Objective/f.Budget.Unit, s.Objective/f.Budget.Unit, s.Objective/share.Unit
	}
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }
