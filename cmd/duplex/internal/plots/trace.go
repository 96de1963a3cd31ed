package plots

import (
	"math"
	"slices"
)

// trace is a line whose x only rises or only falls.
type trace struct{ x, y []float64 }

// A trace is drawn in so many upright strips, each narrower than its line.
const strips = 1000

// add appends a point. However many there are, the trace keeps a bounded number.
func (c *trace) add(x, y float64, logarithmic bool) {
	if c.x, c.y = append(c.x, x), append(c.y, y); len(c.x) > 16*strips {
		c.thin(logarithmic)
	}
}

// thin keeps each strip's first, lowest, highest and last points, so that no spike is lost.
func (c *trace) thin(logarithmic bool) {
	place := func(i int) float64 { return c.x[i] }
	if logarithmic && c.x[0] > 0 {
		place = func(i int) float64 { return math.Log(c.x[i]) }
	}
	width := (place(len(c.x)-1) - place(0)) / strips
	var kept trace
	for first := 0; first < len(c.x); {
		low, high, next := first, first, first+1
		for ; next < len(c.x) && !((place(next)-place(first))/width > 1); next++ {
			if c.y[next] < c.y[low] {
				low = next
			} else if c.y[next] > c.y[high] {
				high = next
			}
		}
		for _, i := range slices.Compact([]int{first, min(low, high), max(low, high), next - 1}) {
			kept.x, kept.y = append(kept.x, c.x[i]), append(kept.y, c.y[i])
		}
		first = next
	}
	*c = kept
}

// where returns a copy of the finite points that pass a test.
func (c trace) where(keep func(x, y float64) bool) (kept trace) {
	for i, x := range c.x {
		if y := c.y[i]; keep(x, y) && !math.IsInf(y, 0) && !math.IsNaN(y) {
			kept.x, kept.y = append(kept.x, x), append(kept.y, y)
		}
	}
	return kept
}
