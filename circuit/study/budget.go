package study

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/solver"
)

// Budget says which parts cause the error of an untrimmed reading, to first
// order. It covers one network: at rest the other is the same circuit.
type Budget struct {
	Version int    `json:"format_version"`
	Problem string `json:"problem"`
	Parts   string `json:"parts"`
	Network int    `json:"network"` // 1 or 2
	// Rest is where the network rests, and is linearised.
	Rest solver.Point `json:"rest"`
	// Shift is the mean change of the objective that the bias currents add to it.
	Shift float64 `json:"bias_shift"`
	// Spread is what all the sources together give over chips.
	Spread  Spread   `json:"spread"`
	Kinds   []Group  `json:"kinds"`
	Blocks  []Group  `json:"blocks"`
	Sources []Source `json:"sources"` // like the groups, by falling share
}

// Spread holds standard deviations over chips.
type Spread struct {
	Objective   float64 `json:"objective"`
	Probability float64 `json:"probability"` // worst case
	X           float64 `json:"x"`           // the root of the sum of the entries' variances, over the length of x
}

func (s *Spread) add(other Spread) {
	*s = Spread{math.Hypot(s.Objective, other.Objective), math.Hypot(s.Probability, other.Probability), math.Hypot(s.X, other.X)}
}

// Source is one uncertain value of one part.
type Source struct {
	Part        string  `json:"part"`      // its designator in the deck; an ADC has its net's name
	Parameter   string  `json:"parameter"` // "ohms", "volts" for a converter, or a parameter of the part's subcircuit
	Kind        string  `json:"kind"`
	Block       string  `json:"block"`
	Value       float64 `json:"value"`
	Deviation   float64 `json:"deviation"`   // of the value over chips
	Sensitivity float64 `json:"sensitivity"` // the objective's derivative against the value
	Spread      Spread  `json:"spread"`
	Share       float64 `json:"share"` // of the objective's variance
}

// Group is the sources of one kind or one block.
type Group struct {
	Name    string  `json:"name"`
	Sources int     `json:"sources"`
	Spread  Spread  `json:"spread"`
	Share   float64 `json:"share"`
}

// Budget ranks the parts' errors, from one transient and one adjoint solve for
// each variable. It linearises about the chip of the study's options.
func (s *Study) Budget(ctx context.Context) (*Budget, error) {
	design, err := s.design(ctx)
	if err != nil {
		return nil, err
	}
	r, err := untrimmedRest(ctx, design, s.settings())
	if err != nil {
		return nil, err
	}
	return r.budget()
}

func untrimmedRest(ctx context.Context, design *board.Design, settings board.Settings) (*resting, error) {
	settings.Trim = board.NoTrim
	deck, err := design.Deck(ctx, settings)
	if err != nil {
		return nil, err
	}
	return rest(ctx, deck)
}

// winner returns RNN1, unless RNN2 rests at another, better equilibrium.
func (r *resting) winner() *circuit.Network {
	const apart = 0.1
	p, networks := r.Circuit.Graph.Flow.Problem, r.Circuit.Networks
	_, first := r.x(networks[0])
	_, second := r.x(networks[1])
	if distance(first, second) > apart && p.Sense.Sign()*(p.Value(second)-p.Value(first)) < 0 {
		return networks[1]
	}
	return networks[0]
}

func (r *resting) budget() (*Budget, error) {
	c, n := r.Circuit, r.winner()
	p, set := c.Graph.Flow.Problem, &c.Options.Parts
	nodes, x := r.x(n)
	b := &Budget{
		Version: FormatVersion, Problem: p.Name, Parts: set.Name, Network: n.Number,
		Rest: solver.Point{Objective: p.Value(x), X: c.Graph.Flow.Restore(x), Probability: p.Probability(x)},
	}
	objective, probability := r.gradient(p.Value, x), r.gradient(p.Probability, x)
	add := func(s Source, block circuit.Signal, slopes []float64) {
		s.Block, s.Sensitivity = c.Graph.Blocks[block].Name, floats.Dot(objective, slopes)
		s.Spread = Spread{
			s.Deviation * math.Abs(s.Sensitivity), s.Deviation * math.Abs(floats.Dot(probability, slopes)),
			s.Deviation * floats.Norm(slopes, 2) / cmp.Or(floats.Norm(x, 2), 1),
		}
		if c.Options.Chip == 0 {
			b.Shift += s.Sensitivity * map[string]float64{opAmpBias: set.OpAmp.Bias, multiplierBias: set.Multiplier.Bias}[s.Kind]
		}
		b.Sources = append(b.Sources, s)
		b.Spread.add(s.Spread)
	}

	adc := set.ADC
	adc.Offset = min(adc.Offset, c.Options.ADC.Step()/math.Sqrt(12)) // whole codes of it are taken off
	var outputs []sim.Output
	for i, node := range nodes {
		outputs = append(outputs, sim.Output{node: c.StateScale(i)})
		slopes := make([]float64, len(x))
		slopes[i] = c.StateScale(i)
		add(Source{Part: c.Net(n, circuit.Signal(i)), Parameter: "volts", Kind: "ADC rounding", Value: r.transient.Voltage(node),
			Deviation: c.Options.ADC.Step() / math.Sqrt(12)}, circuit.Signal(i), slopes)
		add(converterError("ADC error", c.Net(n, circuit.Signal(i)), &adc, r.transient.Voltage(node)), circuit.Signal(i), slopes)
	}
	parameters := map[string]Source{
		"vos":  {Kind: "op-amp offset", Deviation: set.OpAmp.Offset},
		"ib":   {Kind: opAmpBias, Deviation: set.OpAmp.BiasDeviation()},
		"xos":  {Kind: "multiplier offset", Deviation: set.Multiplier.InputOffset},
		"yos":  {Kind: "multiplier offset", Deviation: set.Multiplier.InputOffset},
		"wos":  {Kind: "multiplier offset", Deviation: set.Multiplier.OutputOffset},
		"kerr": {Kind: "multiplier scale", Deviation: set.Multiplier.ScaleError},
		"xbow": {Kind: "multiplier nonlinearity", Deviation: set.Multiplier.NonlinearityX},
		"ybow": {Kind: "multiplier nonlinearity", Deviation: set.Multiplier.NonlinearityY},
	}
	sensitivities, err := r.transient.Sensitivities(outputs, "vos", "ib", "xos", "yos", "wos", "kerr", "xbow", "ybow")
	if err != nil {
		return nil, err
	}
	named := map[string]*circuit.Part{}
	for i := range n.Parts {
		named[n.Parts[i].Designator] = &n.Parts[i]
	}
	for _, found := range sensitivities {
		part := named[found.Element]
		if part == nil {
			continue // of the other network
		}
		s := parameters[found.Param]
		if part.Kind == circuit.Multiplier && s.Kind == opAmpBias {
			s.Kind, s.Deviation = multiplierBias, set.Multiplier.BiasDeviation()
		}
		s.Part, s.Parameter, s.Value = found.Element, found.Param, found.Value
		if part.Kind == circuit.Resistor {
			s.Kind, s.Parameter, s.Deviation = "resistor", "ohms", part.Value*set.ResistorTolerance/math.Sqrt(3)
		}
		add(s, part.Block, found.Slopes)
		// A DAC that is high by a share is its one resistor low by that share.
		if dac := named["V"+part.Pins[0]]; dac != nil && dac.Role == circuit.Data {
			if volts := r.transient.Voltage(r.node(part.Pins[0])); volts != 0 && named[part.Designator+"_leg"] == nil {
				add(converterError("DAC error", dac.Designator, &set.DAC, volts), part.Block, floats.ScaleTo(make([]float64, len(x)), -found.Value/volts, found.Slopes))
			}
		}
	}
	b.rank()
	return b, nil
}

// The kinds of source that have a mean.
const opAmpBias, multiplierBias = "op-amp bias", "multiplier bias"

// converterError returns a channel's gain error and offset together, at the volts that it carries.
func converterError(kind, name string, v *parts.Converter, volts float64) Source {
	return Source{Part: name, Parameter: "volts", Kind: kind, Value: volts, Deviation: math.Hypot(v.GainError*volts, v.Offset)}
}

// gradient differentiates a closed form of x, in steps that suit each variable's range.
func (r *resting) gradient(f func([]float64) float64, x []float64) []float64 {
	g := make([]float64, len(x))
	for i := range g {
		moved := slices.Clone(x)
		g[i] = fd.Derivative(func(v float64) float64 {
			moved[i] = v
			return f(moved)
		}, x[i], &fd.Settings{Formula: fd.Central, Step: 1e-5 * r.Circuit.StateScale(i)})
	}
	return g
}

// rank fills in the shares and the groups, and sorts them.
func (b *Budget) rank() {
	share := func(s Spread) float64 { return math.Pow(s.Objective/cmp.Or(b.Spread.Objective, 1), 2) }
	for i := range b.Sources {
		b.Sources[i].Share = share(b.Sources[i].Spread)
	}
	slices.SortStableFunc(b.Sources, func(s, t Source) int { return cmp.Compare(t.Share, s.Share) })
	group := func(name func(Source) string) (groups []Group) {
		index := map[string]int{}
		for _, s := range b.Sources {
			if _, known := index[name(s)]; !known {
				index[name(s)], groups = len(groups), append(groups, Group{Name: name(s)})
			}
			g := &groups[index[name(s)]]
			g.Spread.add(s.Spread)
			g.Sources, g.Share = g.Sources+1, share(g.Spread)
		}
		slices.SortStableFunc(groups, func(g, h Group) int { return cmp.Compare(h.Share, g.Share) })
		return groups
	}
	b.Kinds, b.Blocks = group(func(s Source) string { return s.Kind }), group(func(s Source) string { return s.Block })
}
