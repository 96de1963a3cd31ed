package sim

import (
	"context"
	"errors"

	"github.com/duplex/duplex/sim/internal/newton"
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
	r := &runner{Circuit: c, sink: sink, settings: s}
	for _, p := range c.parts {
		r.stats.Unknowns += len(p.Unknowns) - 1
	}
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
	return c.faultAtDC
}

// runner performs a netlist's analyses.
type runner struct {
	*Circuit
	sink     wave.Sink
	settings Settings
	stats    Stats
	bias     *SmallSignal // the operating point, once it is found
}

func (s *Stats) count(e *newton.Equations) {
	s.Iterations += e.Iterations
	s.Factorisations += e.Factorisations
}

func (c *Circuit) header(analysis wave.Analysis, names ...string) wave.Header {
	return wave.Header{Title: c.deck.Title, Analysis: analysis, Names: append(names, c.columns...)}
}

// findBias finds the operating point that .op, .ac and .noise share.
func (r *runner) findBias(ctx context.Context) (err error) {
	if r.bias == nil {
		e := newton.New(r.whole().Circuit)
		defer r.stats.count(e)
		r.bias, err = r.solveBias(ctx, e, e.Guesses)
	}
	return err
}

// appendSaved appends the saved unknowns of y to a row.
func (c *Circuit) appendSaved(row, y []float64) []float64 {
	for _, unknown := range c.whole().observed {
		row = append(row, y[unknown])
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
