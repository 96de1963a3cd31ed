package board

import "math"

// A network rests once its readings have stood still for a window, in slow κ,
// of at least shortestWindow and at least windowShare of the run so far. That
// scales the window to the slowest mode, which the readings cannot show otherwise.
const (
	shortestWindow = 5.0
	windowShare    = 0.25
	// Where the chance constraint is slack, nothing holds z, and it may drift for
	// as long as offsets push it. Then it is enough that the other states stand
	// still for a longer window.
	shortestDriftWindow = 40.0
	driftWindowShare    = 0.6

	// finestStep, in volts, keeps the test above a simulator's own error.
	finestStep = 30e-6
)

// stillness times how long some readings have stayed within a band.
type stillness struct {
	anchor []float64
	since  float64
}

// observe returns how long the readings for which counts is true have stood still at time t.
func (s *stillness) observe(t float64, volts []float64, band float64, counts func(int) bool) float64 {
	moved := s.anchor == nil
	for i := 0; !moved && i < len(volts); i++ {
		moved = math.Abs(volts[i]-s.anchor[i]) > band && counts(i)
	}
	if moved {
		s.anchor, s.since = volts, t
	}
	return t - s.since
}

// restDetector decides from sampled readings when a network rests.
type restDetector struct {
	step        float64        // V, of the ADC
	leastWindow float64        // from an earlier run of the same network
	drifts      func(int) bool // whether a state is z or one of its multipliers
	all, others stillness
}

// rests takes the reading at t slow κ after the run began.
func (d *restDetector) rests(t float64, volts []float64) bool {
	band := 1.5 * max(d.step, finestStep) // a reading may flicker between two codes
	all := d.all.observe(t, volts, band, func(int) bool { return true })
	others := d.others.observe(t, volts, band, func(i int) bool { return !d.drifts(i) })
	return all >= max(shortestWindow, windowShare*t, d.leastWindow) ||
		others >= max(shortestDriftWindow, driftWindowShare*t, 3*d.leastWindow)
}
