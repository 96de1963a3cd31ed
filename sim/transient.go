package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/duplex/duplex/sim/internal/newton"
	"github.com/duplex/duplex/sim/internal/transient"
	"github.com/duplex/duplex/sim/internal/vec"
)

// Transient is a simulation in progress that its caller drives: advance, read,
// change a source, advance again. It is not safe for concurrent use.
//
// The nodes that the netlist saves are followed to the tolerance at all times. The
// others are right at the engine's own steps, but may be rougher between them, so
// saving few is faster.
type Transient struct {
	circuit *Circuit
	steps   *transient.Integrator
	now     float64   // within the last step
	peak    []float64 // by unknown, over the ends of the steps since the last Advance began
	failure error
}

// Start begins a transient at time 0 from the netlist's initial conditions, as
// uic does. The netlist must have a .tran card, whose step is the time scale of
// interest. Its stop time and largest step do not bind.
func (c *Circuit) Start(s Settings) (*Transient, error) {
	if c.deck.Transient == nil {
		return nil, errors.New("the netlist has no .tran card")
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	whole := c.whole()
	config := c.transientConfig(whole, s)
	config.CardStep, config.Detail, config.Stop = c.deck.Transient.Step, c.deck.Transient.Step, math.Inf(1)
	steps := transient.New(newton.New(whole.Circuit), whole.initialVoltages(), true, config)
	steps.MaxSteps = s.MaxSteps
	return &Transient{circuit: c, steps: steps, peak: whole.NewVector()}, nil
}

// Time returns the present time in seconds.
func (tr *Transient) Time() float64 { return tr.now }

// Advance moves the present time on by dt seconds. The engine's own steps do not
// depend on dt. After an error the Transient cannot go on.
func (tr *Transient) Advance(ctx context.Context, dt float64) error {
	if !(dt >= 0 && dt <= math.MaxFloat64) {
		return fmt.Errorf("cannot advance by %g s", dt)
	}
	target := tr.now + dt
	clear(tr.peak)
	for tr.failure = cmp.Or(tr.failure, ctx.Err()); tr.failure == nil; tr.failure = tr.steps.Step(ctx, math.Inf(1)) {
		if tr.steps.Stepper().Time() >= target {
			tr.now = target
			return nil
		}
		vec.MaxAbs(tr.peak, tr.peak, tr.steps.Stepper().State())
	}
	tr.now = tr.steps.Stepper().Time()
	return tr.failure
}

// Voltage returns a node's voltage at the present time.
func (tr *Transient) Voltage(n Node) float64 { return tr.steps.Stepper().At(int(n.unknown), tr.now) }

// Peak returns the largest magnitude of a node's voltage during the last Advance,
// as seen at its end and at the engine's own steps.
func (tr *Transient) Peak(n Node) float64 { return max(tr.peak[n.unknown], math.Abs(tr.Voltage(n))) }

// Set makes a source jump to a constant value, in volts or amperes, at the present
// time. Readings show the effect after the next Advance.
func (tr *Transient) Set(s Source, value float64) {
	if tr.steps.Drive.Set(s.index, value) {
		tr.steps.Interrupt(tr.now)
	}
}

// LimitSteps replaces Settings.MaxSteps, which counts from the start.
func (tr *Transient) LimitSteps(total int) { tr.steps.MaxSteps = total }

// Stats returns the work done so far.
func (tr *Transient) Stats() Stats {
	s := Stats{Unknowns: len(tr.steps.Unknowns) - 1}
	s.count(tr.steps.Equations)
	s.countSteps(tr.steps)
	return s
}
