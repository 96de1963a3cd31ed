// Package ldl factors sparse symmetric quasi-definite matrices as LDL'.
//
// Such a matrix has a positive and a negative definite block on its diagonal, and
// can be factored in any order (Vanderbei, 1995). So the order is chosen once, by
// minimum degree, and serves any values. A pivot that rounding has destroyed is
// replaced, which suits callers that refine their solutions.
package ldl

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// maxFill keeps a factor within about a gigabyte.
	maxFill = 40_000_000
	// From longColumn entries on, a column is worth a vector kernel and a look at the context.
	longColumn = 24
	// A pivot below lostPivot of the terms that it was summed from is rounding,
	// and is replaced by newPivot of them.
	lostPivot = 1e-15
	newPivot  = 1e-12
)

// ErrTooDense means that the factor would not fit in memory.
var ErrTooDense = errors.New("the factorisation would have more than 40 million entries")

// Entry is a place off the diagonal. It stands for its mirror image too, and
// the values of repeated entries add up.
type Entry struct{ Row, Col int32 }

// lists holds a list of numbers for each of n things.
type lists struct{ start, items []int32 }

func (l lists) of(i int) []int32 { return l.items[l.start[i]:l.start[i+1]] }

// group collects the items that each yields by their owners, keeping their order.
func group(n int, each func(yield func(owner, item int32))) lists {
	next := make([]int32, n+2)
	each(func(owner, _ int32) { next[owner+2]++ })
	for i := range n {
		next[i+2] += next[i+1]
	}
	items := make([]int32, next[n+1])
	each(func(owner, item int32) {
		items[next[owner+1]] = item
		next[owner+1]++
	})
	return lists{next[:n+1], items}
}

// Factor is the factorisation of matrices with one pattern. Its indices count in
// the order of elimination.
type Factor struct {
	order         []int32
	rows, columns lists   // the pattern of L, ascending
	entries       lists   // by row: the matrix's entries left of the diagonal
	entryColumn   []int32 // by entry
	lower, pivots []float64
	filled        []int32 // by column: where its next entry goes
	work          []float64
	operations    float64
}

// Analyse prepares to factor n×n matrices that have these entries and a full diagonal.
func Analyse(ctx context.Context, n int, entries []Entry) (*Factor, error) {
	order, columns, err := minimumDegree(ctx, n, entries)
	if err != nil {
		return nil, err
	}
	place := make([]int32, n)
	for k, i := range order {
		place[i] = int32(k)
	}
	f := &Factor{
		order: order, entryColumn: make([]int32, len(entries)),
		pivots: make([]float64, n), filled: make([]int32, n), work: make([]float64, n),
	}
	f.rows = group(n, func(yield func(owner, item int32)) {
		for k, i := range order {
			for _, j := range columns[i] {
				yield(place[j], int32(k))
			}
		}
	})
	f.columns = group(n, func(yield func(owner, item int32)) {
		for k := range n {
			for _, j := range f.rows.of(k) {
				yield(j, int32(k))
			}
		}
	})
	f.entries = group(n, func(yield func(owner, item int32)) {
		for at, e := range entries {
			f.entryColumn[at] = min(place[e.Row], place[e.Col])
			yield(max(place[e.Row], place[e.Col]), int32(at))
		}
	})
	f.lower = make([]float64, len(f.columns.items))
	for _, c := range columns {
		f.operations += float64(len(c)) * float64(len(c)+1) / 2
	}
	return f, nil
}

// Size returns the number of entries in L and D.
func (f *Factor) Size() int { return len(f.lower) + len(f.pivots) }

// Operations returns the multiplications in one call of Factorise.
func (f *Factor) Operations() float64 { return f.operations }

// Factorise factors the matrix with this diagonal, which has no zeros, and these
// values at its entries. It fails only if the context ends.
func (f *Factor) Factorise(ctx context.Context, diagonal, values []float64) error {
	y := f.work
	clear(y)
	copy(f.filled, f.columns.start)
	for k, i := range f.order {
		row := f.rows.of(k)
		if len(row) > longColumn && ctx.Err() != nil {
			return ctx.Err()
		}
		for _, e := range f.entries.of(k) {
			y[f.entryColumn[e]] += values[e]
		}
		pivot, terms := diagonal[i], math.Abs(diagonal[i])
		for _, j := range row {
			v, from, to := y[j], f.columns.start[j], f.filled[j]
			above, lower := f.columns.items[from:to], f.lower[from:to]
			if n := len(above); n >= longColumn && int(above[n-1]-above[0]) == n-1 {
				floats.AddScaled(y[above[0]:above[n-1]+1], -v, lower)
			} else {
				for at, r := range above {
					y[r] -= v * lower[at]
				}
			}
			l := v / f.pivots[j]
			y[j], f.lower[to], f.filled[j] = 0, l, to+1
			pivot, terms = pivot-l*v, terms+math.Abs(l*v)
		}
		if sign := math.Copysign(1, diagonal[i]); sign*pivot < lostPivot*terms {
			pivot = sign * newPivot * terms
		}
		f.pivots[k] = pivot
	}
	return nil
}

// Solve replaces b by the solution for that right-hand side.
func (f *Factor) Solve(b []float64) {
	y, start := f.work, f.columns.start
	for k, i := range f.order {
		y[k] = b[i]
	}
	for k, v := range y {
		lower := f.lower[start[k]:start[k+1]]
		for at, r := range f.columns.of(k) {
			y[r] -= v * lower[at]
		}
	}
	for k := len(y) - 1; k >= 0; k-- {
		v, lower := y[k]/f.pivots[k], f.lower[start[k]:start[k+1]]
		for at, r := range f.columns.of(k) {
			v -= y[r] * lower[at]
		}
		y[k], b[f.order[k]] = v, v
	}
}
