package bound

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/bound/internal/cone"
)

// leastPoint, over K, is the smallest share at which a factor is approximated.
const leastPoint = 0.02

// grid returns shares spaced geometrically on [0.02/K, 1].
func (m *model) grid(points int) []float64 {
	return floats.LogSpan(make([]float64, points), leastPoint/float64(len(m.random)), 1)
}

// lifted solves the convex program in which y_k stands for z_k·x̂, and w_k for
// row k's factor times x̂:
//
//	Σ y_k = x̂,  y_k ≥ floor·x̂,  w_k ≥ p·x̂ + q·y_k for each line,  ‖spread·w_k‖ ≤ slack·x̂
//
// Entries in which a row has no variance get no y and no w. With one random
// row or none z is known, and the program is the problem itself.
func (m *model) lifted(ctx context.Context, floor float64, lines func(*row) []line) (*cone.Solution, error) {
	if len(m.random) <= 1 {
		return m.restricted(evenShares(len(m.random)), 0).Solve(ctx)
	}
	p := m.program()
	m.minimiseCost(p)
	entry := func(factor float64, i int) cone.Affine { return m.affine(factor, cone.Affine{}.Plus(1, i)) }
	sums := make([]cone.Affine, len(m.unit)+1)
	for k := range m.random {
		r, block := &m.random[k], cone.Block(k+1)
		yUnit := 1 / float64(len(m.random))
		wUnit, lines := m.factor(r, yUnit), lines(r)
		w := make([]int, len(sums))
		for _, i := range r.support() {
			y := p.Var(block)
			w[i], sums[i] = p.Var(block), sums[i].Plus(yUnit, y)
			p.NonNegative(entry(-floor, i).Plus(yUnit, y))
			for _, l := range lines {
				p.NonNegative(entry(-l.p, i).Plus(-l.q*yUnit, y).Plus(wUnit, w[i]))
			}
		}
		spread := make([]cone.Affine, len(r.spread))
		for j, a := range r.spread {
			for _, t := range a.Terms {
				spread[j].Terms = append(spread[j].Terms, cone.Term{Var: w[t.Var], Coef: wUnit * t.Coef})
			}
		}
		p.Cone(m.affine(1, sparse(r.slack)), spread)
	}
	for i, sum := range sums {
		if len(sum.Terms) > 0 {
			total := entry(-1, i)
			total.Terms = append(total.Terms, sum.Terms...)
			p.Zero(total)
		}
	}
	return p.Solve(ctx)
}

// support lists the entries of x̂ in which the row has variance.
func (r *row) support() []int {
	var entries []int
	for _, a := range r.spread {
		for _, t := range a.Terms {
			entries = append(entries, t.Var)
		}
	}
	slices.Sort(entries)
	return slices.Compact(entries)
}
