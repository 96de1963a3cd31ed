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
// whenever its run asks for them. It is a solver.Pauser.
type trial struct {
	pauses
	base    *flow.Flow
	kappa   flow.Kappa
	index   int
	rests   [][]rest // for each Settle: the states that it and Refine returned
	seconds float64

	watch *flow.Watch
	run   *restart.Run
}

// rest is an equilibrium, with the flow whose units suit it.
type rest struct {
	flow  *flow.Flow
	state flow.State
}

func (t *trial) Clock() float64 { return t.seconds }

func (t *trial) Settle(ctx context.Context, start flow.State) (flow.State, error) {
	t.watch, t.rests = t.base.Watch(negligibleShare, timeLimit), append(t.rests, nil)
	r, err := t.build(ctx, start)
	if err != nil {
		return nil, err
	}
	t.pauses = newPauses(r.Graph)
	return t.pursue(ctx)
}

func (t *trial) Refine(ctx context.Context) ([]flow.State, error) {
	if !t.paused {
		return nil, nil
	}
	y, err := t.pursue(ctx)
	if err != nil {
		return nil, err
	}
	return []flow.State{y}, nil
}

// restFrom runs without a supervisor, and returns the rest that it comes to, or none.
func (t *trial) restFrom(ctx context.Context, start flow.State) []rest {
	_, err := t.Settle(ctx, start)
	for err == nil && t.paused {
		_, err = t.pursue(ctx)
	}
	if err != nil {
		return nil
	}
	rests := t.rests[len(t.rests)-1]
	return rests[len(rests)-1:]
}

// build begins a run of the watch's flow.
func (t *trial) build(ctx context.Context, start flow.State) (*rig, error) {
	r, err := bench(ctx, t.watch.Flow(), t.kappa, t.index, start)
	if err == nil {
		t.run = restart.Follow(r, r.follow())
	}
	return r, err
}

// pursue runs to a rest, or to the next pause.
func (t *trial) pursue(ctx context.Context) (flow.State, error) {
	for t.paused = false; ; {
		run := t.run
		if err := run.Step(ctx); err != nil {
			return nil, err
		}
		t.seconds += run.Window.Duration * t.kappa.Slow()
		if math.IsNaN(run.Residual) {
			return nil, fmt.Errorf("%w: it runs away", flow.ErrNoRest)
		}
		y, resting := t.watch.Flow().Unscale(run.Candidate), run.Residual < trialResidual || run.Rests()
		start, err := t.watch.Observe(run.Time, y, resting)
		if start != nil {
			_, err = t.build(ctx, start)
		}
		switch t.pass(run.Window.Duration); {
		case err != nil:
			return nil, err
		case start != nil:
		case resting:
			return t.note(t.watch.Flow(), y), nil
		case t.pause():
			return t.note(t.watch.AtRest(y), y), nil
		}
	}
}

// note records a state that is handed to the supervisor, with the flow that suits it.
func (t *trial) note(f *flow.Flow, y flow.State) flow.State {
	last := len(t.rests) - 1
	t.base, t.rests[last] = t.watch.Base(), append(t.rests[last], rest{f, y})
	return y
}
