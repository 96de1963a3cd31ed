package board

import (
	"context"
	"fmt"
	"math"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/restart"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// negligibleShare, over K, is the lowest floor of a z. Below it the pull of
	// Σz ≤ 1 on that z would be lost among the offsets.
	negligibleShare = 0.004
	// trialResidual, in scaled units, is near enough to rest to choose units by.
	trialResidual = 2e-6
	// firstMargin is the first guess at a peak, over its value at the initial states.
	firstMargin = 3.0
)

// bench builds a flow's circuit from ideal blocks, which no range can clip, and releases one network from y.
func bench(ctx context.Context, f *flow.Flow, kappa flow.Kappa, index int, y flow.State) (*rig, error) {
	g, err := circuit.NewGraph(f)
	if err != nil {
		return nil, err
	}
	settings := &Settings{Options: circuit.Options{Kappa: kappa, Level: circuit.BehavioralLevel, DAC: circuit.Converter{Bits: 32}, ADC: circuit.Converter{Bits: 32}}}
	c, err := circuit.New(g, guessPeaks(g, y), settings.Options)
	if err != nil {
		return nil, err
	}
	r := newRig(c, index, settings)
	r.exact = true
	return r, r.release(ctx, y)
}

// trial is a network on the designer's bench, which is rebuilt in other units
// whenever its run asks for them. It is a solver.Network.
type trial struct {
	base    *flow.Flow
	kappa   flow.Kappa
	index   int
	rests   []rest // one for each Settle that came to one
	seconds float64
}

// rest is an equilibrium, with the flow whose units suit it.
type rest struct {
	flow  *flow.Flow
	state flow.State
}

func (t *trial) Clock() float64 { return t.seconds }

func (t *trial) Refine(context.Context) ([]flow.State, error) { return nil, nil }

func (t *trial) Settle(ctx context.Context, start flow.State) (flow.State, error) {
	watch := t.base.Watch(negligibleShare, timeLimit)
	for {
		f := watch.Flow()
		r, err := bench(ctx, f, t.kappa, t.index, start)
		if err != nil {
			return nil, err
		}
		run := restart.Follow(r, r.follow())
		for start = nil; start == nil; {
			if err := run.Step(ctx); err != nil {
				return nil, err
			}
			t.seconds += run.Window.Duration * r.slow()
			y, resting := f.Unscale(run.Candidate), run.Residual < trialResidual || run.Rests()
			if math.IsNaN(run.Residual) {
				return nil, fmt.Errorf("%w: it runs away", flow.ErrNoRest)
			}
			if start, err = watch.Observe(run.Time, y, resting); err != nil {
				return nil, err
			}
			if resting && start == nil {
				t.base, t.rests = watch.Base(), append(t.rests, rest{f, y})
				return y, nil
			}
		}
	}
}
