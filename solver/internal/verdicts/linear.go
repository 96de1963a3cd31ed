package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

var inf = math.Inf(1)

// dice draws the numbers of one problem.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool                  { return d.IntN(n) == 0 }
func (d dice) whole(low, high int) float64       { return float64(low + d.IntN(high-low+1)) }
func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d dice) decade(low, high int) float64      { return math.Pow(10, d.whole(low, high)) }

// draft is a linear program in whole numbers, which GLPK can solve exactly, grown around a feasible x.
type draft struct {
	dice
	*problem.Problem
	x []float64
}

func newDraft(d dice) *draft {
	n := 2 + d.IntN(9)
	if d.oneIn(8) {
		n += d.IntN(30)
	}
	p := &draft{d, &problem.Problem{Sense: problem.Minimize}, make([]float64, n)}
	for i := range n {
		p.x[i] = max(d.whole(-3, 9), 0)
		lower, upper := 0.0, inf
		switch d.IntN(12) {
		case 0:
			lower = -inf
		case 1:
			lower, upper = p.x[i]-d.whole(0, 12), p.x[i]+d.whole(0, 4)
		case 2:
			lower, upper = -inf, p.x[i]+d.whole(0, 4)
		case 3:
			upper = p.x[i] + d.whole(0, 9)
		}
		p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	}
	p.Objective.Mean = p.vector()
	return p
}

func (p *draft) vector() []float64 {
	v := make([]float64, len(p.x))
	for i := range v {
		if p.IntN(len(v)) < 5 && !p.oneIn(5) {
			v[i] = p.whole(-9, 9)
		}
	}
	return v
}

// atMost adds a'x ≤ b, which leaves x that much room.
func (p *draft) atMost(a []float64, room float64) {
	row := problem.Row{Moments: problem.Moments{Mean: slices.Clone(a)}, Relation: problem.AtMost, Bound: floats.Dot(a, p.x) + room}
	if p.oneIn(2) {
		floats.Scale(-1, row.Mean)
		row.Relation, row.Bound = problem.AtLeast, -row.Bound
	}
	p.Constraints = append(p.Constraints, row)
}

// rows adds some of each relation, of which x meets about one in tight with no room.
func (p *draft) rows(count, tight int) {
	for range count {
		room := p.whole(1, 20)
		if p.oneIn(tight) {
			room = 0
		}
		p.atMost(p.vector(), room)
		switch row := &p.Constraints[len(p.Constraints)-1]; {
		case room == 0 && p.oneIn(3):
			row.Relation = problem.Equal
		case p.oneIn(8):
			row.Range = room + p.whole(0, 9)
		}
	}
}

// bounded makes the cost a combination of the rows and bounds, so that there is an optimum.
func (p *draft) bounded() {
	cost := make([]float64, len(p.x))
	for _, row := range p.Constraints {
		floats.AddScaled(cost, -row.Sign()*max(p.whole(-2, 3), 0), row.Mean)
	}
	for i := range cost {
		if p.Lower[i] > -inf {
			cost[i] += max(p.whole(-3, 5), 0)
		}
	}
	p.Objective.Mean = cost
}

// against adds some rows that x meets with no room, and the opposite of their sum with the room given.
func (p *draft) against(size, room float64) {
	opposite := make([]float64, len(p.x))
	for range 1 + p.IntN(3) {
		a := p.vector()
		p.atMost(a, 0)
		floats.AddScaled(opposite, -size*p.whole(1, 3), a)
	}
	p.atMost(opposite, room)
}

func badlyScaled(p *draft) {
	p.rows(1+p.IntN(2*len(p.x)), 5)
	p.bounded()
	for i := range p.x {
		switch {
		case p.Lower[i] == 0 && p.oneIn(6): // a penalty
			p.Objective.Mean[i] = p.decade(4, 9)
		case p.Upper[i] == inf && p.oneIn(6): // a bound that stands for none
			p.Upper[i] = p.decade(6, 12)
		}
	}
}

func degenerate(p *draft) {
	p.rows(len(p.x)+p.IntN(2*len(p.x)), 1+p.IntN(2))
	for range p.IntN(3) {
		row := p.Constraints[p.IntN(len(p.Constraints))]
		row.Mean = slices.Clone(row.Mean)
		p.Constraints = append(p.Constraints, row)
	}
	if p.bounded(); p.oneIn(2) { // a variable split in two, which leaves the dual no interior
		i := p.IntN(len(p.x))
		p.Lower, p.Upper, p.Objective.Mean = append(p.Lower, 0), append(p.Upper, inf), append(p.Objective.Mean, -p.Objective.Mean[i])
		for k := range p.Constraints {
			row := &p.Constraints[k]
			row.Mean = append(row.Mean, -row.Mean[i])
		}
	}
}

func nearlyParallel(p *draft) {
	p.rows(p.IntN(len(p.x)), 5)
	for range 1 + p.IntN(2) {
		a, size := p.vector(), p.decade(1, 5)
		p.atMost(a, p.whole(0, 3))
		p.atMost(floats.AddScaledTo(a, p.vector(), size*(2*p.whole(0, 1)-1), a), size*p.whole(0, 3))
	}
	if !p.oneIn(3) {
		p.bounded()
	}
}

func withoutInterior(p *draft) {
	p.rows(p.IntN(2*len(p.x)), 5)
	for range 1 + p.IntN(3) {
		p.against(1, 0)
	}
	if !p.oneIn(4) {
		p.bounded()
	}
}

func infeasible(p *draft) {
	p.rows(p.IntN(2*len(p.x)), 5)
	p.against(p.decade(0, 4), -1)
}

func unbounded(p *draft) { p.rows(1+p.IntN(len(p.x)), 4) }

// disguise returns a problem in other units, which round its numbers as real
// data are rounded, and perhaps in the other sense and with a constant. Its cost
// is scale times the original's, plus shift.
func disguise(d dice, p *problem.Problem, decades int) (q *problem.Problem, scale, shift float64) {
	q = &problem.Problem{Sense: problem.Minimize}
	if d.oneIn(2) {
		q.Sense = problem.Maximize
	}
	if scale = d.decade(-decades, decades); d.oneIn(4) {
		shift = scale * d.whole(-99, 99)
	}
	units := make([]float64, p.Size())
	for i, c := range p.Objective.Mean {
		units[i] = d.decade(-decades, decades)
		q.Objective.Mean = append(q.Objective.Mean, q.Sense.Sign()*scale*c*units[i])
		q.Lower, q.Upper = append(q.Lower, p.Lower[i]/units[i]), append(q.Upper, p.Upper[i]/units[i])
	}
	q.Constant = q.Sense.Sign() * shift
	for _, row := range p.Constraints {
		unit := d.decade(-decades, decades)
		row.Mean, row.Bound, row.Range = floats.MulTo(make([]float64, len(units)), row.Mean, units), row.Bound*unit, row.Range*unit
		if floats.Scale(unit, row.Mean); d.oneIn(2) {
			row.Moments = row.Sparse()
		}
		q.Constraints = append(q.Constraints, row)
	}
	return q, scale, shift
}
