package board

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/restart"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// runMargin is a deck's run over the time at which its slower network was seen to rest.
	runMargin = 1.25
	// A deck that was not seen to rest runs for between these many slow κ.
	shortRun, longRun = 100.0, 400.0
	// A network that runs freely is given up after freeRunWork slow κ over the
	// number of its blocks, or after longRun if that is more.
	freeRunWork = 1.2e6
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

	replay *Replay // if the deck is one
}

// Deck builds the design, and runs it in the Go engine to learn how long it
// takes to rest. Macromodels that need ngspice are stood in for by their set's
// figures in that run. The trim DACs are at zero, unless settings.Trim is positive: then they
// hold what so many rounds of trimming put there.
func (d *Design) Deck(ctx context.Context, settings Settings) (*Deck, error) {
	c, err := d.Circuit(settings.Options)
	if err != nil {
		return nil, err
	}
	deck := &Deck{Circuit: c, Schedule: circuit.Schedule{Starts: d.starts(), Run: longRun * c.Options.Kappa.Slow()}}
	if !d.sketched {
		if err = deck.try(ctx, d, settings); errors.Is(err, netlist.ErrNeedsNgspice) {
			settings.Parts = settings.Parts.WithoutMacromodels()
			err = deck.try(ctx, d, settings)
			deck.Schedule.Run *= runMargin
		}
		if err != nil {
			return nil, err
		}
	}
	deck.Netlist = c.Deck(deck.Schedule)
	return deck, nil
}

// try runs the deck's networks, for its length, its trouble and its trims.
func (d *Deck) try(ctx context.Context, design *Design, settings Settings) error {
	settings.Engine = Go
	m, err := design.mount(settings)
	if err != nil {
		return err
	}
	var durations [2]float64
	var troubles [2]error
	err = each(ctx, 2, settings.Serial, func(ctx context.Context, i int) (err error) {
		c, start := m.controllers[i], d.Schedule.Starts[i]
		if durations[i], err = c.runFreely(ctx, start); isFault(err) {
			troubles[i] = solver.OfNetwork(i+1, hardwareFault(err, c.Options))
			return nil
		}
		if err == nil && settings.Trim > 0 {
			d.Schedule.Trims[i], err = c.finalTrims(ctx, start)
		}
		return err
	})
	run := runMargin * max(durations[0], durations[1])
	if d.Trouble = cmp.Or(troubles[0], troubles[1]); d.Trouble != nil {
		run = min(max(run, shortRun), longRun)
	}
	d.Schedule.Run = run * d.Circuit.Options.Kappa.Slow()
	return err
}

// runFreely releases the network with no restart or trim, and returns the slow κ
// after which it rests, or after which it was given up.
func (r *rig) runFreely(ctx context.Context, start flow.State) (float64, error) {
	if err := r.release(ctx, start); err != nil {
		return 0, err
	}
	settings := r.followUntrimmed()
	settings.Free = true
	run, limit := restart.Follow(r, settings), max(freeRunWork/float64(len(r.Graph.Blocks)), longRun)
	for {
		if err := run.Step(ctx); err != nil {
			return run.Time, err
		}
		patience := max(overloadTime, run.Time/2)
		if run.Rests() {
			patience = 0
		}
		switch stuck := r.overloaded(patience); {
		case len(stuck) > 0:
			return run.Time, fmt.Errorf("%w: %s stays beyond its range", flow.ErrOverload, r.Describe(stuck[0]))
		case run.Rests():
			return run.Time, nil
		case run.Time > limit || run.Stalled() && (run.Time > longRun || run.Time > shortRun && run.Futile()):
			return run.Time, fmt.Errorf("%w: left to itself, it still swings after %.0f slow time constants", flow.ErrNoRest, run.Time)
		}
	}
}

// finalTrims settles and trims the network, and returns the volts of its trim DACs.
func (c *controller) finalTrims(ctx context.Context, start flow.State) ([]float64, error) {
	_, err := c.Settle(ctx, start)
	for err == nil && (c.paused || !c.refined) {
		_, err = c.Refine(ctx)
	}
	return c.drive.Trim, err
}

// Map says how to read a deck's results.
type Map struct {
	Version     int         `json:"format_version"`
	ReleaseTime float64     `json:"release_time"` // s
	StopTime    float64     `json:"stop_time"`    // s
	Signals     []MapSignal `json:"signals"`
	Replay      *Replay     `json:"replay,omitempty"`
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
	m := Map{Version: solver.FormatVersion, ReleaseTime: c.ResetTime(), StopTime: d.Netlist.Transient.Stop, Replay: d.replay}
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
