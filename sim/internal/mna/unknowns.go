package mna

import (
	"fmt"

	"github.com/duplex/duplex/netlist"
)

// Quantity says what an unknown is.
type Quantity uint8

// The quantities.
const (
	Voltage       Quantity = iota // of a node, whose equation is the balance of its currents
	DrivenVoltage                 // of a node whose equation is the law of a voltage source
	Current                       // of a branch
	Auxiliary                     // a device's own, such as a charge, scaled to resemble volts
)

// An Unknown is an entry of y.
type Unknown struct {
	Quantity Quantity
	Device   int32 // that it belongs to, if it is not a node of the netlist
}

// Branch says what a device is between its first two terminals.
type Branch uint8

// The kinds of branch.
const (
	Admittance  Branch = iota // its current follows from voltages
	SetsVoltage               // as a voltage source does
	Inductive                 // its current is a state, and at DC it is a short
)

// Terminals is a set of a device's terminals, with bit k for the k-th.
type Terminals uint8

// A Role is what the topology has to know of a device.
type Role struct {
	Branch Branch
	// The terminals between which current may flow at DC, and those between which
	// it may flow only in a transient.
	Conducting, Capacitive Terminals
	// What controls it beyond its terminals: the device's Inputs, or the current of its Control.
	ReadsInputs, ReadsControl bool
}

// reads returns what controls a device beyond its terminals.
func (l *Layout) reads(device int) []netlist.Probe {
	switch role := l.roles[device]; {
	case role.ReadsInputs:
		return l.Flat.Devices[device].Inputs
	case role.ReadsControl:
		return []netlist.Probe{{Current: true, Index: l.Flat.Devices[device].Control}}
	}
	return nil
}

// Numbering is what analyses need to know of a circuit's unknowns and names.
type Numbering struct {
	// The unknowns begin with the nodes, in the order of NodeNames.
	Unknowns               []Unknown
	NodeNames, DeviceNames []string
	Initial, Guesses       map[int]float64 // the volts of .ic and .nodeset, by node

	balance []int32 // by node: the equation that sums its currents, or 0
}

// Layout is a circuit's unknowns and equations, device by device.
type Layout struct {
	*Numbering
	Flat *netlist.Flat

	roles  []Role  // by device
	branch []int32 // by device: the unknown that is its current, or 0
	law    []int32 // by device: the equation that gives its voltage, or 0
}

// NewLayout returns a Layout that can check the topology. Number completes it.
func NewLayout(flat *netlist.Flat, roles []Role) (*Layout, error) {
	l := &Layout{Numbering: &Numbering{NodeNames: flat.Nodes, Initial: flat.Initial, Guesses: flat.Guesses}, Flat: flat, roles: roles}
	for i := range roles {
		for _, p := range l.reads(i) {
			if d := &flat.Devices[i]; p.Current && !l.HasCurrent(p.Index) {
				return nil, d.Place.Errorf("%s: it reads the current of %s; put a 0 V source in series and read that",
					d.Name, flat.Devices[p.Index].Name)
			}
		}
	}
	return l, nil
}

// HasCurrent says whether a device's current can be an unknown.
func (l *Layout) HasCurrent(device int) bool { return l.roles[device].Branch != Admittance }

// Number chooses the unknowns and their equations. A voltage source's law becomes
// the equation of its node that is farther from ground. That node's balance then
// serves only to give the source's current, so if the current is neither read nor
// saved, the balance merges with that of the nearer node. The voltage sources must
// form no loop.
func (l *Layout) Number(saved []netlist.Probe) {
	nodes, devices := l.Flat.Nodes, l.Flat.Devices
	l.Unknowns, l.balance = make([]Unknown, len(nodes)), newIslands(len(nodes))
	l.branch, l.law, l.DeviceNames = make([]int32, len(devices)), make([]int32, len(devices)), make([]string, len(devices))
	read := func(probes ...netlist.Probe) {
		for _, p := range probes {
			if p.Current && l.branch[p.Index] == 0 {
				l.branch[p.Index] = l.NewUnknown(Current, int32(p.Index))
			}
		}
	}
	read(saved...)
	forest, roots := []int{}, []int{0}
	for i, role := range l.roles {
		l.DeviceNames[i] = devices[i].Name
		read(l.reads(i)...)
		switch role.Branch {
		case Inductive:
			read(netlist.Probe{Current: true, Index: i})
		case SetsVoltage:
			forest = append(forest, i)
			if minus := devices[i].Nodes[1]; minus != 0 {
				roots = append(roots, minus)
			}
		}
	}
	l.walk(forest, roots, func(i, from, to int) {
		l.Unknowns[to].Quantity, l.law[i] = DrivenVoltage, int32(to)
		if l.balance[to] = l.branch[i]; l.branch[i] == 0 {
			l.balance[to] = l.balance[from]
		}
	})
}

// NewUnknown adds an unknown, and the equation of the same number, for a device.
func (l *Layout) NewUnknown(q Quantity, device int32) int32 {
	l.Unknowns = append(l.Unknowns, Unknown{q, device})
	return int32(len(l.Unknowns) - 1)
}

// NewVector returns a zero for each unknown.
func (n *Numbering) NewVector() []float64 { return make([]float64, len(n.Unknowns)) }

// Probe returns the unknown that a probe reads.
func (l *Layout) Probe(p netlist.Probe) int32 {
	if p.Current {
		return l.branch[p.Index]
	}
	return int32(p.Index)
}

// Balance returns the equation that takes a current at a node, or at an inner node.
func (n *Numbering) Balance(node int32) int32 {
	if int(node) < len(n.balance) {
		return n.balance[node]
	}
	return node
}

// Port returns the coupling of a current from one node to another on the voltage
// between them.
func (l *Layout) Port(plus, minus int32) Coupling {
	return Coupling{Pair{l.Balance(plus), l.Balance(minus)}, Pair{plus, minus}}
}

// Law returns the equation that gives a device's voltage, or 0.
func (l *Layout) Law(device int32) int32 { return l.law[device] }

// Output returns the equations that a device drives: the balances of its first two
// nodes, or its law if it sets a voltage.
func (l *Layout) Output(device int32) Pair {
	if l.law[device] != 0 {
		return Pair{Minus: l.law[device]}
	}
	nodes := l.Flat.Devices[device].Nodes
	return Pair{l.balance[nodes[0]], l.balance[nodes[1]]}
}

// Describe names unknown i for a message.
func (n *Numbering) Describe(i int) string {
	if i < len(n.NodeNames) {
		return fmt.Sprintf("node %q", n.NodeNames[i])
	}
	return fmt.Sprintf("element %q", n.DeviceNames[n.Unknowns[i].Device])
}
