package sparse

import "github.com/duplex/duplex/sim/internal/vec"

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

func (h *head) factor(store []float64) {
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
}

// tail is the factors of what the head leaves, whose rows are long enough for
// vector arithmetic. L has the pivots on its diagonal, and U has ones.
type tail struct {
	rows         []int32   // of the matrix
	earlier      [][]int32 // by row: the columns of L that are not always 0
	lower, upper vec.Blocks
	pivots       []float64 // factor inverts them
	work         []float64
}

func (t *tail) factor() {
	w := t.work
	clear(w)
	for k := range t.rows {
		t.lower.AddTo(k, w)
		t.upper.AddTo(k, w)
		t.upper.Eliminate(w, t.earlier[k])
		t.pivots[k], w[k] = 1/(t.pivots[k]+w[k]), 0
		// The block that holds the diagonal has parts of both factors.
		lane := k % vec.BlockSize
		shared := (*[vec.BlockSize]float64)(w[k-lane:])
		left := *shared
		clear(shared[:lane])
		t.upper.Take(k, w, t.pivots[k])
		copy(shared[:lane], left[:])
		t.lower.Take(k, w, 1)
	}
}

func (t *tail) solve(b []float64) {
	w := t.work
	vec.Gather(w, b, t.rows)
	clear(w[len(t.rows):])
	for k, pivot := range t.pivots {
		w[k] = (w[k] - t.lower.Dot(k, w)) * pivot
	}
	for k := len(t.rows) - 1; k >= 0; k-- {
		w[k] -= t.upper.Dot(k, w)
		b[t.rows[k]] = w[k]
	}
}

func (t *tail) solveTransposed(b []float64) {
	w := t.work
	vec.Gather(w, b, t.rows)
	for k := range t.rows {
		t.upper.Eliminate(w, []int32{int32(k)})
	}
	for k := len(t.rows) - 1; k >= 0; k-- {
		w[k] *= t.pivots[k]
		b[t.rows[k]] = w[k]
		t.lower.Eliminate(w, []int32{int32(k)})
	}
}
