package correct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/sim/sparse"
)

const (
	maxNewtonSteps = 400
	// polishingSteps are taken once the rows hold to rounding, for their last digits.
	polishingSteps = 3
	// Newton's matrix is regularised by a share of the miss, and at least by leastShift.
	shiftShare = 1e-3
	leastShift = 1e-14
	// farthest is the move, over the point's size, beyond which the polyhedron counts as empty.
	farthest = 1e6
)

// projection minimises ‖x - x₀‖² + ‖s - Ax₀‖² over x and s in their intervals,
// subject to Ax = s. With multipliers y that gives x = clip(x₀ - A'y) and
// s = clip(Ax₀ + y), and a semismooth Newton method on y makes them agree. It
// takes dependent rows and degenerate vertices in its stride.
type projection struct {
	polyhedron
	limits    []interval // of x, and then of s
	unclipped []float64
	point     []float64 // x, then s

	lu     *sparse.LU
	values []float64
	slots  []int // in values: of the diagonal, and then of each row's entries and their mirror images
}

// project returns the point of the polyhedron nearest to x, or nil if it finds none.
func (p polyhedron) project(x []float64) []float64 {
	n := len(x)
	j := projection{polyhedron: p, limits: slices.Clone(p.box), unclipped: slices.Clone(x), point: make([]float64, n+len(p.rows))}
	for _, row := range p.rows {
		j.limits, j.unclipped = append(j.limits, row.interval), append(j.unclipped, row.MeanAt(x))
	}
	size := max(floats.Norm(x, math.Inf(1)), 1e-3)
	var best []float64
	least, polished := rounding*size, 0
	for range maxNewtonSteps {
		miss := j.miss()
		worst := floats.Norm(miss, math.Inf(1))
		if worst <= least {
			best, least = slices.Clone(j.point[:n]), worst
		}
		if best != nil {
			polished++
		}
		if worst == 0 || polished > polishingSteps || !j.step(miss, max(shiftShare*worst/size, leastShift), farthest*size) {
			break
		}
	}
	for i, v := range best {
		for _, end := range []float64{p.box[i].low, p.box[i].high} {
			if math.Abs(v-end) <= rounding*size/100 {
				best[i] = end
			}
		}
	}
	return best
}

// miss clips the point, and returns Ax - s.
func (j *projection) miss() []float64 {
	for i, v := range j.unclipped {
		j.point[i] = j.limits[i].clip(v)
	}
	miss := make([]float64, len(j.rows))
	for k := range j.rows {
		miss[k] = j.rows[k].MeanAt(j.point) - j.point[len(j.box)+k]
	}
	return miss
}

// layOut prepares Newton's system. It is kept in the augmented form, which a
// dense column does not fill.
func (j *projection) layOut() {
	var entries []sparse.Entry
	for i := range j.limits {
		entries = append(entries, sparse.Entry{Row: i, Col: i})
	}
	for k, row := range j.rows {
		for _, i := range row.Columns {
			entries = append(entries, sparse.Entry{Row: len(j.box) + k, Col: i}, sparse.Entry{Row: i, Col: len(j.box) + k})
		}
	}
	pattern := sparse.NewPattern(len(j.limits), entries)
	j.lu, j.values, j.slots = sparse.NewLU(pattern), make([]float64, pattern.Len()), make([]int, len(entries))
	for at, e := range entries {
		j.slots[at] = pattern.Index(e.Row, e.Col)
	}
}

// direction returns the Newton step in y.
func (j *projection) direction(miss []float64, shift float64) []float64 {
	if j.lu == nil {
		j.layOut()
	}
	n, pairs := len(j.box), j.slots[len(j.limits):]
	clear(j.values)
	for _, slot := range j.slots[:n] {
		j.values[slot] = 1
	}
	for k, row := range j.rows {
		if j.values[j.slots[n+k]] = -shift; row.inside(j.unclipped[n+k]) {
			j.values[j.slots[n+k]]--
		}
		for at, i := range row.Columns {
			if j.box[i].inside(j.unclipped[i]) {
				j.values[pairs[0]], j.values[pairs[1]] = row.Mean[at], row.Mean[at]
			}
			pairs = pairs[2:]
		}
	}
	if j.lu.Factor(j.values) != nil {
		return nil
	}
	solution := make([]float64, len(j.limits))
	floats.ScaleTo(solution[n:], -1, miss)
	j.lu.Solve(solution)
	return solution[n:]
}

// step goes to the dual function's maximum along Newton's direction. It reports
// false if there is none within reach, since the rows then contradict each other.
func (j *projection) step(miss []float64, shift, reach float64) bool {
	dy := j.direction(miss, shift)
	if dy == nil || !(floats.Dot(dy, miss) > 0) {
		dy = miss
	}
	move := make([]float64, len(j.box), len(j.limits))
	for k, row := range j.rows {
		for at, i := range row.Columns {
			move[i] -= row.Mean[at] * dy[k]
		}
	}
	move = append(move, dy...)
	start := floats.Dot(dy, miss)
	slope := func(t float64) float64 { // falls with t, in straight pieces
		total := start
		for i, m := range move {
			change := t * m
			if to := j.unclipped[i] + change; !j.limits[i].inside(to) || j.point[i] != j.unclipped[i] {
				change = j.limits[i].clip(to) - j.point[i]
			}
			total -= m * change
		}
		return total
	}
	short, long := 0.0, 1.0
	for longest := reach / floats.Norm(move, math.Inf(1)); slope(long) > 0; short, long = long, 4*long {
		if !(long < longest) {
			return false
		}
	}
	for range 200 {
		if middle := (short + long) / 2; long-short < 1e-3*long {
			break
		} else if slope(middle) > 0 {
			short = middle
		} else {
			long = middle
		}
	}
	above, below := slope(short), slope(long)
	floats.AddScaled(j.unclipped, short+(long-short)*above/(above-below), move)
	return true
}
