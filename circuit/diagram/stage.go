package diagram

import (
	"cmp"
	"slices"

	"github.com/duplex/duplex/circuit"
)

// A stage is one op-amp with what is round it, a lone multiplier, or a clamp. It is laid
// out as a ladder: its own nets are vertical rails in fixed columns, and each
// part lies on a row in a slot between two columns. Slot k is right of column k.
type stage struct {
	heading []string
	parts   []*part
	rails   map[string]int // by net: its column
}

// The columns.
const (
	terminalColumn = iota // nets from elsewhere
	teeColumn             // the middle of a T-network
	switchedColumn        // an integrator's inputs and reset path, ahead of their switches
	sumColumn
	ampColumn // an op-amp's output behind diodes, or a multiplier's in its feedback
	outColumn
	columns
)

// part is a circuit's part in its place. Rows count upwards from the op-amp's.
type part struct {
	*circuit.Part
	value     string
	slot, row int
	// The nets at a two-ended part's ends. The left one may be a terminal, which
	// a DAC may drive.
	left, right string
	terminal    bool
	dac         *part
}

func (s *stage) find(kind circuit.PartKind) []*part {
	return slices.DeleteFunc(slices.Clone(s.parts), func(p *part) bool { return p.Kind != kind })
}

func (p *part) feeds() bool {
	return p.Role == circuit.Input || p.Role == circuit.Trim || p.Role == circuit.Data
}

// findRails gives the stage's own nets their columns.
func (s *stage) findRails(amp *part) {
	sum, out := amp.Pins[1], amp.Pins[2]
	s.rails = map[string]int{sum: sumColumn}
	s.rails[out] = outColumn // a buffer has no other
	for _, p := range s.parts {
		switch {
		case p.Kind == circuit.Switch:
			s.rails[p.Pins[0]] = switchedColumn
		case p.Kind == circuit.Multiplier:
			s.rails[p.Pins[3]] = ampColumn
		case p.Kind == circuit.Resistor && p.feeds() && p.Pins[1] == circuit.Ground:
			s.rails[p.Pins[0]] = teeColumn
		case p.Kind == circuit.Diode:
			for _, net := range p.Pins {
				s.rails[net] = cmp.Or(s.rails[net], outColumn)
			}
			s.rails[out] = ampColumn
		}
	}
}

// orient finds a two-ended part's ends and its slot.
func (s *stage) orient(p *part, dacs []*part) {
	p.left, p.right = p.Pins[0], p.Pins[1]
	// An input is a terminal even if it is the stage's own output.
	if p.terminal = p.feeds() && s.rails[p.left] != teeColumn; !p.terminal {
		if s.rails[p.left] > s.rails[p.right] {
			p.left, p.right = p.right, p.left
		}
		p.terminal = s.rails[p.left] == terminalColumn
	}
	switch {
	case !p.terminal:
		p.slot = s.rails[p.left]
	case s.rails[p.right] == outColumn:
		p.slot = ampColumn // a load
	}
	if s.rails[p.left] == switchedColumn && s.rails[p.right] == outColumn {
		p.slot = sumColumn
	}
	if i := slices.IndexFunc(dacs, func(d *part) bool { return d.Pins[0] == p.left }); i >= 0 {
		p.dac = dacs[i]
	}
}

// place puts inputs from the op-amp's row downwards, and feedback above it,
// shortest first. A rectifier's second output goes below.
func (s *stage) place() {
	amps := s.find(circuit.OpAmp)
	if first := s.parts[0]; len(amps) == 0 {
		s.rails = map[string]int{first.Pins[len(first.Pins)-1]: outColumn}
		for i := 0; i < len(s.parts) && first.Kind != circuit.Multiplier; i++ {
			s.orient(s.parts[i], nil)
			s.parts[i].row = -i
		}
		return
	}
	amps[0].slot = sumColumn
	s.findRails(amps[0])
	var feedback []*part
	var out, second, hold string
	dacs, inputs, below := s.find(circuit.DAC), 0, 0
	for _, p := range s.parts {
		if p.Kind == circuit.OpAmp || p.Kind == circuit.DAC || p.Kind == circuit.Multiplier {
			continue
		}
		s.orient(p, dacs)
		if s.rails[p.right] == outColumn && p.right != cmp.Or(out, p.right) {
			second = p.right
		} else if s.rails[p.right] == outColumn {
			out = p.right
		}
		switch {
		case p.Role == circuit.Reset && p.dac != nil:
			hold, p.row = p.right, 2
		case p.left == hold && p.Kind == circuit.Switch:
			p.row = 2
		case p.left == hold:
			p.row = 3
		case p.slot == terminalColumn:
			p.row, inputs = -inputs, inputs+1
		case p.slot == teeColumn:
			p.row = 2 - inputs // beside the first arm, above the leg
		case p.slot == switchedColumn, p.Kind == circuit.Diode && p.right == out:
		case p.slot == ampColumn:
			below++
			p.row = -below
		case p.right == second:
			p.row = -2
		default:
			feedback = append(feedback, p)
		}
	}
	reach := func(p *part) int {
		if p.right == amps[0].Pins[2] {
			return 0
		}
		return s.rails[p.right]
	}
	slices.SortStableFunc(feedback, func(a, b *part) int { return reach(a) - reach(b) })
	for i, p := range feedback {
		p.row = i + 1
	}
	for _, m := range s.find(circuit.Multiplier) {
		m.slot, m.row = ampColumn, len(feedback)
	}
}
