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
	// An amplifier's input may be as stiff, and what looks like a back-action is then its
	// feedback. So a node that some device reads must have this share of its conductance to a source.
	leastDrive = 0.5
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
	n := len(s.Unknowns)
	if n < leastDecoupled {
		return nil
	}
	varies := make([]bool, len(s.Conductance)) // as the circuit runs
	for c := range varying {
		for _, k := range c.Locate(s.Pattern) {
			varies[k] = true
		}
	}
	// By unknown: its own conductance, and the largest entry that acts on it one way.
	own, drive, isRead := s.NewVector(), s.NewVector(), make([]bool, n)
	isResistor, resistors := make([]bool, len(s.Positions)), 0
	for k, p := range s.Positions {
		i, j, g := p.To, p.From, s.Conductance[k]
		if i == j {
			own[i] = g
		} else if back := s.Pattern.Index(int(j), int(i)); back < 0 || s.Conductance[back] != g {
			drive[i], isRead[j] = max(drive[i], math.Abs(g)), true
		} else {
			isResistor[k] = g < 0 && !varies[k] && s.Capacitance[k] == 0 && s.Unknowns[i].Quantity == Voltage && s.Unknowns[j].Quantity == Voltage
			resistors++
		}
	}
	d := &Decoupled{Kept: make([]int32, 0, len(s.Positions))}
	entries := make([]sparse.Entry, 0, len(s.Positions)-n)
	omitted, siemens := make([]vec.Link, 0, resistors/2), make([]float64, 0, resistors/2)
	for k, p := range s.Positions {
		i, j, g := p.To, p.From, s.Conductance[k]
		if stiff := own[i]; isResistor[k] && stiff >= -leastLoadRatio*g && stiff >= leastStiffness*math.Abs(own[j]) &&
			(!isRead[i] || drive[i] >= leastDrive*own[i]) {
			omitted, siemens = append(omitted, p), append(siemens, g)
			continue
		}
		if d.Kept = append(d.Kept, int32(k)); i != j {
			entries = append(entries, sparse.Entry{Row: int(i), Col: int(j)})
		}
	}
	if len(omitted) == 0 {
		return nil
	}
	d.Pattern, d.Omitted = sparse.NewPattern(n, entries), vec.NewSparse(omitted, siemens)
	return d
}
