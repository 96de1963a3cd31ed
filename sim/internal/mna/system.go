package mna

import (
	"iter"

	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

// Terms are the constant parts of the equations, as the devices give them.
type Terms struct {
	Static []Term  // of G
	Stores []Store // of M
	Mutual []Term  // of M, between states that have their own stores
}

// System is the pattern of the matrix and the constant parts of the equations. It
// is immutable. Values of a matrix travel in the pattern's order, with one spare
// place at the end.
type System struct {
	*Numbering
	Pattern   *sparse.Pattern
	Positions []vec.Link // the row and column of each entry
	Stores    []Store
	Mutual    []Term

	Conductance, Capacitance []float64  // G, with 1 for the ground's equation, and M
	Static, Mass             vec.Sparse // the same, to multiply by
	Decoupled                *Decoupled
}

// NewSystem lays out the matrix. varying yields the couplings of n.
func NewSystem(l *Layout, terms Terms, varying iter.Seq[Coupling]) *System {
	s := &System{Numbering: l.Numbering, Stores: terms.Stores, Mutual: terms.Mutual}
	reactive := func(yield func(Term)) {
		for _, t := range terms.Stores {
			yield(t.Term)
		}
		for _, t := range terms.Mutual {
			yield(t)
		}
	}
	entries := make([]sparse.Entry, 0, 2*len(l.Flat.Devices))
	note := func(c Coupling) {
		for _, at := range c.corners() {
			if at[0] != 0 && at[1] != 0 && at[0] != at[1] {
				entries = append(entries, sparse.Entry{Row: int(at[0]), Col: int(at[1])})
			}
		}
	}
	for _, t := range terms.Static {
		note(t.Coupling)
	}
	reactive(func(t Term) { note(t.Coupling) })
	for c := range varying {
		note(c)
	}
	s.Pattern = sparse.NewPattern(len(l.Unknowns), entries)
	s.Positions = make([]vec.Link, 0, s.Pattern.Len())
	for at := range s.Pattern.Entries() {
		s.Positions = append(s.Positions, vec.Link{To: int32(at.Row), From: int32(at.Col)})
	}

	s.Conductance, s.Capacitance = s.NewMatrix(), s.NewMatrix()
	for _, t := range terms.Static {
		at := t.Locate(s.Pattern)
		at.Add(s.Conductance, t.Value)
	}
	reactive(func(t Term) {
		at := t.Locate(s.Pattern)
		at.Add(s.Capacitance, t.Value)
	})
	s.Static, s.Mass = vec.NewSparse(s.Positions, s.Conductance), vec.NewSparse(s.Positions, s.Capacitance)
	s.Conductance[0] = 1
	s.Decoupled = s.decouple(varying)
	return s
}

// NewMatrix returns a matrix of zeros.
func (s *System) NewMatrix() []float64 { return make([]float64, s.Pattern.Len()+1) }
