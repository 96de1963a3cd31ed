// Package bdf chooses the steps and orders of the backward differentiation
// formulas with fully variable coefficients (Hairer, Nørsett and Wanner, Solving
// Ordinary Differential Equations I, section III.5). Solving each step's
// equations and weighing its error are left to a [System].
package bdf

import (
	"errors"
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

// MaxOrder is the highest order used.
const MaxOrder = 5

const (
	safety        = 0.8  // the share taken of the step that the error would allow
	maxGrowth     = 2.5  // from one step to the next
	firstGrowth   = 10.0 // the same at order 1, which is stable at any ratio
	minGrowth     = 1.2  // less is not worth a new matrix
	minShrink     = 0.1  // after a step with too large an error
	failureShrink = 0.25 // after a step whose equations were not solved
	// A restart without a slope takes three steps of backward Euler on trust.
	// The first absorbs any impulse, the second gives consistent values and
	// the third their slopes.
	blindSteps = 3
)

// ErrCollapsed reports that no step, however short, was acceptable.
var ErrCollapsed = errors.New("the time step collapsed")

// Trial is one attempt at a step. The formula stands in for the derivative:
//
//	y' = Slope + Alpha·(y - Predicted).
type Trial struct {
	Time, Step, Alpha float64
	Predicted, Slope  []float64
	Blind             bool // the prediction is only the last value, and no error test follows
}

// System is the equations being integrated.
type System interface {
	// Correct solves the equations at the trial's time for y and reports
	// whether it succeeded.
	Correct(trial *Trial, y []float64) bool
	// Error returns the size of e, the last correction, in units of the
	// tolerance. It may overwrite e.
	Error(e []float64) float64
	// Norm is a cheap likeness of Error, used only to compare orders.
	Norm(e []float64) float64
}

// Stepper integrates a System one step at a time.
type Stepper struct {
	MaxStep         float64 // +Inf for no limit
	MinStep         float64 // a step also collapses when time cannot resolve it
	Steps, Rejected int
	// AmpleOrder is the order to rise to while MaxStep, not the error, limits the steps.
	// A low order would damp modes that are too small for the error to show. If it is set,
	// only failed steps lead back to order 1.
	AmpleOrder int
	// Runaway, if it is not 0, is the rate of a growing mode that is to be damped. Steps are then
	// long enough for that at their order, whatever their error, unless a limit shortens them.
	Runaway float64

	system     System
	past       history
	trial      Trial
	y, e       []float64
	step       float64 // the next one to try
	order      int     // of the next step
	degree     int     // the order of the last step
	atOrder    int     // steps since the order changed
	belowFloor bool    // the next trial may be
	blind      int     // steps still to be taken on trust
}

// New returns a Stepper for n unknowns. Call Restart before Step.
func New(system System, n int) *Stepper {
	s := &Stepper{system: system, MaxStep: math.Inf(1), y: make([]float64, n), e: make([]float64, n)}
	s.trial.Predicted, s.trial.Slope = make([]float64, n), make([]float64, n)
	for j := range s.past.diff {
		s.past.diff[j] = make([]float64, n)
	}
	s.past.older = make([]float64, n)
	return s
}

// Restart begins afresh from y at time t with the given first step. If slope is
// nil, y need not be consistent, and the step must be short enough for its
// error not to matter.
func (s *Stepper) Restart(t float64, y, slope []float64, step float64) {
	s.past.reset(t, y, slope)
	s.step, s.order, s.degree, s.atOrder, s.blind = step, 1, 1, 0, 0
	if slope == nil {
		s.blind = blindSteps
	}
}

// Time returns the end of the last step.
func (s *Stepper) Time() float64 { return s.past.times[0] }

// Previous returns the start of the last step.
func (s *Stepper) Previous() float64 { return s.past.times[1] }

// State returns the solution at Time. The next step overwrites it.
func (s *Stepper) State() []float64 { return s.past.diff[0] }

// At returns unknown i at a time t within the last step.
func (s *Stepper) At(i int, t float64) float64 {
	y := s.past.diff[s.degree][i]
	for j := s.degree - 1; j >= 0; j-- {
		y = s.past.diff[j][i] + (t-s.past.times[j])*y
	}
	return y
}

// Interpolate sets y to the solution at a time t within the last step.
func (s *Stepper) Interpolate(t float64, y []float64) { s.past.predict(t, s.degree, y, nil) }

// Sample sets values to the chosen unknowns at a time t within the last step.
func (s *Stepper) Sample(t float64, unknowns []int32, values []float64) {
	if 4*len(unknowns) < len(s.y) {
		for k, i := range unknowns {
			values[k] = s.At(int(i), t)
		}
		return
	}
	s.Interpolate(t, s.y)
	for k, i := range unknowns {
		values[k] = s.y[i]
	}
}

// Bulge estimates, in the given norm, how far the solution strays from the straight
// line across the last step.
func (s *Stepper) Bulge(norm func([]float64) float64) float64 {
	if s.degree < 2 {
		return 0
	}
	h := s.Time() - s.Previous()
	size := norm(s.past.diff[2])
	if s.degree > 2 {
		size += norm(s.past.diff[3]) * (s.Time() - s.past.times[2])
	}
	return size * h * h / 4
}

// Step takes one step, which ends at limit or before.
func (s *Stepper) Step(limit float64) error {
	s.belowFloor = false
	for failures := 0; ; failures++ {
		s.prepare(limit)
		shrink := failureShrink
		if s.system.Correct(&s.trial, s.y) {
			size := s.errorSize()
			if size <= 1 || s.trial.Step <= s.Floor()*(1+1e-6) && size < math.Inf(1) {
				s.accept(size, failures > 0)
				return nil
			}
			// With the past points fixed, the error falls only as the square of
			// the step at first, whatever the order.
			if size < math.Inf(1) {
				shrink = max(minShrink, safety/math.Sqrt(size))
			}
		}
		s.Rejected++
		s.step = s.trial.Step * shrink
		s.belowFloor = s.trial.Step <= s.Floor()*(1+1e-6) // its equations were not solved
		if s.step < max(s.MinStep, 0x1p-50*math.Abs(s.Time()), 1e-40) {
			return ErrCollapsed
		}
		if failures > 0 && s.order > 1 {
			s.order, s.atOrder = s.order-1, 0
		}
	}
}

// Next returns the length of the next step, unless MaxStep or a limit shortens it.
func (s *Stepper) Next() float64 { return s.step }

// damping holds, by order, the product of step and rate above which the formula damps a growing
// mode: a quarter more than where its region of stability meets the real axis.
var damping = [MaxOrder + 1]float64{2: 5, 3: 8.3, 4: 13.3, 5: 21.3}

// Floor returns the length below which no step is refused for its error.
func (s *Stepper) Floor() float64 {
	if s.Runaway == 0 {
		return 0
	}
	return damping[2] / s.Runaway
}

// Order returns the order of the next step.
func (s *Stepper) Order() int { return s.order }

// Blind says whether the last step was taken on trust.
func (s *Stepper) Blind() bool { return s.trial.Blind }

// Undo takes back the step just taken, so that a shorter one can replace it.
// There is nothing to interpolate until then.
func (s *Stepper) Undo() {
	s.past.pop(s.degree)
	s.step, s.order = s.trial.Step, s.degree
	s.Steps--
	s.Rejected++
	if s.trial.Blind {
		s.blind++
	}
}

// prepare sets up the next trial, avoiding a sliver of a step before limit.
func (s *Stepper) prepare(limit float64) {
	now, h := s.Time(), min(s.step, s.MaxStep)
	if s.Runaway != 0 {
		if !s.belowFloor {
			h = max(h, s.Floor())
		}
		for s.order > 2 && h*s.Runaway < damping[s.order] {
			s.order, s.atOrder = s.order-1, 0
		}
	}
	t := max(now+h, math.Nextafter(now, limit))
	if left := limit - now; left <= h*(1+1e-9) {
		t = limit
	} else if left < 2*h {
		t = now + left/2
	}
	tr := &s.trial
	tr.Time, tr.Step, tr.Alpha, tr.Blind = t, t-now, 0, s.blind > 0
	for _, past := range s.past.times[:s.order] {
		tr.Alpha += 1 / (t - past)
	}
	if tr.Blind {
		clear(s.past.diff[1])
	}
	s.past.predict(t, s.order, tr.Predicted, tr.Slope)
}

// errorSize returns the trial's local error in units of the tolerance.
func (s *Stepper) errorSize() float64 {
	tr := &s.trial
	if tr.Blind {
		return 0
	}
	vec.ScaledDiff(s.e, tr.Step/(tr.Time-s.past.times[s.order]), s.y, tr.Predicted)
	return s.system.Error(s.e)
}

// accept records the trial and chooses the next step and order.
func (s *Stepper) accept(size float64, struggled bool) {
	s.past.push(s.trial.Time, s.order, s.y, s.trial.Predicted)
	s.Steps++
	s.degree = s.order
	if s.blind > 0 {
		s.blind--
		s.past.known = 2
		return
	}
	growth := s.chooseOrder(size, struggled)
	switch {
	case struggled:
		growth = min(growth, 1)
	case growth > 1 && growth < minGrowth:
		growth = 1
	case s.order == 1:
		growth = min(growth, firstGrowth)
	default:
		growth = min(growth, maxGrowth)
	}
	s.step = s.trial.Step * growth
}

// chooseOrder moves to the neighbouring order if that allows a longer step, and
// returns the ratio of that step to the last.
func (s *Stepper) chooseOrder(size float64, struggled bool) float64 {
	k := s.order
	s.atOrder++
	best, room := allowedGrowth(size, k), s.MaxStep/s.trial.Step
	if s.atOrder < 2 || k == 1 && best >= firstGrowth && (s.AmpleOrder == 0 || room > firstGrowth && !struggled) {
		return best
	}
	ample := math.Inf(1) // a ratio beyond which there is nothing to gain
	if s.AmpleOrder > 0 {
		ample = minGrowth * min(max(room, 1), maxGrowth)
	}
	scale := size / max(s.errorAt(k), math.SmallestNonzeroFloat64)
	if (k > 2 || k == 2 && s.AmpleOrder == 0) && best < ample {
		if g := allowedGrowth(scale*s.errorAt(k-1), k-1); g > best {
			s.order, s.atOrder = k-1, 0
			return g
		}
	}
	if k < MaxOrder && s.past.known > k+2 && s.atOrder >= k {
		g := allowedGrowth(scale*s.errorAt(k+1), k+1)
		if best < ample && g > best || g >= ample && (k == 1 || k < s.AmpleOrder && room < maxGrowth) {
			s.order, s.atOrder = k+1, 0
			return g
		}
	}
	return best
}

// errorAt estimates the error that the last step would have had at order k.
func (s *Stepper) errorAt(k int) float64 {
	return s.system.Norm(s.past.diff[k+1]) * s.trial.Step * s.past.span(s.Time(), 1, k+1)
}

func allowedGrowth(size float64, order int) float64 {
	return safety * math.Pow(size, -1/float64(order+1))
}
