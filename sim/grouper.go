package sim

import (
	"encoding/binary"

	"github.com/duplex/duplex/netlist"
)

// An outline is a formula's nodes, operands first. Its key leaves out the
// numbers, so formulas that differ only in those have the same key.
type outline struct {
	nodes []*netlist.Expr
	place map[*netlist.Expr]int
	key   []byte
}

func (o *outline) add(e *netlist.Expr) {
	if _, ok := o.place[e]; ok {
		return
	}
	for _, arg := range e.Args {
		o.add(arg)
	}
	o.place[e], o.nodes = len(o.nodes), append(o.nodes, e)
	if isNumber(e) {
		o.key = append(o.key, byte(netlist.Literal))
		return
	}
	o.key = append(append(append(o.key, byte(e.Op)), e.Name...), 0)
	o.key = binary.AppendUvarint(binary.AppendUvarint(o.key, uint64(e.Index)), uint64(len(e.Args)))
	for _, arg := range e.Args {
		o.key = binary.AppendUvarint(o.key, uint64(o.place[arg]))
	}
}

func isNumber(e *netlist.Expr) bool { return e.Op == netlist.Literal || e.Op == netlist.Constant }

// grouper sorts behavioural sources into groups by the outlines of their formulas.
type grouper struct {
	groups    []group
	byKey     map[string]int
	byFormula map[*netlist.Expr]membership
	scratch   outline
}

type membership struct {
	group   int
	numbers []*netlist.Expr // the formula's nodes that are the group's parameters
}

func newGrouper() *grouper {
	return &grouper{
		byKey: map[string]int{}, byFormula: map[*netlist.Expr]membership{},
		scratch: outline{place: map[*netlist.Expr]int{}},
	}
}

func (g *grouper) classify(d *netlist.Device) (membership, error) {
	m, ok := g.byFormula[d.Formula]
	if ok {
		return m, nil
	}
	o := &g.scratch
	o.nodes, o.key = o.nodes[:0], binary.AppendUvarint(o.key[:0], uint64(len(d.Inputs)))
	clear(o.place)
	o.add(d.Formula)
	if m.group, ok = g.byKey[string(o.key)]; !ok {
		program, err := translate(o, len(d.Inputs))
		if err != nil {
			return m, err
		}
		m.group, g.byKey[string(o.key)] = len(g.groups), len(g.groups)
		g.groups = append(g.groups, group{program: program, inputs: make([][]int32, len(d.Inputs))})
	}
	for _, e := range o.nodes {
		if isNumber(e) {
			m.numbers = append(m.numbers, e)
		}
	}
	g.byFormula[d.Formula] = m
	return m, nil
}

func (b *builder) addBehaviour(i int) error {
	d := &b.flat.Devices[i]
	m, err := b.formulas.classify(d)
	if err != nil {
		return err
	}
	g := &b.formulas.groups[m.group]
	g.devices, g.rows = append(g.devices, int32(i)), append(g.rows, b.output(i))
	for k, p := range d.Inputs {
		g.inputs[k] = append(g.inputs[k], b.unknownOf(p))
	}
	for _, e := range m.numbers {
		value := e.Value
		if e.Op == netlist.Constant {
			value = d.Constants[e.Index]
		}
		g.parameters = append(g.parameters, value)
	}
	return nil
}
