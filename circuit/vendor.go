package circuit

import (
	"fmt"
	"path/filepath"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
)

// The global nets that feed macromodels.
const (
	positiveSupply = "supplyp"
	negativeSupply = "supplyn"
)

// pinNets wires a macromodel's pins to the ports of the subcircuit that wraps it.
var pinNets = map[parts.Pin]string{
	parts.NonInverting: "inp", parts.Inverting: "inn", parts.Out: "out",
	parts.X1: "xp", parts.X2: "xn", parts.Y1: "y", parts.Y2: Ground, parts.Z: Ground, parts.Grounded: Ground,
	parts.PositiveSupply: positiveSupply, parts.NegativeSupply: negativeSupply,
}

// useMacromodels turns the deck's op-amp and multiplier, in that order its first
// subcircuits, into wrappers of the set's macromodels, if it has any.
func useMacromodels(d *netlist.Netlist, set *parts.Set) error {
	if set.Macromodels() == nil {
		return nil
	}
	d.Globals, d.PSpice = []string{positiveSupply, negativeSupply}, set.PSpice()
	d.Elements = append(d.Elements,
		element("V"+positiveSupply, number(set.Supply), positiveSupply, Ground),
		element("V"+negativeSupply, number(-set.Supply), negativeSupply, Ground))
	for i, m := range []*parts.Macromodel{set.OpAmp.Model, set.Multiplier.Model} {
		if m == nil {
			continue
		}
		d.Subcircuits[i] = wrap(d.Subcircuits[i], m)
		if err := m.AddTo(d); err != nil {
			return err
		}
	}
	return nil
}

func wrap(own netlist.Subcircuit, m *parts.Macromodel) netlist.Subcircuit {
	elements := []netlist.Element{{Name: "Xpart", Ref: m.Subcircuit}}
	for i, pin := range m.Pins {
		net := pinNets[pin]
		if pin == parts.Open {
			net = fmt.Sprint("open", i+1)
			elements = append(elements, element("R"+net, number(1e12), net, Ground)) // no node may float
		}
		elements[0].Nodes = append(elements[0].Nodes, net)
	}
	return netlist.Subcircuit{
		Comments: []string{"", fmt.Sprintf("%s, from %s under its maker's terms", m.Subcircuit, safetext.Quote(filepath.Base(m.File)))},
		Name:     own.Name, Ports: own.Ports, Body: netlist.Body{Elements: elements},
	}
}
