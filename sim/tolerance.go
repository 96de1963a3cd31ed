package sim

import (
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

// A signal's error is judged against its swing, the range that it has covered so
// far, so that a ripple on a large offset keeps its shape.
var (
	// stepShare is the part of reltol that a single step may use.
	stepShare = tune("share", 0.1)
	// The swing counts as at least this share of the largest of its kind.
	observedFloor = tune("ofloor", 1e-2)
	hiddenFloor   = tune("hfloor", 0.3)
	// Interpolation errors do not add up, so they may be this much larger.
	interpolationSlack = tune("islack", 10)
	// A hidden state may err this many times more in a step that is shorter than
	// the output step by the same factor: what is that fast is soon forgotten.
	maxHaste  = tune("haste", 100)
	hasteFrom = tune("hfrom", 1)
)

const (
	// The largest swings that set a floor for others.
	maxVoltageScale = 10.0
	maxCurrentScale = 1.0
	// The swing counts as at least this share of the signal's magnitude.
	offsetFloor = 1e-4
	// A signal that rings gathers error on every cycle, so the tolerance falls
	// with the number of swings, down to this share.
	minPatience = 1e-3
)

// tolerance turns errors in the unknowns into multiples of what is allowed.
type tolerance struct {
	relative float64
	observed []int32 // unknowns whose values between steps matter

	low, high  []float64
	travelled  []float64 // by observed unknown: the total variation
	last       []float64 // by observed unknown
	floor      []float64 // share of the largest swing
	isState    []float64 // 1 for unknowns whose derivative appears, else 0
	isVoltage  []float64
	isCurrent  []float64
	absolute   []float64
	ones, work []float64

	weights      []float64 // 1/tolerance
	stateWeights []float64 // the same for states, 0 for the rest
}

func newTolerance(c *Circuit, reltol float64, observed []int32, y []float64) *tolerance {
	t := &tolerance{
		relative: reltol * stepShare, observed: observed,
		travelled: make([]float64, len(observed)), last: make([]float64, len(observed)),
	}
	for _, v := range []*[]float64{
		&t.low, &t.high, &t.floor, &t.isState, &t.isVoltage, &t.isCurrent, &t.absolute, &t.ones, &t.work,
		&t.weights, &t.stateWeights,
	} {
		*v = c.newVector()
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
	for _, s := range c.stores {
		t.isState[s.cols.plus], t.isState[s.cols.minus] = 1, 1
	}
	for k, i := range observed {
		t.floor[i], t.last[k] = observedFloor, y[i]
	}
	copy(t.low, y)
	copy(t.high, y)
	t.update(y)
	return t
}

// update takes in an accepted solution.
func (t *tolerance) update(y []float64) {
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
		swing[i] = max(swing[i], offsetFloor*math.Abs(y[i]))
		if t.isState[i]+t.isVoltage[i] > 0 {
			swings = max(swings, t.travelled[k]/(4*swing[i]+1e3*t.absolute[i]))
		}
	}
	vec.AddScaled(t.weights, t.absolute, t.relative*max(1/swings, minPatience), swing)
	vec.Div(t.weights, t.ones, t.weights)
	vec.Mul(t.stateWeights, t.weights, t.isState)
}

// observedSize returns the size of x among the observed unknowns.
func (t *tolerance) observedSize(x []float64) float64 {
	size := 0.0
	for _, i := range t.observed {
		if s := math.Abs(x[i]) * t.weights[i]; s > size {
			size = s
		}
	}
	return size
}
