package sparse

import (
	"fmt"
	"iter"
	"slices"
)

// Entry is a position in a matrix, counted from 0.
type Entry struct{ Row, Col int }

// Pattern is the set of positions at which a square matrix may be non-zero,
// ordered by row and then by column. It is immutable.
type Pattern struct {
	start []int32 // row i owns col[start[i]:start[i+1]]
	col   []int32
}

// NewPattern returns the pattern of an n×n matrix that has the given entries
// and the whole diagonal. Entries may repeat. It panics if one lies outside the
// matrix.
func NewPattern(n int, entries []Entry) *Pattern {
	end := make([]int32, n+1)
	for _, e := range entries {
		if e.Row < 0 || e.Row >= n || e.Col < 0 || e.Col >= n {
			panic(fmt.Sprintf("sparse: entry (%d, %d) is outside a %d×%d matrix", e.Row, e.Col, n, n))
		}
		end[e.Row+1]++
	}
	for i := range n {
		end[i+1] += end[i] + 1
	}
	col := make([]int32, end[n])
	for i := range n {
		col[end[i]] = int32(i)
		end[i]++
	}
	for _, e := range entries {
		col[end[e.Row]] = int32(e.Col)
		end[e.Row]++
	}

	p := &Pattern{start: make([]int32, n+1), col: col[:0]}
	begin := int32(0)
	for i := range n {
		row := col[begin:end[i]]
		begin = end[i]
		slices.Sort(row)
		p.col = append(p.col, slices.Compact(row)...)
		p.start[i+1] = int32(len(p.col))
	}
	return p
}

// Size returns the number of rows, which is also the number of columns.
func (p *Pattern) Size() int { return len(p.start) - 1 }

// Len returns the number of entries: the length of a slice of values.
func (p *Pattern) Len() int { return len(p.col) }

// Index returns the place of an entry in a slice of values, or -1 if the
// pattern does not have it.
func (p *Pattern) Index(row, col int) int {
	k, ok := slices.BinarySearch(p.col[p.start[row]:p.start[row+1]], int32(col))
	if !ok {
		return -1
	}
	return int(p.start[row]) + k
}

// Entries yields the positions in their order.
func (p *Pattern) Entries() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for i := range p.Size() {
			for _, j := range p.col[p.start[i]:p.start[i+1]] {
				if !yield(Entry{i, int(j)}) {
					return
				}
			}
		}
	}
}

// MulVec sets dst to A·x, where A has this pattern and the given values.
func (p *Pattern) MulVec(dst, values, x []float64) {
	for i := range p.Size() {
		cols := p.col[p.start[i]:p.start[i+1]]
		row := values[p.start[i]:][:len(cols)]
		sum := 0.0
		for k, j := range cols {
			sum += row[k] * x[j]
		}
		dst[i] = sum
	}
}
