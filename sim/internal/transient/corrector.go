package transient

import (
	"context"
	"fmt"
	"math"

	"github.com/duplex/duplex/sim/internal/bdf"
	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/newton"
	"github.com/duplex/duplex/sim/internal/vec"
)

const (
	maxIterations   = 8
	maxRetractions  = 4   // of wild updates, which do not count among those
	newtonTolerance = 0.3 // as a share of the step's tolerance
	// An update this small needs no other to confirm it; the second if its matrix is new.
	slightUpdate, slightFreshUpdate = 1e-3, newtonTolerance / 2
	// A factorisation serves later steps while α stays this near to its own, and
	// each iteration shrinks the correction at least by goodRate.
	maxAlphaDrift = 0.3
	goodRate      = 0.2
	reuseRate     = 0.1
	// In a large circuit, an update of so many times an unknown's range has gone astray.
	astrayRanges = 10
	// Interpolation errors do not add up, so they may be this much larger.
	interpolationSlack = 10.0
	// The demands on observed unknowns fade in steps shorter than this many resolutions.
	fadingSteps = 10
	// Rounding errors are estimated anew after so many steps, or when α has moved by
	// this factor.
	roundoffSteps, roundoffDrift = 64, 300
)

// corrector solves and judges the steps of a transient; it is a [bdf.System].
type corrector struct {
	*newton.Equations
	Config
	*tolerance
	ctx        context.Context // of the step in progress
	stepper    *bdf.Stepper
	search     *newton.Search // nil until needed
	resolution float64        // nothing shorter has to be followed in the observed unknowns
	excess     []float64      // the initial charges less those of the initial voltages

	trial       *bdf.Trial
	alpha       float64 // that of the factorisation
	reusable    bool
	share       float64 // of the observed unknowns' tolerance that this step may use
	delta, rate []float64
	filtered    []float64
	normWeights []float64 // by state
	bendWeights []float64 // by observed unknown

	failures      int // of the error test, since the last step
	roundoffStep  int
	roundoffAlpha float64

	// How the last attempt at a step ended.
	singular  error
	converged bool

	jumps int       // searches for the far side of one, during this step
	jump  []float64 // Newton's correction when it last gave up
}

func newCorrector(e *newton.Equations, y []float64, cfg Config) *corrector {
	t := newTolerance(e.System, cfg, y)
	c := &corrector{
		Equations: e, Config: cfg, tolerance: t, resolution: resolutionShare * cfg.Detail,
		delta: e.NewVector(), rate: e.NewVector(), filtered: e.NewVector(), jump: e.NewVector(),
		normWeights: t.states.newVector(), bendWeights: make([]float64, len(cfg.Observed)),
	}
	c.stepper = bdf.New(c, len(y))
	c.stepper.MinStep, c.stepper.AmpleOrder = 1e-12*cfg.Detail, 4
	return c
}

// Correct solves a step by Newton's method.
func (c *corrector) Correct(trial *bdf.Trial, y []float64) bool {
	c.trial, c.singular = trial, nil
	c.Drive.At(trial.Time)
	c.weigh(trial.Time, trial.Step)
	copy(y, trial.Predicted)
	c.Predict(y, c.stepper.State())
	if c.converged = c.iterate(y); c.converged {
		return true
	}
	if c.reusable = false; trial.Step > c.resolution && !trial.Blind {
		return false
	}
	// A step this short fails because the solution jumps.
	if c.search == nil {
		c.search = newton.NewSearch(c.Equations)
	}
	copy(y, c.stepper.State())
	c.converged = c.search.Jump(c.ctx, trial.Time, trial.Alpha, c.inertia, y) == nil
	c.alpha, c.share = trial.Alpha, 1
	c.jumps++
	copy(c.jump, c.delta)
	return c.converged
}

// inertia takes M·y' out of the residual r.
func (c *corrector) inertia(r, y []float64) {
	for from, to := range vec.Strips(len(y)) {
		rate := c.rate[from:to]
		vec.ScaledDiff(rate, c.trial.Alpha, y[from:to], c.trial.Predicted[from:to])
		vec.Add(rate, rate, c.trial.Slope[from:to])
	}
	c.Mass.Drain(r, 1, c.rate)
	if c.excess != nil && c.stepper.Time() == 0 {
		vec.AddScaled(r, r, c.trial.Alpha, c.excess)
	}
}

func (c *corrector) iterate(y []float64) bool {
	drift := math.Abs(c.trial.Alpha/c.alpha - 1)
	refresh := !c.reusable || c.trial.Blind || drift > maxAlphaDrift || c.IsLinear() && drift > 1e-9
	previous, retractions, astray := 0.0, 0, false
	for k := 0; k < maxIterations+retractions; k++ {
		c.Iterations++
		c.Evaluate(c.trial.Time, y)
		if refresh = refresh || c.Stale(); refresh {
			c.alpha = c.trial.Alpha
			c.Assemble(c.alpha)
			if !c.factor(astray) {
				return false
			}
		}
		c.Residual(c.delta, y)
		c.inertia(c.delta, y)
		c.Solve(c.delta)
		vec.Add(y, y, c.delta)
		if k == 0 {
			c.estimateRoundoff(y)
		}
		c.share = c.shareAt(y)
		roughly := vec.MaxProduct(c.delta, c.weights)
		size := max(c.stateSize(c.delta), roughly, c.visible(c.observedSize(c.delta)))
		if !(size < math.MaxFloat64) {
			return false
		}
		verdict, rate := c.Follow(y), size/previous
		if verdict == device.Wild && retractions < maxRetractions {
			// The junctions keep their new points, and the other devices their last good one.
			vec.Sub(y, y, c.delta)
			previous, refresh = 0, true
			retractions++
			continue
		}
		slight := size < slightUpdate || refresh && !c.small && size < slightFreshUpdate
		if c.IsLinear() || verdict == device.Settled && (slight || previous > 0 && size*min(2*rate, 1) <= newtonTolerance) {
			c.reusable = k == 0 || rate < reuseRate || size < 0.01
			return true
		}
		previous, refresh = size, previous > 0 && rate > goodRate
		astray = astray || !c.small && roughly*bystanderSlack*c.relative > astrayRanges
	}
	c.failures++
	c.Diverged(c.delta, c.weights, c.filtered)
	return false
}

// factor reports whether the matrix could be factored. That of an iterate which has gone
// astray gets no pivots of its own, since they may fill it and would serve no other.
func (c *corrector) factor(astray bool) bool {
	if astray {
		return c.Refactor()
	}
	c.singular = c.FactorRoughly()
	return c.singular == nil
}

// estimateRoundoff keeps the tolerances above what rounding leaves, so that no step is
// refused for its noise.
func (c *corrector) estimateRoundoff(y []float64) {
	ratio := c.alpha / c.roundoffAlpha
	if c.failures < 2 && c.stepper.Steps < c.roundoffStep+roundoffSteps && ratio < roundoffDrift && ratio > 1.0/roundoffDrift {
		return
	}
	if c.stepper.Steps > 0 {
		y = c.stepper.State() // the iterate may be wild
	}
	c.roundoffStep, c.roundoffAlpha = c.stepper.Steps, c.alpha
	c.Roundoff(c.filtered, y, uint32(c.Iterations))
	c.setNoise(c.filtered)
	c.weigh(c.trial.Time, c.trial.Step)
}

// visible scales a size among the observed unknowns to this step's demands. They fade
// as the step nears the resolution, so that a jump can be passed. They must not end
// abruptly: the current of a capacitor across a source is accurate only at a high order,
// and steps that are refused in turn never rise to one.
func (c *corrector) visible(size float64) float64 {
	h := c.trial.Step
	if fade := h / (fadingSteps * c.resolution); fade < 1 {
		return size * fade * fade * fade
	}
	return size / max(c.share, min(c.CardStep/h, 1))
}

// Error weighs the truncation error e. What counts for a state is the part that
// survives the step, (α·M + J)⁻¹·α·M·e, which leaves out modes that die within
// it (Hairer and Wanner, Solving Ordinary Differential Equations II, section
// IV.8). Observed unknowns must also interpolate well.
func (c *corrector) Error(e []float64) float64 {
	clear(c.filtered)
	c.Mass.Drain(c.filtered, c.alpha, e)
	c.Solve(c.filtered)
	copy(c.normWeights, c.states.of(c.filtered))
	size := max(vec.MaxProduct(c.normWeights, c.stateWeights), c.visible(c.observedSize(c.filtered)))
	c.prepareNorm(e, size)
	size = max(size, c.visible(c.observedSize(e)/interpolationSlack))
	if excess := c.trial.Step/c.CardStep - 1; excess > 0 {
		// The survey of a long step relies on the polynomial of every unknown.
		const closer = 5 // than Newton's method has to bring a bystander
		size = max(size, closer*min(excess, 1)*vec.MaxProduct(e, c.weights))
	}
	if c.failures++; size <= 1 {
		c.failures = 0
	}
	return size
}

// prepareNorm chooses Norm's weights, given the error e and the size of what survives of it.
// normWeights arrives holding the states' surviving errors.
func (c *corrector) prepareNorm(e []float64, size float64) {
	// The states stand for all that their errors cause, each by the share that survives.
	const leastSurvival = 1e-6
	stateErrors := c.states.of(e)
	vec.Shrink(c.normWeights, c.normWeights, stateErrors)
	vec.Mul(c.normWeights, c.normWeights, c.stateWeights)
	vec.AddScaled(c.normWeights, c.normWeights, leastSurvival, c.stateWeights)
	if own := vec.MaxProduct(stateErrors, c.normWeights); own > 0 {
		vec.Scale(c.normWeights, size/own, c.normWeights)
	}
	// An observed unknown counts only if it bends by itself. One that is a derivative
	// of a state has errors that vary from step to step by more than it bends, and
	// would always vote for a lower order.
	const ownBend = 30
	for k, i := range c.Observed {
		if c.bendWeights[k] = 0; math.Abs(e[i]) > ownBend*math.Abs(c.filtered[i]) {
			c.bendWeights[k] = c.seen[k] / interpolationSlack
		}
	}
}

// Norm weighs x as Error did the last error, without a solve.
func (c *corrector) Norm(x []float64) float64 {
	vec.Gather(c.picked, x, c.Observed)
	return max(vec.MaxProduct(c.states.of(x), c.normWeights), c.visible(vec.MaxProduct(c.picked, c.bendWeights)))
}

// blame says what was wrong with the last attempt at a step.
func (c *corrector) blame() error {
	if err := c.Invalid(c.stepper.State()); err != nil {
		return err
	}
	switch {
	case c.singular != nil:
		return c.singular
	case c.converged:
		return fmt.Errorf("%s changes too fast to follow", c.Worst(c.filtered, c.weights))
	}
	return fmt.Errorf("the iteration does not converge at %s", c.Worst(c.delta, c.weights))
}
