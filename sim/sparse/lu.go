package sparse

import (
	"fmt"

	"github.com/duplex/duplex/sim/internal/vec"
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
	// store holds every number of the head and the tail. It is nil until pivots
	// have been chosen.
	store  []float64
	target []int32 // the place in store of each entry of the pattern
	head   head
	tail   tail
	// A solve keeps each unknown at its pivot's row. These are the pivots whose
	// column is another.
	strayRows, strayCols []int32
	strays               []float64
}

// NewLU returns an LU for matrices with pattern p. Call Factor before solving.
func NewLU(p *Pattern) *LU { return &LU{pattern: p} }

// Factor factors the matrix with the given values, which it does not keep.
// The error, if any, is a *[SingularError].
func (f *LU) Factor(values []float64) error {
	if f.store != nil && f.refactor(values) {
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

// refactor reports whether the pivots are still large enough.
func (f *LU) refactor(values []float64) bool {
	clear(f.store)
	vec.Scatter(f.store, values, f.target)
	headOK := f.head.factor(f.store)
	return f.tail.factor() && headOK
}

// Solve overwrites b with the solution of A·x = b.
func (f *LU) Solve(b []float64) {
	b, h := b[:f.pattern.Size()], &f.head
	vec.Drain(b, b, h.forward, h.lower)
	vec.Mul(b, b, h.scale)
	f.tail.solve(b)
	vec.Drain(b, b, h.backward, h.upper)
	f.move(b, f.strayRows, f.strayCols)
}

// SolveTransposed overwrites b with the solution of Aᵀ·x = b.
func (f *LU) SolveTransposed(b []float64) {
	b, h := b[:f.pattern.Size()], &f.head
	f.move(b, f.strayCols, f.strayRows)
	drainBackwards(b, h.backward, h.upper)
	f.tail.solveTransposed(b)
	vec.Mul(b, b, h.scale)
	drainBackwards(b, h.forward, h.lower)
}

func (f *LU) move(b []float64, from, to []int32) {
	vec.Gather(f.strays, b, from)
	vec.Scatter(b, f.strays, to)
}

// drainBackwards is the transpose of [vec.Drain].
func drainBackwards(x []float64, links []vec.Link, factors []float64) {
	for k := len(links) - 1; k >= 0; k-- {
		x[links[k].From] -= factors[k] * x[links[k].To]
	}
}
