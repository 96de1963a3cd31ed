package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/sim/internal/vec"
)

// Transient is a simulation in progress that its caller drives: advance, read,
// change a source, advance again. It is not safe for concurrent use.
//
// The nodes that the netlist saves are followed to the tolerance. The others are
// followed only as closely as the saved ones need, so saving few is faster.
type Transient struct {
	march   *march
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
	e := newEquations(c)
	y, excess := e.initialConditions()
	m := newMarch(e, y, s, c.deck.Transient.Step)
	m.excess = excess
	return &Transient{march: m, peak: c.newVector()}, nil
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
	for tr.failure = cmp.Or(tr.failure, ctx.Err()); tr.failure == nil; tr.failure = tr.march.step(ctx, never) {
		if tr.march.stepper.Time() >= target {
			tr.now = target
			return nil
		}
		vec.MaxAbs(tr.peak, tr.peak, tr.march.stepper.State())
	}
	tr.now = tr.march.stepper.Time()
	return tr.failure
}

// Voltage returns a node's voltage at the present time.
func (tr *Transient) Voltage(n Node) float64 { return tr.march.stepper.At(int(n.unknown), tr.now) }

// Peak returns the largest magnitude of a node's voltage during the last Advance,
// as seen at its end and at the engine's own steps.
func (tr *Transient) Peak(n Node) float64 { return max(tr.peak[n.unknown], math.Abs(tr.Voltage(n))) }

// Set makes a source jump to a constant value, in volts or amperes, at the present
// time. Readings show the effect after the next Advance.
func (tr *Transient) Set(s Source, value float64) {
	k := slices.Index(tr.march.varying, s.index)
	if k >= 0 {
		tr.march.varying = slices.Delete(tr.march.varying, k, k+1)
	} else if tr.march.levels[s.index] == value {
		return
	}
	tr.march.levels[s.index] = value
	if !tr.march.broken || tr.march.stepper.Time() != tr.now { // else a change at this instant has done it
		tr.march.interrupt(tr.now)
	}
}

// LimitSteps replaces Settings.MaxSteps, which counts from the start.
func (tr *Transient) LimitSteps(total int) { tr.march.maxSteps = total }

// Stats returns the work done so far.
func (tr *Transient) Stats() Stats { return tr.march.work() }
