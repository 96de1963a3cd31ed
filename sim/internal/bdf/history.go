package bdf

import "github.com/duplex/duplex/sim/internal/vec"

// history is the polynomial through the latest solutions, in Newton's form:
//
//	p(t) = Σⱼ diff[j] · Πᵢ<ⱼ (t - times[i]),  diff[j] = y[times[0], …, times[j]].
type history struct {
	times [MaxOrder + 3]float64 // newest first
	diff  [MaxOrder + 3][]float64
	known int       // diff[:known] are valid
	older []float64 // the solution at times[1]
}

// reset forgets everything but the value and the slope at t. No slope means 0.
func (h *history) reset(t float64, y, slope []float64) {
	h.times[0], h.times[1], h.known = t, t, 2
	copy(h.diff[0], y)
	clear(h.diff[1])
	copy(h.diff[1], slope)
}

// span returns Πᵢ (t - times[i]) over from ≤ i < to.
func (h *history) span(t float64, from, to int) float64 {
	product := 1.0
	for _, past := range h.times[from:to] {
		product *= t - past
	}
	return product
}

// predict evaluates the polynomial of the given degree, and its slope, at t.
func (h *history) predict(t float64, degree int, y, slope []float64) {
	value, rate := h.diff[degree], h.diff[degree]
	for j := degree - 1; j >= 0; j-- {
		dt := t - h.times[j]
		if j < degree-1 {
			vec.AddScaled(slope, value, dt, rate)
			rate = slope
		}
		vec.AddScaled(y, h.diff[j], dt, value)
		value = y
	}
	if degree == 1 {
		copy(slope, rate)
	}
}

// push adds the solution y at t, which the polynomial of the given degree
// predicted as predicted.
func (h *history) push(t float64, degree int, y, predicted []float64) {
	top, spare := degree+1, len(h.diff)-1
	newest := h.diff[spare]
	vec.ScaledDiff(newest, 1/h.span(t, 0, top), y, predicted)
	h.diff[top], h.diff[spare] = newest, h.diff[top]
	if h.known > top {
		vec.ScaledDiff(h.diff[top+1], 1/(t-h.times[top]), newest, h.diff[spare])
	}
	h.known = min(h.known, top+1) + 1
	for j := degree; j > 0; j-- {
		vec.AddScaled(h.diff[j], h.diff[j], t-h.times[j], h.diff[j+1])
	}
	h.diff[0], h.older = h.older, h.diff[0]
	copy(h.diff[0], y)
	copy(h.times[1:], h.times[:])
	h.times[0] = t
}

// pop takes back the last push, which had the given degree.
func (h *history) pop(degree int) {
	t := h.times[0]
	copy(h.times[:], h.times[1:])
	h.diff[0], h.older = h.older, h.diff[0]
	for j := 1; j <= degree; j++ {
		vec.AddScaled(h.diff[j], h.diff[j], h.times[j]-t, h.diff[j+1])
	}
	h.known = degree + 1
}
