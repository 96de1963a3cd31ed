package board

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// ErrMisfit is wrapped by the error for a problem that a board cannot take.
var ErrMisfit = errors.New("the problem does not fit the board")

// Board is a design with one choice of parts: all that is needed to build it and
// to drive it. It holds no solution and no initial state.
type Board struct {
	Problem *problem.Problem // the centre of the family that it solves
	Plan    flow.Plan        // with the family's spread
	Peaks   circuit.Peaks
	Options circuit.Options // of no chip
	Parts   []Part          // of both networks
}

// Part is one component of a board.
type Part struct {
	Designator string           `json:"designator"`
	Kind       circuit.PartKind `json:"kind"`
	Pins       []string         `json:"pins"`
	Value      float64          `json:"value,omitempty"` // nominal: Ω or F
}

// Board fixes the design's parts. The options' chip and level do not matter.
func (d *Design) Board(options circuit.Options) (*Board, error) {
	options.Chip, options.Level = 0, circuit.OpAmpLevel
	c, err := d.Circuit(options)
	if err != nil {
		return nil, err
	}
	f := d.base.Flow
	return &Board{Problem: f.Source(), Plan: f.Plan(), Peaks: maps.Clone(d.peaks), Options: c.Options, Parts: partsOf(c)}, nil
}

// basic reports whether the board's set has only basic figures, as in a file of version 1.
func (b *Board) basic() bool { return b.Options.Parts.ADC == parts.Converter{} }

// Warnings tells of what a simulation of the board cannot show.
func (b *Board) Warnings() []string {
	if !b.basic() {
		return nil
	}
	return []string{"the board has no compensation, and its parts are simulated as they were saved, without their noise and strays; design it again for a bench"}
}

// UseParts reports whether a set is the one that the board was designed with,
// wherever its files lie. If so, the board takes its loaded macromodels.
func (b *Board) UseParts(given parts.Set) bool {
	own := &b.Options.Parts
	if b.basic() {
		given = given.Basic()
		given.SwitchResistance = own.SwitchResistance // the built-in sets now name a switch, with its own
	}
	same := func(m, n *parts.Macromodel) bool {
		return m == n || m != nil && n != nil && m.Subcircuit == n.Subcircuit && slices.Equal(m.Pins, n.Pins)
	}
	figures := func(s *parts.Set) parts.Set {
		plain := s.WithoutMacromodels()
		plain.Sources = nil
		return plain
	}
	if !same(own.OpAmp.Model, given.OpAmp.Model) || !same(own.Multiplier.Model, given.Multiplier.Model) || !reflect.DeepEqual(figures(own), figures(&given)) {
		return false
	}
	*own = given
	return true
}

func partsOf(c *circuit.Circuit) (all []Part) {
	for _, n := range c.Networks {
		for _, p := range n.Parts {
			all = append(all, Part{p.Designator, p.Kind, p.Pins, p.Value})
		}
	}
	return all
}

// Design returns the board, set up for one problem of its family. Built with the
// board's Options, on any chip, it has exactly the board's parts. The seed is the swarm's.
func (b *Board) Design(p *problem.Problem, seed uint64) (*Design, error) {
	d, c, err := b.rebuild(seed)
	if err == nil {
		_, err = b.program(d, c, p)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// rebuild returns the design of the board's own problem, with its circuit. It
// fails unless those have the parts that the board lists.
func (b *Board) rebuild(seed uint64) (*Design, *circuit.Circuit, error) {
	if b.Problem == nil || b.Plan.Units.X == nil {
		return nil, nil, errors.New("the board has no problem or no units")
	}
	f, err := b.Plan.Flow(b.Problem)
	if err != nil {
		return nil, nil, err
	}
	g, err := circuit.NewGraph(f)
	if err != nil {
		return nil, nil, err
	}
	d := &Design{seed: seed, kappa: b.Options.Kappa, base: g, graph: g, peaks: b.Peaks, fixed: true}
	figures := b.Options
	figures.Parts = figures.Parts.WithoutMacromodels()
	c, err := d.Circuit(figures)
	if err != nil {
		return nil, nil, fmt.Errorf("the board cannot be built: %v", err) //nolint:errorlint // it is no overload of a run
	}
	built := partsOf(c)
	for i := range max(len(built), len(b.Parts)) {
		if i >= len(built) || i >= len(b.Parts) {
			return nil, nil, fmt.Errorf("the board lists %d parts, and its scales call for %d", len(b.Parts), len(built))
		}
		if own, want := b.Parts[i], built[i]; own.Designator != want.Designator || own.Kind != want.Kind || !slices.Equal(own.Pins, want.Pins) ||
			!(math.Abs(own.Value-want.Value) <= 1e-9*want.Value) {
			return nil, nil, fmt.Errorf("part %d, %s, is not what the board's scales call for: the %s %s%s", i+1, safetext.Quote(own.Designator), want.Kind, want.Designator, describeValue(want))
		}
	}
	return d, c, nil
}

func describeValue(p Part) string {
	if p.Value == 0 {
		return ""
	}
	return fmt.Sprintf(" of %.10g", p.Value)
}

// program makes p the problem of d, and returns its circuit c with the data DACs set for it.
func (b *Board) program(d *Design, c *circuit.Circuit, p *problem.Problem) (*circuit.Circuit, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	var g *circuit.Graph
	f, err := b.Plan.Flow(p)
	if err = cmp.Or(checkFamily(b.Problem, p, b.Plan.Spread), err); err == nil {
		g, err = circuit.NewGraph(f)
	}
	if err == nil {
		c, err = c.Programmed(g)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMisfit, err)
	}
	d.graph = g
	return c, nil
}
