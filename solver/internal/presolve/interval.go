package presolve

import "math"

// rounding is the share of their size within which two limits are the same.
const rounding = 1e-14

// limit is one end of an interval.
type limit struct {
	value float64
	size  float64 // the sum of the magnitudes of the user's bounds that went into it
}

func same(a, b limit) bool { return math.Abs(a.value-b.value) <= rounding*(a.size+b.size) }

// The ends of an interval.
const (
	low = iota
	high
)

type interval [2]limit

// given returns an interval as the user gave it. Its finite ends have at least the size stated.
func given(from, to, size float64) (v interval) {
	for end, value := range [2]float64{from, to} {
		if v[end].value = value; !math.IsInf(value, 0) {
			v[end].size = max(size, math.Abs(value))
		}
	}
	return v
}

// over returns the interval for a/factor, given the interval for a.
func (v interval) over(factor float64) interval {
	for end, l := range v {
		v[end] = limit{l.value / factor, l.size / math.Abs(factor)}
	}
	if factor < 0 {
		v[low], v[high] = v[high], v[low]
	}
	return v
}

// less returns the interval moved down by a term of the given size.
func (v interval) less(term, size float64) interval {
	for end, l := range v {
		v[end] = limit{l.value - term, l.size + size}
	}
	return v
}

// meet returns the intersection, and whether it holds a point, to rounding.
// Each end keeps the larger size, since other bounds could make either the tighter.
func (v interval) meet(w interval) (interval, bool) {
	for end, sign := range [2]float64{low: 1, high: -1} {
		if math.IsInf(w[end].value, 0) {
			continue
		}
		if sign*w[end].value > sign*v[end].value {
			if v[end].value = w[end].value; same(w[end], v[1-end]) {
				v[end].value = v[1-end].value
			}
		}
		v[end].size = max(v[end].size, w[end].size)
	}
	return v, v[low].value <= v[high].value
}
