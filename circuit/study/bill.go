package study

import (
	"context"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/parts"
)

// Bill lists what both networks are made of, and what a solve costs.
type Bill struct {
	Version int     `json:"format_version"`
	Problem string  `json:"problem"`
	Parts   string  `json:"parts"`
	Series  string  `json:"series"`
	Totals  []Total `json:"totals"`

	Supply      float64 `json:"supply"` // V, on each analog rail
	Supplies    []Rail  `json:"supplies"`
	Power       float64 `json:"power"`        // W, of the totals together; the supervisor's processor is left out
	CircuitTime float64 `json:"circuit_time"` // s, of one solve
	Energy      float64 `json:"energy"`       // J, of one solve

	Lines []Line `json:"lines"`
}

// Rail is one supply, with its current at rest.
type Rail struct {
	Volts   float64 `json:"volts"`
	Amperes float64 `json:"amperes"`
}

// Total counts the parts of one kind.
type Total struct {
	Kind        circuit.PartKind `json:"kind"`
	Description string           `json:"description"`
	Count       int              `json:"count"`
	Packages    int              `json:"packages,omitempty"`
	// Power is what the supplies deliver, in W: the active parts' quiescent
	// current, and the current through resistors at rest.
	Power float64 `json:"power"`
}

// Line is the parts of one kind and value, or of one type.
type Line struct {
	Kind        circuit.PartKind `json:"kind"`
	Value       float64          `json:"value,omitempty"` // nominal: Ω or F
	Unit        string           `json:"unit,omitempty"`  // of the value: "ohm" or "F"
	Count       int              `json:"count"`
	Packages    int              `json:"packages"`
	Designators []string         `json:"designators"` // the deck's; a part that it has not goes by the net that it serves, or a number
	parts.Order
}

// Bill lists the parts of the deck and those that a board needs beside them, and
// simulates a solve for its time and power. Vendors' macromodels are stood in for by their set's figures.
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
	b := newBill(r.Circuit, func(net string) float64 { return r.transient.Voltage(r.node(net)) })
	b.Problem, b.CircuitTime, b.Energy = s.Problem.Name, result.CircuitTime, b.Power*result.CircuitTime
	return b, nil
}

// newBill lists a circuit's parts and their power, given its nets' voltages.
func newBill(c *circuit.Circuit, volts func(net string) float64) *Bill {
	o := &c.Options
	b := &Bill{Version: FormatVersion, Parts: o.Parts.Name, Series: o.Series.String(), Supply: o.Parts.Supply}
	logic := 0.0 // W
	for _, kind := range stock(c, volts) {
		total := Total{Kind: kind.kind, Description: kind.description}
		for _, item := range kind.items {
			line := item.line(kind.kind)
			if line.Count == 0 {
				continue
			}
			b.Lines = append(b.Lines, line)
			total.Count, total.Packages, total.Power = total.Count+line.Count, total.Packages+line.Packages, total.Power+item.power()
			if item.logic {
				logic += item.power()
			}
		}
		if total.Count > 0 || !kind.optional {
			b.Totals, b.Power = append(b.Totals, total), b.Power+total.Power
		}
	}
	analog := (b.Power - logic) / (2 * b.Supply)
	b.Supplies = []Rail{{b.Supply, analog}, {-b.Supply, analog}, {circuit.Holding, logic / circuit.Holding}}
	return b
}
