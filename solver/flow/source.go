package flow

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/presolve"
	"github.com/duplex/duplex/solver/problem"
)

// Conditioning says whether the equations run on a rescaled problem.
type Conditioning string

// The conditionings. The zero value means Auto.
const (
	Auto Conditioning = "auto"
	None Conditioning = "none" // the equations as the paper prints them
)

// Presolve counts the rows and variables that presolve took out.
type Presolve = presolve.Counts

// source is what all scalings of one problem share.
type source struct {
	reduction *presolve.Reduction
	plan      Plan   // without its units
	sides     []side // one for each of Rows
}

// side is one limit of a constraint, as sign·ζ'x ≤ sign·bound.
type side struct {
	constraint  int
	sign, bound float64
	number      int  // see Flow.Number
	redundant   bool // it says nothing new, so its multiplier would drift to a rail
}

// New returns the flow of a problem as it stands, with an x for each variable.
func New(p *problem.Problem, conditioning Conditioning) (*Flow, error) {
	return Plan{Conditioning: conditioning}.Flow(p)
}

// NewPresolved is New after a light presolve, which takes out empty, repeated,
// single-entry and forcing rows, and fixed variables. Results still come in the
// variables of p. Under None there is no presolve.
func NewPresolved(p *problem.Problem, conditioning Conditioning) (*Flow, error) {
	return Plan{Conditioning: conditioning, Presolve: true}.Flow(p)
}

// listSides gives a ranged row two sides, and as printed an equality too.
func (s *source) listSides(printed bool) {
	r := s.reduction
	extra, last := len(r.Source.Constraints), -1
	add := func(k int, sign, bound float64) {
		number := r.Rows[k]
		if number == last {
			number, extra = extra, extra+1
		}
		s.sides, last = append(s.sides, side{constraint: k, sign: sign, bound: bound, number: number}), r.Rows[k]
	}
	for k := range r.Problem.Constraints {
		c := &r.Problem.Constraints[k]
		if add(k, c.Sign(), c.Bound); c.Range > 0 || printed && c.Relation == problem.Equal {
			add(k, -c.Sign(), c.Bound-c.Sign()*c.Range)
		}
	}
}

// Source returns the user's problem. Without presolve it is Problem.
func (f *Flow) Source() *problem.Problem { return f.reduction.Source }

// Presolved returns what presolve took out of the source.
func (f *Flow) Presolved() Presolve { return f.reduction.Counts }

// Restore returns the source's x for an x of Problem.
func (f *Flow) Restore(x []float64) []float64 { return f.reduction.Restore(x) }

// Number returns a state's index in the user's terms, from 0: the source's
// variable for an x or a λ, its constraint for a β, and otherwise the place in
// its group. The second sides of constraints are numbered after all the first.
func (f *Flow) Number(index int) int {
	switch group, i := f.Locate(index); group {
	case X:
		return f.reduction.Variables[i]
	case Lambda:
		return f.reduction.Variables[f.Bounds[i].Variable]
	case Beta:
		return f.sides[i].number
	default:
		return i
	}
}

// Duals reads from the multipliers in y the slope of the source's objective
// against each of its constraints' bounds. x is the answer, in the source's variables.
func (f *Flow) Duals(y State, x []float64) []float64 {
	// The multiplier of what is clearly slack is only the reading's error. That is
	// judged in the problem's units, since y may have been found in other units than f's.
	const clearly = 1e-2
	read, units := f.Part(X, y), f.scaling.X
	prices, held := make([]float64, len(f.Problem.Constraints)), make([]bool, len(read))
	size := floats.Norm(floats.DivTo(make([]float64, len(read)), read, units), math.Inf(1))
	for k, side := range f.sides {
		c, beta, terms := &f.Problem.Constraints[side.constraint], y[f.Index(Beta, k)], 0.0
		for j, mean := range c.Mean {
			terms += math.Abs(mean) * units[c.Variable(j)] * size
		}
		slack := side.sign * (side.bound - c.MeanAt(read))
		if f.Rows[k].Equality || beta > 0 && (c.Random() || slack <= clearly*terms) {
			prices[side.constraint] -= side.sign * beta
		}
	}
	for i, v := range read {
		lower, upper := f.Problem.Bounds(i)
		answer := x[f.Number(i)]
		held[i] = answer == lower || answer == upper || min(v-lower, upper-v) <= 0
	}
	return f.reduction.Duals(x, prices, held)
}

// held reports whether bound j presses on its variable at the scaled state y.
func (f *Flow) held(j int, y []float64) bool {
	b := &f.Bounds[j]
	return b.project(y[f.Index(Lambda, j)], y[b.Variable]) != 0
}
