package bound

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/duplex/duplex/solver/bound/internal/cone"
	"github.com/duplex/duplex/solver/problem"
)

// model is a problem in units that suit the cone solver. It works on x̂, which is
// x in those units followed by the constant 1, so a random bound is one more
// random coefficient.
type model struct {
	problem  *problem.Problem
	exponent float64   // a = -ln(confidence)
	unit     []float64 // of each variable
	costUnit float64   // the objective per unit of cost; negative when maximising
	cost     row       // cost.slack + ‖cost.spread·x̂‖ is minimised
	random   []row
	certain  []row // without the equalities that follow from earlier ones

	contradictory bool // the equalities have no solution
}

// row requires slack·x̂ to be at least a factor times ‖spread·x̂‖.
type row struct {
	*problem.Row
	slack  []float64
	spread []cone.Affine // whose variables are the entries of x̂
	margin margin
}

func newModel(p *problem.Problem, marginOf func(r *problem.Row, rank int) margin) *model {
	m := &model{problem: p, exponent: -math.Log(p.Confidence), unit: units(p)}
	var basis [][]float64
	for k := range p.Constraints {
		c := &p.Constraints[k]
		r := row{Row: c}
		r.slack, r.spread, _ = m.scaled(&c.Moments, -c.Sign(), c.Sign()*c.Bound, 1, c.BoundVariance)
		switch {
		case c.Random():
			r.margin = marginOf(c, len(r.spread))
			m.random = append(m.random, r)
		case c.Relation != problem.Equal || independent(&r, &basis):
			m.certain = append(m.certain, r)
		default:
			m.contradictory = m.contradictory || math.Abs(r.slack[len(m.unit)]) > dependence
		}
	}
	sign := p.Sense.Sign()
	m.cost.slack, m.cost.spread, m.costUnit = m.scaled(&p.Objective.Moments, sign, 0, p.Objective.Gamma1, 0)
	m.costUnit *= sign
	return m
}

// dependence is the remainder below which an equality follows from others.
const dependence = 1e-10

// independent takes from an equality its part in the span of a basis. It reports
// whether any variable is left in it, and if so adds it to the basis.
func independent(r *row, basis *[][]float64) bool {
	n := len(r.slack) - 1
	for _, b := range *basis {
		floats.AddScaled(r.slack, -floats.Dot(r.slack[:n], b[:n]), b)
	}
	left := floats.Norm(r.slack[:n], 2)
	if left <= dependence {
		return false
	}
	floats.Scale(1/left, r.slack)
	*basis = append(*basis, r.slack)
	return true
}

// scaled returns sign·μ'x + constant, and a root of weight·x'Σx + variance, in
// terms of x̂ and divided by their size.
func (m *model) scaled(v *problem.Moments, sign, constant, weight, variance float64) (mean []float64, spread []cone.Affine, size float64) {
	n := len(m.unit)
	size = max(math.Abs(constant), math.Sqrt(variance))
	for i, u := range m.unit {
		mean = append(mean, sign*v.Mean[i]*u)
		size = max(size, math.Abs(mean[i]), u*math.Sqrt(weight*v.Diagonal(i)))
	}
	if size == 0 {
		size = 1
	}
	mean = append(mean, constant)
	floats.Scale(1/size, mean)
	if weight == 0 {
		return mean, nil, size
	}
	for _, line := range v.Factor() {
		floats.Mul(line, m.unit)
		floats.Scale(math.Sqrt(weight)/size, line)
		spread = append(spread, sparse(line))
	}
	if variance > 0 {
		spread = append(spread, cone.Affine{}.Plus(math.Sqrt(variance)/size, n))
	}
	return mean, spread, size
}

func sparse(coefficients []float64) (a cone.Affine) {
	for i, c := range coefficients {
		if c != 0 {
			a.Terms = append(a.Terms, cone.Term{Var: i, Coef: c})
		}
	}
	return a
}

// units returns the size of each variable at which its terms are as large as
// the bounds. It is a median polish of the logarithms, which a stray entry
// does not sway.
func units(p *problem.Problem) []float64 {
	const passes = 8
	n := p.Size()
	logs := make([][]float64, len(p.Constraints))
	for k := range logs {
		c := &p.Constraints[k]
		for i, mean := range c.Mean {
			logs[k] = append(logs[k], math.Log(math.Abs(mean)+math.Sqrt(c.Diagonal(i)/(1-p.Confidence))))
		}
		logs[k] = append(logs[k], math.Log(math.Abs(c.Bound)+math.Sqrt(c.BoundVariance)))
	}
	rows, columns := make([]float64, len(logs)), make([]float64, n+1)
	for range passes {
		for k := range rows {
			rows[k] = median(n+1, func(i int) float64 { return logs[k][i] - columns[i] })
		}
		for i := range columns {
			columns[i] = median(len(rows), func(k int) float64 { return logs[k][i] - rows[k] })
		}
	}
	unit := make([]float64, n)
	for i := range unit {
		unit[i] = math.Exp(columns[n] - columns[i])
	}
	return unit
}

// median returns the median of the finite ones among some values, or 0.
func median(count int, value func(int) float64) float64 {
	var finite []float64
	for i := range count {
		if v := value(i); !math.IsInf(v, 0) {
			finite = append(finite, v)
		}
	}
	if len(finite) == 0 {
		return 0
	}
	slices.Sort(finite)
	return (finite[(len(finite)-1)/2] + finite[len(finite)/2]) / 2
}

// affine returns factor·a as a function of a program's first variables, which
// are x̂ without its constant.
func (m *model) affine(factor float64, a cone.Affine) (out cone.Affine) {
	for _, t := range a.Terms {
		if t.Var == len(m.unit) {
			out.Const = factor * t.Coef
		} else {
			out.Terms = append(out.Terms, cone.Term{Var: t.Var, Coef: factor * t.Coef})
		}
	}
	return out
}

// spread returns the vector whose norm is factor times the row's standard deviation.
func (m *model) spread(factor float64, r *row) (entries []cone.Affine) {
	for _, a := range r.spread {
		entries = append(entries, m.affine(factor, a))
	}
	return entries
}

// program returns x ≥ 0 and the deterministic rows, with no objective yet.
func (m *model) program() *cone.Program {
	p := new(cone.Program)
	for range m.unit {
		p.NonNegative(cone.Affine{}.Plus(1, p.Var(cone.Shared)))
	}
	if m.contradictory {
		p.NonNegative(cone.Affine{Const: -1})
	}
	for _, r := range m.certain {
		switch slack := m.affine(1, sparse(r.slack)); {
		case r.Relation == problem.Equal:
			p.Zero(slack)
		case len(slack.Terms) > 0 || slack.Const < 0:
			p.NonNegative(slack)
		}
	}
	return p
}

// minimiseCost gives a program the problem's objective.
func (m *model) minimiseCost(p *cone.Program) {
	p.Objective = m.affine(1, sparse(m.cost.slack))
	if len(m.cost.spread) > 0 {
		t := p.Var(cone.Shared)
		p.Objective = p.Objective.Plus(1, t)
		p.Cone(cone.Affine{}.Plus(1, t), m.spread(1, &m.cost))
	}
}

// point returns x̂ from a program's solution.
func (m *model) point(s *cone.Solution) []float64 {
	x := append(slices.Clone(s.X[:len(m.unit)]), 1)
	for i := range x {
		x[i] = max(x[i], 0)
	}
	return x
}

// unscaled returns x in the problem's units.
func (m *model) unscaled(x []float64) []float64 {
	return floats.MulTo(make([]float64, len(m.unit)), x[:len(m.unit)], m.unit)
}

// deviation returns the row's standard deviation at x̂.
func (r *row) deviation(x []float64) float64 {
	norm := 0.0
	for _, a := range r.spread {
		sum := 0.0
		for _, t := range a.Terms {
			sum += t.Coef * x[t.Var]
		}
		norm = math.Hypot(norm, sum)
	}
	return norm
}

// needs returns the share of the risk that each random row takes at x̂.
func (m *model) needs(x []float64) []float64 {
	z := make([]float64, len(m.random))
	for k, r := range m.random {
		if slack, s := floats.Dot(r.slack, x), r.deviation(x); s > 0 || slack < 0 {
			z[k] = -math.Log1p(-r.margin.risk(slack/s)) / m.exponent
		}
	}
	return z
}

// polish removes the solver's last residual from the deterministic rows, by the
// least change of x̂ relative to itself.
func (m *model) polish(x []float64) {
	const tight = 1e-9
	n := len(m.unit)
	var rows, misses []float64
	for _, r := range m.certain {
		if slack := floats.Dot(r.slack, x); r.Relation == problem.Equal || slack < tight {
			rows, misses = append(rows, floats.MulTo(make([]float64, n), r.slack[:n], x[:n])...), append(misses, -slack)
		}
	}
	var svd mat.SVD
	if len(misses) == 0 || !svd.Factorize(mat.NewDense(len(misses), n, rows), mat.SVDThin) || svd.Rank(tight) == 0 {
		return
	}
	var change mat.VecDense
	svd.SolveVecTo(&change, mat.NewVecDense(len(misses), misses), svd.Rank(tight))
	for i := range n {
		x[i] *= max(1+change.AtVec(i), 0)
	}
}
