package sparse

import (
	"cmp"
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
	left, right     lists   // the entries of L and U by row, in order
	slices          []slice
	slot            []int32 // where a solve leaves each unknown, in its workspace
}

// A slice is up to [vec.Lanes] pivots in a row. In the head, none of them waits for another.
type slice struct {
	first, count int32
	left, right  int32 // the most entries that a row has in the head's L and U
}

// pivot returns the one in a lane. A spare lane repeats the last.
func (s slice) pivot(lane int) int { return int(s.first) + min(lane, int(s.count)-1) }

func (p *plan) tailLength() int { return vec.Pad(len(p.row) - p.heads) }

// headColumns returns the entries of row k of L that lie below the head's pivots.
func (p *plan) headColumns(k int) []int32 {
	left := p.left.of(k)
	if k < p.heads {
		return left
	}
	count, _ := slices.BinarySearch(left, int32(p.heads))
	return left[:count]
}

// newPlan splits an elimination into head and tail, and both into slices.
func newPlan(e *elimination) *plan {
	n := len(e.row)
	p := &plan{row: make([]int32, n), col: make([]int32, n), colAt: make([]int32, n), slot: make([]int32, n)}
	for p.heads < n && len(e.lower[p.heads])*len(e.upper[p.heads]) <= maxHeadCost {
		p.heads++
	}
	order, stageEnds := sortIntoStages(e, p.heads)
	order = append(order, postorder(e, p.heads)...)
	rowAt := make([]int32, n)
	for k, old := range order {
		p.row[k], p.col[k] = e.row[old], e.col[old]
		rowAt[p.row[k]], p.colAt[p.col[k]] = int32(k), int32(k)
	}
	p.left, p.right = renumber(e.lower, order, rowAt).transpose(n), renumber(e.upper, order, p.colAt)
	p.slices = make([]slice, 0, n/vec.Lanes+len(stageEnds)+1)
	first := 0
	for _, end := range append(stageEnds, n) {
		for ; first < end; first = min(first+vec.Lanes, end) {
			p.addSlice(first, min(first+vec.Lanes, end))
		}
	}
	return p
}

func (p *plan) addSlice(first, end int) {
	s := slice{first: int32(first), count: int32(end - first)}
	for k := first; k < end; k++ {
		s.left, p.slot[k] = max(s.left, int32(len(p.headColumns(k)))), int32((len(p.slices)+1)*vec.Lanes+k-first)
		if k < p.heads {
			slices.Sort(p.right.of(k))
			s.right = max(s.right, int32(len(p.right.of(k))))
		} else {
			p.slot[k] += int32(p.tailLength())
		}
	}
	p.slices = append(p.slices, s)
}

// A stage is pivots that do not wait for each other. A large matrix has many of each depth,
// which keeps to the cache: one for each stretch of rows, and the deeper the longer the stretch.
type stage struct{ lastRow, depth int32 }

// firstStretch is the binary logarithm of the shortest.
const firstStretch = 12

func (s stage) compare(t stage) int {
	return cmp.Or(cmp.Compare(s.lastRow, t.lastRow), cmp.Compare(s.depth, t.depth))
}

// sortIntoStages returns the head's pivots stage by stage, like rows together, and the end of each stage.
func sortIntoStages(e *elimination, heads int) (order []int32, ends []int) {
	// By row and by column: the earliest stage at which it is ready. By row: its entries in L, and its updates.
	n := len(e.row)
	rowReady, colReady, lefts, updates := make([]stage, n), make([]stage, n), make([]uint16, n), make([]uint16, n)
	later := func(s, t stage) stage { return stage{max(s.lastRow, t.lastRow), max(s.depth, t.depth)} }
	var stages []stage
	number, stageOf := map[stage]int32{}, lists{make([]int32, heads+1), make([]int32, heads)}
	for k := range heads {
		s := later(rowReady[e.row[k]], colReady[e.col[k]])
		s.lastRow = min(max(s.lastRow, e.row[k])|(1<<min(firstStretch+s.depth/2, 30)-1), int32(n))
		at, ok := number[s]
		if !ok {
			at, stages = int32(len(stages)), append(stages, s)
			number[s] = at
		}
		stageOf.start[k+1], stageOf.items[k] = int32(k+1), at
		s.depth++
		for _, i := range e.lower[k] {
			rowReady[i], lefts[i], updates[i] = later(rowReady[i], s), lefts[i]+1, updates[i]+uint16(len(e.upper[k]))
		}
		for _, j := range e.upper[k] {
			colReady[j] = later(colReady[j], s)
		}
	}
	members, order := stageOf.transpose(len(stages)), make([]int32, 0, n)
	slices.SortFunc(stages, stage.compare)
	var keys []uint64
	for _, s := range stages {
		keys = keys[:0]
		for _, k := range members.of(int(number[s])) {
			shape := min(uint64(lefts[e.row[k]]), 0xfff)<<20 | min(uint64(len(e.upper[k])), 0x3ff)<<10 | uint64(updates[e.row[k]]&0x3ff)
			keys = append(keys, shape<<32|uint64(k))
		}
		slices.Sort(keys)
		for _, key := range keys {
			order = append(order, int32(uint32(key)))
		}
		ends = append(ends, len(order))
	}
	return order, ends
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
