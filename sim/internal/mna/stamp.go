// Package mna lays out a circuit's equations by modified nodal analysis:
//
//	M·y' + G·y + n(t, y) = b(t),
//
// with M and G constant. A charge that is not linear in y is an unknown of its own.
// The package chooses the unknowns, checks the topology and gives every stamp its
// place in the matrix. It knows devices only by their [Role].
package mna

import "github.com/duplex/duplex/sim/sparse"

// A Pair is a difference of two unknowns, or a flow that leaves one equation and
// enters another. Index 0 is the ground: its unknown is always 0, and what flows
// into its equation is discarded.
type Pair struct{ Plus, Minus int32 }

// Of returns the difference in y.
func (p Pair) Of(y []float64) float64 { return y[p.Plus] - y[p.Minus] }

// Drain takes a flow out of the residual r.
func (p Pair) Drain(r []float64, flow float64) {
	r[p.Plus] -= flow
	r[p.Minus] += flow
}

// Reversed returns the opposite difference or flow.
func (p Pair) Reversed() Pair { return Pair{p.Minus, p.Plus} }

// A Coupling is a flow between two equations that depends on a difference of two
// unknowns. Every device is made of these.
type Coupling struct{ Rows, Cols Pair }

func (c Coupling) corners() [4][2]int32 {
	return [4][2]int32{
		{c.Rows.Plus, c.Cols.Plus}, {c.Rows.Minus, c.Cols.Minus},
		{c.Rows.Plus, c.Cols.Minus}, {c.Rows.Minus, c.Cols.Plus},
	}
}

// Locate finds the coupling's places in a matrix.
func (c Coupling) Locate(p *sparse.Pattern) (s Stamp) {
	for k, at := range c.corners() {
		if s[k] = int32(p.Len()); at[0] != 0 && at[1] != 0 {
			s[k] = int32(p.Index(int(at[0]), int(at[1])))
		}
	}
	return s
}

// A Stamp is the places in the matrix of a coupling's four corners: the two that
// take its slope and the two that take the opposite. Corners on the ground point
// to a spare place past the end.
type Stamp [4]int32

// Add adds a slope to the matrix.
func (s *Stamp) Add(matrix []float64, slope float64) {
	matrix[s[0]] += slope
	matrix[s[1]] += slope
	matrix[s[2]] -= slope
	matrix[s[3]] -= slope
}

// A Term is a coupling with a constant slope: an entry of G or of M.
type Term struct {
	Coupling
	Device int32
	Value  float64
}

// A Store is a term of M whose difference is a state: the voltage of a capacitor,
// the current of an inductor or the charge of a junction.
type Store struct {
	Term
	// With uic, the state starts at Initial instead of what .ic implies.
	Initial    float64
	HasInitial bool
}
