package sim

import (
	"fmt"
	"strings"

	"github.com/duplex/duplex/netlist"
)

// setsVoltage says whether a device dictates the voltage between its first two nodes.
func setsVoltage(d *netlist.Device) bool {
	switch d.Kind {
	case netlist.VoltageSource, netlist.VCVS, netlist.CCVS:
		return true
	case netlist.Behavioral:
		return !d.Current
	}
	return false
}

// A regime says how capacitors, inductors and .ic cards act.
type regime uint8

const (
	inTransient regime = iota
	atDC               // capacitors are open and inductors are shorts
	atDCHeld           // and .ic holds its nodes
)

// islands is a partition of the nodes.
type islands []int32

func newIslands(n int) islands {
	s := make(islands, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

func (s islands) find(node int) int32 {
	i := int32(node)
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// join reports whether the nodes were apart.
func (s islands) join(a, b int) bool {
	i, j := s.find(a), s.find(b)
	s[max(i, j)] = min(i, j)
	return i != j
}

// checkTopology finds loops of voltage sources and nodes with no path to ground.
// A controlled current source counts as a path, since it may act as a resistor.
func (c *Circuit) checkTopology(r regime) error {
	rigid, connected := newIslands(len(c.flat.Nodes)), newIslands(len(c.flat.Nodes))
	var tree []int
	for i := range c.flat.Devices {
		d := &c.flat.Devices[i]
		if setsVoltage(d) || d.Kind == netlist.Inductor && r != inTransient {
			if !rigid.join(d.Nodes[0], d.Nodes[1]) {
				return c.loopError(tree, d)
			}
			tree = append(tree, i)
		}
		if d.Kind != netlist.CurrentSource && (d.Kind != netlist.Capacitor || r == inTransient) {
			connected.join(d.Nodes[0], d.Nodes[1])
		}
	}
	for node := range c.flat.Initial {
		if r == atDCHeld {
			connected.join(node, 0)
		}
	}
	for node := range c.flat.Nodes {
		switch {
		case connected.find(node) == 0 || c.options.shunt != 0:
		case r == inTransient:
			return fmt.Errorf("%s is floating: it has no path to ground", c.describe(node))
		default:
			return fmt.Errorf("%s is floating: it has no DC path to ground; add a resistor, or use only .tran with uic",
				c.describe(node))
		}
	}
	return nil
}

// walk goes outwards through a forest of devices, from each root in turn, and
// visits each device with the node that it comes from and the one it reaches.
func (c *Circuit) walk(forest, roots []int, visit func(device, from, to int)) {
	attached := map[int][]int{}
	for _, i := range forest {
		for _, node := range c.flat.Devices[i].Nodes[:2] {
			attached[node] = append(attached[node], i)
		}
	}
	reached := make([]bool, len(c.flat.Nodes))
	var queue []int
	for _, root := range roots {
		reached[root] = true
		for queue = append(queue, root); len(queue) > 0; queue = queue[1:] {
			from := queue[0]
			for _, i := range attached[from] {
				nodes := c.flat.Devices[i].Nodes
				if to := nodes[0] + nodes[1] - from; !reached[to] {
					reached[to] = true
					visit(i, from, to)
					queue = append(queue, to)
				}
			}
		}
	}
}

// loopError names the loop that closing makes in a forest of devices.
func (c *Circuit) loopError(forest []int, closing *netlist.Device) error {
	const maxNames = 10
	device, parent := map[int]int{}, map[int]int{}
	c.walk(forest, closing.Nodes[:1], func(i, from, to int) { device[to], parent[to] = i, from })
	names, kinds := []string{fmt.Sprintf("%q", closing.Name)}, "voltage sources"
	shorted := closing.Kind == netlist.Inductor
	for node := closing.Nodes[1]; node != closing.Nodes[0]; node = parent[node] {
		d := &c.flat.Devices[device[node]]
		names, shorted = append(names, fmt.Sprintf("%q", d.Name)), shorted || d.Kind == netlist.Inductor
	}
	if len(names) > maxNames {
		names = append(names[:maxNames], "...")
	}
	if shorted {
		kinds += " and inductors, which are shorts at DC"
	}
	return closing.Place.Errorf("a loop of %s: %s", kinds, strings.Join(names, ", "))
}

// numberUnknowns chooses the unknowns and their equations. A voltage source's law
// becomes the equation of its node that is farther from ground. That node's
// balance then serves only to give the source's current, so if nothing reads the
// current, the balance merges with that of the nearer node.
func (c *Circuit) numberUnknowns(saved []netlist.Probe) {
	nodes, devices := c.flat.Nodes, c.flat.Devices
	c.unknowns, c.balance = make([]unknown, len(nodes)), newIslands(len(nodes))
	c.branch, c.law = make([]int32, len(devices)), make([]int32, len(devices))
	read := func(probes ...netlist.Probe) {
		for _, p := range probes {
			if p.Current && c.branch[p.Index] == 0 {
				c.branch[p.Index] = c.newUnknown(branchCurrent, p.Index)
			}
		}
	}
	read(saved...)
	forest, roots := []int{}, []int{0}
	for i := range devices {
		d := &devices[i]
		read(d.Inputs...)
		switch d.Kind {
		case netlist.CCCS, netlist.CCVS:
			read(netlist.Probe{Current: true, Index: d.Control})
		case netlist.Inductor:
			read(netlist.Probe{Current: true, Index: i})
		}
		if setsVoltage(d) {
			forest = append(forest, i)
			if d.Nodes[1] != 0 {
				roots = append(roots, d.Nodes[1])
			}
		}
	}
	c.imposed = make([]bool, len(c.unknowns))
	c.imposed[0] = true
	c.walk(forest, roots, func(i, from, to int) {
		c.imposed[to] = c.imposed[from] && devices[i].Kind == netlist.VoltageSource
		c.unknowns[to].kind, c.law[i] = drivenVoltage, int32(to)
		if c.balance[to] = c.branch[i]; c.branch[i] == 0 {
			c.balance[to] = c.balance[from]
		}
	})
}
