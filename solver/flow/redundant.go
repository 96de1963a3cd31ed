package flow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

const (
	// dependence is the relative remainder below which an equality repeats earlier ones.
	dependence = 1e-10
	// cancelled is the relative size of a term that only rounding has left.
	cancelled = 1e-14
	// A pivot is at least pivotShare of its equality's largest term.
	pivotShare = 0.5
)

// markRedundant finds the deterministic rows that say nothing new: 0 ≤ b, and
// equalities in the span of earlier ones. unit holds the variables' units.
func (s *source) markRedundant(unit []float64) {
	p := s.reduction.Problem
	equalities := map[int]problem.Moments{}
	for k := range s.sides {
		side := &s.sides[k]
		switch c := &p.Constraints[side.constraint]; {
		case c.Relation == problem.Equal:
			equalities[k] = c.Sparse()
		case !c.Random():
			side.redundant = side.sign*side.bound >= 0 && floats.Norm(c.Mean, 1) == 0
		}
	}
	tangled, count := peel(equalities, len(unit))
	e := echelon{unit: unit, count: count, pivots: map[int]int{}, work: make([]float64, len(unit))}
	for _, k := range tangled {
		s.sides[k].redundant = e.repeats(equalities[k], s.sides[k].bound)
	}
}

// echelon is a sparse Gaussian elimination of equalities, one after another.
type echelon struct {
	unit   []float64
	count  []int       // by variable: the equalities still to come that have it
	rows   []equality  // the independent ones, each without the pivots of those before
	pivots map[int]int // by variable: the row whose pivot it is

	work    []float64 // by variable: the equality at hand
	columns []int     // of its entries, perhaps repeated
	due     []int     // the rows that it has yet to be reduced by, descending
}

// equality is terms·x = bound. Its first term is its pivot, and is 1.
type equality struct {
	terms problem.Moments
	bound float64
}

// repeats reports whether an equality is a combination of the earlier ones, and otherwise joins them.
func (e *echelon) repeats(row problem.Moments, bound float64) bool {
	length := 0.0
	for j, i := range row.Columns {
		e.count[i]--
		e.add(i, row.Mean[j]*e.unit[i])
		length = math.Hypot(length, e.work[i])
	}
	tolerance := dependence * math.Hypot(length, bound)
	for len(e.due) > 0 {
		by := &e.rows[e.due[len(e.due)-1]]
		factor := e.work[by.terms.Columns[0]]
		for j, i := range by.terms.Columns {
			e.add(i, -factor*by.terms.Mean[j])
		}
		bound, e.due = bound-factor*by.bound, e.due[:len(e.due)-1]
	}
	left := e.take(cancelled * length)
	size := floats.Norm(left.Mean, 2)
	if math.Hypot(size, bound) <= tolerance {
		return true
	}
	if size > dependence*length { // otherwise it contradicts the others
		e.join(equality{left, bound})
	}
	return false
}

// add adds a term to the equality at hand.
func (e *echelon) add(i int, v float64) {
	if e.work[i] == 0 && v != 0 {
		e.columns = append(e.columns, i)
		if k, isPivot := e.pivots[i]; isPivot {
			if at, known := slices.BinarySearchFunc(e.due, k, func(a, b int) int { return b - a }); !known {
				e.due = slices.Insert(e.due, at, k)
			}
		}
	}
	e.work[i] += v
}

// take returns the terms at hand that are above some size, and clears them all.
func (e *echelon) take(least float64) (terms problem.Moments) {
	for _, i := range e.columns {
		if math.Abs(e.work[i]) > least {
			terms.Mean, terms.Columns = append(terms.Mean, e.work[i]), append(terms.Columns, i)
		}
		e.work[i] = 0
	}
	e.columns = e.columns[:0]
	return terms
}

// join gives an equality a pivot: of its large terms, the one that the fewest others have.
func (e *echelon) join(row equality) {
	values, columns := row.terms.Mean, row.terms.Columns
	best := largest(values)
	large := pivotShare * math.Abs(values[best])
	for j, i := range columns {
		if math.Abs(values[j]) >= large && e.count[i] < e.count[columns[best]] {
			best = j
		}
	}
	pivot := values[best]
	values[best], columns[0], columns[best] = values[0], columns[best], columns[0]
	floats.Scale(1/pivot, values)
	values[0], row.bound = 1, row.bound/pivot
	e.pivots[columns[0]], e.rows = len(e.rows), append(e.rows, row)
}

// peel sets aside, again and again, each row that has a variable to itself and
// so is independent of the rest. It returns the others in order, and how many of
// them have each variable.
func peel(rows map[int]problem.Moments, variables int) (tangled, count []int) {
	count, sum := make([]int, variables), make([]int, variables) // of each variable's rows, and of their indices
	for k, row := range rows {
		for _, i := range row.Columns {
			count[i], sum[i] = count[i]+1, sum[i]+k
		}
	}
	peeled, lone := map[int]bool{}, make([]int, variables)
	for i := range lone {
		lone[i] = i
	}
	for ; len(lone) > 0; lone = lone[1:] {
		if count[lone[0]] != 1 {
			continue
		}
		k := sum[lone[0]]
		peeled[k] = true
		for _, i := range rows[k].Columns {
			if count[i], sum[i] = count[i]-1, sum[i]-k; count[i] == 1 {
				lone = append(lone, i)
			}
		}
	}
	for k := range rows {
		if !peeled[k] {
			tangled = append(tangled, k)
		}
	}
	slices.Sort(tangled)
	return tangled, count
}
