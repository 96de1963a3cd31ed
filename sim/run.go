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

// Run performs the netlist's .op and then its .tran, and streams a plot for each
// to sink. The Stats are valid after an error too.
func (c *Circuit) Run(ctx context.Context, sink wave.Sink, s Settings) (Stats, error) {
	if !c.deck.Op && c.deck.Transient == nil {
		return Stats{}, errors.New("the netlist has no .op or .tran card")
	}
	if err := s.check(); err != nil {
		return Stats{}, err
	}
	r := runner{Circuit: c, sink: sink, settings: s, stats: Stats{Unknowns: len(c.layout.Unknowns) - 1}}
	var err error
	if c.deck.Op {
		err = r.operatingPoint(ctx)
	}
	if err == nil && c.deck.Transient != nil {
		err = r.transient(ctx)
	}
	return r.stats, err
}

// runner performs a netlist's analyses.
type runner struct {
	*Circuit
	sink     wave.Sink
	settings Settings
	stats    Stats
}

func (r *runner) count(e *newton.Equations) {
	r.stats.Iterations += e.Iterations
	r.stats.Factorisations += e.Factorisations
}

func (c *Circuit) header(analysis wave.Analysis, names ...string) wave.Header {
	for _, column := range c.columns {
		names = append(names, column.name)
	}
	return wave.Header{Title: c.deck.Title, Analysis: analysis, Names: names}
}

func (r *runner) operatingPoint(ctx context.Context) error {
	e, y := newton.New(r.equations), r.layout.NewVector()
	defer r.count(e)
	e.Drive.Steady()
	if err := newton.NewSearch(e).OperatingPoint(ctx, y, mna.AtDC); err != nil {
		return fmt.Errorf("no operating point: %w", err)
	}
	row := make([]float64, len(r.columns))
	for k, column := range r.columns {
		row[k] = y[column.unknown]
	}
	if err := r.sink.Begin(r.header(wave.OperatingPoint)); err != nil {
		return err
	}
	if err := r.sink.Row(row); err != nil {
		return err
	}
	return r.sink.End()
}

func checkCard(card *netlist.Transient) error {
	if card != nil && !(card.Step > 0 && card.Start >= 0 && card.Stop > card.Start && card.MaxStep >= 0 && card.Stop <= math.MaxFloat64) {
		return errors.New(".tran needs a positive step, and a stop time after its start")
	}
	return nil
}

// initialVoltages returns the start of a transient with uic.
func (c *Circuit) initialVoltages() []float64 {
	y := c.layout.NewVector()
	for node, volts := range c.flat.Initial {
		y[node] = volts
	}
	y[0] = 0
	return y
}

// transientConfig leaves the times to the caller.
func (c *Circuit) transientConfig(s Settings) transient.Config {
	config := transient.Config{RelTol: cmp.Or(s.RelTol, c.options.reltol), Volts: c.options.vntol, Amperes: c.options.abstol}
	for _, column := range c.columns {
		config.Observed = append(config.Observed, column.unknown)
	}
	return config
}

func transientStats(in *transient.Integrator) Stats {
	return Stats{
		Unknowns: len(in.Unknowns) - 1, Steps: in.Stepper().Steps, Rejected: in.Stepper().Rejected,
		Iterations: in.Iterations, Factorisations: in.Factorisations,
	}
}

func (r *runner) transient(ctx context.Context) (err error) {
	card, e, y := r.deck.Transient, newton.New(r.equations), r.initialVoltages()
	defer r.count(e)
	if !card.UseInitial {
		if err := newton.NewSearch(e).OperatingPoint(ctx, y, mna.AtDCHeld); err != nil {
			return fmt.Errorf("no operating point to start from: %w", err)
		}
	}
	const leastRows = 50
	config := r.transientConfig(r.settings)
	config.CardStep = min(cmp.Or(card.MaxStep, card.Step), (card.Stop-card.Start)/leastRows)
	config.Detail, config.Stop = min(config.CardStep, card.Step), card.Stop
	steps := transient.New(e, y, card.UseInitial, config)
	steps.MaxSteps = r.settings.MaxSteps
	if err := r.sink.Begin(r.header(wave.Transient, "time")); err != nil {
		return err
	}
	r.stats.Omitted, err = steps.Record(ctx, r.sink, card.Start, !card.UseInitial)
	if r.stats.Steps, r.stats.Rejected = steps.Stepper().Steps, steps.Stepper().Rejected; err != nil {
		return err
	}
	return r.sink.End()
}
