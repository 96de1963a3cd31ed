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
	return c.run(ctx, sink, s, false)
}

// RunAll is Run for all the netlist's analyses, in the order .ac, .dc, .op, .tran and
// .noise. Each .noise card gives two plots: the spectrum and its integral.
func (c *Circuit) RunAll(ctx context.Context, sink wave.Sink, s Settings) (Stats, error) {
	if !c.deck.HasAnalysis() {
		return Stats{}, errors.New("the netlist has no .op, .tran, .ac, .dc or .noise card")
	}
	return c.run(ctx, sink, s, true)
}

func (c *Circuit) run(ctx context.Context, sink wave.Sink, s Settings, all bool) (Stats, error) {
	r := &runner{Circuit: c, sink: sink, settings: s, stats: Stats{Unknowns: len(c.layout.Unknowns) - 1}}
	err := s.check()
	if all && err == nil {
		err = c.CheckAnalyses()
	}
	for i := 0; all && err == nil && i < len(c.deck.AC); i++ {
		err = r.ac(ctx, c.deck.AC[i])
	}
	for i := 0; all && err == nil && i < len(c.deck.DC); i++ {
		err = r.dc(ctx, c.deck.DC[i])
	}
	if err == nil && c.deck.Op {
		err = r.operatingPoint(ctx)
	}
	if err == nil && c.deck.Transient != nil {
		err = r.transient(ctx)
	}
	for i := 0; all && err == nil && i < len(c.deck.Noise); i++ {
		err = r.noise(ctx, c.deck.Noise[i])
	}
	return r.stats, err
}

// CheckAnalyses returns the fault in an .ac, .dc or .noise card that RunAll would stop at
// before it begins, such as a source that is not in the circuit.
func (c *Circuit) CheckAnalyses() error {
	if len(c.deck.AC)+len(c.deck.DC)+len(c.deck.Noise) == 0 {
		return nil
	}
	for _, card := range c.deck.AC {
		if err := card.Check(); err != nil {
			return card.Place.Errorf(".ac: %w", err)
		}
	}
	for _, card := range c.deck.DC {
		if _, err := c.sweptOf(card); err != nil {
			return card.Place.Errorf(".dc: %w", err)
		}
	}
	for _, card := range c.deck.Noise {
		if _, _, err := c.noisePorts(card); err != nil {
			return card.Place.Errorf(".noise: %w", err)
		}
	}
	return c.layout.Check(mna.AtDC, c.options.Shunt != 0)
}

// runner performs a netlist's analyses.
type runner struct {
	*Circuit
	sink     wave.Sink
	settings Settings
	stats    Stats
	bias     *SmallSignal // the operating point, once it is found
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

// findBias finds the operating point that .op, .ac and .noise share.
func (r *runner) findBias(ctx context.Context) (err error) {
	if r.bias == nil {
		e := newton.New(r.equations)
		defer r.count(e)
		r.bias, err = r.solveBias(ctx, e, r.flat.Guesses)
	}
	return err
}

// appendSaved appends the saved unknowns of y to a row.
func (c *Circuit) appendSaved(row, y []float64) []float64 {
	for _, column := range c.columns {
		row = append(row, y[column.unknown])
	}
	return row
}

// plot writes a plot of one row.
func (r *runner) plot(h wave.Header, row []float64) error {
	if err := r.sink.Begin(h); err != nil {
		return err
	}
	if err := r.sink.Row(row); err != nil {
		return err
	}
	return r.sink.End()
}

func (r *runner) operatingPoint(ctx context.Context) error {
	if err := r.findBias(ctx); err != nil {
		return err
	}
	return r.plot(r.header(wave.OperatingPoint), r.appendSaved(nil, r.bias.point.Y))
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
	for _, given := range [...]map[int]float64{c.flat.Guesses, c.flat.Initial} {
		for node, volts := range given {
			y[node] = volts
		}
	}
	y[0] = 0
	return y
}

// transientConfig leaves the times to the caller.
func (c *Circuit) transientConfig(s Settings) transient.Config {
	config := transient.Config{RelTol: cmp.Or(s.RelTol, c.options.reltol), FullScale: s.FullScale, Volts: c.options.vntol, Amperes: c.options.abstol}
	config.Negligible = max(c.options.vntol-usualVntol, 0)
	for _, column := range c.columns {
		config.Observed = append(config.Observed, column.unknown)
	}
	return config
}

func transientStats(in *transient.Integrator) Stats {
	return Stats{
		Unknowns: len(in.Unknowns) - 1, Steps: in.Stepper().Steps, Rejected: in.Stepper().Rejected,
		Iterations: in.Iterations, Factorisations: in.Factorisations, Warning: in.Warning,
	}
}

func (r *runner) transient(ctx context.Context) (err error) {
	card, e, y := r.deck.Transient, newton.New(r.equations), r.initialVoltages()
	defer r.count(e)
	if !card.UseInitial {
		if err := newton.NewSearch(e).OperatingPoint(ctx, y, mna.AtDCHeld, r.flat.Guesses); err != nil {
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
	r.stats.Warning = steps.Warning
	if r.stats.Steps, r.stats.Rejected = steps.Stepper().Steps, steps.Stepper().Rejected; err != nil {
		return err
	}
	return r.sink.End()
}
