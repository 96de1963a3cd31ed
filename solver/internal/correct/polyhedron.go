package correct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

// rounding is the distance, relative to a point's size, that counts as none.
const rounding = 1e-13

// interval is the numbers from low to high; either may be infinite.
type interval struct{ low, high float64 }

func (v interval) clip(x float64) float64 { return min(max(x, v.low), v.high) }

// inside reports whether x is strictly between the ends.
func (v interval) inside(x float64) bool { return v.low < x && x < v.high }

// slab keeps normal·x within an interval. Its normal is sparse, and has norm 1.
type slab struct {
	problem.Moments
	interval
}

// newSlab scales normal·x ∈ limits. It reports false if the normal is zero.
func newSlab(normal problem.Moments, limits interval) (slab, bool) {
	s := slab{Moments: normal.Sparse()}
	norm := floats.Norm(s.Mean, 2)
	floats.Scale(1/norm, s.Mean)
	s.interval = interval{limits.low / norm, limits.high / norm}
	return s, norm > 0
}

// polyhedron is the points of a box that lie in some slabs.
type polyhedron struct {
	box  []interval
	rows []slab
}

// with returns the polyhedron with some more rows.
func (p polyhedron) with(rows ...slab) polyhedron {
	return polyhedron{p.box, append(slices.Clip(p.rows), rows...)}
}

func (p polyhedron) contains(x []float64) bool {
	tolerance := rounding * floats.Norm(x, 2)
	for i, v := range x {
		if p.box[i].clip(v) != v {
			return false
		}
	}
	return !slices.ContainsFunc(p.rows, func(s slab) bool {
		v := s.MeanAt(x)
		return math.Abs(v-s.clip(v)) > tolerance
	})
}

// reach returns the largest t up to limit for which from + t·direction stays inside.
func (p polyhedron) reach(from, direction []float64, limit float64) float64 {
	within := func(v interval, at, rate float64) {
		switch {
		case v.low == v.high: // both points lie on it
		case rate > 0:
			limit = min(limit, (v.high-at)/rate)
		case rate < 0:
			limit = min(limit, (v.low-at)/rate)
		}
	}
	for i, v := range p.box {
		within(v, from[i], direction[i])
	}
	for _, s := range p.rows {
		within(s.interval, s.MeanAt(from), s.MeanAt(direction))
	}
	return limit
}
