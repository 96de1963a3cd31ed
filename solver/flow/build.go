package flow

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

// Conditioning says whether the equations run on a rescaled problem.
type Conditioning string

// The conditionings. The zero value means Auto.
const (
	Auto Conditioning = "auto"
	None Conditioning = "none" // the equations as the paper prints them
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
	// smoothing is the least s, relative to the row's largest standard deviation.
	smoothing = 1e-5
	// dependence is the relative remainder below which an equality repeats earlier ones.
	dependence = 1e-10
)

// New returns the flow of a problem.
func New(p *problem.Problem, conditioning Conditioning) (*Flow, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	switch conditioning {
	case Auto, "":
		return build(p, equilibrate(p), nil), nil
	case None:
		return build(p, scaling{printed: true, x: ones(p.Size())}, nil), nil
	}
	return nil, fmt.Errorf("unknown conditioning %q: use auto or none", conditioning)
}

func build(p *problem.Problem, s scaling, origin *Flow) *Flow {
	f := &Flow{Problem: p, scaling: s, origin: origin}
	if origin == nil {
		f.origin = f
	}
	objectiveUnit := s.objectiveUnit(p)
	f.Objective = scaleRow(&p.Objective.Moments, s.x, p.Sense.Sign()/objectiveUnit)
	if f.Objective.Constant > 0 {
		f.Objective.Root1 = math.Sqrt(p.Objective.Gamma1)
	}
	rowUnits := f.addRows()
	f.Layout = newLayout(p.Size(), len(f.Shares), len(f.Rows))
	f.setUnits(objectiveUnit, rowUnits)
	return f
}

// addRows fills Rows, Shares and Budget, and returns the unit of each row.
func (f *Flow) addRows() (units []float64) {
	p, s := f.Problem, f.scaling
	var equalities [][]float64
	for k := range p.Constraints {
		c := &p.Constraints[k]
		unit := s.rowUnit(p, k, len(f.Shares))
		signs := []float64{c.Sign()}
		if s.printed && c.Relation == problem.Equal {
			signs = []float64{1, -1}
		}
		for _, sign := range signs {
			row := scaleRow(&c.Moments, s.x, sign/unit)
			row.Constraint, row.Bound = k, sign*c.Bound/unit
			row.Equality = !s.printed && c.Relation == problem.Equal
			switch {
			case c.Random():
				row.Constant += c.BoundVariance / (unit * unit)
				row.Root1, row.Root2 = math.Sqrt(c.Gamma1), math.Sqrt(c.CovarianceScale())
				row.Share = len(f.Shares)
				f.Shares = append(f.Shares, s.share(row.Share, len(f.Rows)))
			case !s.printed && redundant(&row, &equalities):
				// Its multiplier would be undetermined and drift to a rail.
				clear(row.Mean)
				row.Bound, row.Equality = 1, false
			}
			f.Rows, units = append(f.Rows, row), append(units, unit)
		}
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
	return units
}

// redundant reports whether a deterministic row says nothing new: it is 0 ≤ b,
// or an equality in the span of the orthonormal basis, which it otherwise joins.
func redundant(row *Row, basis *[][]float64) bool {
	if !row.Equality {
		return row.Bound >= 0 && floats.Norm(row.Mean, 2) == 0
	}
	v := append(slices.Clone(row.Mean), row.Bound)
	length := floats.Norm(v, 2)
	for _, b := range *basis {
		floats.AddScaled(v, -floats.Dot(v, b), b)
	}
	left := floats.Norm(v, 2)
	if left <= dependence*length {
		return true
	}
	floats.Scale(1/left, v)
	*basis = append(*basis, v)
	return false
}

// scaleRow returns the row factor·ζ'x in the variables x/unit.
func scaleRow(m *problem.Moments, unit []float64, factor float64) Row {
	n := len(unit)
	d := floats.ScaleTo(make([]float64, n), factor, unit)
	row := Row{Share: -1, Moments: problem.Moments{Mean: floats.MulTo(make([]float64, n), m.Mean, d)}}
	variance, correlated := make([]float64, n), false
	for i := range n {
		variance[i] = m.Diagonal(i) * d[i] * d[i]
		correlated = correlated || m.Covariance != nil && floats.Norm(m.Covariance[i][:i], 1) > 0
	}
	row.Constant = smoothing * smoothing * floats.Max(variance)
	if !correlated {
		row.Variance = variance
		return row
	}
	for i, line := range m.Covariance {
		scaled := floats.MulTo(make([]float64, n), line, d)
		floats.Scale(d[i], scaled)
		row.Covariance = append(row.Covariance, scaled)
	}
	return row
}

// setUnits derives the multipliers' units from those of f and of each constraint.
func (f *Flow) setUnits(objective float64, rows []float64) {
	f.unit = make([]float64, f.Len())
	for i, u := range f.scaling.x {
		f.unit[i], f.unit[f.Index(Lambda, i)] = u, objective/u
	}
	for k, u := range rows {
		f.unit[f.Index(Beta, k)] = objective / u
	}
	gamma := f.Part(Gamma, f.unit)
	for k, share := range f.Shares {
		f.unit[f.Index(Z, k)] = share.Unit
		gamma[0], gamma[1], gamma[2+k] = objective/f.Budget.Unit, objective/f.Budget.Unit, objective/share.Unit
	}
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }
