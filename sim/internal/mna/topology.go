package mna

import (
	"fmt"
	"math/bits"
	"strings"
)

// A Regime says how capacitors, inductors and .ic cards act.
type Regime uint8

// The regimes.
const (
	InTransient Regime = iota
	AtDC               // capacitors are open and inductors are shorts
	AtDCHeld           // and .ic holds its nodes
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

// Check finds loops of voltage sources and, unless every node is shunted to ground,
// nodes with no path to it.
func (l *Layout) Check(r Regime, shunted bool) error {
	rigid, connected := newIslands(len(l.Flat.Nodes)), newIslands(len(l.Flat.Nodes))
	var tree []int
	for i, role := range l.roles {
		d := &l.Flat.Devices[i]
		if role.Branch == SetsVoltage || role.Branch == Inductive && r != InTransient {
			if !rigid.join(d.Nodes[0], d.Nodes[1]) {
				return l.loopError(tree, i)
			}
			tree = append(tree, i)
		}
		joined := role.Conducting
		if r == InTransient {
			joined |= role.Capacitive
		}
		for k, node := range d.Nodes {
			if joined>>k&1 != 0 {
				connected.join(node, d.Nodes[bits.TrailingZeros8(uint8(joined))])
			}
		}
	}
	for node := range l.Flat.Initial {
		if r == AtDCHeld {
			connected.join(node, 0)
		}
	}
	for node := range l.Flat.Nodes {
		switch {
		case connected.find(node) == 0 || shunted:
		case r == InTransient:
			return fmt.Errorf("%s is floating: it has no path to ground", l.Describe(node))
		default:
			return fmt.Errorf("%s is floating: it has no DC path to ground; add a resistor, or use only .tran with uic",
				l.Describe(node))
		}
	}
	return nil
}

// walk goes outwards through a forest of devices, from each root in turn, and
// visits each device with the node that it comes from and the one it reaches.
func (l *Layout) walk(forest, roots []int, visit func(device, from, to int)) {
	attached := map[int][]int{}
	for _, i := range forest {
		for _, node := range l.Flat.Devices[i].Nodes[:2] {
			attached[node] = append(attached[node], i)
		}
	}
	reached := make([]bool, len(l.Flat.Nodes))
	var queue []int
	for _, root := range roots {
		reached[root] = true
		for queue = append(queue, root); len(queue) > 0; queue = queue[1:] {
			from := queue[0]
			for _, i := range attached[from] {
				nodes := l.Flat.Devices[i].Nodes
				if to := nodes[0] + nodes[1] - from; !reached[to] {
					reached[to] = true
					visit(i, from, to)
					queue = append(queue, to)
				}
			}
		}
	}
}

// loopError names the loop that the last device closes in a forest of others.
func (l *Layout) loopError(forest []int, last int) error {
	const maxNames = 10
	closing := &l.Flat.Devices[last]
	device, parent := map[int]int{}, map[int]int{}
	l.walk(forest, closing.Nodes[:1], func(i, from, to int) { device[to], parent[to] = i, from })
	names, kinds := []string{fmt.Sprintf("%q", closing.Name)}, "voltage sources"
	shorted := l.roles[last].Branch == Inductive
	for node := closing.Nodes[1]; node != closing.Nodes[0]; node = parent[node] {
		i := device[node]
		names, shorted = append(names, fmt.Sprintf("%q", l.Flat.Devices[i].Name)), shorted || l.roles[i].Branch == Inductive
	}
	if len(names) > maxNames {
		names = append(names[:maxNames], "...")
	}
	if shorted {
		kinds += " and inductors, which are shorts at DC"
	}
	return closing.Place.Errorf("a loop of %s: %s", kinds, strings.Join(names, ", "))
}
