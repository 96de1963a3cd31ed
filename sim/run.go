package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/duplex/duplex/netlist"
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
	var stats Stats
	if c.deck.Op {
		e := newEquations(c)
		err := e.runOperatingPoint(ctx, sink)
		if stats = e.stats; err != nil || c.deck.Transient == nil {
			return stats, err
		}
	}
	e := newEquations(c)
	e.stats.Iterations, e.stats.Factorisations = stats.Iterations, stats.Factorisations
	return e.runTransient(ctx, sink, s)
}

func (c *Circuit) header(analysis wave.Analysis, names ...string) wave.Header {
	for _, column := range c.columns {
		names = append(names, column.name)
	}
	return wave.Header{Title: c.deck.Title, Analysis: analysis, Names: names}
}

func (e *equations) runOperatingPoint(ctx context.Context, sink wave.Sink) error {
	e.driveSteady()
	y, err := e.operatingPoint(ctx, atDC)
	if err != nil {
		return fmt.Errorf("no operating point: %w", err)
	}
	row := make([]float64, len(e.columns))
	for k, column := range e.columns {
		row[k] = y[column.unknown]
	}
	if err := sink.Begin(e.header(wave.OperatingPoint)); err != nil {
		return err
	}
	if err := sink.Row(row); err != nil {
		return err
	}
	return sink.End()
}

func checkCard(card *netlist.Transient) error {
	if card != nil && !(card.Step > 0 && card.Start >= 0 && card.Stop > card.Start && card.MaxStep >= 0 && card.Stop < never) {
		return errors.New(".tran needs a positive step, and a stop time after its start")
	}
	return nil
}

func (e *equations) runTransient(ctx context.Context, sink wave.Sink, s Settings) (Stats, error) {
	card := e.deck.Transient
	y, excess := e.initialConditions()
	if !card.UseInitial {
		var err error
		if y, err = e.operatingPoint(ctx, atDCHeld); err != nil {
			return e.stats, fmt.Errorf("no operating point to start from: %w", err)
		}
		excess = nil
	}
	spacing := cmp.Or(card.MaxStep, min(card.Step, (card.Stop-card.Start)/50))
	m := newMarch(e, y, s, min(spacing, card.Step))
	m.excess = excess
	m.longest = card.Stop / 20
	r := recorder{march: m, sink: sink, start: card.Start, spacing: spacing, row: make([]float64, 1+len(e.columns))}
	err := r.record(ctx, card)
	return m.work(), err
}

// rowSlack is how many times a step's tolerance a straight line between rows may
// stray from the solution.
const rowSlack = 3

// recorder writes the rows of a transient: the end of each step, and enough points
// within it for straight lines to follow the solution.
type recorder struct {
	*march
	sink           wave.Sink
	start, spacing float64 // the first time to write, and the longest gap
	row            []float64
}

func (r *recorder) record(ctx context.Context, card *netlist.Transient) error {
	if err := r.sink.Begin(r.header(wave.Transient, "time")); err != nil {
		return err
	}
	if !card.UseInitial && r.start == 0 {
		if err := r.write(0); err != nil {
			return err
		}
	}
	for r.stepper.Time() < card.Stop {
		if err := r.step(ctx, card.Stop); err != nil {
			return err
		}
		if err := r.writeStep(ctx); err != nil {
			return err
		}
	}
	return r.sink.End()
}

func (r *recorder) write(t float64) error {
	r.row[0] = t
	r.stepper.Sample(t, r.observed, r.row[1:])
	return r.sink.Row(r.row)
}

func (r *recorder) writeStep(ctx context.Context) error {
	from, to := r.stepper.Previous(), r.stepper.Time()
	if to < r.start {
		return nil
	}
	if from < r.start {
		if err := r.write(r.start); err != nil || to == r.start {
			return err
		}
		from = r.start
	}
	bulge := r.stepper.Bulge(r.observedSize) / rowSlack
	pieces := math.Ceil(max((to-from)/r.spacing*(1-1e-9), min(math.Sqrt(bulge), 64)))
	for k := 1.0; k < pieces; k++ {
		if err := cmp.Or(ctx.Err(), r.write(from+(to-from)*k/pieces)); err != nil {
			return err
		}
	}
	return r.write(to)
}
