package flow

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

// dependence is the relative remainder below which an equality repeats earlier ones.
const dependence = 1e-10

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
	tangled, place := peel(equalities, len(unit))
	var basis [][]float64 // orthonormal
	for _, k := range tangled {
		v, row := make([]float64, len(place)+1), equalities[k]
		for j, i := range row.Columns {
			v[place[i]] = row.Mean[j] * unit[i]
		}
		v[len(place)] = s.sides[k].bound
		length := floats.Norm(v, 2)
		for _, b := range basis {
			if along := floats.Dot(v, b); along != 0 {
				floats.AddScaled(v, -along, b)
			}
		}
		if left := floats.Norm(v, 2); left <= dependence*length {
			s.sides[k].redundant = true
		} else {
			floats.Scale(1/left, v)
			basis = append(basis, v)
		}
	}
}

// peel sets aside, again and again, each row that has a variable to itself and
// so is independent of the rest. It returns the others in order, and a place for
// each variable that they have.
func peel(rows map[int]problem.Moments, variables int) (tangled []int, place map[int]int) {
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
	place = map[int]int{}
	for i, c := range count {
		if c > 0 {
			place[i] = len(place)
		}
	}
	for k := range rows {
		if !peeled[k] {
			tangled = append(tangled, k)
		}
	}
	slices.Sort(tangled)
	return tangled, place
}
