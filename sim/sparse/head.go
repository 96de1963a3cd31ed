package sparse

import (
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

// head is the factors L·D·U of the early pivots, which have few entries each. Loops
// over such short rows would be all overhead, so the work is written out as flat
// lists. The pivots come in stages, within which none waits for another.
type head struct {
	stages  []stage
	updates []vec.Update

	pivots, lower, upper []float64  // parts of the store; factor inverts the pivots
	forward, backward    []vec.Link // the entries of lower and of upper, as rows of the matrix
	lowerPivot           []int32    // the pivot that each entry belongs to
	upperPivot           []int32
	rowPivot             []int32   // by row; the tail's rows have a spare pivot of 1
	scale                []float64 // by row: D⁻¹
}

// A stage ends at these places in a head's lists.
type stage struct{ pivots, lower, updates int32 }

// factor reports whether the pivots were large enough.
func (h *head) factor(store []float64) bool {
	var from stage
	for _, to := range h.stages {
		vec.Invert(h.pivots[from.pivots:to.pivots])
		vec.GatherMul(h.lower[from.lower:], h.pivots, h.lowerPivot[from.lower:to.lower])
		vec.Apply(store, h.updates[from.updates:to.updates])
		from = to
	}
	h.pivots[from.pivots] = 1
	vec.GatherMul(h.upper, h.pivots, h.upperPivot)
	vec.Gather(h.scale, h.pivots, h.rowPivot)
	return vec.Largest(h.upper) <= maxGrowth && vec.Largest(h.pivots) <= math.MaxFloat64
}

// layOut lists the entries of L and of U, each column by column in the order of a
// solve, and returns the place in h.upper of each of the head's items of p.right.
func (h *head) layOut(p *plan) (upperPlace []int32) {
	n, lowers, uppers := len(p.row), p.below.start[p.heads], p.right.start[p.heads]
	*h = head{
		forward: make([]vec.Link, 0, lowers), lowerPivot: make([]int32, 0, lowers),
		backward: make([]vec.Link, uppers), upperPivot: make([]int32, uppers),
		rowPivot: make([]int32, n), scale: make([]float64, n),
	}
	next := make([]int32, n+1) // by column
	for _, j := range p.right.items[:uppers] {
		next[j-1]++
	}
	for j := n - 2; j >= 0; j-- {
		next[j] += next[j+1]
	}
	upperPlace = make([]int32, 0, uppers)
	for k, row := range p.row {
		if h.rowPivot[row] = int32(min(k, p.heads)); k >= p.heads {
			continue
		}
		for _, i := range p.below.of(k) {
			h.forward, h.lowerPivot = append(h.forward, vec.Link{To: p.row[i], From: row}), append(h.lowerPivot, int32(k))
		}
		for _, j := range p.right.of(k) {
			h.backward[next[j]], h.upperPivot[next[j]] = vec.Link{To: row, From: p.row[j]}, int32(k)
			upperPlace = append(upperPlace, next[j])
			next[j]++
		}
	}
	return upperPlace
}
