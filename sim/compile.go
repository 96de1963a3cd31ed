package sim

import (
	"cmp"
	"errors"
	"sync"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

// Compile expands a netlist and lays out its equations. It refuses what it does
// not simulate, with an error that wraps [netlist.ErrNeedsNgspice], and a circuit
// that has no solution by its shape, such as one with a floating node. The netlist
// must not change while the Circuit is in use.
func Compile(deck *netlist.Netlist) (*Circuit, error) {
	b, err := build(deck)
	if err != nil {
		return nil, err
	}
	b.layOut()
	return b.Circuit, nil
}

func build(deck *netlist.Netlist) (*builder, error) {
	flat, err := deck.Flatten()
	if err != nil {
		return nil, err
	}
	if len(flat.Nodes) < 2 {
		return nil, errors.New("the circuit has no node besides the ground")
	}
	c := &Circuit{deck: deck, flat: flat, sourceIndex: map[string]int{}}
	c.nodeIndex = sync.OnceValue(func() map[string]int32 {
		index := make(map[string]int32, len(flat.Nodes))
		for i, name := range flat.Nodes {
			index[name] = int32(i)
		}
		return index
	})
	if c.options, err = readOptions(deck.Options); err != nil {
		return nil, err
	}
	if err := c.check(); err != nil {
		return nil, err
	}
	saved, err := c.savedProbes()
	if err != nil {
		return nil, err
	}
	c.numberUnknowns(saved)
	c.columns = c.columnsOf(saved)

	b := &builder{
		Circuit: c, terms: make([]term, 0, len(flat.Devices)+len(flat.Nodes)),
		formulas: newGrouper(), models: map[diodeKey]*diodeModel{},
	}
	for i := range flat.Devices {
		if err := b.add(i); err != nil {
			return nil, blame(&flat.Devices[i], err)
		}
	}
	b.groups = b.formulas.groups
	return b, nil
}

// check refuses a circuit that the netlist's own analyses cannot solve.
func (c *Circuit) check() error {
	card := c.deck.Transient
	err := cmp.Or(checkCard(card), c.checkProbes(), c.checkTopology(inTransient))
	switch {
	case err == nil && c.deck.Op:
		return c.checkTopology(atDC)
	case err == nil && card != nil && !card.UseInitial:
		return c.checkTopology(atDCHeld)
	}
	return err
}

func blame(d *netlist.Device, err error) error { return d.Place.Errorf("%s: %w", d.Name, err) }

// A term is a constant coupling: an entry of G.
type term struct {
	coupling
	device int32
	value  float64
}

// builder turns devices into couplings.
type builder struct {
	*Circuit
	device   int32 // the one being added
	terms    []term
	formulas *grouper
	models   map[diodeKey]*diodeModel
}

func (c *Circuit) newUnknown(kind unknownKind, device int) int32 {
	c.unknowns = append(c.unknowns, unknown{kind, int32(device)})
	return int32(len(c.unknowns) - 1)
}

// across returns the voltage between two nodes.
func across(nodes []int) pair { return pair{int32(nodes[0]), int32(nodes[1])} }

// output returns the equations that device i drives: the balances of its first
// two nodes, or its law if it sets a voltage.
func (c *Circuit) output(i int) pair {
	if c.law[i] != 0 {
		return pair{minus: c.law[i]}
	}
	return c.through(c.flat.Devices[i].Nodes)
}

// through returns a current from one node to another.
func (c *Circuit) through(nodes []int) pair { return pair{c.balance[nodes[0]], c.balance[nodes[1]]} }

func (b *builder) couple(rows, cols pair, value float64) {
	b.terms = append(b.terms, term{coupling{rows, cols}, b.device, value})
}

func (b *builder) add(i int) error {
	d := &b.flat.Devices[i]
	b.device = int32(i)
	rows, volts, current := b.output(i), across(d.Nodes), pair{plus: b.branch[i]}
	value, err := b.valueOf(d)
	if err != nil {
		return err
	}
	if b.law[i] != 0 {
		b.couple(pair{plus: b.law[i]}, volts, 1)
	}
	if b.branch[i] != 0 {
		b.couple(b.through(d.Nodes), current, 1)
	}
	switch d.Kind {
	case netlist.Resistor:
		b.couple(rows, volts, 1/value)
	case netlist.Capacitor:
		b.stores = append(b.stores, newStore(coupling{rows, volts}, d, value))
	case netlist.Inductor:
		b.couple(current, volts, -1)
		b.stores = append(b.stores, newStore(coupling{current, current}, d, value))
	case netlist.VoltageSource, netlist.CurrentSource:
		return b.addSource(d, rows)
	case netlist.VCVS, netlist.VCCS:
		b.couple(rows, across(d.Nodes[2:]), value)
	case netlist.CCCS, netlist.CCVS:
		b.couple(rows, pair{plus: b.branch[d.Control]}, value)
	case netlist.Behavioral:
		return b.addBehaviour(i)
	case netlist.Diode:
		return b.addDiode(i)
	case netlist.Switch:
		return b.addSwitch(d, coupling{rows, volts})
	default:
		return errors.New("this kind of element cannot be simulated")
	}
	return nil
}

// layOut fixes the matrix's pattern and tells every coupling its places in it.
func (b *builder) layOut() {
	for node := 1; b.options.shunt != 0 && node < len(b.balance); node++ {
		b.couple(pair{plus: b.balance[node]}, pair{plus: int32(node)}, b.options.shunt)
	}
	b.pattern = sparse.NewPattern(len(b.unknowns), b.entries())
	size := b.pattern.Len() + 1
	positions, mass := make([]vec.Link, 0, size), make([]float64, size)
	for at := range b.pattern.Entries() {
		positions = append(positions, vec.Link{To: int32(at.Row), From: int32(at.Col)})
	}
	b.conductance = make([]float64, size)
	for _, t := range b.terms {
		at := t.locate(b.pattern)
		at.add(b.conductance, t.value)
	}
	for _, s := range b.stores {
		at := s.locate(b.pattern)
		at.add(mass, s.value)
	}
	b.static, b.mass = newLinearMap(len(b.unknowns), positions, b.conductance), newLinearMap(len(b.unknowns), positions, mass)
	for k := range positions {
		if mass[k] != 0 {
			b.massStamp.add(int32(k), 0, mass[k])
		}
	}
	b.conductance[0] = 1 // the ground's equation
	for i := range b.switches {
		b.switches[i].slots = b.switches[i].locate(b.pattern)
	}
	for i := range b.diodes {
		j := &b.diodes[i]
		j.slots, j.chargeSlots = j.locate(b.pattern), j.charge.locate(b.pattern)
	}
	for i := range b.groups {
		b.groups[i].layOut(b.pattern)
	}
	b.thinned = b.thinOut(positions)
}

// entries lists the places off the diagonal that some coupling reaches.
func (b *builder) entries() []sparse.Entry {
	entries := make([]sparse.Entry, 0, 2*len(b.flat.Devices))
	note := func(c coupling) {
		for _, at := range c.corners() {
			if at[0] != 0 && at[1] != 0 && at[0] != at[1] {
				entries = append(entries, sparse.Entry{Row: int(at[0]), Col: int(at[1])})
			}
		}
	}
	for _, t := range b.terms {
		note(t.coupling)
	}
	b.eachVarying(note)
	return entries
}

// eachVarying calls f for every coupling whose slope is not constant.
func (b *builder) eachVarying(f func(coupling)) {
	for _, s := range b.stores {
		f(s.coupling)
	}
	for _, s := range b.switches {
		f(s.coupling)
	}
	for _, j := range b.diodes {
		f(j.coupling)
		f(j.charge)
	}
	for i := range b.groups {
		b.groups[i].eachCoupling(func(_, _ int, c coupling) { f(c) })
	}
}
