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

// predict evaluates the polynomial of the given degree at t, and its slope unless that is nil.
func (h *history) predict(t float64, degree int, y, slope []float64) {
	for from, to := range vec.Strips(len(y)) {
		value, rate := h.diff[degree][from:to], h.diff[degree][from:to]
		for j := degree - 1; j >= 0; j-- {
			dt := t - h.times[j]
			if j < degree-1 && slope != nil {
				vec.AddScaled(slope[from:to], value, dt, rate)
				rate = slope[from:to]
			}
			vec.AddScaled(y[from:to], h.diff[j][from:to], dt, value)
			value = y[from:to]
		}
	}
	if degree == 1 {
		copy(slope, h.diff[1])
	}
}

// push adds the solution y at t, which the polynomial of the given degree
// predicted as predicted.
func (h *history) push(t float64, degree int, y, predicted []float64) {
	top, span := degree+1, h.span(t, 0, degree+1)
	// The top difference is made in the place of the one above it, which then takes the old one's.
	h.diff[top], h.diff[top+1] = h.diff[top+1], h.diff[top]
	h.diff[0], h.older = h.older, h.diff[0]
	for from, to := range vec.Strips(len(y)) {
		newest, above := h.diff[top][from:to], h.diff[top+1][from:to]
		vec.ScaledDiff(newest, 1/span, y[from:to], predicted[from:to])
		if h.known > top {
			vec.ScaledDiff(above, 1/(t-h.times[top]), newest, above)
		}
		for j := degree; j > 0; j-- {
			vec.AddScaled(h.diff[j][from:to], h.diff[j][from:to], t-h.times[j], h.diff[j+1][from:to])
		}
		copy(h.diff[0][from:to], y[from:to])
	}
	h.known = min(h.known, top+1) + 1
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
