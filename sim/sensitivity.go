package sim

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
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
	m := tr.march
	a := adjoint{equations: newEquations(m.Circuit), time: tr.now, y: m.newVector()}
	m.stepper.Interpolate(tr.now, a.y)
	copy(a.closed, m.closed)
	if err := a.solveFor(outputs); err != nil {
		return nil, fmt.Errorf("no sensitivities: %w", err)
	}
	list := a.resistors()
	for _, param := range params {
		more, err := a.instances(strings.ToLower(param))
		if err != nil {
			return nil, fmt.Errorf("no sensitivities to %q: %w", param, err)
		}
		list = append(list, more...)
	}
	return list, nil
}

// adjoint holds, for each output, its response to a flow into each equation.
type adjoint struct {
	*equations
	time      float64
	y         []float64
	responses [][]float64
}

func (a *adjoint) solveFor(outputs []Output) error {
	a.stampSwitches()
	a.diodes.predict(a.y, a.y)
	a.evaluate(a.time, a.y)
	a.assemble(0)
	if err := a.factor(); err != nil {
		return a.explain(err)
	}
	for _, output := range outputs {
		response := a.newVector()
		for node, weight := range output {
			response[node.unknown] = weight
		}
		a.lu.SolveTransposed(response)
		response[0] = 0
		a.responses = append(a.responses, response)
	}
	return nil
}

// credit adds the effect of a flow that grows at the given rate with s's value.
func (a *adjoint) credit(s *Sensitivity, rows pair, rate float64) {
	for k, response := range a.responses {
		s.Slopes[k] -= rate * rows.of(response)
	}
}

func (a *adjoint) resistors() (list []Sensitivity) {
	spelling := map[string]string{}
	for _, e := range a.deck.Elements {
		spelling[strings.ToLower(e.Name)] = e.Name
	}
	for i, d := range a.flat.Devices {
		if name, ok := spelling[d.Name]; ok && d.Kind == netlist.Resistor {
			ohms, _ := a.valueOf(&d) // Compile has checked it
			s := Sensitivity{Element: name, Value: d.Value, Slopes: make([]float64, len(a.responses))}
			a.credit(&s, a.output(i), -across(d.Nodes).of(a.y)/(d.Value*ohms))
			list = append(list, s)
		}
	}
	return list
}

// instances moves a parameter on all instances at once, and credits each with the
// change in the flows of its own devices.
func (a *adjoint) instances(param string) ([]Sensitivity, error) {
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
	var sides [2][]flow
	for side, sign := range [...]float64{-1, 1} {
		moved := *a.deck
		moved.Elements = slices.Clone(moved.Elements)
		for k, i := range cards {
			e, value := &moved.Elements[i], list[k].Value
			e.Params = slices.DeleteFunc(slices.Clone(e.Params), named(param))
			e.Params = append(e.Params, netlist.Param{Name: param, Value: netlist.Number(value + sign*nudge(value))})
		}
		b, err := build(&moved)
		if err != nil {
			return nil, err
		}
		if len(b.unknowns) != len(a.unknowns) || len(b.flat.Devices) != len(a.flat.Devices) {
			return nil, fmt.Errorf("it changes the circuit's structure")
		}
		sides[side] = a.flows(b)
	}
	for at, up := range sides[1] {
		// A device inside X1 is named like "r.x1.r2".
		if path := strings.SplitN(a.flat.Devices[up.device].Name, ".", 3); len(path) == 3 {
			if k, ok := index[path[1]]; ok {
				a.credit(&list[k], up.rows, (up.value-sides[0][at].value)/(2*nudge(list[k].Value)))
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

// A flow is one term of the equations at DC.
type flow struct {
	device int32
	rows   pair
	value  float64
}

// flows evaluates the terms of a variant of the circuit at the present state.
func (a *adjoint) flows(b *builder) (list []flow) {
	for _, t := range b.terms {
		list = append(list, flow{t.device, t.rows, t.value * t.cols.of(a.y)})
	}
	for _, s := range b.sources {
		list = append(list, flow{s.device, s.rows, s.copies * s.Value})
	}
	for i, s := range b.switches {
		list = append(list, flow{s.device, s.rows, s.conductance(a.closed[i]) * s.cols.of(a.y)})
	}
	for _, j := range b.diodes {
		v := j.cols.of(a.y)
		current, _ := j.currentAt(v, math.Exp(v*j.perVolt))
		list = append(list, flow{j.device, j.rows, current})
	}
	for i := range b.groups {
		g := newBatch(&b.groups[i])
		g.evaluate(a.time, a.y)
		for k, value := range g.Result() {
			list = append(list, flow{g.devices[k], g.rows[k], value})
		}
	}
	// Groups may differ between variants, but each device's terms keep their order.
	slices.SortStableFunc(list, func(f, g flow) int { return int(f.device - g.device) })
	return list
}
