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
	rows    []int32 // of the matrix
	stages  []blockStage
	updates []vec.Update
	// A solve drains the first half of work into the second. It has one link for
	// each block of values: those of L, and from firstUpper on those of U.
	links      []vec.Link
	firstUpper int
	values     []float64
	work       []float64
}

// A blockStage is the place of a diagonal block, and the end of its updates.
type blockStage struct{ pivot, updates int32 }

// factor reports whether the pivots were large enough.
func (t *tail) factor() bool {
	ok, from := true, int32(0)
	for k, s := range t.stages {
		pivot := (*vec.Block)(t.values[s.pivot:])
		for i := len(t.rows) - k*side; i < side; i++ {
			pivot[i*side+i] = 1 // padding
		}
		ok = negateInverse(pivot) && ok
		vec.ApplyBlocks(t.values, t.updates[from:s.updates])
		from = s.updates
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

func (t *tail) solve(b []float64) {
	vec.Gather(t.work, b, t.rows)
	clear(t.work[len(t.rows):])
	vec.DrainBlocks(t.work, t.links, t.values)
	vec.Scatter(b, t.work[len(t.work)/2:], t.rows)
}

func (t *tail) solveTransposed(b []float64) {
	clear(t.work)
	vec.Gather(t.work[len(t.work)/2:], b, t.rows)
	for k, l := range slices.Backward(t.links) {
		for at, v := range t.values[k*vec.BlockLen:][:vec.BlockLen] {
			t.work[int(l.From)+at/side] -= v * t.work[int(l.To)+at%side]
		}
	}
	vec.Scatter(b, t.work, t.rows)
}

// blockPlaces lists the blocks of each block row, in order, and where they are.
type blockPlaces struct {
	lists
	place []int32 // by item
}

// spread sets place[j] for each column j that row i of the tail has.
func (b blockPlaces) spread(i int, place []int32) {
	for item := b.start[i/side]; item < b.start[i/side+1]; item++ {
		for lane := range int32(side) {
			place[b.items[item]*side+lane] = b.place[item] + lane*side + int32(i%side)
		}
	}
}

// blockPattern returns the blocks of the tail by row, with those that fill in.
func blockPattern(p *plan) (blocks lists, diagonal []int32) {
	n := vec.Pad(len(p.row)-p.heads) / side
	blocks.start, diagonal = make([]int32, 1, n+1), make([]int32, n)
	used := make([]bool, n)
	for i := range n {
		for k := p.heads + i*side; k < min(p.heads+(i+1)*side, len(p.row)); k++ {
			for _, columns := range [...][]int32{p.left.of(k), p.right.of(k)} {
				for _, j := range columns {
					if int(j) >= p.heads {
						used[(int(j)-p.heads)/side] = true
					}
				}
			}
		}
		used[i] = true
		for j := range used {
			if !used[j] {
				continue
			}
			if j == i {
				diagonal[i] = int32(len(blocks.items))
			}
			used[j], blocks.items = false, append(blocks.items, int32(j))
			if j < i {
				for _, fill := range blocks.items[diagonal[j]+1 : blocks.start[j+1]] {
					used[fill] = true
				}
			}
		}
		blocks.start = append(blocks.start, int32(len(blocks.items)))
	}
	return blocks, diagonal
}

func (t *tail) layOut(p *plan) blockPlaces {
	blocks, diagonal := blockPattern(p)
	n := int32(len(diagonal))
	*t = tail{rows: p.row[p.heads:], work: make([]float64, 2*n*side), links: make([]vec.Link, 0, len(blocks.items))}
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
	t.listUpdates(b, diagonal)
	return b
}

// listUpdates writes out the elimination row by row. Each stage scales its own row
// of U, and then reduces the next row by all those above it.
func (t *tail) listUpdates(b blockPlaces, diagonal []int32) {
	place := make([]int32, len(diagonal))
	for i, pivot := range diagonal {
		for _, upper := range b.place[pivot+1 : b.start[i+1]] {
			t.updates = append(t.updates, vec.Update{To: upper, Left: b.place[pivot], Right: upper})
		}
		if next := i + 1; next < len(diagonal) {
			for item := b.start[next]; item < b.start[next+1]; item++ {
				place[b.items[item]] = b.place[item]
			}
			for _, j := range b.items[b.start[next]:diagonal[next]] {
				for item := diagonal[j] + 1; item < b.start[j+1]; item++ {
					t.updates = append(t.updates, vec.Update{To: place[b.items[item]], Left: place[j], Right: b.place[item]})
				}
			}
		}
		t.stages = append(t.stages, blockStage{b.place[pivot], int32(len(t.updates))})
	}
}
