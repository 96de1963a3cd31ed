package sim

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/smallsignal"
)

// Output is a weighted sum of node voltages.
type Output map[Node]float64

// Sensitivity says how outputs depend on one value in the netlist.
type Sensitivity struct {
	Element string    // at the top level, as the netlist spells it
	Param   string    // of a subcircuit instance, in lower case; empty for a resistance
	Value   float64   // the present value
	Slopes  []float64 // by output: its derivative against the value
}

// Sensitivities returns the derivatives of the outputs at DC, with the circuit
// linearised about its present state, which should be at rest. They cover every
// top-level resistor, and then those of the named parameters that each top-level
// subcircuit instance has as a plain number. Each output costs one solve with the
// transposed matrix. The Transient is not disturbed.
func (tr *Transient) Sensitivities(outputs []Output, params ...string) ([]Sensitivity, error) {
	a := sensitivities{Circuit: tr.circuit, point: tr.SmallSignal().point}
	for _, output := range outputs {
		response, err := a.point.Adjoint(tr.circuit.weights(output))
		if err != nil {
			return nil, fmt.Errorf("no sensitivities: %w", err)
		}
		a.responses = append(a.responses, response)
	}
	list, err := a.resistors()
	if err != nil {
		return nil, err
	}
	for _, param := range params {
		more, err := a.instances(strings.ToLower(param))
		if err != nil {
			return nil, fmt.Errorf("no sensitivities to %q: %w", param, err)
		}
		list = append(list, more...)
	}
	return list, nil
}

// weights returns an output's, by unknown.
func (c *Circuit) weights(output Output) []float64 {
	weights := c.whole().NewVector()
	for node, weight := range output {
		weights[node.unknown] = weight
	}
	return weights
}

// sensitivities holds, for each output, its response to a flow into each equation.
type sensitivities struct {
	*Circuit
	point     *smallsignal.Point
	responses [][]float64
}

// credit adds the effect of a flow that grows at the given rate with s's value.
func (a *sensitivities) credit(s *Sensitivity, rows mna.Pair, rate float64) {
	for k, response := range a.responses {
		s.Slopes[k] -= rate * rows.Of(response)
	}
}

func (a *sensitivities) resistors() (list []Sensitivity, err error) {
	flat, err := a.deck.Flatten()
	if err != nil {
		return nil, err
	}
	spelling := map[string]string{}
	for _, e := range a.deck.Elements {
		spelling[strings.ToLower(e.Name)] = e.Name
	}
	for _, term := range a.whole().Resistances {
		d := &flat.Devices[term.Device]
		if name, ok := spelling[d.Name]; ok && d.Kind == netlist.Resistor {
			s := Sensitivity{Element: name, Value: d.Value, Slopes: make([]float64, len(a.responses))}
			a.credit(&s, term.Rows, -term.Siemens*term.Cols.Of(a.point.Y)/d.Value)
			list = append(list, s)
		}
	}
	return list, nil
}

// instances moves a parameter on all instances at once, and credits each with the
// change in the flows of its own devices.
func (a *sensitivities) instances(param string) ([]Sensitivity, error) {
	var list []Sensitivity
	var cards []int
	index := map[string]int{}
	for i := range a.deck.Elements {
		e := &a.deck.Elements[i]
		if value, ok := plainParam(a.deck, e, param); ok {
			index[strings.ToLower(e.Name)] = len(list)
			list, cards = append(list, Sensitivity{e.Name, param, value, make([]float64, len(a.responses))}), append(cards, i)
		}
	}
	if len(list) == 0 {
		return nil, nil
	}
	var sides [2][]device.Flow
	for side, sign := range [...]float64{-1, 1} {
		moved := *a.deck
		moved.Elements = slices.Clone(moved.Elements)
		for k, i := range cards {
			e, value := &moved.Elements[i], list[k].Value
			e.Params = slices.DeleteFunc(slices.Clone(e.Params), named(param))
			e.Params = append(e.Params, netlist.Param{Name: param, Value: netlist.Number(value + sign*nudge(value))})
		}
		x, err := expand(&moved)
		if err != nil {
			return nil, err
		}
		parts, err := x.build(x.layout, x.saved)
		if err != nil {
			return nil, err
		}
		if len(parts.Unknowns) != len(a.whole().Unknowns) || len(parts.Flat.Devices) != len(a.whole().DeviceNames) {
			return nil, fmt.Errorf("it changes the circuit's structure")
		}
		sides[side] = a.point.Flows(parts)
	}
	for at, up := range sides[1] {
		// A device inside X1 is named like "r.x1.r2".
		if path := strings.SplitN(a.whole().DeviceNames[up.Device], ".", 3); len(path) == 3 {
			if k, ok := index[path[1]]; ok {
				a.credit(&list[k], up.Rows, (up.Value-sides[0][at].Value)/(2*nudge(list[k].Value)))
			}
		}
	}
	return list, nil
}

// nudge returns the half step of a central difference about a value.
func nudge(value float64) float64 {
	if value == 0 {
		return 1e-7
	}
	return 1e-4 * math.Abs(value)
}

func named(name string) func(netlist.Param) bool {
	return func(p netlist.Param) bool { return strings.EqualFold(p.Name, name) }
}

// plainParam returns an instance's parameter, if it or else its default is a number.
func plainParam(deck *netlist.Netlist, e *netlist.Element, name string) (float64, bool) {
	if e.Kind() != netlist.Instance {
		return 0, false
	}
	params := e.Params
	for _, sub := range deck.Subcircuits {
		if strings.EqualFold(sub.Name, e.Ref) {
			params = slices.Concat(params, sub.Defaults)
		}
	}
	at := slices.IndexFunc(params, named(name))
	if at < 0 {
		return 0, false
	}
	value, sign := params[at].Value, 1.0
	if value.Op == netlist.Apply && value.Name == "-" && len(value.Args) == 1 {
		value, sign = value.Args[0], -1
	}
	return sign * value.Value, value.Op == netlist.Literal
}
