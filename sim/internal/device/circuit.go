package device

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
)

// ZeroCelsius is in kelvins.
const ZeroCelsius = 273.15

// Options are the conditions that devices work in.
type Options struct {
	Gmin             float64 // siemens across each junction
	Shunt            float64 // siemens from each node to ground
	ShuntFarads      float64 // the same, in farads
	Celsius, Nominal float64 // of the circuit, and at which models were measured
	MOS              MOSDefaults
	PSpice           bool // exp() turns linear, as in ngspice's PSpice mode
	// Card gives the defaults of the sources' waveforms. It may be nil.
	Card *netlist.Transient
}

// Devices is what analyses need of the devices besides their constant terms.
type Devices struct {
	Sources     []Source
	Groups      []Group
	Resistances []Resistance
	ReadsTime   bool // some group does
}

// Parts is a circuit's devices as terms of its equations.
type Parts struct {
	*mna.Layout
	Terms mna.Terms
	Devices
	Warnings []string
}

// Circuit is a circuit's equations, laid out. It is immutable.
type Circuit struct {
	*mna.System
	Devices
}

// NewLayout returns the layout of a circuit's devices, for the caller to check and number.
func NewLayout(flat *netlist.Flat) (*mna.Layout, error) {
	roles := make([]mna.Role, len(flat.Devices))
	for i := range flat.Devices {
		d := &flat.Devices[i]
		k := kinds[d.Kind]
		if k == nil {
			return nil, blame(d, errors.New("this kind of element cannot be simulated"))
		}
		roles[i] = k.role(d)
	}
	return mna.NewLayout(flat, roles)
}

func blame(d *netlist.Device, err error) error { return d.Place.Errorf("%s: %w", d.Name, err) }

// Build turns the devices of a numbered layout into terms.
func Build(l *mna.Layout, o Options) (*Parts, error) {
	flat := l.Flat
	b := &builder{Parts: Parts{Layout: l}, Options: o, shared: map[any]any{}}
	var count [math.MaxUint8 + 1]int
	for i := range flat.Devices {
		count[flat.Devices[i].Kind]++
	}
	b.Terms.Static = make([]mna.Term, 0, len(flat.Devices)-count[netlist.Capacitor]-count[netlist.CurrentSource]+count[netlist.VCVS])
	b.Terms.Stores = make([]mna.Store, 0, count[netlist.Capacitor]+count[netlist.Inductor])
	b.Resistances = make([]Resistance, 0, count[netlist.Resistor])
	b.Sources = make([]Source, 0, count[netlist.VoltageSource]+count[netlist.CurrentSource])
	for i := range flat.Devices {
		d := &flat.Devices[i]
		b.device = int32(i)
		k := kinds[d.Kind]
		b.addBranch(d)
		err := params(d.Params).check(k.params)
		if err == nil {
			err = k.add(b, d)
		}
		if err != nil {
			return nil, blame(d, err)
		}
	}
	for node := int32(1); int(node) < len(flat.Nodes); node++ {
		if o.Shunt != 0 {
			b.couple(b.Port(node, 0), o.Shunt)
		}
		if o.ShuntFarads != 0 {
			b.store(b.Port(node, 0), o.ShuntFarads)
		}
	}
	return &b.Parts, nil
}

// LayOut fixes the matrix's pattern and tells every group its places in it.
func (p *Parts) LayOut() *Circuit {
	system := mna.NewSystem(p.Layout, p.Terms, func(yield func(mna.Coupling) bool) {
		for _, g := range p.Groups {
			for c := range g.Couplings() {
				if !yield(c) {
					return
				}
			}
		}
	})
	for _, g := range p.Groups {
		g.Locate(system.Pattern)
	}
	return &Circuit{system, p.Devices}
}

// Flows returns every term of the equations at DC, device by device, given the
// groups' banks as evaluated at y.
func (p *Parts) Flows(banks []Bank, y []float64) (list []Flow) {
	for _, t := range p.Terms.Static {
		list = append(list, Flow{t.Device, t.Rows, t.Value * t.Cols.Of(y)})
	}
	for _, s := range p.Sources {
		list = append(list, Flow{s.Index, s.Rows, s.Copies * s.Value})
	}
	for _, bank := range banks {
		list = slices.AppendSeq(list, bank.Flows(y))
	}
	slices.SortStableFunc(list, func(f, g Flow) int { return cmp.Compare(f.Device, g.Device) })
	return list
}

// builder is what a kind adds its devices to.
type builder struct {
	Parts
	Options
	device int32 // the one being added
	// shared holds what devices have in common, such as groups and models, by keys
	// whose types are private to each kind.
	shared map[any]any
}

// share returns the value of a key, which the first device to ask for it makes.
func share[K comparable, V any](b *builder, key K, create func() (V, error)) (V, error) {
	if value, ok := b.shared[key]; ok {
		return value.(V), nil
	}
	value, err := create()
	if err == nil {
		b.shared[key] = value
	}
	return value, err
}

// groupOf returns the circuit's one group of type *G.
func groupOf[G any, P interface {
	*G
	Group
}](b *builder) P {
	if g, ok := b.shared[P(nil)]; ok {
		return g.(P)
	}
	g := P(new(G))
	b.shared[P(nil)], b.Groups = g, append(b.Groups, g)
	return g
}

// addBranch gives a device that sets a voltage its law, and one whose current is an
// unknown the balances that this enters.
func (b *builder) addBranch(d *netlist.Device) {
	if law := b.Law(b.device); law != 0 {
		b.couple(mna.Coupling{Rows: mna.Pair{Plus: law}, Cols: across(d.Nodes)}, 1)
	}
	if current := b.current(int(b.device)); current.Plus != 0 {
		b.couple(mna.Coupling{Rows: b.port(d).Rows, Cols: current}, 1)
	}
}

// across returns the voltage between two nodes.
func across(nodes []int) mna.Pair { return mna.Pair{Plus: int32(nodes[0]), Minus: int32(nodes[1])} }

// port returns the port between a device's first two nodes.
func (b *builder) port(d *netlist.Device) mna.Coupling {
	return b.Port(int32(d.Nodes[0]), int32(d.Nodes[1]))
}

// current returns the unknown that is a device's current.
func (b *builder) current(device int) mna.Pair {
	return mna.Pair{Plus: b.Probe(netlist.Probe{Current: true, Index: device})}
}

// couple adds a term to G.
func (b *builder) couple(c mna.Coupling, value float64) {
	b.Terms.Static = append(b.Terms.Static, mna.Term{Coupling: c, Device: b.device, Value: value})
}

// store adds a state, which stays in place until the next.
func (b *builder) store(c mna.Coupling, value float64) *mna.Store {
	b.Terms.Stores = append(b.Terms.Stores, mna.Store{Term: mna.Term{Coupling: c, Device: b.device, Value: value}})
	return &b.Terms.Stores[len(b.Terms.Stores)-1]
}

// behind returns the inner node behind a terminal's series resistance, or the
// terminal's own if it has none. As in ngspice, thermal noise within a semiconductor goes
// by the circuit's temperature, not the device's own.
func (b *builder) behind(terminal int, ohms float64) int32 {
	if ohms == 0 {
		return int32(terminal)
	}
	inner := b.NewUnknown(mna.Voltage, b.device)
	b.resist(b.Port(int32(terminal), inner), 1/ohms, b.Celsius+ZeroCelsius)
	return inner
}

// newCharge adds an unknown that is a charge in the given unit of coulombs, whose
// rate of change flows through rows. The device must drain the charge, in that unit,
// from the pair that is returned.
func (b *builder) newCharge(rows mna.Pair, unit float64) mna.Pair {
	charge := mna.Pair{Plus: b.NewUnknown(mna.Auxiliary, b.device)}
	b.couple(mna.Coupling{Rows: charge, Cols: charge}, 1)
	b.store(mna.Coupling{Rows: rows, Cols: charge}, unit)
	return charge.Reversed()
}

// twoTerminal is the role of a device that conducts between its first two nodes. A
// controlled current source counts as such, since it may act as a resistor.
func twoTerminal(branch mna.Branch) func(*netlist.Device) mna.Role {
	return func(*netlist.Device) mna.Role { return mna.Role{Branch: branch, Conducting: 0b11} }
}

// each yields what f makes of every item of a list.
func each[T, U any](list []T, f func(i int, item *T) U) iter.Seq[U] {
	return func(yield func(U) bool) {
		for i := range list {
			if !yield(f(i, &list[i])) {
				return
			}
		}
	}
}
