package sim

import (
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

// A signal's error is judged against its swing, the range that it has covered so
// far, so that a ripple on a large offset keeps its shape.
const (
	// stepShare is the part of reltol that a single step may use.
	stepShare = 0.05
	// The swing counts as at least this share of the largest of its kind.
	observedFloor = 1e-2
	hiddenFloor   = 0.6
	// As the circuit comes to rest, a step may err by only this share of the way
	// that it moves, down to minCalm of the usual tolerance.
	movementShare = 0.03
	minCalm       = 0.03
	// The largest swings that set a floor for others.
	maxVoltageScale = 10.0
	maxCurrentScale = 1.0
	// The swing counts as at least this share of the signal's magnitude.
	offsetFloor = 1e-4
	// A signal that rings gathers error on every cycle, so the tolerance falls
	// with the number of swings, down to this share.
	minPatience = 1e-3
	// Below this many unknowns accuracy costs next to nothing, so the tolerance
	// falls with the size, down to minSmallShare.
	smallCircuit, minSmallShare = 300, 0.02
)

// tolerance turns errors in the unknowns into multiples of what is allowed.
type tolerance struct {
	relative float64
	observed []int32 // unknowns whose values between steps matter

	// By unknown.
	low, high            []float64
	floor                []float64 // share of the largest swing
	isVoltage, isCurrent []float64 // 1 or 0
	absolute             []float64
	ones, work           []float64
	weights              []float64 // 1/tolerance

	// By observed unknown.
	last, travelled []float64 // the latest value, and the total variation
	seen, picked    []float64 // the weights, and scratch

	movement float64 // of the last steps, in tolerances
}

func newTolerance(c *Circuit, reltol float64, y []float64) *tolerance {
	t := &tolerance{relative: reltol * stepShare * min(max(float64(len(y))/smallCircuit, minSmallShare), 1)}
	for _, v := range []*[]float64{&t.low, &t.high, &t.floor, &t.isVoltage, &t.isCurrent, &t.absolute, &t.ones, &t.work, &t.weights} {
		*v = c.newVector()
	}
	for _, v := range []*[]float64{&t.last, &t.travelled, &t.seen, &t.picked} {
		*v = make([]float64, len(c.columns))
	}
	for i, u := range c.unknowns {
		t.ones[i], t.floor[i], t.absolute[i] = 1, hiddenFloor, c.options.vntol
		switch u.kind {
		case branchCurrent:
			t.isCurrent[i], t.absolute[i] = 1, c.options.abstol
		case freeVoltage, drivenVoltage:
			t.isVoltage[i] = 1
		}
	}
	for k, column := range c.columns {
		i := column.unknown
		t.observed, t.floor[i], t.last[k] = append(t.observed, i), observedFloor, y[i]
	}
	copy(t.low, y)
	copy(t.high, y)
	t.update(y)
	return t
}

// update takes in an accepted solution.
func (t *tolerance) update(y []float64) {
	t.movement = max(t.distance(y), t.movement/2)
	vec.Min(t.low, t.low, y)
	vec.Max(t.high, t.high, y)
	swing, floor := t.weights, t.work
	vec.Sub(swing, t.high, t.low)
	volts := min(vec.MaxProduct(swing, t.isVoltage), maxVoltageScale)
	amperes := min(vec.MaxProduct(swing, t.isCurrent), maxCurrentScale)
	vec.ScaledDiff(floor, volts, t.ones, t.isCurrent)
	vec.AddScaled(floor, floor, amperes, t.isCurrent)
	vec.Mul(floor, floor, t.floor)
	vec.Max(swing, swing, floor)

	swings := 1.0
	for k, i := range t.observed {
		t.travelled[k] += math.Abs(y[i] - t.last[k])
		t.last[k] = y[i]
		if least := offsetFloor * math.Abs(y[i]); swing[i] < least {
			swing[i] = least
		}
		if cycle := 4*swing[i] + 1e3*t.absolute[i]; t.travelled[k]*t.isVoltage[i] > swings*cycle {
			swings = t.travelled[k] / cycle
		}
	}
	vec.AddScaled(t.weights, t.absolute, t.relative*max(1/swings, minPatience), swing)
	vec.Invert(t.weights)
	vec.Gather(t.seen, t.weights, t.observed)
}

// observedSize returns the size of x among the observed unknowns.
func (t *tolerance) observedSize(x []float64) float64 {
	vec.Gather(t.picked, x, t.observed)
	return vec.MaxProduct(t.picked, t.seen)
}

// distance returns how far the observed unknowns of y are from those last accepted.
func (t *tolerance) distance(y []float64) float64 {
	vec.Gather(t.picked, y, t.observed)
	vec.Sub(t.picked, t.picked, t.last)
	return vec.MaxProduct(t.picked, t.seen)
}

// calmAt returns the share of the tolerance that a step to y may use.
func (t *tolerance) calmAt(y []float64) float64 {
	return min(max(movementShare*max(t.distance(y), t.movement/2), minCalm), 1)
}
