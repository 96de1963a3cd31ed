package sim

import (
	"context"
	"math"

	"github.com/duplex/duplex/sim/internal/bdf"
	"github.com/duplex/duplex/sim/internal/vec"
)

var (
	maxIterations   = int(tune("iters", 8))
	newtonTolerance = tune("ntol", 0.3) // as a share of the step's tolerance
)

// corrector solves and judges the steps of a transient; it is a [bdf.System].
type corrector struct {
	*equations
	*tolerance
	ctx        context.Context // of the step in progress
	stepper    *bdf.Stepper
	outputStep float64
	resolution float64   // nothing shorter has to be followed in the observed unknowns
	excess     []float64 // the initial charges less those of the initial voltages

	trial       *bdf.Trial
	delta, rate []float64
	filtered    []float64
	normWeights []float64
	// How the last attempt at a step ended.
	singular  error
	converged bool
}

// Correct solves a step by Newton's method.
func (c *corrector) Correct(trial *bdf.Trial, y []float64) bool {
	c.trial, c.singular = trial, nil
	c.driveAt(trial.Time)
	copy(y, trial.Predicted)
	c.diodes.predict(y, c.stepper.State())
	if c.converged = c.iterate(y); c.converged {
		return true
	}
	if trial.Step > c.resolution && !trial.Blind {
		return false
	}
	// A step this short fails because the solution jumps.
	copy(y, c.stepper.State())
	s := newSearch(c.ctx, c.equations, trial.Time, y)
	s.alpha, s.inertia = trial.Alpha, c.inertia
	c.converged = s.newton(y) == nil || s.relax(y) == nil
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
	previous, refresh := 0.0, true
	for k := range maxIterations {
		c.stats.Iterations++
		c.evaluate(c.trial.Time, y)
		if refresh = refresh || c.diodes.stale(); refresh {
			c.assemble(c.trial.Alpha)
			if c.singular = c.factor(); c.singular != nil {
				return false
			}
		}
		c.residual(c.delta, y)
		c.inertia(c.delta, y)
		c.solve(c.delta)
		size := vec.MaxProduct(c.delta, c.weights) / c.haste()
		if !(size < math.MaxFloat64) {
			return false
		}
		vec.Add(y, y, c.delta)
		settled := c.diodes.follow(y)
		if trace {
			println("    iter", k, refresh, size, settled, c.worst(c.delta, c.weights))
		}
		if c.isLinear() {
			return true
		}
		if k > 0 && settled && size*min(2*size/previous, 1) <= newtonTolerance || size == 0 && settled {
			return true
		}
		previous, refresh = size, k > 0 && size > 0.2*previous
	}
	return false
}

// haste is the factor by which the tolerance of hidden unknowns is relaxed.
func (c *corrector) haste() float64 {
	return min(max(hasteFrom*c.outputStep/c.trial.Step, 1), maxHaste)
}

// Error weighs the local error e. What counts for a state is the part that
// survives the step, (α·M + J)⁻¹·α·M·e, which leaves out modes that die within
// it (Hairer and Wanner, Solving Ordinary Differential Equations II, section
// IV.8). Observed unknowns must also interpolate well.
func (c *corrector) Error(e []float64) float64 {
	clear(c.filtered)
	vec.AddScaled(c.rate, c.filtered, c.trial.Alpha, e)
	c.mass.drain(c.filtered, c.rate)
	c.solve(c.filtered)
	size := vec.MaxProduct(c.filtered, c.stateWeights) / c.haste()
	if c.trial.Step > c.resolution {
		size = max(size, c.observedSize(c.filtered), c.observedSize(e)/interpolationSlack)
	}
	if trace {
		println("step", c.trial.Time, c.trial.Step, "ord", c.trial.Alpha*c.trial.Step, "err", size, c.worst(c.filtered, c.stateWeights), c.observedSize(c.filtered), c.observedSize(e)/interpolationSlack)
	}
	vec.Shrink(c.normWeights, c.filtered, e)
	vec.Mul(c.normWeights, c.normWeights, c.stateWeights)
	return size
}

// Norm weighs x as Error did the last error, without a solve.
func (c *corrector) Norm(x []float64) float64 {
	return max(vec.MaxProduct(x, c.normWeights)/c.haste(), c.observedSize(x)*0.5)
}
