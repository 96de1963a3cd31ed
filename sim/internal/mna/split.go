package mna

import (
	"slices"

	"github.com/duplex/duplex/netlist"
)

// Parts of a circuit that touch only at rails, the ground and nodes that an independent source
// holds against it, do not act on each other. Each can take its own steps.
const (
	// A part has at least so many nodes of its own. Smaller ones join the smallest.
	leastPart = 400
	mostParts = 8
)

// A Part is a circuit of its own, with copies of the rails that it needs.
type Part struct {
	*netlist.Flat
	Saved   []netlist.Probe
	Columns []int32 // the place of each of those among the whole circuit's
}

// Split returns the circuit's parts, or nil if it has only one. A source whose current is
// saved or read makes no rail.
func (l *Layout) Split(saved []netlist.Probe) []Part {
	if len(l.Flat.Nodes) < 2*leastPart {
		return nil
	}
	s := splitter{Layout: l}
	s.findRails(saved)
	count := s.assign()
	if count < 2 {
		return nil
	}
	parts := make([]Part, count)
	for k := range parts {
		parts[k] = s.extract(int8(k), saved)
	}
	return parts
}

type splitter struct {
	*Layout
	rail []int32 // by node: 1 + the source that holds it, or 0
	// By node, and then by device: its part. A rail and its source count to one that uses them.
	owner []int8
}

func (s *splitter) isRail(node int) bool { return node == 0 || s.rail[node] != 0 }

// item returns a probe's place in owner.
func (s *splitter) item(p netlist.Probe) int {
	if p.Current {
		return len(s.Flat.Nodes) + p.Index
	}
	return p.Index
}

// eachProbe visits the terminals of a device, and what it reads.
func (s *splitter) eachProbe(device int, visit func(netlist.Probe)) {
	for _, node := range s.Flat.Devices[device].Nodes {
		visit(netlist.Probe{Index: node})
	}
	for _, p := range s.reads(device) {
		visit(p)
	}
}

func (s *splitter) findRails(saved []netlist.Probe) {
	isRead := make([]bool, len(s.Flat.Devices))
	read := func(probes []netlist.Probe) {
		for _, p := range probes {
			if p.Current {
				isRead[p.Index] = true
			}
		}
	}
	read(saved)
	for i := range s.roles {
		read(s.reads(i))
	}
	s.rail = make([]int32, len(s.Flat.Nodes))
	for i := range s.Flat.Devices {
		if d := &s.Flat.Devices[i]; d.Kind == netlist.VoltageSource && !isRead[i] && min(d.Nodes[0], d.Nodes[1]) == 0 {
			s.rail[d.Nodes[0]+d.Nodes[1]] = int32(i + 1)
		}
	}
}

// assign shares out the islands between the rails, and returns the number of parts.
func (s *splitter) assign() (count int) {
	nodes := len(s.Flat.Nodes)
	joined := newIslands(nodes + len(s.Flat.Devices))
	for i := range s.Flat.Devices {
		s.eachProbe(i, func(p netlist.Probe) {
			if p.Current || !s.isRail(p.Index) {
				joined.join(s.item(p), nodes+i)
			}
		})
	}
	sizes := make([]int32, nodes) // by the first node of an island
	for node := range nodes {
		if !s.isRail(node) {
			if sizes[joined.find(node)]++; sizes[joined.find(node)] == leastPart {
				count++
			}
		}
	}
	if count < 2 {
		return count
	}
	loads := make([]int32, min(count, mostParts))
	s.owner = make([]int8, len(joined))
	for _, large := range [...]bool{true, false} {
		for first, size := range sizes {
			if size > 0 && size >= leastPart == large {
				least := slices.Index(loads, slices.Min(loads))
				s.owner[first], loads[least] = int8(least), loads[least]+size
			}
		}
	}
	for item := range s.owner {
		s.owner[item] = s.owner[joined.find(item)]
	}
	for i := range s.Flat.Devices {
		s.eachProbe(i, func(p netlist.Probe) {
			if !p.Current && s.rail[p.Index] != 0 && int(s.rail[p.Index]) != i+1 {
				s.owner[p.Index], s.owner[nodes+int(s.rail[p.Index])-1] = s.owner[nodes+i], s.owner[nodes+i]
			}
		})
	}
	return len(loads)
}

// members returns, by item, the number that it has in part k, or -1.
func (s *splitter) members(k int8) (number []int32, nodes, devices int32) {
	first := len(s.Flat.Nodes)
	belongs := make([]bool, len(s.owner))
	add := func(p netlist.Probe) {
		if belongs[s.item(p)] = true; !p.Current && s.rail[p.Index] != 0 {
			belongs[first+int(s.rail[p.Index])-1] = true
		}
	}
	belongs[0] = true
	for i := range s.Flat.Devices {
		if s.owner[first+i] == k {
			belongs[first+i] = true
			s.eachProbe(i, add)
		}
	}
	number = make([]int32, len(belongs))
	for item, member := range belongs {
		switch {
		case !member:
			number[item] = -1
		case item < first:
			number[item], nodes = nodes, nodes+1
		default:
			number[item], devices = devices, devices+1
		}
	}
	return number, nodes, devices
}

func (s *splitter) extract(k int8, saved []netlist.Probe) Part {
	number, nodes, devices := s.members(k)
	renumber := func(p netlist.Probe) netlist.Probe {
		return netlist.Probe{Current: p.Current, Index: int(number[s.item(p)])}
	}
	voltages := func(whole map[int]float64) map[int]float64 {
		own := map[int]float64{}
		for node, volts := range whole {
			if number[node] >= 0 {
				own[int(number[node])] = volts
			}
		}
		return own
	}
	part := Part{Flat: &netlist.Flat{
		Nodes: make([]string, 0, nodes), Devices: make([]netlist.Device, 0, devices),
		Initial: voltages(s.Flat.Initial), Guesses: voltages(s.Flat.Guesses),
	}}
	for node, name := range s.Flat.Nodes {
		if number[node] >= 0 {
			part.Nodes = append(part.Nodes, name)
		}
	}
	terminals := make([]int, 0, 3*devices)
	for i, at := range number[len(s.Flat.Nodes):] {
		if at < 0 {
			continue
		}
		d := s.Flat.Devices[i]
		for _, node := range d.Nodes {
			terminals = append(terminals, int(number[node]))
		}
		d.Nodes, d.Inputs = terminals[len(terminals)-len(d.Nodes):], slices.Clone(d.Inputs)
		for j, p := range d.Inputs {
			d.Inputs[j] = renumber(p)
		}
		d.Control = renumber(netlist.Probe{Current: true, Index: d.Control}).Index
		part.Devices = append(part.Devices, d)
	}
	for column, p := range saved {
		if s.owner[s.item(p)] == k {
			part.Saved, part.Columns = append(part.Saved, renumber(p)), append(part.Columns, int32(column))
		}
	}
	return part
}
