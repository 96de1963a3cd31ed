package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/sparse"
)

// Circuit is a compiled netlist. It is immutable, so any number of runs may use
// it at once.
type Circuit struct {
	deck    *netlist.Netlist
	flat    *netlist.Flat
	options options
	// nodeIndex returns the nodes by name.
	nodeIndex func() map[string]int32

	// The unknowns begin with the nodes, in the order of flat.Nodes.
	unknowns []unknown
	balance  []int32 // by node: the equation that sums its currents, or 0
	branch   []int32 // by device: the unknown that is its current, or 0
	law      []int32 // by device: the equation that gives its voltage, or 0
	imposed  []bool  // by unknown: independent sources alone fix it
	columns  []column

	pattern      *sparse.Pattern
	thinned      *thinning // nil if there is none
	conductance  []float64 // G without the switches, and one spare place
	static, mass linearMap // the same G, and M
	massStamp    linearMap // from -α into the matrix
	stores       []store
	sources      []source
	sourceIndex  map[string]int // by name
	groups       []group
	diodes       []junction
	switches     []contact
}

type unknownKind uint8

const (
	freeVoltage   unknownKind = iota
	drivenVoltage             // by a voltage source, whose law takes the place of its equation
	branchCurrent
	junctionCharge
)

type unknown struct {
	kind   unknownKind
	device int32 // that it belongs to, if it is not a node
}

// describe names unknown i for a message.
func (c *Circuit) describe(i int) string {
	if i < len(c.flat.Nodes) {
		return fmt.Sprintf("node %q", c.flat.Nodes[i])
	}
	return fmt.Sprintf("element %q", c.flat.Devices[c.unknowns[i].device].Name)
}

// isLinear says whether one Newton iteration is exact.
func (c *Circuit) isLinear() bool { return len(c.groups) == 0 && len(c.diodes) == 0 }

// Warnings tells of what was doubtful in the netlist.
func (c *Circuit) Warnings() []string { return slices.Clone(c.flat.Warnings) }

// Node is a handle on a node of one Circuit. The zero value is the ground.
type Node struct{ unknown int32 }

// Node finds a node by name, such as "out" or "x1.mid".
func (c *Circuit) Node(name string) (Node, error) {
	if i, ok := c.nodeIndex()[strings.ToLower(name)]; ok {
		return Node{i}, nil
	}
	return Node{}, fmt.Errorf("the circuit has no node %q", name)
}

// Source is a handle on an independent source of one Circuit.
type Source struct{ index int }

// Source finds an independent voltage or current source by name.
func (c *Circuit) Source(name string) (Source, error) {
	if i, ok := c.sourceIndex[strings.ToLower(name)]; ok {
		return Source{i}, nil
	}
	return Source{}, fmt.Errorf("the circuit has no independent source %q", name)
}
