package sparse

import (
	"fmt"
	"slices"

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
	places  []int32 // of its entries among the values; nil if they are in order
	length  int     // of the values
	// store holds every number of the head and the tail. It is nil until pivots
	// have been chosen.
	store []float64
	head  head
	tail  tail
	// A solve has a cell of zeros, one for each slice, and the tail's once more.
	work     []float64
	solution []int32 // the place there of each unknown
}

// NewLU returns an LU for matrices with pattern p. Call Factor before solving.
func NewLU(p *Pattern) *LU { return &LU{pattern: p, length: p.Len()} }

// NewPartialLU is NewLU for a part of a larger matrix, whose values Factor then takes:
// entry k of p is values[places[k]]. It panics if a place is negative.
func NewPartialLU(p *Pattern, places []int32) *LU {
	f := &LU{pattern: p, places: slices.Clone(places[:p.Len()])}
	for _, at := range f.places {
		if at < 0 {
			panic(fmt.Sprintf("sparse: no value has the place %d", at))
		}
		f.length = max(f.length, int(at)+1)
	}
	return f
}

// Factor factors the matrix with the given values, which it does not keep.
// The error, if any, is a *[SingularError].
func (f *LU) Factor(values []float64) error {
	if f.Refactor(values) {
		return nil
	}
	own := values[:f.length]
	if f.places != nil {
		own = make([]float64, len(f.places))
		vec.Gather(own, values, f.places)
	}
	order, err := analyse(f.pattern, own)
	if err != nil {
		return err
	}
	f.layOut(order)
	f.Refactor(values)
	return nil
}

// Refactor is Factor with the pivots that were last chosen. It reports false if there
// are none, or if they are so small that a solution may be inexact or not finite.
func (f *LU) Refactor(values []float64) bool {
	if f.store == nil {
		return false
	}
	headOK := vec.Eliminate(f.store, values[:f.length], f.head.program) <= maxGrowth
	return f.tail.factor() && headOK
}

// Solve overwrites b with the solution of A·x = b.
func (f *LU) Solve(b []float64) {
	b, h := b[:f.pattern.Size()], &f.head
	vec.Forward(f.work, b, h.lower, h.forward)
	f.tail.solve()
	vec.Backward(f.work, h.upper, h.backward)
	vec.Gather(b, f.work, f.solution)
}

// SolveTransposed overwrites b with the solution of Aᵀ·x = b.
func (f *LU) SolveTransposed(b []float64) {
	b = b[:f.pattern.Size()]
	clear(f.work)
	for column, at := range f.solution {
		f.work[at] = b[column]
	}
	f.head.backwardTransposed(f.work)
	f.tail.solveTransposed()
	f.head.forwardTransposed(f.work, b)
	clear(f.work[:vec.Lanes])
}
