package convex

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/cone"
)

const (
	// leastPoint, over K, is the smallest share at which a factor is approximated.
	leastPoint = 0.02
	// MaxLines keeps a lifted program within about a gigabyte.
	MaxLines = 1_000_000
	// one stands for the constant 1 among the variables, which makes a random bound
	// one more random coefficient.
	one = -1
)

// Line is P + Q·z.
type Line struct{ P, Q float64 }

// Grid returns shares spaced geometrically on [0.02/K, 1].
func (m *Model) Grid(points int) []float64 {
	return floats.LogSpan(make([]float64, points), leastPoint/float64(len(m.Rows)), 1)
}

// Lines returns the number of inequalities in a lifted program with that many points.
func (m *Model) Lines(points int) (lines int) {
	if len(m.Rows) > 1 {
		for k := range m.Rows {
			lines += points * len(m.Rows[k].support())
		}
	}
	return lines
}

// Tangent returns the paper's relaxation, in which each row's factor is replaced
// by its tangents at some points.
func (m *Model) Tangent(points int) *cone.Program {
	if len(m.Rows) <= 1 {
		return m.Fixed(m.Factors(m.EvenShares()))
	}
	grid := m.Grid(points)
	return m.Lifted(0, func(k int) (lines []Line) {
		for _, z := range grid {
			phi := 1 / m.ratioOf(z)
			slope := -math.Sqrt(m.Rows[k].CovarianceScale()) * m.Exponent / 2 * phi * (1 + phi*phi)
			lines = append(lines, Line{(m.Factor(k, z) - slope*z) * (1 - outward), slope})
		}
		return lines
	})
}

// Lifted returns the program in which y_k stands for z_k·|x|, and w_k for row
// k's factor times |x|:
//
//	Σ y_k = |x|,  y_k ≥ floor·|x|,  w_k ≥ P·|x| + Q·y_k for each line,  ‖Spread(±w_k)‖ ≤ Slack(x)
//
// Variables in which a row has no variance get no y and no w. Where a variable
// may take either sign, |x| is any number above both. That sign matters in a
// correlated row, whose w is then left free.
func (m *Model) Lifted(floor float64, lines func(k int) []Line) *cone.Program {
	p, inf := m.Program(), math.Inf(1)
	n := m.Problem.Size()
	sizes, sums := make([]*cone.Affine, n+1), make([][]cone.Term, n+1) // by variable, after one
	w := make([]cone.Term, n+1)
	for k := range m.Rows {
		r, lines := &m.Rows[k], lines(k)
		p.Label = r.Label
		loose := false
		for _, i := range r.support() {
			sign := m.sign(i)
			if sign == 0 && r.correlated {
				w[i-one], loose = cone.Term{Var: p.Var(-inf, inf), Coef: 1}, true
				continue
			}
			if sizes[i-one] == nil {
				sizes[i-one] = new(magnitude(p, i, sign))
			}
			size, y := *sizes[i-one], p.Var(0, inf)
			w[i-one], sums[i-one] = cone.Term{Var: p.Var(0, inf), Coef: math.Copysign(1, sign)}, append(sums[i-one], cone.Term{Var: y, Coef: 1})
			if floor > 0 {
				p.NonNegative(size.Scaled(-floor).Plus(1, y))
			}
			for _, l := range lines {
				p.NonNegative(cone.Affine{Terms: []cone.Term{{Var: y, Coef: -l.Q}, {Var: w[i-one].Var, Coef: 1}}}.Add(-l.P, size))
			}
		}
		lift := func(a cone.Affine) cone.Affine {
			lifted := cone.Times(a.Const, w[0].Var)
			for _, t := range a.Terms {
				lifted.Terms = append(lifted.Terms, cone.Term{Var: w[t.Var-one].Var, Coef: t.Coef * w[t.Var-one].Coef})
			}
			return lifted
		}
		spread := make([]cone.Affine, len(r.Spread))
		for j, a := range r.Spread {
			spread[j] = lift(a)
		}
		p.Cone(r.Slack, spread...)
		if p.Blur(lift(r.blur)); loose {
			r.Require(p, m.Factor(k, 1), cone.Affine{})
		}
	}
	p.Label = 0
	for i, sum := range sums {
		if sum != nil {
			p.Zero(cone.Affine{Terms: sum}.Add(-1, *sizes[i]))
		}
	}
	return p
}

// sign returns the sign that a variable's bounds give it, or 0.
func (m *Model) sign(i int) float64 {
	if i == one {
		return 1
	}
	switch lower, upper := m.Problem.Bounds(i); {
	case lower >= 0:
		return 1
	case upper <= 0:
		return -1
	}
	return 0
}

func magnitude(p *cone.Program, i int, sign float64) cone.Affine {
	switch {
	case i == one:
		return cone.Constant(1)
	case sign != 0:
		return cone.Times(sign, i)
	}
	size := cone.Times(1, p.Var(0, math.Inf(1)))
	p.NonNegative(size.Plus(1, i))
	p.NonNegative(size.Plus(-1, i))
	return size
}

// support lists the variables in which the row has variance.
func (r *Row) support() (variables []int) {
	for _, a := range r.Spread {
		if a.Const != 0 {
			variables = append(variables, one)
		}
		for _, t := range a.Terms {
			variables = append(variables, t.Var)
		}
	}
	slices.Sort(variables)
	return slices.Compact(variables)
}
