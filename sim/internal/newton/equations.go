// Package newton evaluates and linearises a circuit's equations, and solves them at
// one instant from a poor guess: the operating point, with gmin and source stepping.
package newton

import (
	"errors"
	"fmt"
	"math"

	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

// Work counts what Newton's method has done.
type Work struct{ Iterations, Factorisations int }

// Equations is the working state of a circuit's equations, for one analysis.
type Equations struct {
	*device.Circuit
	Work
	Drive     *device.Drive
	Banks     []device.Bank
	Limiters  []device.Limiter
	Switchers []device.Switcher

	Matrix    []float64 // α·M + G + ∂n/∂y
	lu        *sparse.LU
	decoupled decoupledLU
	factored  *sparse.LU // whichever was factored last
}

// New returns the equations as they stand at time 0 of a transient.
func New(c *device.Circuit) *Equations {
	e := &Equations{Circuit: c, Drive: c.NewDrive(), Matrix: c.NewMatrix(), lu: sparse.NewLU(c.Pattern)}
	for _, g := range c.Groups {
		bank := g.NewBank()
		e.Banks = append(e.Banks, bank)
		if l, ok := bank.(device.Limiter); ok {
			e.Limiters = append(e.Limiters, l)
		}
		if s, ok := bank.(device.Switcher); ok {
			e.Switchers = append(e.Switchers, s)
		}
	}
	return e
}

// IsLinear says whether one Newton iteration is exact.
func (e *Equations) IsLinear() bool { return len(e.Banks) == len(e.Switchers) }

// Evaluate computes n at y, or where the limiters stand.
func (e *Equations) Evaluate(t float64, y []float64) {
	for _, bank := range e.Banks {
		bank.Evaluate(t, y)
	}
}

// Assemble builds the matrix at the point last evaluated.
func (e *Equations) Assemble(alpha float64) {
	vec.AddScaled(e.Matrix, e.Conductance, alpha, e.Capacitance)
	for _, bank := range e.Banks {
		bank.Stamp(e.Matrix)
	}
}

// Linearise builds the matrix at y, which is a solution.
func (e *Equations) Linearise(t float64, y []float64, alpha float64) {
	e.Predict(y, y)
	e.Evaluate(t, y)
	e.Assemble(alpha)
}

// Factor factors the matrix. Its error names an unknown.
func (e *Equations) Factor() error {
	e.Factorisations++
	e.factored = e.lu
	return e.Explain(e.lu.Factor(e.Matrix[:e.Pattern.Len()]))
}

// Refactor factors the matrix as the last one was, and reports whether those pivots served.
func (e *Equations) Refactor() bool {
	e.Factorisations++
	return e.factored.Refactor(e.Matrix)
}

// Residual sets r = b - G·y - n, with n as last evaluated.
func (e *Equations) Residual(r, y []float64) {
	copy(r, e.Drive.Vector())
	e.Static.Drain(r, 1, y)
	for _, bank := range e.Banks {
		bank.Drain(r, y)
	}
}

// Solve overwrites the residual r with the correction that removes it.
func (e *Equations) Solve(r []float64) {
	r[0] = 0
	e.factored.Solve(r)
}

// Roundoff sets noise to the size of the errors that rounding leaves in a solution y
// of the equations last factored: their response to an error in the last digit of each
// term, with signs that are arbitrary and differ for each seed.
func (e *Equations) Roundoff(noise, y []float64, seed uint32) {
	clear(noise)
	for k, at := range e.Positions {
		noise[at.To] += math.Abs(e.Matrix[k] * y[at.From])
	}
	for i := range noise {
		noise[i] *= 0x1p-52 * Scatter(uint32(i), seed)
	}
	e.Solve(noise)
	vec.MaxAbs(noise, noise, noise)
}

// Scatter returns a number of either sign, between ½ and 1 in magnitude, that
// depends on its arguments in no orderly way.
func Scatter(i, seed uint32) float64 {
	x := (uint64(seed)<<32 | uint64(i) + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>29) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>32) * 0x9e3779b97f4a7c15
	return math.Float64frombits(x&(1<<63) | 0x3fe<<52 | x>>8&(1<<52-1))
}

// Predict is [device.Limiter.Predict] for every bank.
func (e *Equations) Predict(y, last []float64) {
	for _, l := range e.Limiters {
		l.Predict(y, last)
	}
}

// Follow is [device.Limiter.Follow] for every bank.
func (e *Equations) Follow(y []float64) (worst device.Verdict) {
	for _, l := range e.Limiters {
		worst = max(worst, l.Follow(y))
	}
	return worst
}

// Stale is [device.Limiter.Stale] for any bank.
func (e *Equations) Stale() bool {
	for _, l := range e.Limiters {
		if l.Stale() {
			return true
		}
	}
	return false
}

// Invalid returns an error if a device had no value at y, as last evaluated.
func (e *Equations) Invalid(y []float64) error {
	for _, bank := range e.Banks {
		for flow := range bank.Flows(y) {
			if !(math.Abs(flow.Value) <= math.MaxFloat64) {
				return fmt.Errorf("the formula of element %q gives %g", e.DeviceNames[flow.Device], flow.Value)
			}
		}
	}
	return nil
}

// Explain puts a name to the column of a singular matrix.
func (e *Equations) Explain(err error) error {
	if singular, ok := errors.AsType[*sparse.SingularError](err); ok {
		return fmt.Errorf("the equations do not determine %s: it is floating, or sources contradict each other",
			e.Describe(singular.Column))
	}
	return err
}

// Worst names the unknown at which x is largest when weighed.
func (e *Equations) Worst(x, weights []float64) string {
	at, largest := 1, 0.0
	for i := 1; i < len(x) && !math.IsNaN(largest); i++ {
		if size := math.Abs(x[i] * weights[i]); !(size <= largest) {
			at, largest = i, size
		}
	}
	return e.Describe(at)
}
