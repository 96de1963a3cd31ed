package dae

import (
	"cmp"
	"fmt"
	"math"

	"github.com/duplex/duplex/sim/internal/bdf"
	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

// ErrCollapsed reports that no step, however short, met the tolerance: the
// solution escapes to infinity, or the equations have none.
var ErrCollapsed = bdf.ErrCollapsed

// Problem is the system M·y' = f(t, y).
type Problem struct {
	// Pattern holds every entry of ∂f/∂y and of M.
	Pattern *sparse.Pattern
	// Func sets f to f(t, y). A NaN makes the integrator try a shorter step.
	Func func(t float64, y, f []float64)
	// Jacobian fills values, which arrives zeroed, with ∂f/∂y in Pattern's order.
	Jacobian func(t float64, y, values []float64)
	// Mass is M in Pattern's order. Nil means the identity.
	Mass []float64
	// Border is the number of Pattern's last rows and columns that belong to no entry
	// of y. They keep a Jacobian sparse that has dense terms of low rank: values
	// that hold the blocks [A B; C D] stand for ∂f/∂y = A - B·D⁻¹·C. M is zero there.
	Border int
}

// Settings tune an Integrator. The zero value is useful.
type Settings struct {
	// Each step's error in y[i] is kept below AbsTol + RelTol·|y[i]|.
	// The defaults are 1e-9 and 1e-6.
	AbsTol, RelTol float64
	// MaxStep bounds the step; 0 means no bound.
	MaxStep float64
	// FirstStep is the first step after a restart. By default it comes from the
	// initial slope, or is 1e-9 if there is a mass matrix. With a mass matrix
	// the first three steps find consistent values and their error is not tested.
	FirstStep float64
}

// Stats counts the work done since New.
type Stats struct {
	Steps, Rejected, Evaluations, Jacobians, Factorisations int
}

// Integrator holds a solution in progress. It is not safe for concurrent use.
type Integrator struct {
	newton  *newton
	stepper *bdf.Stepper
}

// New returns an Integrator that starts from a copy of y at time t.
func New(p Problem, t float64, y []float64, s Settings) *Integrator {
	in := &Integrator{newton: newNewton(p)}
	in.stepper = bdf.New(in.newton, len(in.newton.f))
	in.Tune(s)
	in.Restart(t, y)
	return in
}

// Tune replaces the settings, from the next step on.
func (in *Integrator) Tune(s Settings) {
	s.AbsTol, s.RelTol = cmp.Or(s.AbsTol, 1e-9), cmp.Or(s.RelTol, 1e-6)
	in.newton.Settings, in.stepper.MaxStep = s, cmp.Or(s.MaxStep, math.Inf(1))
}

// Restart forgets the past and continues from a copy of y at time t. Call it
// also when f has jumped. It panics if y has the wrong length.
func (in *Integrator) Restart(t float64, y []float64) {
	n := in.newton
	if len(y) != len(n.f) {
		panic(fmt.Sprintf("dae: %d initial values for %d equations", len(y), len(n.f)))
	}
	n.alpha = 0
	if n.Mass != nil {
		in.stepper.Restart(t, y, nil, cmp.Or(n.FirstStep, 1e-9))
		return
	}
	n.evaluate(t, y)
	n.weigh(y)
	// Move by about the tolerance; later steps grow tenfold each.
	step := 1.0
	if speed := vec.MaxProduct(n.f, n.weights); speed > 1 {
		step = 1 / speed
	}
	in.stepper.Restart(t, y, n.f, cmp.Or(n.FirstStep, step))
}

// Step takes one step, which ends at limit or before; limit may be +Inf. It does
// nothing if limit has been reached. An error wraps [ErrCollapsed].
func (in *Integrator) Step(limit float64) error {
	if limit <= in.Time() {
		return nil
	}
	if err := in.stepper.Step(limit); err != nil {
		return fmt.Errorf("at t = %g: %w", in.Time(), err)
	}
	return nil
}

// Time returns the end of the last step.
func (in *Integrator) Time() float64 { return in.stepper.Time() }

// State returns the solution at Time. The slice is only to be read, and the
// next Step or Restart overwrites it.
func (in *Integrator) State() []float64 { return in.stepper.State() }

// Interpolate sets y to the solution at a time t within the last step.
func (in *Integrator) Interpolate(t float64, y []float64) { in.stepper.Interpolate(t, y) }

// Stats returns the work done so far.
func (in *Integrator) Stats() Stats {
	stats := in.newton.stats
	stats.Steps, stats.Rejected = in.stepper.Steps, in.stepper.Rejected
	return stats
}
