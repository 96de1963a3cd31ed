package transient

import (
	"math"
	"slices"

	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/vec"
)

// A signal's error is judged against its own range so far, so that a tiny signal, or a
// ripple on a large offset, keeps its shape.
const (
	// stepShare is the part of reltol that a single step may use.
	stepShare = 0.05
	// Nothing is held closer than this share of vntol or abstol, nor closer than this many
	// times what rounding leaves in it.
	absoluteShare, noiseMargin = 1e-3, 100
	// An observed range counts as at least this share of the signal's magnitude, and of
	// the largest range of its kind. That and vntol widen a tolerance at most so many times.
	offsetFloor, observedFloor, mostWidening = 1e-4, 1e-3, 4
	// Unknowns that are neither states nor observed must only be near enough for their
	// slopes to be right: within this many tolerances of the largest range.
	bystanderSlack = 200.0
	// The largest ranges that set a floor for others.
	maxVoltageScale, maxCurrentScale = 10.0, 1.0
	// As the circuit comes to rest, a long step may err by only this share of the way
	// that it moves, down to leastShare of the usual tolerance.
	movementShare, leastShare = 0.03, 0.03
	// A large circuit measures its ranges once in so many steps. Until then they count as smaller.
	measuringSteps = 3
)

// extent is the range that some signals have covered.
type extent struct{ low, high, width []float64 }

func newExtent(values []float64) extent {
	return extent{slices.Clone(values), slices.Clone(values), make([]float64, len(values))}
}

func (x *extent) take(values []float64) {
	vec.Min(x.low, x.low, values)
	vec.Max(x.high, x.high, values)
}

func (x *extent) measure() { vec.Sub(x.width, x.high, x.low) }

// tolerance turns errors in the unknowns into multiples of what is allowed.
type tolerance struct {
	config         Config
	relative       float64
	volts, amperes float64 // the largest ranges
	overdue        int     // steps since the ranges were measured
	stateTolerance

	// By unknown.
	all                  extent
	isVoltage, isCurrent []float64 // 1 or 0
	inVolts              []float64 // the same: a voltage, or an unknown that resembles one
	noise                []float64
	weights              []float64 // of bystanders

	// By observed unknown.
	last, picked        []float64 // the latest value, and scratch
	allowed, negligible []float64 // the error at the card step, and the least in far shorter steps
	seen                []float64 // the weight, for the step in progress
	movement            float64   // of the last steps, in tolerances
}

func newTolerance(s *mna.System, cfg Config, y []float64) *tolerance {
	t := &tolerance{config: cfg, relative: cfg.RelTol * stepShare, all: newExtent(y), stateTolerance: newStateTolerance(s, y)}
	for _, v := range []*[]float64{&t.isVoltage, &t.isCurrent, &t.inVolts, &t.noise, &t.weights} {
		*v = s.NewVector()
	}
	for _, v := range []*[]float64{&t.last, &t.picked, &t.allowed, &t.negligible, &t.seen} {
		*v = make([]float64, len(cfg.Observed))
	}
	for i, u := range s.Unknowns {
		switch u.Quantity {
		case mna.Current:
			t.isCurrent[i] = 1
		case mna.Voltage, mna.DrivenVoltage:
			t.isVoltage[i] = 1
		}
		t.inVolts[i] = 1 - t.isCurrent[i]
	}
	if !t.small {
		vec.Gather(t.negligible, t.isVoltage, cfg.Observed)
		vec.Scale(t.negligible, cfg.Negligible, t.negligible)
	}
	t.accept(y, 0)
	return t
}

// accept takes in the solution after a step of h seconds.
func (t *tolerance) accept(y []float64, h float64) {
	t.movement = max(t.distance(y), t.movement/2)
	vec.Gather(t.last, y, t.config.Observed)
	t.all.take(y)
	t.acceptStates(y, h)
	if t.overdue++; t.small || t.overdue >= measuringSteps || h == 0 {
		t.reweigh()
	}
}

// setNoise takes in the errors that rounding leaves in the unknowns.
func (t *tolerance) setNoise(noise []float64) {
	if !(vec.Largest(noise) < math.MaxFloat64) {
		return
	}
	vec.Scale(t.noise, noiseMargin, noise)
	for k := range t.stateNoise {
		t.stateNoise[k] = t.noise[t.states.plus[k]] + t.noise[t.states.minus[k]]
	}
	t.reweigh()
}

// larger and smaller are max and min without their care for NaN and the sign of 0, which
// costs several times as much.
func larger(x, y float64) float64 {
	if x > y {
		return x
	}
	return y
}

func smaller(x, y float64) float64 {
	if x < y {
		return x
	}
	return y
}

func (t *tolerance) reweigh() {
	cfg := &t.config
	t.overdue = 0
	t.all.measure()
	t.held.measure()
	t.volts = max(min(vec.MaxProduct(t.all.width, t.isVoltage), maxVoltageScale), cfg.FullScale)
	t.amperes = min(vec.MaxProduct(t.all.width, t.isCurrent), maxCurrentScale)
	volts, amperes := cfg.Volts+t.relative*t.volts, cfg.Amperes+t.relative*t.amperes
	vec.AddScaled(t.weights, t.noise, bystanderSlack*t.relative, t.all.width)
	vec.AddScaled(t.weights, t.weights, bystanderSlack*volts, t.inVolts)
	vec.AddScaled(t.weights, t.weights, bystanderSlack*amperes, t.isCurrent)
	vec.Invert(t.weights)

	for k, i := range cfg.Observed {
		least, largest, absolute := cfg.FullScale, t.volts, cfg.Volts
		if t.isCurrent[i] != 0 {
			least, largest, absolute = 0, t.amperes, cfg.Amperes
		}
		own := t.relative * larger(larger(t.all.width[i], least), offsetFloor*math.Abs(t.last[k]))
		floor := smaller(absolute+t.relative*observedFloor*largest, mostWidening*own)
		t.allowed[k] = own + floor + absoluteShare*absolute + t.noise[i]
	}
	t.reweighStates()
}

// weigh sets the weights for a step of h seconds that ends at now. A signal that leaves rest has
// no range yet, and a large circuit cannot follow each such onset down to its first nanovolt.
func (t *tolerance) weigh(now, h float64) {
	vec.Scale(t.seen, min(t.shortness(h), 1), t.negligible)
	vec.Max(t.seen, t.seen, t.allowed)
	vec.Invert(t.seen)
	t.weighStates(now, h)
}

// shortness is 0 for a step of h seconds that is near the card step, and grows as its inverse square.
func (t *tolerance) shortness(h float64) float64 {
	excess := max(t.config.CardStep/h/shortFrom-1, 0)
	return excess * excess
}

// observedSize returns the size of x among the observed unknowns.
func (t *tolerance) observedSize(x []float64) float64 {
	vec.Gather(t.picked, x, t.config.Observed)
	return vec.MaxProduct(t.picked, t.seen)
}

// distance returns how far the observed unknowns of y are from those last accepted.
func (t *tolerance) distance(y []float64) float64 {
	vec.Gather(t.picked, y, t.config.Observed)
	vec.Sub(t.picked, t.picked, t.last)
	return vec.MaxProduct(t.picked, t.seen)
}

// shareAt returns the share of the observed unknowns' tolerance that a step to y may use.
func (t *tolerance) shareAt(y []float64) float64 {
	return min(max(movementShare*max(t.distance(y), t.movement/2), leastShare), 1)
}
