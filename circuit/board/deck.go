package board

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// runMargin is a deck's run over the time at which its slower network was seen to rest.
	runMargin = 1.25
	// A deck that was not seen to rest runs for between these many slow κ.
	shortRun, longRun = 100.0, 400.0
)

// Deck is a netlist that runs both networks to rest, from the initial states of
// the swarm's first round.
type Deck struct {
	Circuit  *circuit.Circuit
	Schedule circuit.Schedule
	Netlist  *netlist.Netlist
	// Trouble is nil if both networks came to rest inside their ranges in the Go
	// engine. Otherwise it wraps flow.ErrNoRest or flow.ErrOverload.
	Trouble error
}

// Deck builds the design, and runs it in the Go engine to learn how long it
// takes to rest. Macromodels are stood in for by their set's figures in that
// run. The trim DACs are at zero, unless settings.Trim is positive: then they
// hold what so many rounds of trimming put there.
func (d *Design) Deck(ctx context.Context, settings Settings) (*Deck, error) {
	c, err := d.Circuit(settings.Options)
	if err != nil {
		return nil, err
	}
	deck := &Deck{Circuit: c, Schedule: circuit.Schedule{Starts: d.fitted.starts, Run: longRun * c.Options.Kappa.Slow()}}
	if !d.sketched {
		if err := deck.try(ctx, &d.fitted, settings); err != nil {
			return nil, err
		}
	}
	deck.Netlist = c.Deck(deck.Schedule)
	return deck, nil
}

// try runs the deck's plan, for its length, its trouble and its trims.
func (d *Deck) try(ctx context.Context, p *plan, settings Settings) error {
	margin := runMargin
	if settings.Parts.Macromodels() != nil {
		margin *= runMargin
	}
	settings.Engine, settings.Parts.OpAmp.Model, settings.Parts.Multiplier.Model = Go, nil, nil
	_, runs, err := p.release(ctx, &settings)
	if solver.StatusOf(err) == solver.Failed {
		return err
	}
	d.Trouble, err = err, nil
	run := margin * max(runs[0].duration, runs[1].duration)
	if d.Trouble != nil {
		run = min(max(run, shortRun), longRun)
	} else if settings.Trim > 0 {
		d.Schedule.Trims, err = p.trims(ctx, &settings)
	}
	d.Schedule.Run = run * d.Circuit.Options.Kappa.Slow()
	return err
}

// trims settles and trims both networks, and returns the volts of their trim DACs.
func (p *plan) trims(ctx context.Context, settings *Settings) (volts [2][]float64, err error) {
	err = both(ctx, settings, func(ctx context.Context, i int) error {
		b := &board{settings: settings, index: i, frozen: true, graph: p.graph, peaks: p.peaks}
		if _, err := b.Settle(ctx, p.starts[i]); err != nil {
			return err
		}
		if _, err := b.Refine(ctx); err != nil {
			return err
		}
		if warnings := b.report(); len(warnings) > 0 {
			return fmt.Errorf("the deck cannot hold the trims: %s", warnings[0])
		}
		volts[i] = slices.Clone(b.rig.drive.trim)
		return nil
	})
	return volts, err
}

// Map says how to read a deck's results.
type Map struct {
	Version     int         `json:"format_version"`
	ReleaseTime float64     `json:"release_time"` // s
	StopTime    float64     `json:"stop_time"`    // s
	Signals     []MapSignal `json:"signals"`
}

// MapSignal is one state's node. The state, in the problem's units, is Scale times its volts.
type MapSignal struct {
	Node    string  `json:"node"`
	Network int     `json:"network"` // 1 or 2
	Signal  string  `json:"signal"`  // x, z, beta, lambda or gamma
	Index   int     `json:"index"`   // from 0; see flow.Flow.Number
	Scale   float64 `json:"scale"`
}

// Map returns the states' nodes, network by network in the order of a state,
// and then the variables that presolve has fixed.
func (d *Deck) Map() Map {
	c, f := d.Circuit, d.Circuit.Graph.Flow
	m := Map{Version: solver.FormatVersion, ReleaseTime: c.ResetTime(), StopTime: d.Netlist.Transient.Stop}
	for _, n := range c.Networks {
		for index := range f.Len() {
			group, _ := f.Locate(index)
			m.Signals = append(m.Signals, MapSignal{c.Net(n, circuit.Signal(index)), n.Number, group.String(), f.Number(index), c.StateScale(index)})
		}
	}
	known := f.Restore(slices.Repeat([]float64{math.NaN()}, f.Size(flow.X)))
	for _, n := range c.Networks {
		for i, value := range known {
			if !math.IsNaN(value) {
				m.Signals = append(m.Signals, MapSignal{circuit.FixedNet, n.Number, flow.X.String(), i, value})
			}
		}
	}
	return m
}
