// Package cone solves second-order cone programs by a primal-dual interior-point
// method: Mehrotra's predictor and corrector with Nesterov-Todd scaling, on the
// homogeneous self-dual embedding, which also proves infeasibility.
//
//	minimise c'x  subject to  Ax = b,  Gx + s = h,  s in the cone
//
// Variables come in blocks that meet only in the shared variables and in
// equalities, so the work grows linearly with the number of blocks.
package cone

import (
	"math"
	"slices"
)

// Block names a group of variables. An inequality or a cone may hold shared
// variables and those of one other block.
type Block int

// Shared is the block whose variables may appear anywhere.
const Shared Block = 0

// Term is one variable times a coefficient.
type Term struct {
	Var  int
	Coef float64
}

// Affine is Const plus the sum of Terms, in which a variable appears once.
type Affine struct {
	Const float64
	Terms []Term
}

// Plus returns a with one more term, unless its coefficient is zero.
func (a Affine) Plus(coef float64, variable int) Affine {
	if coef != 0 {
		a.Terms = append(slices.Clip(a.Terms), Term{variable, coef})
	}
	return a
}

func (a Affine) dot(x []float64) float64 {
	sum := 0.0
	for _, t := range a.Terms {
		sum += t.Coef * x[t.Var]
	}
	return sum
}

func (a Affine) addTo(dst []float64, weight float64) {
	for _, t := range a.Terms {
		dst[t.Var] += weight * t.Coef
	}
}

// Program is a cone program under construction; the zero value is empty.
// Constraints are normalised as they are added, but the caller must choose
// units in which the variables and the objective are of order 1.
type Program struct {
	Objective Affine // to be minimised

	places     []place // of each variable
	sizes      []int   // of each block
	equalities []Affine
	linear     []Affine
	cones      [][]Affine
}

type place struct {
	block Block
	index int
}

// Var adds a variable to a block and returns its index in a solution.
func (p *Program) Var(b Block) int {
	for len(p.sizes) <= int(b) {
		p.sizes = append(p.sizes, 0)
	}
	p.places = append(p.places, place{b, p.sizes[b]})
	p.sizes[b]++
	return len(p.places) - 1
}

// Zero requires a = 0. Equalities may repeat each other, but not contradict.
func (p *Program) Zero(a Affine) { p.equalities = append(p.equalities, normalised(a)...) }

// NonNegative requires a ≥ 0. Every variable must be in an inequality or a cone.
func (p *Program) NonNegative(a Affine) { p.linear = append(p.linear, normalised(a)...) }

// Cone requires t ≥ ‖u‖.
func (p *Program) Cone(t Affine, u []Affine) {
	p.cones = append(p.cones, normalised(append([]Affine{t}, u...)...))
}

// normalised returns copies of the rows, divided by their largest number.
func normalised(rows ...Affine) []Affine {
	largest := math.SmallestNonzeroFloat64
	for _, a := range rows {
		largest = max(largest, math.Abs(a.Const))
		for _, t := range a.Terms {
			largest = max(largest, math.Abs(t.Coef))
		}
	}
	scaled := make([]Affine, len(rows))
	for i, a := range rows {
		scaled[i] = Affine{a.Const / largest, slices.Clone(a.Terms)}
		for j := range a.Terms {
			scaled[i].Terms[j].Coef /= largest
		}
	}
	return scaled
}
