package sim

import (
	"context"
	"math"

	"github.com/duplex/duplex/sim/internal/bdf"
	"github.com/duplex/duplex/sim/internal/vec"
)

const (
	maxIterations   = 8
	newtonTolerance = 0.3 // as a share of the step's tolerance
	// A factorisation serves later steps while α stays this near to its own, and
	// each iteration shrinks the correction at least by goodRate.
	maxAlphaDrift = 0.3
	goodRate      = 0.2
	reuseRate     = 0.1
	// Interpolation errors do not add up, so they may be this much larger.
	interpolationSlack = 10.0
	// Unknowns that are neither states nor observed must only be near enough for
	// their slopes to be right.
	bystanderSlack = 300.0
)

// corrector solves and judges the steps of a transient; it is a [bdf.System].
type corrector struct {
	*equations
	*tolerance
	haste      haste
	ctx        context.Context // of the step in progress
	stepper    *bdf.Stepper
	outputStep float64
	resolution float64   // nothing shorter has to be followed in the observed unknowns
	excess     []float64 // the initial charges less those of the initial voltages

	trial        *bdf.Trial
	alpha        float64 // that of the factorisation
	reusable     bool
	calm         float64
	delta, rate  []float64
	filtered     []float64
	stateWeights []float64 // for this step
	normWeights  []float64
	// How the last attempt at a step ended.
	singular  error
	converged bool
}

// Correct solves a step by Newton's method.
func (c *corrector) Correct(trial *bdf.Trial, y []float64) bool {
	c.trial, c.singular = trial, nil
	c.driveAt(trial.Time)
	c.haste.weigh(c.stateWeights, c.weights, trial.Step)
	copy(y, trial.Predicted)
	c.diodes.predict(y, c.stepper.State())
	if c.converged = c.iterate(y); c.converged {
		return true
	}
	if c.reusable = false; trial.Step > c.resolution && !trial.Blind {
		return false
	}
	// A step this short fails because the solution jumps.
	copy(y, c.stepper.State())
	s := newSearch(c.ctx, c.equations, trial.Time, y)
	s.alpha, s.inertia = trial.Alpha, c.inertia
	c.alpha, c.calm, c.converged = trial.Alpha, 1, s.newton(y) == nil || s.relax(y) == nil
	return c.converged
}

// inertia takes M·y' out of the residual r.
func (c *corrector) inertia(r, y []float64) {
	vec.ScaledDiff(c.rate, c.trial.Alpha, y, c.trial.Predicted)
	vec.Add(c.rate, c.rate, c.trial.Slope)
	c.mass.drain(r, c.rate)
	if c.excess != nil && c.stepper.Time() == 0 {
		vec.AddScaled(r, r, c.trial.Alpha, c.excess)
	}
}

func (c *corrector) iterate(y []float64) bool {
	drift := math.Abs(c.trial.Alpha/c.alpha - 1)
	refresh := !c.reusable || c.trial.Blind || drift > maxAlphaDrift || c.isLinear() && drift > 1e-9
	previous := 0.0
	for k := range maxIterations {
		c.stats.Iterations++
		c.evaluate(c.trial.Time, y)
		if refresh = refresh || c.diodes.stale(); refresh {
			c.alpha = c.trial.Alpha
			c.assemble(c.alpha)
			if c.singular = c.factorThin(); c.singular != nil {
				return false
			}
		}
		c.residual(c.delta, y)
		c.inertia(c.delta, y)
		c.solve(c.delta)
		vec.Add(y, y, c.delta)
		c.calm = c.calmAt(y)
		size := max(vec.MaxProduct(c.delta, c.stateWeights), vec.MaxProduct(c.delta, c.weights)/bystanderSlack,
			c.visible(c.observedSize(c.delta)))
		if !(size < math.MaxFloat64) {
			return false
		}
		settled, rate := c.diodes.follow(y), size/previous
		if c.isLinear() || settled && (size < 1e-3 || k > 0 && size*min(2*rate, 1) <= newtonTolerance) {
			c.reusable = k == 0 || rate < reuseRate || size < 0.01
			return true
		}
		previous, refresh = size, k > 0 && rate > goodRate
	}
	c.checkThin(c.delta, c.weights, c.filtered)
	return false
}

// visible scales a size among the observed unknowns to this step's demands.
func (c *corrector) visible(size float64) float64 {
	if c.trial.Step <= c.resolution {
		return 0
	}
	return size / c.calm
}

// Error weighs the local error e. What counts for a state is the part that
// survives the step, (α·M + J)⁻¹·α·M·e, which leaves out modes that die within
// it (Hairer and Wanner, Solving Ordinary Differential Equations II, section
// IV.8). Observed unknowns must also interpolate well.
func (c *corrector) Error(e []float64) float64 {
	clear(c.filtered)
	vec.Scale(c.rate, c.alpha, e)
	c.mass.drain(c.filtered, c.rate)
	c.solve(c.filtered)
	size := max(vec.MaxProduct(c.filtered, c.stateWeights),
		c.visible(max(c.observedSize(c.filtered), c.observedSize(e)/interpolationSlack)))
	vec.Shrink(c.normWeights, c.filtered, e)
	vec.Mul(c.normWeights, c.normWeights, c.stateWeights)
	return size
}

// Norm weighs x as Error did the last error, without a solve.
func (c *corrector) Norm(x []float64) float64 {
	return max(vec.MaxProduct(x, c.normWeights), c.visible(c.observedSize(x)/2))
}
