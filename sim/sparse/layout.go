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
	order := append(slices.Clip(byStage.items), postorder(e, p.heads)...)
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

// postorder sorts the pivots from first on so that each follows closely on those that
// it depends on, which puts like rows in one block. It walks their elimination
// tree (Liu, SIAM Journal on Matrix Analysis and Applications 11, 1990).
func postorder(e *elimination, first int) []int32 {
	n := len(e.row) - first
	rowAt, colAt := make([]int32, len(e.row)), make([]int32, len(e.row))
	for k := range n {
		rowAt[e.row[first+k]], colAt[e.col[first+k]] = int32(k), int32(k)
	}
	later := lists{start: make([]int32, 1, n+1)}
	for k := first; k < len(e.row); k++ {
		for _, i := range e.lower[k] {
			later.items = append(later.items, rowAt[i])
		}
		for _, j := range e.upper[k] {
			later.items = append(later.items, colAt[j])
		}
		later.start = append(later.start, int32(len(later.items)))
	}
	// Each subtree is a chain through next, from its head to its root.
	earlier, root, head, next := later.transpose(n), make([]int32, n), make([]int32, n), make([]int32, n)
	var children, order []int32
	for k := range int32(n) {
		root[k], head[k], children = k, k, children[:0]
		for _, j := range earlier.of(int(k)) {
			for root[j] != j {
				j, root[j] = root[j], k
			}
			if j != k {
				root[j], children = k, append(children, j)
			}
		}
		slices.Sort(children)
		for _, child := range slices.Backward(children) {
			next[child], head[k] = head[k], head[child]
		}
	}
	for k := range int32(n) {
		if root[k] == k {
			for j := head[k]; j != k; j = next[j] {
				order = append(order, int32(first)+j)
			}
			order = append(order, int32(first)+k)
		}
	}
	return order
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
	h, t := &f.head, &f.tail
	blocks, upperPlace := t.layOut(p), h.layOut(p)

	// Blocks come first, where they are aligned.
	pivots := len(t.links) * vec.BlockLen
	lower := pivots + p.heads + 1
	upper := lower + len(h.forward)
	f.store = make([]float64, upper+len(h.backward))
	t.values, h.pivots, h.lower, h.upper = f.store[:pivots], f.store[pivots:lower], f.store[lower:upper], f.store[upper:]
	for k := range upperPlace {
		upperPlace[k] += int32(upper)
	}
	f.route(p, places{int32(pivots), int32(lower), upperPlace, blocks})
}

// places says where the parts of the factors are in the store.
type places struct {
	pivots, lower int32   // the head's first
	upper         []int32 // by item of plan.right
	blocks        blockPlaces
}

// route finds, row by row, the places that the matrix's entries and the head's
// updates go to.
func (f *LU) route(p *plan, at places) {
	h := &f.head
	next := make([]int32, p.heads+1) // by pivot: the place of its next update
	for k := range p.heads {
		next[k+1] = next[k] + int32(len(p.below.of(k))*len(p.right.of(k)))
	}
	for _, end := range p.stageEnds {
		h.stages = append(h.stages, stage{end, p.below.start[end], next[end]})
	}
	h.updates, f.target = make([]vec.Update, next[p.heads]), make([]int32, f.pattern.Len())

	nextLower := slices.Clone(p.below.start)
	place := make([]int32, len(p.row)+vec.Lanes) // by column, in the row at hand
	for k, row := range p.row {
		left := p.left.of(k)
		count, _ := slices.BinarySearch(left, int32(p.heads))
		left = left[:count]
		for _, j := range left {
			place[j] = at.lower + nextLower[j]
			nextLower[j]++
		}
		if k < p.heads {
			place[k] = at.pivots + int32(k)
			for item := p.right.start[k]; item < p.right.start[k+1]; item++ {
				place[p.right.items[item]] = at.upper[item]
			}
		} else {
			at.blocks.spread(k-p.heads, place[p.heads:])
		}
		for entry := f.pattern.start[row]; entry < f.pattern.start[row+1]; entry++ {
			f.target[entry] = place[p.colAt[f.pattern.col[entry]]]
		}
		for _, j := range left {
			for item := p.right.start[j]; item < p.right.start[j+1]; item++ {
				h.updates[next[j]] = vec.Update{To: place[p.right.items[item]], Left: place[j], Right: at.upper[item]}
				next[j]++
			}
		}
	}
}
