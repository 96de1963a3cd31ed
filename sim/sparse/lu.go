package sparse

import (
	"fmt"
	"math"
)

// maxGrowth is how far an entry may outgrow its row's pivot before the pivots
// are chosen again.
const maxGrowth = 1e10

// SingularError reports a matrix that has no inverse, or is not finite.
type SingularError struct {
	Column int // an unknown that the equations do not determine
}

func (e *SingularError) Error() string {
	return fmt.Sprintf("singular matrix at column %d", e.Column)
}

// LU is the factorisation of a matrix with a fixed pattern. It owns its
// workspace, so it is not safe for concurrent use.
type LU struct {
	pattern *Pattern
	order   *elimination
	// Row k of the factors is cols[start[k]:start[k+1]], with the reciprocal of
	// the pivot at diag[k]. U has a unit diagonal.
	start, diag, cols []int32
	vals              []float64
	target            []int32 // the permuted column of each entry of the pattern
	work              []float64
}

// NewLU returns an LU for matrices with pattern p. Call Factor before solving.
func NewLU(p *Pattern) *LU {
	return &LU{pattern: p, work: make([]float64, p.Size())}
}

// Factor factors the matrix with the given values, which it does not keep.
// The error, if any, is a *[SingularError].
func (f *LU) Factor(values []float64) error {
	if f.order != nil && f.refactor(values) {
		return nil
	}
	order, err := analyse(f.pattern, values)
	if err != nil {
		return err
	}
	f.layOut(order)
	f.refactor(values)
	return nil
}

func (f *LU) layOut(e *elimination) {
	n := len(e.row)
	rowAt, colAt := make([]int32, n), make([]int32, n)
	for k := range n {
		rowAt[e.row[k]], colAt[e.col[k]] = int32(k), int32(k)
	}
	lower := make([][]int32, n)
	for k := range n {
		for _, r := range e.lower[k] {
			lower[rowAt[r]] = append(lower[rowAt[r]], int32(k))
		}
	}
	f.order, f.start, f.diag, f.cols = e, make([]int32, n+1), make([]int32, n), nil
	for k := range n {
		f.cols = append(f.cols, lower[k]...)
		f.diag[k] = int32(len(f.cols))
		f.cols = append(f.cols, int32(k))
		for _, c := range e.upper[k] {
			f.cols = append(f.cols, colAt[c])
		}
		f.start[k+1] = int32(len(f.cols))
	}
	f.vals = make([]float64, len(f.cols))
	f.target = make([]int32, f.pattern.Len())
	for at, c := range f.pattern.col {
		f.target[at] = colAt[c]
	}
}

func (f *LU) refactor(values []float64) bool {
	w, ok := f.work, true
	clear(w)
	for k, i := range f.order.row {
		for at := f.pattern.start[i]; at < f.pattern.start[i+1]; at++ {
			w[f.target[at]] = values[at]
		}
		for at := f.start[k]; at < f.diag[k]; at++ {
			j := f.cols[at]
			l := w[j]
			f.vals[at], w[j] = l, 0
			for u := f.diag[j] + 1; u < f.start[j+1]; u++ {
				w[f.cols[u]] -= l * f.vals[u]
			}
		}
		inverse := 1 / w[k]
		f.vals[f.diag[k]], w[k] = inverse, 0
		ok = ok && math.Abs(inverse) <= math.MaxFloat64
		for at := f.diag[k] + 1; at < f.start[k+1]; at++ {
			j := f.cols[at]
			f.vals[at], w[j] = w[j]*inverse, 0
			ok = ok && math.Abs(f.vals[at]) <= maxGrowth
		}
	}
	return ok
}

// Solve overwrites b with the solution of A·x = b.
func (f *LU) Solve(b []float64) {
	w := f.work
	for k, i := range f.order.row {
		sum := b[i]
		for at := f.start[k]; at < f.diag[k]; at++ {
			sum -= f.vals[at] * w[f.cols[at]]
		}
		w[k] = sum * f.vals[f.diag[k]]
	}
	for k := len(w) - 1; k >= 0; k-- {
		sum := w[k]
		for at := f.diag[k] + 1; at < f.start[k+1]; at++ {
			sum -= f.vals[at] * w[f.cols[at]]
		}
		w[k], b[f.order.col[k]] = sum, sum
	}
}

// SolveTransposed overwrites b with the solution of Aᵀ·x = b.
func (f *LU) SolveTransposed(b []float64) {
	w := f.work
	for k, j := range f.order.col {
		w[k] = b[j]
	}
	for k := range w {
		for at := f.diag[k] + 1; at < f.start[k+1]; at++ {
			w[f.cols[at]] -= f.vals[at] * w[k]
		}
	}
	for k := len(w) - 1; k >= 0; k-- {
		x := w[k] * f.vals[f.diag[k]]
		b[f.order.row[k]] = x
		for at := f.start[k]; at < f.diag[k]; at++ {
			w[f.cols[at]] -= f.vals[at] * x
		}
	}
}
