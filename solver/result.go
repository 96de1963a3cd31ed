package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// FormatVersion is the version of Result's JSON form.
const FormatVersion = 1

// Point is an x with its figures, in the problem's own units and sense.
type Point struct {
	Objective   float64   `json:"objective"`
	X           []float64 `json:"x"`
	Probability float64   `json:"probability"` // worst case
}

// Breaks reports whether a reading falls short of a confidence by more than a
// thousandth of the risk, which is what rounding in its last bit may do.
func (p Point) Breaks(confidence float64) bool { return p.Probability < confidence-1e-3*(1-confidence) }

func pointAt(p *problem.Problem, x []float64) Point {
	return Point{Objective: p.Value(x), X: x, Probability: p.Probability(x)}
}

// Result is a feasible answer, and how it was found.
type Result struct {
	Version   int      `json:"format_version"`
	Status    Status   `json:"status"`
	Backend   string   `json:"backend"`
	Problem   string   `json:"problem,omitempty"`
	Variables []string `json:"variables"`

	Point
	Z           []float64 `json:"z"`           // each random row's share of the risk at X
	Uncorrected Point     `json:"uncorrected"` // the winning reading, as read
	Network     int       `json:"network"`     // the one that made that reading, 1 or 2
	Origin      Origin    `json:"-"`           // of that reading

	Proof *Proof `json:"proof,omitempty"` // nil only in results saved without one

	// Duals is the objective's slope against each constraint's bound, as read from the network's multipliers.
	Duals    []float64     `json:"duals"`
	Presolve flow.Presolve `json:"presolve,omitzero"` // what never reached the networks

	Iterations  int     `json:"iterations"`   // rounds of the swarm
	CircuitTime float64 `json:"circuit_time"` // seconds the networks ran, side by side

	Rounds   []Round  `json:"rounds"`
	Trims    []Trim   `json:"trims,omitempty"` // the readings that led to the winning one
	Warnings []string `json:"warnings,omitempty"`
}

// Origin locates a reading among those of its network.
type Origin struct {
	Round   int // of the swarm, from 1
	Reading int // among the states that Settle and then Refine returned in that round, from 0
}

// Round records one iteration of the swarm. A nil objective means no feasible point.
type Round struct {
	Objectives [2]*float64 `json:"objectives"` // of each network's corrected equilibrium
	Best       *float64    `json:"best"`
	Diversity  float64     `json:"diversity"` // d of equation (27), with the box as unit cube
	Mutated    bool        `json:"mutated"`
}

// Trim records one reading of an equilibrium: the first as the network came to
// rest, the others after each trim or change of range.
type Trim struct {
	Objective   float64 `json:"objective"`
	Probability float64 `json:"probability"`
	Distance    float64 `json:"distance"` // largest difference from the answer's x, over its largest entry
}

// shares returns z at a feasible x: what each random row needs, and an equal
// part of what is left.
func shares(p *problem.Problem, x []float64) []float64 {
	z := []float64{}
	for k := range p.Constraints {
		if row := &p.Constraints[k]; row.Random() {
			z = append(z, math.Abs(math.Log(row.Probability(x))/math.Log(p.Confidence)))
		}
	}
	floats.AddConst(max(1-floats.Sum(z), 0)/float64(len(z)), z)
	return z
}

// distance returns the largest difference between a and b over b's largest entry.
func distance(a, b []float64) float64 {
	d := floats.Distance(a, b, math.Inf(1))
	if size := floats.Norm(b, math.Inf(1)); size > 0 {
		return d / size
	}
	return d
}
