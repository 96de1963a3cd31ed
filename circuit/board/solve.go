package board

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

// Engine names a circuit simulator.
type Engine string

// The engines.
const (
	Go      Engine = "analog"
	Ngspice Engine = "ngspice"
)

// Values of Settings.Trim.
const (
	DefaultTrim = 20
	NoTrim      = -1
)

// Settings say how a design is built and run. The zero value is useful.
type Settings struct {
	circuit.Options
	Engine   Engine             // default: Go
	Noise    Noise              // default: on, except for chip 0
	Trim     int                // most trim rounds for an equilibrium; 0 means DefaultTrim
	Serial   bool               // simulate the networks in turn, with the same result
	Timeout  time.Duration      // for each run of ngspice; 0 means the runner's own limit
	Progress func(solver.Round) // called after each round of the swarm, if not nil
	Prove    float64            // as in solver.Settings
	Proving  func(gap float64)  // likewise

	record bool // log every drive, for a replay
}

func (s *Settings) trimRounds() int { return max(cmp.Or(s.Trim, DefaultTrim), 0) }

// Solve runs the supervisor with the design's two networks as its hardware. No
// part changes on the way.
func (d *Design) Solve(ctx context.Context, settings Settings) (*solver.Result, error) {
	m, err := d.mount(settings)
	if err != nil {
		return nil, err
	}
	return m.solve(ctx, d.seed, nil)
}

// maxRedesigns bounds how often SolveOrRedesign widens a design.
const maxRedesigns = 3

// SolveOrRedesign is Solve, except that if an overload spoils the solve it gives
// those blocks more range and solves again from the beginning. It returns the
// design that the result is of. A design from a Board is never changed.
func (d *Design) SolveOrRedesign(ctx context.Context, settings Settings) (*Design, *solver.Result, error) {
	last, _, result, err := d.redesign(ctx, settings)
	return last, result, err
}

func (d *Design) redesign(ctx context.Context, settings Settings) (*Design, *mounted, *solver.Result, error) {
	var warnings []string
	for redesigns := 0; ; redesigns++ {
		m, err := d.mount(settings)
		if err != nil {
			return d, nil, nil, err
		}
		result, err := m.solve(ctx, d.seed, nil)
		strained := m.strained()
		if spoilt := isFault(err) || err == nil && m.spoilt(result); spoilt && !d.fixed && len(strained) > 0 && redesigns < maxRedesigns {
			wider := d.widened(m.circuit, strained)
			if _, err := wider.Circuit(settings.Options); err == nil {
				d, warnings = wider, append(warnings, m.circuit.Describe(strained[0])+" overloaded, so the board was designed again")
				continue
			}
		}
		if err == nil {
			result.Warnings = append(result.Warnings, warnings...)
		}
		return d, m, result, err
	}
}

// mounted is a built circuit with a controller on each network.
type mounted struct {
	circuit     *circuit.Circuit
	settings    *Settings
	controllers [2]*controller
}

func (d *Design) mount(settings Settings) (*mounted, error) {
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	c, err := d.Circuit(settings.Options)
	if err != nil {
		return nil, err
	}
	return &mounted{c, &settings, [2]*controller{newController(c, 0, &settings), newController(c, 1, &settings)}}, nil
}

// solve runs the supervisor. Both networks first start from start, unless it is nil.
func (m *mounted) solve(ctx context.Context, seed uint64, start flow.State) (*solver.Result, error) {
	s := m.settings
	for _, c := range m.controllers {
		c.runs, c.strained = nil, nil
	}
	result, err := solver.Solve(ctx, m.circuit.Graph.Flow, [2]solver.Network{m.controllers[0], m.controllers[1]}, solver.Settings{
		Seed: seed, Start: start, Backend: string(cmp.Or(s.Engine, Go)), Serial: s.Serial, Progress: s.Progress,
		Prove: s.Prove, Proving: s.Proving,
	})
	if err != nil {
		return nil, err
	}
	result.Warnings = append(result.Warnings, m.circuit.Warnings()...)
	if e, ok := m.controllers[result.Network-1].engine.(*noisyEngine); ok {
		result.Warnings = append(result.Warnings, e.warnings()...)
	}
	if strained := m.strained(); len(strained) > 0 && m.spoilt(result) {
		result.Warnings = append(result.Warnings, m.circuit.Describe(strained[0])+" overloaded")
	}
	f := m.circuit.Graph.Flow
	for _, i := range cappedCosts(f) {
		lower, upper := f.Problem.Bounds(i)
		if x := result.X[f.Number(i)]; lower < x && x < upper {
			result.Warnings = append(result.Warnings, "the cost of "+safetext.Quote(f.Problem.VariableName(i))+" is beyond its DAC, and is being paid, so the shadow prices are too small")
			break
		}
	}
	return result, nil
}

// strained returns the blocks that were beyond their range when some run ended.
func (m *mounted) strained() []circuit.Signal {
	return slices.Concat(m.controllers[0].strained, m.controllers[1].strained)
}

// spoilt reports whether the winning reading is one that the trims could not make good.
func (m *mounted) spoilt(r *solver.Result) bool {
	f := m.circuit.Graph.Flow
	return m.settings.trimRounds() > 0 && f.Residual(f.Scale(m.winning(r).state)) > settledResidual
}

// winning returns the reading that a result is of.
func (m *mounted) winning(r *solver.Result) reading {
	return m.controllers[r.Network-1].runs[r.Origin.Round-1].readings[r.Origin.Reading]
}
