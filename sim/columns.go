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

func hasBranch(d *netlist.Device) bool { return setsVoltage(d) || d.Kind == netlist.Inductor }

// checkProbes makes sure that every current that is read is an unknown.
func (c *Circuit) checkProbes() error {
	for i := range c.flat.Devices {
		d := &c.flat.Devices[i]
		probes := d.Inputs
		if d.Kind == netlist.CCCS || d.Kind == netlist.CCVS {
			probes = []netlist.Probe{{Current: true, Index: d.Control}}
		}
		for _, p := range probes {
			if p.Current && !hasBranch(&c.flat.Devices[p.Index]) {
				return blame(d, fmt.Errorf("it reads the current of %s; put a 0 V source in series and read that",
					c.flat.Devices[p.Index].Name))
			}
		}
	}
	return nil
}

// savedProbes returns what .save names, or else every node and branch current.
func (c *Circuit) savedProbes() ([]netlist.Probe, error) {
	var probes []netlist.Probe
	if len(c.deck.Save) == 0 || slices.ContainsFunc(c.deck.Save, func(name string) bool { return strings.EqualFold(name, "all") }) {
		for node := 1; node < len(c.flat.Nodes); node++ {
			probes = append(probes, netlist.Probe{Index: node})
		}
		for i := range c.flat.Devices {
			if hasBranch(&c.flat.Devices[i]) {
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
		return netlist.Probe{Current: true, Index: i}, i >= 0 && hasBranch(&c.flat.Devices[i])
	}
	node, ok := c.nodeIndex()[strings.TrimSuffix(strings.TrimPrefix(name, "v("), ")")]
	return netlist.Probe{Index: int(node)}, ok
}

// unknownOf returns the unknown that a probe reads.
func (c *Circuit) unknownOf(p netlist.Probe) int32 {
	if p.Current {
		return c.branch[p.Index]
	}
	return int32(p.Index)
}

func (c *Circuit) columnsOf(probes []netlist.Probe) []column {
	columns := make([]column, len(probes))
	for k, p := range probes {
		if columns[k].unknown = c.unknownOf(p); p.Current {
			columns[k].name = "i(" + c.flat.Devices[p.Index].Name + ")"
		} else {
			columns[k].name = "v(" + c.flat.Nodes[p.Index] + ")"
		}
	}
	return columns
}
