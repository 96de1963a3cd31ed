package cone

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/ldl"
)

const (
	maxPolishes = 16
	fewPolishes = 3
	// damping keeps the least-squares problem regular where constraints repeat.
	damping = 1e-7
	// An entry that a step takes to within cancelled of the way to zero, or to a
	// bound, belongs there.
	cancelled = 1e-6
)

// polish moves x until every constraint holds to rounding, and reports whether it
// got there in so many passes. The constraints marked in tight are met with no room, and so is any
// that is found broken on the way.
//
// Each step is the least one relative to x itself, so that zeros stay zero and
// units do not matter.
func (p *Program) polish(ctx context.Context, x []float64, tight []bool, passes int) bool {
	tight = append(make([]bool, 0, len(p.constraints)), tight...)[:len(p.constraints)]
	for j := range x {
		x[j] = min(max(x[j], p.lower[j]), p.upper[j])
	}
	bold, before := false, math.Inf(1)
	for pass := 0; ; pass++ {
		var rows []Affine
		worst, grown := 0.0, false
		for k, c := range p.constraints {
			row := p.face(c, x)
			value, size := row.At(x)
			if size == 0 {
				continue
			}
			miss := -value / size
			if c.kind == zero || pass == 0 && tight[k] {
				miss = math.Abs(miss)
			}
			if worst = max(worst, miss); miss > rounding/4 && !tight[k] {
				tight[k], grown = true, true
			}
			if tight[k] || c.kind == zero {
				rows = append(rows, row)
			}
		}
		// Where steps have stopped gaining, what is left lies with entries that are mere dust.
		bold, before = bold || !grown && worst > before/10, worst
		if holds := worst <= rounding/4; holds || pass == passes || !p.project(ctx, x, rows, bold) {
			return holds
		}
	}
}

// face returns a linear constraint's row, or the plane that touches a cone nearest to x.
func (p *Program) face(c constraint, x []float64) Affine {
	if c.kind != secondOrder {
		return p.rows[c.from]
	}
	rows, tail := p.rows[c.from+1:c.to], p.tail(c, x)
	length := floats.Norm(tail, 2)
	plane := Affine{p.rows[c.from].Const, slices.Clone(p.rows[c.from].Terms)}
	for i, a := range rows {
		if tail[i] == 0 {
			continue
		}
		plane.Const -= tail[i] / length * a.Const
		for _, t := range a.Terms {
			plane.Terms = append(plane.Terms, Term{t.Var, -tail[i] / length * t.Coef})
		}
	}
	return plane
}

// tail returns the vector whose norm a cone limits.
func (p *Program) tail(c constraint, x []float64) []float64 {
	tail := make([]float64, c.to-c.from-1)
	for i := range tail {
		tail[i], _ = p.rows[c.from+1+i].At(x)
	}
	return tail
}

// freedom returns the unit in which each entry's move is counted: its distance
// from zero or a bound, or if bold, the most that would not swamp one of the rows.
func (p *Program) freedom(x []float64, rows []Affine, bold bool) []float64 {
	freedom := make([]float64, len(x))
	for j, v := range x {
		if freedom[j] = min(math.Abs(v), v-p.lower[j], p.upper[j]-v); bold && freedom[j] > 0 {
			freedom[j] = math.MaxFloat64
		}
	}
	if bold {
		for _, a := range rows {
			_, size := a.At(x)
			for _, t := range a.Terms {
				freedom[t.Var] = min(freedom[t.Var], size/math.Abs(t.Coef))
			}
		}
	}
	return freedom
}

// project takes one step towards the points at which the rows are zero, and reports whether it could.
func (p *Program) project(ctx context.Context, x []float64, rows []Affine, bold bool) bool {
	n, freedom := len(x), p.freedom(x, rows, bold)
	var entries []ldl.Entry
	var values []float64
	b := make([]float64, n+len(rows))
	for i, a := range rows {
		size := 0.0
		for _, t := range a.Terms {
			size += math.Abs(t.Coef) * freedom[t.Var]
		}
		if size == 0 {
			continue
		}
		for _, t := range a.Terms {
			if freedom[t.Var] > 0 {
				entries, values = append(entries, ldl.Entry{Row: int32(n + i), Col: int32(t.Var)}), append(values, t.Coef*freedom[t.Var]/size)
			}
		}
		value, _ := a.At(x)
		b[n+i] = -value / size
	}
	diagonal := slices.Repeat([]float64{damping}, len(b))
	floats.Scale(-1, diagonal[n:])
	factor, err := ldl.Analyse(ctx, len(b), entries)
	if err != nil || factor.Factorise(ctx, diagonal, values) != nil {
		return false
	}
	step, rest := make([]float64, n), make([]float64, len(b))
	for range 3 {
		copy(rest, b)
		for at, e := range entries {
			rest[e.Row] -= values[at] * step[e.Col]
		}
		factor.Solve(rest)
		floats.Add(step, rest[:n])
	}
	if math.IsNaN(floats.Sum(step)) {
		return false
	}
	moved := !bold // a bolder step may yet
	for j, v := range x {
		next := min(max(v+step[j]*freedom[j], p.lower[j]), p.upper[j])
		for _, stop := range []float64{0, p.lower[j], p.upper[j]} {
			if math.Abs(next-stop) < cancelled*math.Abs(v-stop) {
				next = stop
			}
		}
		x[j], moved = next, moved || next != v
	}
	return moved
}

// snapped returns the estimate's x, with the variables that seem to rest on a bound put there.
func (p *Program) snapped(e *estimate) []float64 {
	x := slices.Clone(e.x)
	for j, side := range e.side {
		switch side {
		case -1:
			x[j] = p.lower[j]
		case 1:
			x[j] = p.upper[j]
		}
	}
	return x
}

// points yields the estimate's x after each way of polishing that succeeds: as a
// corner of what seems active, with only its bounds taken as such, and as it is.
func (p *Program) points(ctx context.Context, e *estimate, yield func([]float64) bool) {
	corner := slices.Clone(e.active)
	for k, c := range p.constraints {
		corner[k] = corner[k] && c.kind != secondOrder
	}
	for _, way := range []struct {
		x     []float64
		tight []bool
	}{{p.snapped(e), corner}, {p.snapped(e), nil}, {slices.Clone(e.x), nil}} {
		if p.polish(ctx, way.x, way.tight, maxPolishes) && !yield(way.x) {
			return
		}
	}
}
