package sparse

import (
	"slices"

	"github.com/duplex/duplex/sim/internal/vec"
)

// maxHeadCost is the most updates that a pivot of the head may cause.
const maxHeadCost = 256

// lists is many short lists in one array.
type lists struct{ start, items []int32 }

func (l lists) of(i int) []int32 { return l.items[l.start[i]:l.start[i+1]] }

// transpose returns, for each of n items, the lists that hold it, in order.
func (l lists) transpose(n int) lists {
	t := lists{make([]int32, n+2), make([]int32, len(l.items))}
	for _, item := range l.items {
		t.start[item+2]++
	}
	for i := range n {
		t.start[i+2] += t.start[i+1]
	}
	for i := range len(l.start) - 1 {
		for _, item := range l.of(i) {
			t.items[t.start[item+1]] = int32(i)
			t.start[item+1]++
		}
	}
	t.start = t.start[:n+1]
	return t
}

// plan is an elimination with its pivots in their final order, and everything
// numbered by pivot.
type plan struct {
	row, col, colAt []int32 // colAt is the inverse of col
	heads           int     // the number of pivots in the head
	stageEnds       []int32
	// The entries of L and U by row, and those of L by column.
	left, right, below lists
}

// newPlan splits an elimination, and sorts its head into stages.
func newPlan(e *elimination) *plan {
	n := len(e.row)
	p := &plan{row: make([]int32, n), col: make([]int32, n), colAt: make([]int32, n)}
	for p.heads < n && len(e.lower[p.heads])*len(e.upper[p.heads]) <= maxHeadCost {
		p.heads++
	}
	// The earliest stage at which each row and column is ready.
	rowReady, colReady := make([]int32, n), make([]int32, n)
	stageOf, stages := lists{make([]int32, p.heads+1), make([]int32, p.heads)}, int32(0)
	for k := range p.heads {
		stage := max(rowReady[e.row[k]], colReady[e.col[k]])
		stageOf.start[k+1], stageOf.items[k], stages = int32(k+1), stage, max(stages, stage+1)
		for _, i := range e.lower[k] {
			rowReady[i] = max(rowReady[i], stage+1)
		}
		for _, j := range e.upper[k] {
			colReady[j] = max(colReady[j], stage+1)
		}
	}
	byStage := stageOf.transpose(int(stages))
	order := slices.Grow(byStage.items, n-p.heads)
	for k := p.heads; k < n; k++ {
		order = append(order, int32(k))
	}
	rowAt := make([]int32, n)
	for k, old := range order {
		p.row[k], p.col[k] = e.row[old], e.col[old]
		rowAt[p.row[k]], p.colAt[p.col[k]] = int32(k), int32(k)
	}
	p.stageEnds = byStage.start[1:]
	p.below, p.right = renumber(e.lower, order, rowAt), renumber(e.upper, order, p.colAt)
	p.left = p.below.transpose(n)
	p.below = p.left.transpose(n) // now in order
	return p
}

func renumber(old [][]int32, order, name []int32) lists {
	l := lists{start: make([]int32, len(order)+1)}
	for k, from := range order {
		l.start[k+1] = l.start[k] + int32(len(old[from]))
	}
	l.items = make([]int32, 0, l.start[len(order)])
	for _, from := range order {
		for _, item := range old[from] {
			l.items = append(l.items, name[item])
		}
	}
	return l
}

// layOut allots the store and writes the lists that replay an elimination.
func (f *LU) layOut(e *elimination) {
	p := newPlan(e)
	f.strayRows, f.strayCols = nil, nil
	for k, i := range p.row {
		if i != p.col[k] {
			f.strayRows, f.strayCols = append(f.strayRows, i), append(f.strayCols, p.col[k])
		}
	}
	f.strays = make([]float64, len(f.strayRows))
	f.tail = p.newTail()
	h, t := &f.head, &f.tail
	upperPlace := p.newHead(h)

	// Blocks come first, where they are aligned.
	parts := [...]*[]float64{&t.lower.Values, &t.upper.Values, &t.pivots, &h.pivots, &h.lower, &h.upper}
	sizes := [...]int{
		len(t.lower.Column) * vec.BlockSize, len(t.upper.Column) * vec.BlockSize, len(t.rows),
		p.heads + 1, len(h.forward), len(h.backward),
	}
	var base [len(parts) + 1]int32
	for k, size := range sizes {
		base[k+1] = base[k] + int32(size)
	}
	f.store = make([]float64, base[len(parts)])
	for k, part := range parts {
		*part = f.store[base[k]:base[k+1]]
	}
	for k := range upperPlace {
		upperPlace[k] += base[5]
	}
	f.route(p, places{base[0], base[1], base[2], base[3], base[4], upperPlace})
}

// places says where the parts of the factors begin in the store.
type places struct {
	tailLower, tailUpper, tailPivots, headPivots, headLower int32
	headUpper                                               []int32 // by item of plan.right
}

func (p *plan) newTail() tail {
	size := len(p.row) - p.heads
	blocks := (size + vec.BlockSize - 1) / vec.BlockSize
	t := tail{rows: p.row[p.heads:], earlier: make([][]int32, size), work: make([]float64, blocks*vec.BlockSize)}
	t.lower.Start, t.upper.Start = make([]int32, 1, size+1), make([]int32, 1, size+1)
	used := make([]bool, blocks)
	addRow := func(b *vec.Blocks, columns []int32) {
		first := len(b.Column)
		for _, j := range columns {
			if block := (j - int32(p.heads)) / vec.BlockSize; !used[block] {
				used[block], b.Column = true, append(b.Column, block*vec.BlockSize)
			}
		}
		for _, j := range b.Column[first:] {
			used[j/vec.BlockSize] = false
		}
		slices.Sort(b.Column[first:])
		b.Start = append(b.Start, int32(len(b.Column)))
	}
	for k := range size {
		left := p.left.of(p.heads + k)
		first, _ := slices.BinarySearch(left, int32(p.heads))
		addRow(&t.lower, left[first:])
		addRow(&t.upper, p.right.of(p.heads+k))
		t.earlier[k] = make([]int32, len(left)-first)
		for at, j := range left[first:] {
			t.earlier[k][at] = j - int32(p.heads)
		}
	}
	return t
}

// newHead lists the entries of L and of U, each column by column in the order of a
// solve, and returns the place in h.upper of each of the head's items of p.right.
func (p *plan) newHead(h *head) (upperPlace []int32) {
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

// route finds, row by row, the places that the matrix's entries and the head's
// updates go to.
func (f *LU) route(p *plan, at places) {
	h, t := &f.head, &f.tail
	next := make([]int32, p.heads+1) // by pivot: the place of its next update
	for k := range p.heads {
		next[k+1] = next[k] + int32(len(p.below.of(k))*len(p.right.of(k)))
	}
	for _, end := range p.stageEnds {
		h.stages = append(h.stages, stage{end, p.below.start[end], next[end]})
	}
	h.updates, f.target = make([]vec.Update, next[p.heads]), make([]int32, f.pattern.Len())

	nextLower := slices.Clone(p.below.start)
	place := make([]int32, len(p.row)) // by column, in the row at hand
	spread := func(b *vec.Blocks, k int, base int32, from, to int) {
		for block := b.Start[k]; block < b.Start[k+1]; block++ {
			first := p.heads + int(b.Column[block])
			for j := max(first, from); j < min(first+vec.BlockSize, to); j++ {
				place[j] = base + block*vec.BlockSize + int32(j-first)
			}
		}
	}
	for k, row := range p.row {
		left := p.left.of(k)
		count, _ := slices.BinarySearch(left, int32(p.heads))
		left = left[:count]
		for _, j := range left {
			place[j] = at.headLower + nextLower[j]
			nextLower[j]++
		}
		if k < p.heads {
			place[k] = at.headPivots + int32(k)
			for item := p.right.start[k]; item < p.right.start[k+1]; item++ {
				place[p.right.items[item]] = at.headUpper[item]
			}
		} else {
			place[k] = at.tailPivots + int32(k-p.heads)
			spread(&t.lower, k-p.heads, at.tailLower, 0, k)
			spread(&t.upper, k-p.heads, at.tailUpper, k+1, len(place))
		}
		for entry := f.pattern.start[row]; entry < f.pattern.start[row+1]; entry++ {
			f.target[entry] = place[p.colAt[f.pattern.col[entry]]]
		}
		for _, j := range left {
			for item := p.right.start[j]; item < p.right.start[j+1]; item++ {
				h.updates[next[j]] = vec.Update{To: place[p.right.items[item]], Left: place[j], Right: at.headUpper[item]}
				next[j]++
			}
		}
	}
}
