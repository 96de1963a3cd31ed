package mna

import (
	"iter"
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

// A resistor from a stiff node, such as an amplifier's output, to a weak one acts
// almost only one way. Leaving its back-action out of Newton's matrix, though never
// out of the residual, changes no solution and saves most of the fill.
const (
	// The stiff node's conductance is at least this many times the resistor's, and
	// so many times the weak node's.
	leastLoadRatio, leastStiffness = 50, 5
	// A circuit with fewer unknowns has nothing to gain.
	leastDecoupled = 200
)

// Decoupled is the matrix without its back-actions.
type Decoupled struct {
	Pattern *sparse.Pattern
	Kept    []int32    // the place in the whole matrix of each entry
	Omitted vec.Sparse // the rest
}

// decouple returns nil if there is nothing to leave out.
func (s *System) decouple(varying iter.Seq[Coupling]) *Decoupled {
	if len(s.Unknowns) < leastDecoupled {
		return nil
	}
	varies := make([]bool, len(s.Conductance)) // as the circuit runs
	for c := range varying {
		for _, k := range c.Locate(s.Pattern) {
			varies[k] = true
		}
	}
	at := func(i, j int32) float64 {
		if k := s.Pattern.Index(int(i), int(j)); k >= 0 {
			return s.Conductance[k]
		}
		return 0
	}
	d, omitted := &Decoupled{Kept: make([]int32, 0, len(s.Positions))}, s.NewMatrix()
	entries := make([]sparse.Entry, 0, len(s.Positions))
	for k, p := range s.Positions {
		i, j, g := p.To, p.From, s.Conductance[k]
		if !varies[k] && s.Capacitance[k] == 0 && g < 0 && s.Unknowns[i].Quantity == Voltage && s.Unknowns[j].Quantity == Voltage {
			if stiff := at(i, i); stiff >= -leastLoadRatio*g && stiff >= leastStiffness*math.Abs(at(j, j)) && at(j, i) == g {
				omitted[k] = g
				continue
			}
		}
		entries, d.Kept = append(entries, sparse.Entry{Row: int(i), Col: int(j)}), append(d.Kept, int32(k))
	}
	if len(d.Kept) == len(s.Positions) {
		return nil
	}
	d.Pattern, d.Omitted = sparse.NewPattern(len(s.Unknowns), entries), vec.NewSparse(s.Positions, omitted)
	return d
}
