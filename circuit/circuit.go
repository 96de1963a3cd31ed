package circuit

import (
	"fmt"
	"math"
	"strconv"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/solver/flow"
)

// Circuit is the duplex: one block graph, ranged and built twice. It is
// immutable, and its exported fields are for reading.
type Circuit struct {
	Graph    *Graph
	Options  Options
	Networks [2]*Network

	ranging  ranging
	polarity []polarity
	shared   *netlist.Netlist
	largest  float64 // F, of the integrators' capacitors
	data     []datum // the constants that come through DACs, by ascending block
}

// Network is one of the two recurrent networks, as parts.
type Network struct {
	Number int // 1 or 2
	Kappa  flow.Kappa
	Parts  []Part // block by block; at the behavioral level, only the DACs

	Dropped   int // weights too small to matter, and left out
	TNetworks int // weights too small for one resistor, and made of three

	prefix string   // starts every name in the network
	timing []timing // of each integrator
	// dacErrors holds the chip's errors of each state's start DAC and trim DAC.
	dacErrors [][2]parts.ConverterErrors
}

// timing is an integrator's κ = R·C.
type timing struct{ ohms, farads float64 }

// PartKind is a kind of component.
type PartKind string

// The kinds of component, with the order of their pins.
const (
	OpAmp      PartKind = "op-amp"     // in+, in-, out
	Multiplier PartKind = "multiplier" // X1, X2, Y, out
	Resistor   PartKind = "resistor"
	Capacitor  PartKind = "capacitor"
	Diode      PartKind = "diode"  // anode, cathode
	Switch     PartKind = "switch" // two ends, then the reset line and ground; those are swapped in one that is closed while the line is low
	DAC        PartKind = "DAC"    // out, ground
)

// Role says what a part does for its block.
type Role string

// The roles.
const (
	Core     Role = "core"     // the op-amp or multiplier, its feedback, diodes and load
	Input    Role = "input"    // carries a term or the constant to the summing node
	Reset    Role = "reset"    // holds an integrator at its initial state
	Trim     Role = "trim"     // the trim DAC and its resistor
	Data     Role = "data"     // the DAC for a mean of the objective or a bound, and its resistor
	Inverter Role = "inverter" // makes the signal's opposite, for those who read it
	Buffer   Role = "buffer"   // repeats the signal, where one output could not drive all who read it
)

// Nets that every network shares.
const (
	Ground            = "0"
	PositiveReference = "refp"  // +FullScale
	NegativeReference = "refn"  // -FullScale
	FixedNet          = "fixed" // 1 V, if presolve has fixed a variable
)

// Part is one component, as the deck has it.
type Part struct {
	Designator string
	Kind       PartKind
	Block      Signal
	Role       Role
	Pins       []string // nets
	Value      float64  // nominal: Ω or F. The chip's errors enter in the deck
}

// NormallyClosed reports whether the part is a switch that conducts while the reset line is low.
func (p *Part) NormallyClosed() bool { return p.Kind == Switch && p.Pins[2] == Ground }

// New ranges a graph for the given peaks and builds both networks.
func New(g *Graph, peaks Peaks, options Options) (*Circuit, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	c := &Circuit{Graph: g, Options: options.WithDefaults(), polarity: polarities(g)}
	var err error
	if c.shared, err = definitions(&c.Options.Parts, false); err != nil {
		return nil, err
	}
	c.ranging = newRanging(g, peaks, min(c.Options.ADC.Range, c.Options.DAC.Range))
	for s, full := range c.ranging.full {
		if !(full > 0) || math.IsInf(full, 0) {
			return nil, fmt.Errorf("%w: no range fits %s", flow.ErrOverload, c.Describe(Signal(s)))
		}
	}
	if c.Options.Level == BehavioralLevel {
		for s := range c.polarity {
			c.polarity[s] = 1
		}
	}
	c.fitData()
	for i, kappa := range c.Options.Kappa.Pair() {
		c.Networks[i] = &Network{Number: i + 1, Kappa: kappa, prefix: "n" + strconv.Itoa(i+1) + "_"}
		lower(c, c.Networks[i])
		for _, t := range c.Networks[i].timing {
			c.largest = max(c.largest, t.farads)
		}
	}
	return c, nil
}

// Check returns an error that wraps flow.ErrOverload if the ranges call for a
// resistor too small to be driven.
func (c *Circuit) Check() error {
	for _, p := range c.Networks[0].Parts {
		if p.Kind == Resistor && p.Value < 0.9*leastResistance {
			return fmt.Errorf("%w: the ranges of %s and its inputs lie too far apart for any resistor", flow.ErrOverload, c.Describe(p.Block))
		}
	}
	return nil
}

// Warnings tells of what would trouble the circuit on a bench.
func (c *Circuit) Warnings() []string {
	least, stray := math.Inf(1), c.Options.Parts.StrayCapacitance
	for _, n := range c.Networks {
		for _, t := range n.timing {
			least = min(least, t.farads)
		}
	}
	if c.Options.Level == BehavioralLevel || least >= 0.99*leastOverStrays*stray {
		return nil
	}
	return []string{fmt.Sprintf("an integrating capacitor of %s is under %d times the stray capacitance of %s; on a bench, use a larger κ",
		quantity.Format(least, quantity.Farad), leastOverStrays, quantity.Format(stray, quantity.Farad))}
}

// Net returns the net that carries a block's output in network n.
func (c *Circuit) Net(n *Network, s Signal) string { return n.prefix + c.Graph.Blocks[s].Name }

// Scale returns a signal's value, in the flow's scaled units, per volt on its
// net. It is negative where the net carries the signal inverted, which a state's never does.
func (c *Circuit) Scale(s Signal) float64 {
	return float64(c.polarity[s]) * c.ranging.full[s] / FullScale
}

// StateScale returns a state's value, in the problem's units, per volt on its net.
func (c *Circuit) StateScale(index int) float64 {
	return c.Scale(Signal(index)) * c.Graph.Flow.Unit(index)
}

// Describe names a block for people: its name, its kind and what it belongs to.
func (c *Circuit) Describe(s Signal) string {
	b, p := &c.Graph.Blocks[s], c.Graph.Flow.Problem
	switch {
	case b.Variable >= 0:
		return fmt.Sprintf("%s (%s, variable %s)", b.Name, b.Kind, safetext.Quote(p.VariableName(b.Variable)))
	case b.Constraint >= 0:
		return fmt.Sprintf("%s (%s, constraint %s)", b.Name, b.Kind, safetext.Quote(p.RowName(b.Constraint)))
	}
	return fmt.Sprintf("%s (%s)", b.Name, b.Kind)
}

// Value returns a resistor's Ω or a capacitor's F on the circuit's chip.
func (c *Circuit) Value(p *Part) float64 {
	tolerance := c.Options.Parts.ResistorTolerance
	if p.Kind == Capacitor {
		tolerance = c.Options.Parts.CapacitorTolerance
	}
	return c.Options.Chip.Value(p.Designator, p.Value, tolerance)
}

// dacErrors returns a DAC's errors on the circuit's chip. Ideal blocks have ideal DACs.
func (c *Circuit) dacErrors(designator string) parts.ConverterErrors {
	if c.Options.Level == BehavioralLevel {
		return parts.ConverterErrors{}
	}
	return c.Options.Chip.Channel(designator, &c.Options.Parts.DAC)
}

// Count returns how many parts of a kind the two networks have.
func (c *Circuit) Count(kind PartKind) int {
	count := 0
	for _, n := range c.Networks {
		for i := range n.Parts {
			if n.Parts[i].Kind == kind {
				count++
			}
		}
	}
	return count
}
