package sparse

import (
	"slices"

	"github.com/duplex/duplex/sim/internal/vec"
)

// A cell is one that is being laid out.
type cell struct {
	place, header int32
	entries       [vec.Lanes]int32
	terms         []int32
}

// subtract adds to a lane the product of the cell at left and the value at right.
func (c *cell) subtract(lane int, left, right int32) {
	const length = 1 + vec.Lanes
	if len(c.terms) == 0 || c.terms[len(c.terms)-length] != left {
		c.terms = append(c.terms, left, 0, 0, 0, 0) // the store begins with a zero
		c.header += 1 << vec.TermShift
	}
	c.terms[len(c.terms)-vec.Lanes+lane] = right
}

// headLayout writes a head's lists, slice by slice.
type headLayout struct {
	*LU
	*plan
	// The places in the store of the next cell of L and of the last of U, and the last in backward.
	nextLower, lastUpper, lastBackward int32
	upperPlace                         []int32 // by item of plan.right

	cells  []cell             // of the slice at hand
	cellOf [][vec.Lanes]int32 // by column: its place among those, in each lane
}

// layOut allots the store and writes the lists that replay an elimination.
func (f *LU) layOut(e *elimination) {
	p := newPlan(e)
	blocks := f.tail.layOut(p)
	var lowers, uppers, backward int32 // the first two in cells
	for _, s := range p.slices {
		lowers += s.left + 1
		if uppers += s.right; s.right > 0 {
			backward += 2 + s.right*vec.Lanes
		}
	}
	lower := int32(firstBlock + len(f.tail.links)*vec.BlockLen)
	upper := lower + lowers*vec.Lanes
	f.store = make([]float64, upper+uppers*vec.Lanes)
	f.tail.values = f.store[firstBlock:lower]
	f.head = head{
		program: make([]int32, 0, 11*(lowers+uppers)+8*vec.Lanes*int32(len(f.tail.links))),
		forward: make([]int32, 0, int32(len(p.slices))+lowers*vec.Lanes), backward: make([]int32, backward),
		lower: f.store[lower:upper], upper: f.store[upper:],
	}
	f.work = make([]float64, vec.Lanes*(1+len(p.slices))+p.tailLength())
	f.tail.work = f.work[len(f.work)-2*p.tailLength():]
	f.solution = make([]int32, len(p.col))
	for k, column := range p.col {
		f.solution[column] = p.slot[k]
	}

	l := headLayout{
		LU: f, plan: p, nextLower: lower, lastUpper: int32(len(f.store)), lastBackward: backward,
		upperPlace: make([]int32, p.right.start[p.heads]), cellOf: make([][vec.Lanes]int32, len(p.row)+vec.Lanes),
	}
	for _, s := range p.slices {
		l.cells = l.cells[:0]
		l.addLower(s)
		if int(s.first) < p.heads {
			l.addUpper(s)
		} else {
			l.addBlocks(s, blocks)
		}
		l.nextLower += vec.Lanes
		l.eliminate(s)
	}
}

// firstBlock is where the tail begins in the store, aligned and after some zeros.
const firstBlock = vec.BlockLen

// addCell returns the number of a new cell.
func (l *headLayout) addCell(place, kind int32) int32 {
	l.cells = slices.Grow(l.cells, 1)[:len(l.cells)+1]
	c := &l.cells[len(l.cells)-1]
	*c = cell{place: place, header: kind, terms: c.terms[:0]}
	return int32(len(l.cells) - 1)
}

func (l *headLayout) addLower(s slice) {
	for range s.left {
		l.addCell(l.nextLower, vec.Keep)
		l.nextLower += vec.Lanes
	}
	h, start := &l.head, len(l.head.forward)
	h.forward = h.forward[:start+1+int(1+s.left)*vec.Lanes]
	index := h.forward[start+1:]
	h.forward[start] = s.left
	for lane := range vec.Lanes {
		k := s.pivot(lane)
		index[lane] = l.row[k]
		for at, j := range l.headColumns(k) {
			index[(1+at)*vec.Lanes+lane], l.cellOf[j][lane] = l.slot[j], int32(at)
		}
	}
}

// addUpper adds the pivots of a slice of the head, and what is to their right.
func (l *headLayout) addUpper(s slice) {
	pivots := l.addCell(l.nextLower, vec.Pivot)
	l.lastUpper -= s.right * vec.Lanes
	for at := range s.right {
		l.addCell(l.lastUpper+at*vec.Lanes, vec.OverPivot)
	}
	if s.right > 0 {
		l.lastBackward -= 2 + s.right*vec.Lanes
		copy(l.head.backward[l.lastBackward:], []int32{s.right, l.slot[s.first]})
	}
	for lane := range vec.Lanes {
		k := s.pivot(lane)
		l.cellOf[k][lane] = pivots
		for at, j := range l.right.of(k) {
			offset := int32(at*vec.Lanes + lane)
			l.cellOf[j][lane], l.head.backward[l.lastBackward+2+offset] = pivots+1+int32(at), l.slot[j]
			l.upperPlace[int(l.right.start[k])+at] = l.lastUpper + offset
		}
	}
}

// addBlocks adds the columns of the blocks in a slice of the tail.
func (l *headLayout) addBlocks(s slice, b blockPlaces) {
	for lane := range s.count {
		l.store[l.nextLower+lane] = 1
	}
	i := (int(s.first) - l.heads) / side
	for item := b.start[i]; item < b.start[i+1]; item++ {
		for column := range int32(side) {
			c := l.addCell(firstBlock+b.place[item]+column*side, vec.Keep)
			l.cellOf[int32(l.heads)+b.items[item]*side+column] = [vec.Lanes]int32{c, c, c, c}
		}
	}
}

// eliminate writes the program of a slice's cells.
func (l *headLayout) eliminate(s slice) {
	var columns [vec.Lanes][]int32
	for lane := range columns {
		if lane >= int(s.count) && int(s.first) >= l.heads {
			break // the tail is padded with zeros
		}
		k := s.pivot(lane)
		columns[lane] = l.headColumns(k)
		for entry := l.pattern.start[l.row[k]]; entry < l.pattern.start[l.row[k]+1]; entry++ {
			c := &l.cells[l.cellOf[l.colAt[l.pattern.col[entry]]][lane]]
			if c.entries[lane] = entry; l.places != nil {
				c.entries[lane] = l.places[entry]
			}
			c.header |= 1 << lane
		}
	}
	for at := range int(s.left) {
		for lane, left := range columns {
			if at >= len(left) {
				continue
			}
			for item := l.right.start[left[at]]; item < l.right.start[left[at]+1]; item++ {
				l.cells[l.cellOf[l.right.items[item]][lane]].subtract(lane, l.cells[at].place, l.upperPlace[item])
			}
		}
	}
	program := l.head.program
	for i := range l.cells {
		c := &l.cells[i]
		if program = append(program, c.place, c.header); c.header%(1<<vec.Lanes) != 0 {
			program = append(program, c.entries[:]...)
		}
		program = append(program, c.terms...)
	}
	l.head.program = program
}
