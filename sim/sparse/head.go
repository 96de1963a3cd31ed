package sparse

import (
	"slices"

	"github.com/duplex/duplex/sim/internal/vec"
)

// head is the factors of the early pivots, which have few entries each, in Crout's form: U
// has ones on its diagonal. Loops over such short rows would be all overhead, so the work is
// written out for slices of rows, one in each lane. A slice is stored as cells, each with one
// entry of every row, and padded with zeros.
type head struct {
	program           []int32 // for [vec.Eliminate]; it also leaves the tail its matrix
	forward, backward []int32 // for [vec.Forward] and [vec.Backward]
	// Parts of the store. Each slice's cells of L are followed by its pivots' inverses, which for
	// the tail are ones. U's slices are in reverse.
	lower, upper []float64
	// Where the slices begin, for a transposed solve; nil until one is made.
	forwardStarts, backwardStarts []start
}

// A start is that of a slice, in a list for a solve and in its factors.
type start struct{ index, factors int32 }

// starts returns where each slice begins in a list for a solve, which has so many places
// before a slice's cells, and among factors that have so many more cells.
func starts(index []int32, before, more int) (list []start) {
	for at, factor := 0, 0; at < len(index); {
		list = append(list, start{int32(at), int32(factor)})
		at, factor = at+before+int(index[at])*vec.Lanes, factor+(int(index[at])+more)*vec.Lanes
	}
	return list
}

// backwardTransposed is the transpose of [vec.Backward].
func (h *head) backwardTransposed(work []float64) {
	if h.backwardStarts == nil {
		h.backwardStarts = starts(h.backward, 2, 0)
	}
	for _, start := range slices.Backward(h.backwardStarts) {
		index, factors := h.backward[start.index:], h.upper[start.factors:]
		for k, at := range index[2:][:index[0]*vec.Lanes] {
			work[at] -= factors[k] * work[int(index[1])+k%vec.Lanes]
		}
	}
}

// forwardTransposed is the transpose of [vec.Forward].
func (h *head) forwardTransposed(work, b []float64) {
	if h.forwardStarts == nil {
		h.forwardStarts = starts(h.forward, 1+vec.Lanes, 1)
	}
	clear(b)
	for s, start := range slices.Backward(h.forwardStarts) {
		index, factors, own := h.forward[start.index:], h.lower[start.factors:], work[(s+1)*vec.Lanes:]
		cells := index[1+vec.Lanes:][:index[0]*vec.Lanes]
		for lane, row := range index[1 : 1+vec.Lanes] {
			own[lane] *= factors[len(cells)+lane]
			b[row] += own[lane]
		}
		for k, at := range cells {
			work[at] -= factors[k] * own[k%vec.Lanes]
		}
	}
}
