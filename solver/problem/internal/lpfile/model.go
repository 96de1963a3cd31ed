// Package lpfile reads and writes continuous linear programs as MPS, fixed or
// free, and as CPLEX LP. What a linear program cannot hold, such as an integer
// variable, is refused by name. Where solvers read a file in different ways,
// there is a warning. Errors and warnings start with file:line.
package lpfile

// Limits on a model.
const (
	MaxColumns   = 1_000_000
	MaxRows      = 1_000_000
	MaxEntries   = 8_000_000 // coefficients, with one in the objective for every column
	MaxNameBytes = 10_000
	MaxMagnitude = 1e100 // leaves room for the squares and sums that a solver forms
)

// infinite is the size from which a bound, a right-hand side or a range stands
// for infinity, as in CPLEX and HiGHS.
const infinite = 1e20

// Model is a linear program.
type Model struct {
	Name     string
	Maximize bool
	Constant float64 // added to the objective
	Columns  []Column
	Rows     []Row
}

// Column is a variable. Its bounds may be infinite.
type Column struct {
	Name               string
	Cost, Lower, Upper float64
}

// Relation compares a row with its right-hand side.
type Relation byte

// The relations, by their letters in MPS.
const (
	AtMost  Relation = 'L'
	AtLeast Relation = 'G'
	Equal   Relation = 'E'
)

// Row is a constraint.
type Row struct {
	Name     string
	Terms    []Term // by ascending column, and none of them zero
	Relation Relation
	RHS      float64
	Range    float64 // if above 0, an inequality's other side lies this far from RHS
}

// Term is a coefficient with the index of its column.
type Term struct {
	Column int
	Value  float64
}
