package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/device"
)

// Circuit is a compiled netlist. It is immutable, so any number of runs may use
// it at once.
type Circuit struct {
	deck    *netlist.Netlist
	options options
	// These return the nodes and the sources by name.
	nodeIndex, sourceIndex func() map[string]int32

	whole     func() *part
	parts     []*part  // that .tran steps apart; most circuits have only the whole
	faultAtDC error    // of the topology
	columns   []string // the signals that are written out
	warnings  []string
}

// A part is the equations of a circuit, or of a part of it that no other acts on.
type part struct {
	*device.Circuit
	observed []int32 // the unknowns that are written out
	columns  []int32 // their places among the circuit's, unless it is the whole
	warnings []string
}

// Warnings tells of what was doubtful in the netlist.
func (c *Circuit) Warnings() []string { return slices.Clone(c.warnings) }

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
	if i, ok := c.sourceIndex()[strings.ToLower(name)]; ok {
		return Source{int(i)}, nil
	}
	return Source{}, fmt.Errorf("the circuit has no independent source %q", name)
}
