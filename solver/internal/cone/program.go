// Package cone solves sparse second-order cone programs, and proves what it finds.
//
// The method is Mehrotra's predictor and corrector with Nesterov-Todd scaling,
// on the homogeneous self-dual embedding, which needs no interior. None of that
// is trusted: a bound is what weak duality gives for the multipliers as they are,
// worked out from the program as it was stated. See Solution.Lower.
package cone

import (
	"math"
	"slices"
)

// Term is one variable times a coefficient.
type Term struct {
	Var  int
	Coef float64
}

// Affine is Const plus the sum of Terms.
type Affine struct {
	Const float64
	Terms []Term
}

// Constant returns the function that is c everywhere.
func Constant(c float64) Affine { return Affine{Const: c} }

// Times returns coef times a variable.
func Times(coef float64, variable int) Affine { return Affine{}.Plus(coef, variable) }

// Plus returns a with one more term, unless its coefficient is zero.
func (a Affine) Plus(coef float64, variable int) Affine {
	if coef != 0 {
		a.Terms = append(slices.Clip(a.Terms), Term{variable, coef})
	}
	return a
}

// Add returns a + factor·b.
func (a Affine) Add(factor float64, b Affine) Affine {
	if factor == 0 {
		return a
	}
	terms := append(make([]Term, 0, len(a.Terms)+len(b.Terms)), a.Terms...)
	for _, t := range b.Terms {
		terms = append(terms, Term{t.Var, factor * t.Coef})
	}
	return Affine{a.Const + factor*b.Const, terms}
}

// Scaled returns factor·a.
func (a Affine) Scaled(factor float64) Affine { return Affine{}.Add(factor, a) }

// At returns the value at x, and the sum of the sizes of its terms.
func (a Affine) At(x []float64) (value, size float64) {
	var s sum
	s.add(a.Const)
	for _, t := range a.Terms {
		s.add(float64(t.Coef * x[t.Var]))
	}
	return s.value(), s.size
}

// sum is a compensated sum. Its error is about one rounding of its size, however
// many terms it has.
type sum struct{ high, low, size float64 }

func (s *sum) add(v float64) {
	total := s.high + v
	part := total - s.high
	s.low += (s.high - (total - part)) + (v - part)
	s.high, s.size = total, s.size+math.Abs(v)
}

func (s *sum) value() float64 { return s.high + s.low }

// Program is a cone program under construction; the zero value is empty. Any
// units will do. Solve does not change it, so copies that differ only in their
// Objective may be solved side by side.
type Program struct {
	Objective Affine // to be minimised
	// Tolerance is the relative gap to aim for. 0 means as small as rounding allows.
	Tolerance float64
	// PointOnly says that no bound is wanted.
	PointOnly bool
	// Sizes, if not nil, holds the size to expect of each variable. Otherwise they are guessed.
	Sizes []float64
	// Label is given to the constraints that are added from now on. See Solution.Labels.
	Label int

	lower, upper []float64
	rows         []Affine
	constraints  []constraint
}

type kind uint8

const (
	zero kind = iota
	nonNegative
	secondOrder
)

// constraint puts some of a program's rows in a cone.
type constraint struct {
	span
	kind  kind
	label int
	blur  []Term
}

type span struct{ from, to int }

func (c span) of(v []float64) []float64 { return v[c.from:c.to] }

// Var adds a variable between two bounds, which may be infinite, and returns its index.
func (p *Program) Var(lower, upper float64) int {
	p.lower, p.upper = append(p.lower, lower), append(p.upper, upper)
	return len(p.lower) - 1
}

func (p *Program) add(k kind, rows ...Affine) {
	p.constraints = append(p.constraints, constraint{span{len(p.rows), len(p.rows) + len(rows)}, k, p.Label, nil})
	p.rows = append(p.rows, rows...)
}

// Zero requires a = 0.
func (p *Program) Zero(a Affine) { p.add(zero, a) }

// NonNegative requires a ≥ 0.
func (p *Program) NonNegative(a Affine) { p.add(nonNegative, a) }

// Cone requires t ≥ ‖u‖.
func (p *Program) Cone(t Affine, u ...Affine) {
	if len(u) == 0 {
		p.NonNegative(t)
		return
	}
	p.add(secondOrder, append([]Affine{t}, u...)...)
}

// Blur says that in the last cone, ‖u‖² may overstate what it stands for by the
// square of the summed sizes of some terms. Bounds allow for that.
func (p *Program) Blur(terms Affine) { p.constraints[len(p.constraints)-1].blur = terms.Terms }

// Product requires a·b ≥ c² with a, b ≥ 0. It is most accurate where a and b are alike in size.
func (p *Program) Product(a, b, c Affine) { p.Cone(a.Add(1, b), a.Add(-1, b), c.Scaled(2)) }

// recession returns the program whose points are the directions in which p has no end.
func (p *Program) recession() *Program {
	r := &Program{Objective: Affine{Terms: p.Objective.Terms}, constraints: p.constraints}
	toOrigin := func(bound float64) float64 {
		if math.IsInf(bound, 0) {
			return bound
		}
		return 0
	}
	for j := range p.lower {
		r.Var(toOrigin(p.lower[j]), toOrigin(p.upper[j]))
	}
	for _, a := range p.rows {
		r.rows = append(r.rows, Affine{Terms: a.Terms})
	}
	return r
}
