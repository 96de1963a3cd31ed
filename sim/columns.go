package sim

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/duplex/duplex/netlist"
)

// savedProbes returns what .save names, or else every node and branch current.
func (x *expansion) savedProbes() ([]netlist.Probe, error) {
	var probes []netlist.Probe
	if len(x.deck.Save) == 0 || slices.ContainsFunc(x.deck.Save, func(name string) bool { return strings.EqualFold(name, "all") }) {
		for node := 1; node < len(x.layout.Flat.Nodes); node++ {
			probes = append(probes, netlist.Probe{Index: node})
		}
		for i := range x.layout.Flat.Devices {
			if x.layout.HasCurrent(i) {
				probes = append(probes, netlist.Probe{Current: true, Index: i})
			}
		}
		return probes, nil
	}
	seen, currents := make(map[netlist.Probe]bool, len(x.deck.Save)), sync.OnceValue(x.currents)
	for _, name := range x.deck.Save {
		p, ok := x.findProbe(strings.ToLower(name), currents)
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

// findProbe looks up a node, or a current among those given by name.
func (x *expansion) findProbe(name string, currents func() map[string]int) (netlist.Probe, bool) {
	if device, ok := strings.CutPrefix(name, "i("); ok {
		i, ok := currents()[strings.TrimSuffix(device, ")")]
		return netlist.Probe{Current: true, Index: i}, ok
	}
	node, ok := x.nodeIndex()[strings.TrimSuffix(strings.TrimPrefix(name, "v("), ")")]
	return netlist.Probe{Index: int(node)}, ok
}

// currents returns by name the devices whose currents can be saved.
func (x *expansion) currents() map[string]int {
	index := map[string]int{}
	for i := range x.layout.Flat.Devices {
		if x.layout.HasCurrent(i) {
			index[x.layout.Flat.Devices[i].Name] = i
		}
	}
	return index
}

func (x *expansion) columnNames() []string {
	names := make([]string, len(x.saved))
	for k, p := range x.saved {
		if p.Current {
			names[k] = "i(" + x.layout.Flat.Devices[p.Index].Name + ")"
		} else {
			names[k] = "v(" + x.layout.Flat.Nodes[p.Index] + ")"
		}
	}
	return names
}
