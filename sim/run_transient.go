package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/newton"
	"github.com/duplex/duplex/sim/internal/transient"
	"github.com/duplex/duplex/sim/wave"
)

func checkCard(card *netlist.Transient) error {
	if card != nil && !(card.Step > 0 && card.Start >= 0 && card.Stop > card.Start && card.MaxStep >= 0 && card.Stop <= math.MaxFloat64) {
		return errors.New(".tran needs a positive step, and a stop time after its start")
	}
	return nil
}

// initialVoltages returns the start of a transient with uic.
func (p *part) initialVoltages() []float64 {
	y := p.NewVector()
	for _, given := range [...]map[int]float64{p.Guesses, p.Initial} {
		for node, volts := range given {
			y[node] = volts
		}
	}
	y[0] = 0
	return y
}

// transientConfig leaves the times to the caller.
func (c *Circuit) transientConfig(p *part, s Settings) transient.Config {
	return transient.Config{
		RelTol: cmp.Or(s.RelTol, c.options.reltol), FullScale: s.FullScale, Observed: p.observed,
		Volts: c.options.vntol, Amperes: c.options.abstol, Negligible: max(c.options.vntol-usualVntol, 0),
	}
}

// countSteps adds the steps of a transient.
func (s *Stats) countSteps(in *transient.Integrator) {
	s.Steps, s.Rejected, s.Warning = s.Steps+in.Stepper().Steps, s.Rejected+in.Stepper().Rejected, cmp.Or(s.Warning, in.Warning)
}

// A track is the transient of one part.
type track struct {
	*part
	equations *newton.Equations
	steps     *transient.Integrator // nil until it has a state to start from
	omitted   int
}

func (r *runner) transient(ctx context.Context) error {
	tracks := make([]track, len(r.parts))
	for k, p := range r.parts {
		tracks[k].part = p
	}
	defer func() {
		for _, t := range tracks {
			r.stats.count(t.equations)
			if r.stats.Omitted += t.omitted; t.steps != nil {
				r.stats.countSteps(t.steps)
			}
		}
	}()
	// The plot begins with its first row, so that a failure to start leaves none.
	begun := false
	write := func(row []float64) error {
		if !begun {
			begun = true
			if err := r.sink.Begin(r.header(wave.Transient, "time")); err != nil {
				return err
			}
		}
		return r.sink.Row(row)
	}
	var err error
	if len(tracks) == 1 {
		err = r.record(ctx, &tracks[0], write)
	} else {
		sources := make([]transient.RowSource, len(tracks))
		for k := range tracks {
			sources[k].Columns = tracks[k].columns
			sources[k].Record = func(ctx context.Context, write func([]float64) error) error { return r.record(ctx, &tracks[k], write) }
		}
		err = transient.Merge(ctx, sources, write)
	}
	if err != nil {
		return err
	}
	return r.sink.End()
}

func (r *runner) record(ctx context.Context, t *track, write func(row []float64) error) (err error) {
	card, y := r.deck.Transient, t.initialVoltages()
	if t.equations = newton.New(t.Circuit); !card.UseInitial {
		if err := newton.NewSearch(t.equations).OperatingPoint(ctx, y, mna.AtDCHeld, t.Guesses); err != nil {
			return fmt.Errorf("no operating point to start from: %w", err)
		}
	}
	const leastRows = 50
	config := r.transientConfig(t.part, r.settings)
	config.CardStep = min(cmp.Or(card.MaxStep, card.Step), (card.Stop-card.Start)/leastRows)
	config.Detail, config.Stop = min(config.CardStep, card.Step), card.Stop
	t.steps = transient.New(t.equations, y, card.UseInitial, config)
	t.steps.MaxSteps = r.settings.MaxSteps
	t.omitted, err = t.steps.Record(ctx, write, card.Start, !card.UseInitial)
	return err
}
