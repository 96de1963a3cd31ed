package sparse

import "math"

const (
	// A diagonal entry is the pivot if it is at least this fraction of the
	// largest in its row. The row of an amplifier holds its whole gain, so the
	// fraction is far smaller than is usual for general matrices.
	diagonalThreshold = 1e-6
	// Any other pivot must reach this fraction.
	offDiagonalThreshold = 0.1
	// Rows whose Markowitz cost is above this count as equally expensive.
	maxCost = 1 << 14
	// A row that is so many times as long as a pivot's, such as a supply rail's, is not
	// searched but indexed. Its cost would otherwise be the square of its length.
	// It keeps its index down to the second ratio.
	longRow, shortRow = 128, 16
)

// elimination is an order of pivots with the structure of the factors it gives.
type elimination struct {
	row, col []int32   // the position of each pivot
	upper    [][]int32 // for each pivot, the other columns left in its row
	lower    [][]int32 // for each pivot, the other rows left in its column
}

// active is the part of a matrix that Gaussian elimination has yet to reach.
type active struct {
	cols     [][]int32 // by row
	vals     [][]float64
	rows     [][]int32 // by column; may still list eliminated rows
	colCount []int32
	done     []bool
	natural  []bool  // by row: its diagonal entry was not 0 to begin with
	diagonal []int32 // by row: the column it would rather pivot on
	owner    []int32 // the inverse of diagonal
	place    []int32 // by column: 1 + its place in the pivot row, or 0
	seen     []bool  // by place in the pivot row
	queue    *buckets
	// For each long row: the place of each column in it.
	indexed map[int32]map[int32]int
}

// analyse chooses pivots by Markowitz's rule (Management Science 3, 1957): next
// comes the row whose diagonal promises the least fill. The numbers are
// eliminated along the way, so that a pivot is judged by its true size.
func analyse(p *Pattern, values []float64) (*elimination, error) {
	n := p.Size()
	a := newActive(p, values)
	e := &elimination{
		row: make([]int32, n), col: make([]int32, n),
		upper: make([][]int32, n), lower: make([][]int32, n),
	}
	for k := range n {
		i := a.queue.pop()
		at := a.choosePivot(i)
		if at < 0 {
			return nil, &SingularError{Column: int(a.diagonal[i])}
		}
		e.row[k], e.col[k] = i, a.cols[i][at]
		e.upper[k], e.lower[k] = a.eliminate(i, at)
	}
	return e, nil
}

func newActive(p *Pattern, values []float64) *active {
	n := p.Size()
	a := &active{
		cols: make([][]int32, n), vals: make([][]float64, n), rows: make([][]int32, n),
		colCount: make([]int32, n), done: make([]bool, n), natural: make([]bool, n),
		diagonal: make([]int32, n), owner: make([]int32, n),
		place: make([]int32, n), seen: make([]bool, n), queue: newBuckets(n),
		indexed: map[int32]map[int32]int{},
	}
	for _, j := range p.col {
		a.colCount[j]++
	}
	const slack = 2 // room for fill before a list has to move
	size := p.Len() + slack*n
	cols, vals, rows := make([]int32, size), make([]float64, size), make([]int32, size)
	for i := range n {
		lo, hi := p.start[i], p.start[i+1]
		room := hi - lo + slack
		a.cols[i], cols = append(cols[:0:room], p.col[lo:hi]...), cols[room:]
		a.vals[i], vals = append(vals[:0:room], values[lo:hi]...), vals[room:]
		room = a.colCount[i] + slack
		a.rows[i], rows = rows[:0:room], rows[room:]
		a.diagonal[i], a.owner[i], a.natural[i] = int32(i), int32(i), values[p.Index(i, i)] != 0
	}
	for i, row := range a.cols {
		for _, j := range row {
			a.rows[j] = append(a.rows[j], int32(i))
		}
	}
	for i := n - 1; i >= 0; i-- {
		a.reprice(int32(i))
	}
	return a
}

func (a *active) reprice(i int32) {
	cost := (len(a.cols[i]) - 1) * int(a.colCount[a.diagonal[i]]-1)
	a.queue.set(i, int32(min(max(cost, 0), maxCost)))
}

// choosePivot returns the place of the pivot in row i, or -1 if the row holds
// nothing usable.
func (a *active) choosePivot(i int32) int {
	largest := 0.0
	for _, v := range a.vals[i] {
		largest = max(largest, math.Abs(v))
	}
	if !(largest > 0 && largest <= math.MaxFloat64) {
		return -1
	}
	best := -1
	for at, j := range a.cols[i] {
		size := math.Abs(a.vals[i][at]) / largest
		if j == a.diagonal[i] && (size >= offDiagonalThreshold || j == i && a.natural[i] && size >= diagonalThreshold) {
			return at
		}
		if size >= offDiagonalThreshold && (best < 0 || a.colCount[j] < a.colCount[a.cols[i][best]]) {
			best = at
		}
	}
	return best
}

// eliminate removes row i and the column of its pivot, and returns the columns
// and the rows that they still had.
func (a *active) eliminate(i int32, at int) (upper, lower []int32) {
	j := a.cols[i][at]
	pivot := a.remove(i, at)
	a.done[i] = true
	// If the pivot is off the diagonal, the row it robs inherits row i's column.
	robbed, spare := a.owner[j], a.diagonal[i]
	a.diagonal[robbed], a.owner[spare] = spare, robbed

	upper = a.cols[i]
	for k, c := range upper {
		a.place[c] = int32(k + 1)
		a.colCount[c]--
		a.vals[i][k] /= pivot
	}
	lower = a.rows[j][:0]
	for _, r := range a.rows[j] {
		if !a.done[r] {
			lower = append(lower, r)
			a.update(r, i, j)
		}
	}
	for _, c := range upper {
		a.place[c] = 0
		a.reprice(a.owner[c])
	}
	for _, r := range lower {
		a.reprice(r)
	}
	return upper, lower
}

// update subtracts from row r the multiple of pivot row i that clears column j.
func (a *active) update(r, i, j int32) {
	times := len(a.cols[r]) / (len(a.cols[i]) + 1)
	if times > longRow || times > shortRow && a.indexed[r] != nil {
		a.updateLong(r, i, j)
		return
	}
	delete(a.indexed, r)
	at := 0
	for a.cols[r][at] != j {
		at++
	}
	factor := a.remove(r, at)
	pivotRow, vals := a.vals[i], a.vals[r]
	if len(pivotRow) == 0 {
		return
	}
	for at, c := range a.cols[r] {
		if k := a.place[c]; k > 0 {
			vals[at] -= factor * pivotRow[k-1]
			a.seen[k-1] = true
		}
	}
	for k, c := range a.cols[i] {
		if a.seen[k] {
			a.seen[k] = false
			continue
		}
		a.fill(r, c, -factor*pivotRow[k])
	}
}

// updateLong is update for a long row.
func (a *active) updateLong(r, i, j int32) {
	index := a.indexed[r]
	if index == nil {
		index = make(map[int32]int, len(a.cols[r]))
		for at, c := range a.cols[r] {
			index[c] = at
		}
		a.indexed[r] = index
	}
	index[a.cols[r][len(a.cols[r])-1]] = index[j] // the last takes its place
	factor := a.remove(r, index[j])
	for k, c := range a.cols[i] {
		if at, ok := index[c]; ok {
			a.vals[r][at] -= factor * a.vals[i][k]
		} else {
			index[c] = len(a.cols[r])
			a.fill(r, c, -factor*a.vals[i][k])
		}
	}
}

func (a *active) fill(r, c int32, value float64) {
	a.cols[r], a.vals[r], a.rows[c] = append(a.cols[r], c), append(a.vals[r], value), append(a.rows[c], r)
	a.colCount[c]++
}

// remove takes an entry out of row i and returns its value.
func (a *active) remove(i int32, at int) float64 {
	cols, vals := a.cols[i], a.vals[i]
	v, last := vals[at], len(cols)-1
	cols[at], vals[at] = cols[last], vals[last]
	a.cols[i], a.vals[i] = cols[:last], vals[:last]
	return v
}
