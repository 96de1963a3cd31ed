package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
)

// The kinds of part that a bill has beside the circuit's own.
const (
	ADC       circuit.PartKind = "ADC"        // a channel for each state; the deck only saves its net
	Reference circuit.PartKind = "reference"  // ±10 V
	ResetLine circuit.PartKind = "reset line" // a logic output for each network
)

const switchesPerPackage = 4

// Bill lists what both networks are made of, and what a solve costs.
type Bill struct {
	Version int     `json:"format_version"`
	Problem string  `json:"problem"`
	Parts   string  `json:"parts"`
	Series  string  `json:"series"`
	Totals  []Total `json:"totals"`

	Supply      float64 `json:"supply"`       // V, on each rail
	Power       float64 `json:"power"`        // W, of the totals together; converters and switches are left out
	CircuitTime float64 `json:"circuit_time"` // s, of one solve
	Energy      float64 `json:"energy"`       // J, of one solve

	Lines []Line `json:"lines"`
}

// Total counts the parts of one kind.
type Total struct {
	Kind        circuit.PartKind `json:"kind"`
	Description string           `json:"description"`
	Count       int              `json:"count"`
	Packages    int              `json:"packages,omitempty"` // not given for converters and lines
	// Power is what the supplies deliver, in W: the quiescent current of
	// op-amps and multipliers, and the current through resistors at rest.
	Power float64 `json:"power"`
}

// Line is the parts of one kind and value.
type Line struct {
	Kind        circuit.PartKind `json:"kind"`
	Value       float64          `json:"value,omitempty"` // nominal: Ω or F
	Count       int              `json:"count"`
	Designators []string         `json:"designators"`
}

// Bill lists the parts of the deck, and simulates a solve for its time and
// power. Vendors' macromodels are stood in for by their set's figures.
func (s *Study) Bill(ctx context.Context) (*Bill, error) {
	figures := *s
	figures.Options.Parts = s.Options.Parts.WithoutMacromodels()
	design, err := figures.design(ctx)
	if err != nil {
		return nil, err
	}
	r, err := untrimmedRest(ctx, design, figures.settings())
	if err != nil {
		return nil, err
	}
	result, err := design.Solve(ctx, figures.settings())
	if err != nil {
		return nil, err
	}
	o := &r.Circuit.Options
	b := &Bill{Version: FormatVersion, Problem: s.Problem.Name, Parts: o.Parts.Name, Series: o.Series.String(), Supply: o.Parts.Supply, CircuitTime: result.CircuitTime}
	all := allParts(r.Circuit)
	for _, kind := range kinds(o) {
		total := kind.Total
		byValue := map[float64][]string{}
		for _, p := range all {
			if p.Kind != kind.Kind {
				continue
			}
			total.Count++
			total.Power += 2 * b.Supply * kind.supplyCurrent
			if p.Kind == circuit.Resistor {
				total.Power += b.Supply * math.Abs(r.transient.Voltage(r.node(p.Pins[0]))-r.transient.Voltage(r.node(p.Pins[1]))) / p.Value
			}
			byValue[quantity.Round(p.Value, 9)] = append(byValue[quantity.Round(p.Value, 9)], p.Designator)
		}
		if kind.perPackage > 0 {
			total.Packages = (total.Count + kind.perPackage - 1) / kind.perPackage
		}
		first := len(b.Lines)
		for value, designators := range byValue {
			b.Lines = append(b.Lines, Line{kind.Kind, value, len(designators), designators})
		}
		slices.SortFunc(b.Lines[first:], func(l, m Line) int { return cmp.Compare(l.Value, m.Value) })
		b.Totals, b.Power = append(b.Totals, total), b.Power+total.Power
	}
	b.Energy = b.Power * b.CircuitTime
	return b, nil
}

// allParts returns both networks' parts, and what the board adds to them.
func allParts(c *circuit.Circuit) []circuit.Part {
	all := []circuit.Part{{Kind: Reference, Designator: "V" + circuit.PositiveReference}, {Kind: Reference, Designator: "V" + circuit.NegativeReference}}
	for _, n := range c.Networks {
		all = append(append(all, n.Parts...), circuit.Part{Kind: ResetLine, Designator: n.ResetSource()})
		for state := range circuit.Signal(c.Graph.Flow.Len()) {
			all = append(all, circuit.Part{Kind: ADC, Designator: c.Net(n, state)})
		}
	}
	return all
}

type kind struct {
	Total
	perPackage    int
	supplyCurrent float64 // A
}

func kinds(o *circuit.Options) []kind {
	set := &o.Parts
	of := func(k circuit.PartKind, perPackage int, amperes float64, format string, args ...any) kind {
		return kind{Total{Kind: k, Description: fmt.Sprintf(format, args...)}, perPackage, amperes}
	}
	capacitors := min(o.Series, parts.E24)
	return []kind{
		of(circuit.OpAmp, set.OpAmp.PerPackage, set.OpAmp.SupplyCurrent, "%s, %d to a package", set.OpAmp.Name, set.OpAmp.PerPackage),
		of(circuit.Multiplier, 1, set.Multiplier.SupplyCurrent, "%s", set.Multiplier.Name),
		of(circuit.Resistor, 1, 0, "%s values, ±%.3g%%", o.Series, 100*set.ResistorTolerance),
		of(circuit.Capacitor, 1, 0, "%s values, ±%.3g%%", capacitors, 100*set.CapacitorTolerance),
		of(circuit.Diode, 1, 0, "low-leakage signal diode"),
		of(circuit.Switch, switchesPerPackage, 0, "analog, %.3g Ω, %d to a package", set.SwitchResistance, switchesPerPackage),
		of(circuit.DAC, 0, 0, "channels of %d bits, ±%g V", o.DAC.Bits, o.DAC.Range),
		of(ADC, 0, 0, "channels of %d bits, ±%g V", o.ADC.Bits, o.ADC.Range),
		of(Reference, 0, 0, "±%g V", circuit.FullScale),
		of(ResetLine, 0, 0, "±%g V logic", circuit.Holding),
	}
}
