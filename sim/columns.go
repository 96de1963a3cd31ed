package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
)

// A column is a signal that is written out.
type column struct {
	name    string
	unknown int32
}

// savedProbes returns what .save names, or else every node and branch current.
func (c *Circuit) savedProbes() ([]netlist.Probe, error) {
	var probes []netlist.Probe
	if len(c.deck.Save) == 0 || slices.ContainsFunc(c.deck.Save, func(name string) bool { return strings.EqualFold(name, "all") }) {
		for node := 1; node < len(c.flat.Nodes); node++ {
			probes = append(probes, netlist.Probe{Index: node})
		}
		for i := range c.flat.Devices {
			if c.layout.HasCurrent(i) {
				probes = append(probes, netlist.Probe{Current: true, Index: i})
			}
		}
		return probes, nil
	}
	seen := map[netlist.Probe]bool{}
	for _, name := range c.deck.Save {
		p, ok := c.findProbe(strings.ToLower(name))
		if strings.HasPrefix(name, "@") {
			return nil, fmt.Errorf(".save: the Go engine does not record %q; %w", name, netlist.ErrNeedsNgspice)
		}
		if !ok {
			return nil, fmt.Errorf(".save: %q is neither a node nor the current of a voltage source or inductor", name)
		}
		if !seen[p] {
			probes, seen[p] = append(probes, p), true
		}
	}
	return probes, nil
}

func (c *Circuit) findProbe(name string) (netlist.Probe, bool) {
	if device, ok := strings.CutPrefix(name, "i("); ok {
		device = strings.TrimSuffix(device, ")")
		i := slices.IndexFunc(c.flat.Devices, func(d netlist.Device) bool { return d.Name == device })
		return netlist.Probe{Current: true, Index: i}, i >= 0 && c.layout.HasCurrent(i)
	}
	node, ok := c.nodeIndex()[strings.TrimSuffix(strings.TrimPrefix(name, "v("), ")")]
	return netlist.Probe{Index: int(node)}, ok
}

func (c *Circuit) columnsOf(probes []netlist.Probe) []column {
	columns := make([]column, len(probes))
	for k, p := range probes {
		if columns[k].unknown = c.layout.Probe(p); p.Current {
			columns[k].name = "i(" + c.flat.Devices[p.Index].Name + ")"
		} else {
			columns[k].name = "v(" + c.flat.Nodes[p.Index] + ")"
		}
	}
	return columns
}
