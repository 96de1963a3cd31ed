package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/problem"
)

const (
	mostRows = 400 // of a table
	// leadingGroups have their main signals opened before the other groups get a page at all.
	leadingGroups = 16
)

// weigh returns how much of the objective each variable brings, and how much each constraint's bound costs.
func weigh(p *problem.Problem, r *solver.Result) (variables, constraints []float64) {
	const tie = 1e-9 // lets size decide among those that bring or cost nothing
	variables, constraints = make([]float64, len(r.X)), make([]float64, len(p.Constraints))
	for i, x := range r.X {
		variables[i] = tie * math.Abs(x)
	}
	for j, mean := range p.Objective.Mean {
		i := p.Objective.Variable(j)
		variables[i] += math.Abs(mean * r.X[i])
	}
	for k := range constraints {
		constraints[k] = math.Abs(r.Duals[k]) * (math.Abs(p.Constraints[k].Bound) + tie)
	}
	return variables, constraints
}

// heaviestFirst returns the indices of some weights, in falling order of those.
func heaviestFirst(weights []float64) []int {
	order := make([]int, len(weights))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	return order
}

// newTable has a row for each weight, in their own order, or for the heaviest if they are many.
func newTable(label string, weights []float64, rowOf func(int) row, heads ...string) table {
	kept := heaviestFirst(weights)[:min(len(weights), mostRows)]
	t := table{Label: label, Heads: heads, LeftOut: len(weights) - len(kept)}
	slices.Sort(kept)
	for _, i := range kept {
		t.Rows = append(t.Rows, rowOf(i))
	}
	return t
}

// ranked returns the first variable's group, then the heaviest constraints' and
// variables' by turns, and then the rest.
func (w *walk) ranked() (groups []*group) {
	listed := map[*group]bool{nil: true}
	add := func(g *group) {
		if !listed[g] {
			groups, listed[g] = append(groups, g), true
		}
	}
	add(w.groups[0])
	constraints, variables := heaviestFirst(w.constraintWeights), heaviestFirst(w.variableWeights)
	for turn := range max(len(constraints), len(variables)) {
		if turn < len(constraints) {
			add(w.ofConstraint[constraints[turn]])
		}
		if turn < len(variables) {
			add(w.ofVariable[variables[turn]])
		}
	}
	for _, g := range w.groups {
		add(g)
	}
	return groups
}

// subject is what a pair of pages, one for each network, is about.
type subject struct {
	group  *group
	signal circuit.Signal // or wholeGroup
}

const wholeGroup circuit.Signal = -1

// subjects lists every group and signal, the most important first. A group's
// main signals are its x or β, and a row's value g.
func (w *walk) subjects() (list []subject) {
	var groups, mains, others []subject
	for rank, g := range w.ranked() {
		if g.list == otherList {
			others = append(others, subject{g, wholeGroup})
		} else {
			groups = append(groups, subject{g, wholeGroup})
		}
		for _, s := range g.Signals {
			if family := w.graph.Blocks[s].Family.Name; family == "x" || family == "beta" || family == "g" {
				mains = append(mains, subject{g, s})
			} else {
				others = append(others, subject{g, s})
			}
		}
		if rank < leadingGroups {
			list, groups, mains = slices.Concat(list, groups, mains), nil, nil
		}
	}
	return slices.Concat(list, groups, mains, others)
}
