package flow

import "errors"

// State is a network's state in the problem's own units.
type State []float64

// Group is one of the five vectors of a state.
type Group int

// The groups, in the order of a state.
const (
	X      Group = iota // the variables
	Z                   // each random row's share of the risk
	Beta                // multipliers of the rows g
	Lambda              // multipliers of the variables' bounds; a free variable has none
	Gamma               // multipliers of h: Σz ≤ 1, Σz ≥ 1, then each z ≥ 0
	groups
)

// String returns "x", "z", "beta", "lambda" or "gamma".
func (g Group) String() string {
	return [...]string{"x", "z", "beta", "lambda", "gamma"}[g]
}

// Symbol returns the group's letter in the equations.
func (g Group) Symbol() string { return [...]string{"x", "z", "β", "λ", "γ"}[g] }

// Groups lists the groups in the order of a state.
func Groups() []Group { return []Group{X, Z, Beta, Lambda, Gamma} }

// Layout locates the groups in a state.
type Layout struct{ start [groups + 1]int }

func newLayout(variables, random, rows, bounded int) Layout {
	sizes := [groups]int{variables, random, rows, bounded, 0}
	if random > 0 {
		sizes[Gamma] = random + 2
	}
	var l Layout
	for g, size := range sizes {
		l.start[g+1] = l.start[g] + size
	}
	return l
}

// Len returns the length of a state.
func (l Layout) Len() int { return l.start[groups] }

// Size returns the length of one group.
func (l Layout) Size(g Group) int { return l.start[g+1] - l.start[g] }

// Index returns the place in a state of a group's entry i.
func (l Layout) Index(g Group, i int) int { return l.start[g] + i }

// Locate is the inverse of Index.
func (l Layout) Locate(index int) (Group, int) {
	g := X
	for index >= l.start[g+1] {
		g++
	}
	return g, index - l.start[g]
}

// Part returns one group of y, sharing its memory.
func (l Layout) Part(g Group, y []float64) []float64 { return y[l.start[g]:l.start[g+1]] }

// The ways in which a network fails to reach an equilibrium. Errors wrap them.
var (
	ErrInfeasible = errors.New("the problem appears to be infeasible")
	ErrUnbounded  = errors.New("the problem appears to be unbounded")
	ErrNoRest     = errors.New("the network is not settling")
	ErrOverload   = errors.New("the circuit overloads")
)
