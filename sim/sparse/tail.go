package sparse

import (
	"math"
	"slices"

	"github.com/duplex/duplex/sim/internal/vec"
)

const side = vec.Lanes // of a block

// tail is the factors L·U of what the head leaves, which is full enough to be
// treated as a sparse matrix of small dense blocks. U has identities on its
// diagonal, and L's diagonal blocks are stored as the opposites of their inverses.
type tail struct {
	size     int // without its padding
	blocks   blockPlaces
	diagonal []int32 // by block row: its item among the blocks
	// The updates of the first stages, and where each one's end. Those of later stages are listed as they are needed.
	updates, scratch []vec.Update
	ends             []int32
	place            []int32 // by block column, in the row that is being reduced
	// A solve drains the first half of work into the second. It has one link for
	// each block of values: those of L, and from firstUpper on those of U.
	links      []vec.Link
	firstUpper int
	values     []float64
	work       []float64
}

// mostListed bounds the updates that are kept, whose number may be the cube of the size.
const mostListed = 1 << 21

// factor reports whether the pivots were large enough.
func (t *tail) factor() bool {
	ok := true
	for k, item := range t.diagonal {
		pivot := (*vec.Block)(t.values[t.blocks.place[item]:])
		for i := t.size - k*side; i < side; i++ {
			pivot[i*side+i] = 1 // padding
		}
		if ok = negateInverse(pivot) && ok; k+1 < len(t.ends) {
			vec.ApplyBlocks(t.values, t.updates[t.ends[k]:t.ends[k+1]])
		} else {
			t.scratch = t.appendUpdates(t.scratch[:0], k)
			vec.ApplyBlocks(t.values, t.scratch)
		}
	}
	return ok && vec.Largest(t.values[t.firstUpper*vec.BlockLen:]) <= maxGrowth
}

// negateInverse sets a to -a⁻¹ by sweeping its diagonal, and reports whether the
// pivots were large enough.
func negateInverse(a *vec.Block) bool {
	ok := true
	for k := range side {
		pivot := (*[side]float64)(a[k*side:])
		inverse := 1 / pivot[k]
		ok = ok && inverse != 0 && math.Abs(inverse) <= math.MaxFloat64
		c0, c1, c2, c3 := pivot[0], pivot[1], pivot[2], pivot[3]
		for j := range side {
			column := (*[side]float64)(a[j*side:])
			u := column[k] * inverse
			ok = ok && (j <= k || math.Abs(u) <= maxGrowth)
			column[0], column[1], column[2], column[3] = column[0]-u*c0, column[1]-u*c1, column[2]-u*c2, column[3]-u*c3
			column[k] = u
		}
		pivot[0], pivot[1], pivot[2], pivot[3] = c0*inverse, c1*inverse, c2*inverse, c3*inverse
		pivot[k] = -inverse
	}
	return ok
}

func (t *tail) solve() {
	clear(t.work[len(t.work)/2:])
	vec.DrainBlocks(t.work, t.links, t.values)
}

func (t *tail) solveTransposed() {
	for k, l := range slices.Backward(t.links) {
		for at, v := range t.values[k*vec.BlockLen:][:vec.BlockLen] {
			t.work[int(l.From)+at/side] -= v * t.work[int(l.To)+at%side]
		}
	}
}

// blockPlaces lists the blocks of each block row, in order, and where they are.
type blockPlaces struct {
	lists
	place []int32 // by item
}

// blockPattern returns the blocks of the tail by row, with those that fill in.
func blockPattern(p *plan) (blocks lists, diagonal []int32) {
	n := int32(p.tailLength() / side)
	blocks.start, diagonal = make([]int32, 1, n+1), make([]int32, n)
	lastRow := make([]int32, n) // by column: 1 + the last that has it
	for i := range n {
		use := func(j int32) {
			if lastRow[j] <= i {
				lastRow[j], blocks.items = i+1, append(blocks.items, j)
			}
		}
		use(i)
		for k := p.heads + int(i)*side; k < min(p.heads+int(i+1)*side, len(p.row)); k++ {
			for _, columns := range [...][]int32{p.left.of(k), p.right.of(k)} {
				for _, j := range columns {
					if int(j) >= p.heads {
						use((j - int32(p.heads)) / side)
					}
				}
			}
		}
		first := blocks.start[i]
		for item := int(first); item < len(blocks.items); item++ {
			if j := blocks.items[item]; j < i {
				for _, fill := range blocks.items[diagonal[j]+1 : blocks.start[j+1]] {
					use(fill)
				}
			}
		}
		slices.Sort(blocks.items[first:])
		diagonal[i] = first + int32(slices.Index(blocks.items[first:], i))
		blocks.start = append(blocks.start, int32(len(blocks.items)))
	}
	return blocks, diagonal
}

func (t *tail) layOut(p *plan) blockPlaces {
	blocks, diagonal := blockPattern(p)
	n := int32(len(diagonal))
	*t = tail{size: len(p.row) - p.heads, links: make([]vec.Link, 0, len(blocks.items))}
	b := blockPlaces{blocks, make([]int32, len(blocks.items))}
	byColumn := blocks.transpose(int(n))
	link := func(i, j, to, from int32) {
		at, _ := slices.BinarySearch(blocks.of(int(i)), j)
		b.place[int(blocks.start[i])+at] = int32(len(t.links) * vec.BlockLen)
		t.links = append(t.links, vec.Link{To: to * side, From: from * side})
	}
	for j := range n {
		link(j, j, n+j, j)
		for _, i := range byColumn.of(int(j)) {
			if i > j {
				link(i, j, i, n+j)
			}
		}
	}
	t.firstUpper = len(t.links)
	for j := n - 1; j >= 0; j-- {
		for _, i := range slices.Backward(byColumn.of(int(j))) {
			if i < j {
				link(i, j, n+i, n+j)
			}
		}
	}
	t.blocks, t.diagonal, t.place, t.ends = b, diagonal, make([]int32, n), make([]int32, 1, n+1)
	for k := 0; k < len(diagonal) && len(t.updates) < mostListed; k++ {
		t.updates = t.appendUpdates(t.updates, k)
		t.ends = append(t.ends, int32(len(t.updates)))
	}
	return b
}

// appendUpdates writes out stage i of the elimination. It scales its own row of U, and
// then reduces the next row by all those above it.
func (t *tail) appendUpdates(updates []vec.Update, i int) []vec.Update {
	b, pivot, next := &t.blocks, t.diagonal[i], i+1
	for _, upper := range b.place[pivot+1 : b.start[next]] {
		updates = append(updates, vec.Update{To: upper, Left: b.place[pivot], Right: upper})
	}
	if next == len(t.diagonal) {
		return updates
	}
	for item := b.start[next]; item < b.start[next+1]; item++ {
		t.place[b.items[item]] = b.place[item]
	}
	for _, j := range b.items[b.start[next]:t.diagonal[next]] {
		for item := t.diagonal[j] + 1; item < b.start[j+1]; item++ {
			updates = append(updates, vec.Update{To: t.place[b.items[item]], Left: t.place[j], Right: b.place[item]})
		}
	}
	return updates
}
