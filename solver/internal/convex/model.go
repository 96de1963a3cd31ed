// Package convex writes a problem as cone programs: with the shares of the risk
// fixed, and as relaxations and restrictions of the joint chance constraint.
//
// Every program's first variables are the problem's, in its own units, and its
// objective is the cost: the problem's objective, turned to be minimised. A
// constraint's label is its place in the problem, counted from 1.
package convex

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/cone"
	"github.com/duplex/duplex/solver/problem"
)

// Model is a problem, ready to be written as programs. It is immutable.
type Model struct {
	Problem  *problem.Problem
	Exponent float64 // a = -ln(confidence)
	Rows     []Row   // the random ones

	unit       []float64 // the size of each variable of Program, if there are random rows
	certain    []Row
	cost       cone.Affine
	costSpread []cone.Affine
	costBlur   cone.Affine
}

// Row requires Slack to be at least some factor times ‖Spread‖, its standard deviation.
type Row struct {
	*problem.Row
	Label  int
	Slack  cone.Affine
	Spread []cone.Affine // a random bound is its last entry, a constant
	Size   float64       // typical of its terms

	correlated bool
	blur       cone.Affine
	typical    float64 // of its standard deviation
}

// New prepares a valid problem.
func New(p *problem.Problem) *Model {
	m := &Model{Problem: p}
	for k := range p.Constraints {
		c := &p.Constraints[k]
		moments := c.Sparse()
		r := Row{Row: c, Label: k + 1, Slack: cone.Constant(c.Bound).Add(-1, linear(&moments, moments.Mean)).Scaled(c.Sign())}
		if !c.Random() {
			m.certain = append(m.certain, r)
			continue
		}
		r.Spread, r.blur = spread(&moments)
		r.correlated = moments.Covariance != nil
		if c.BoundVariance > 0 {
			r.Spread = append(r.Spread, cone.Constant(math.Sqrt(c.BoundVariance)))
		}
		m.Rows, m.Exponent = append(m.Rows, r), -math.Log(p.Confidence)
	}
	moments := p.Objective.Sparse()
	m.cost = cone.Constant(p.Constant).Add(1, linear(&moments, moments.Mean)).Scaled(p.Sense.Sign())
	if p.Objective.Gamma1 > 0 {
		m.costSpread, m.costBlur = spread(&moments)
	}
	m.measureRows()
	return m
}

func linear(m *problem.Moments, entries []float64) (a cone.Affine) {
	for j, v := range entries {
		if v != 0 {
			a.Terms = append(a.Terms, cone.Term{Var: m.Variable(j), Coef: v})
		}
	}
	return a
}

// spread returns Lx, where L'L is the covariance. If that is singular, an error in
// its last digits is worth their square root, and blur says how much that can be.
func spread(m *problem.Moments) (entries []cone.Affine, blur cone.Affine) {
	for j, v := range m.Variance {
		if v > 0 {
			entries = append(entries, cone.Times(math.Sqrt(v), m.Variable(j)))
		}
	}
	if m.Covariance == nil {
		return entries, blur
	}
	factor := m.Factor()
	for _, line := range factor {
		entries = append(entries, linear(m, line))
	}
	deviations, random := make([]float64, len(m.Mean)), 0
	for j := range deviations {
		if deviations[j] = math.Sqrt(m.Diagonal(j)); deviations[j] > 0 {
			random++
		}
	}
	if len(factor) < random {
		blur = linear(m, deviations).Scaled(math.Sqrt(misfit(m.Covariance, factor, deviations)))
	}
	return entries, blur
}

// misfit returns the largest difference between a covariance and L'L, as a correlation.
func misfit(covariance, factor [][]float64, deviations []float64) (largest float64) {
	const epsilon = 0x1p-52
	rest := make([]float64, len(covariance))
	for i, line := range covariance {
		copy(rest, line)
		for _, l := range factor {
			floats.AddScaled(rest[:i+1], -l[i], l[:i+1])
		}
		for j, v := range rest[:i+1] {
			if both := deviations[i] * deviations[j]; both > 0 {
				largest = max(largest, math.Abs(v)/both)
			}
		}
	}
	return largest + epsilon
}

func (m *Model) measureRows() {
	if len(m.Rows) == 0 {
		return
	}
	m.unit = m.Fixed(m.Factors(m.EvenShares())).Units()
	for k := range m.Rows {
		r := &m.Rows[k]
		r.Size = math.Abs(r.Slack.Const)
		for _, t := range r.Slack.Terms {
			r.Size = max(r.Size, math.Abs(t.Coef)*m.unit[t.Var])
		}
		for _, a := range r.Spread {
			_, size := a.At(m.unit)
			r.typical = max(r.typical, size)
		}
		r.Size = max(r.Size, r.typical)
	}
}

// Cost returns the cost at x.
func (m *Model) Cost(x []float64) float64 { return m.Problem.Sense.Sign() * m.Problem.Value(x) }

// Program returns the variables with their bounds, the deterministic rows and the cost.
func (m *Model) Program() *cone.Program {
	p := &cone.Program{Objective: m.cost}
	for i := range m.Problem.Size() {
		p.Var(m.Problem.Bounds(i))
	}
	if len(m.costSpread) > 0 {
		deviation := p.Var(0, math.Inf(1))
		p.Objective = p.Objective.Plus(math.Sqrt(m.Problem.Objective.Gamma1), deviation)
		p.Cone(cone.Times(1, deviation), m.costSpread...)
		p.Blur(m.costBlur)
	}
	for _, r := range m.certain {
		p.Label = r.Label
		if r.Relation == problem.Equal {
			p.Zero(r.Slack)
			continue
		}
		if p.NonNegative(r.Slack); r.Range > 0 {
			p.NonNegative(cone.Constant(r.Range).Add(-1, r.Slack))
		}
	}
	p.Label = 0
	return p
}

// Require adds the row to a program, with that factor and some more slack.
func (r *Row) Require(p *cone.Program, factor float64, more cone.Affine) {
	spread := make([]cone.Affine, len(r.Spread))
	for i, a := range r.Spread {
		spread[i] = a.Scaled(factor)
	}
	p.Label = r.Label
	p.Cone(r.Slack.Add(1, more), spread...)
	p.Blur(r.blur.Scaled(factor))
	p.Label = 0
}

// Fixed returns the problem with each random row's factor fixed, which is convex.
func (m *Model) Fixed(factors []float64) *cone.Program {
	p := m.Program()
	for k := range m.Rows {
		m.Rows[k].Require(p, factors[k], cone.Affine{})
	}
	return p
}

// Deviation returns the row's standard deviation at x.
func (r *Row) Deviation(x []float64) (norm float64) {
	for _, a := range r.Spread {
		v, _ := a.At(x)
		norm = math.Hypot(norm, v)
	}
	return norm
}

// margin returns the slack that is left after the worst mean, over √γ2.
func (r *Row) margin(slack, deviation float64) float64 {
	return (slack - math.Sqrt(r.Gamma1)*deviation) / math.Sqrt(r.CovarianceScale())
}

// A row's ratio ρ is its standard deviation over its margin. In the worst case
// it holds with the probability 1/(1 + ρ²).
func (m *Model) shareOf(ratio float64) float64 { return math.Log1p(ratio*ratio) / m.Exponent }
func (m *Model) ratioOf(share float64) float64 { return math.Sqrt(math.Expm1(m.Exponent * share)) }

// Factor returns Φ, the standard deviations that a row needs in the worst case for a share of the risk.
func (m *Model) Factor(k int, share float64) float64 {
	return math.Sqrt(m.Rows[k].Gamma1) + math.Sqrt(m.Rows[k].CovarianceScale())/m.ratioOf(share)
}

// Factors returns each row's Factor.
func (m *Model) Factors(shares []float64) []float64 {
	factors := make([]float64, len(shares))
	for k, z := range shares {
		factors[k] = m.Factor(k, z)
	}
	return factors
}

// EvenShares gives each random row the same share of the risk.
func (m *Model) EvenShares() []float64 {
	return slices.Repeat([]float64{1 / float64(len(m.Rows))}, len(m.Rows))
}

// negligible is the share of its typical size below which a solver's number is noise.
const negligible = 1e-7

// Needs returns the share of the risk that each row takes at x in the worst case,
// up to 1. A row whose deviation and margin are both noise takes none.
func (m *Model) Needs(x []float64) []float64 {
	shares := make([]float64, len(m.Rows))
	for k := range m.Rows {
		r := &m.Rows[k]
		slack, _ := r.Slack.At(x)
		s := r.Deviation(x)
		if t := max(r.margin(slack, s), 0); s > 0 && (s > negligible*r.typical || t > negligible*r.Size) {
			shares[k] = min(m.shareOf(s/t), 1)
		}
	}
	return shares
}

// Normalise turns z into positive shares that add up to 1.
func Normalise(z []float64) []float64 {
	const leastShare = 1e-8 // over K; it keeps a slack row's factor finite
	for k := range z {
		z[k] = min(max(z[k], leastShare/float64(len(z))), 1)
	}
	floats.Scale(1/floats.Sum(z), z)
	return z
}
