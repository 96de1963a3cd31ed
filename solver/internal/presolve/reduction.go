package presolve

import (
	"cmp"
	"math"
	"slices"

	"github.com/duplex/duplex/solver/problem"
)

// Reduction is a presolved problem, and the way back to the user's.
type Reduction struct {
	Source  *problem.Problem // the user's
	Problem *problem.Problem // what is left, with sparse rows that have one side each
	Counts  Counts

	// Variables and Rows give the source's index for each of Problem's.
	Variables, Rows []int
	// RowSizes and BoundSizes hold, for each row's bound and each variable's lower
	// and upper one, the sum of the magnitudes of the source's bounds that make it up.
	RowSizes   []float64
	BoundSizes [][2]float64

	fixed []float64 // the source's x, where it is known
	steps []step
}

// Identity returns the reduction that takes nothing out.
func Identity(p *problem.Problem) *Reduction {
	r := &Reduction{Source: p, Problem: p, fixed: make([]float64, p.Size())}
	for i := range p.Size() {
		lower, upper := p.Bounds(i)
		bounds := given(lower, upper, 0)
		r.Variables, r.BoundSizes = append(r.Variables, i), append(r.BoundSizes, [2]float64{bounds[low].size, bounds[high].size})
	}
	for k := range p.Constraints {
		r.Rows, r.RowSizes = append(r.Rows, k), append(r.RowSizes, math.Abs(p.Constraints[k].Bound)+p.Constraints[k].Range)
	}
	return r
}

// Restore returns the source's x for an x of the presolved problem.
func (r *Reduction) Restore(x []float64) []float64 {
	whole := slices.Clone(r.fixed)
	for at, i := range r.Variables {
		whole[i] = x[at]
	}
	return whole
}

// keepFixed marks the fixed variables that cannot leave: those whose variance
// counts, and one at least, since a problem needs a variable.
func (r *reducer) keepFixed() {
	keep := func(m *problem.Moments, staysRandom bool) {
		last := -1
		for j := range m.Mean {
			if v := &r.variables[m.Variable(j)]; m.Diagonal(j) > 0 {
				v.stays = v.stays || v.fixed && v.interval[low].value != 0
				staysRandom, last = staysRandom || !v.fixed || v.stays, m.Variable(j)
			}
		}
		// A random row holds exactly or not at all, so it must not pass for one that holds to rounding.
		if !staysRandom && last >= 0 {
			r.variables[last].stays = true
		}
	}
	keep(&r.Source.Objective.Moments, true)
	for k := range r.rows {
		if !r.rows[k].gone {
			keep(&r.rows[k].Moments, r.Source.Constraints[k].BoundVariance > 0)
		}
	}
	if !slices.ContainsFunc(r.variables, func(v variable) bool { return !v.fixed || v.stays }) {
		r.variables[0].stays = true
	}
}

// assemble builds the problem that is left.
func (r *reducer) assemble() {
	r.keepFixed()
	source := r.Source
	p := &problem.Problem{
		Name: source.Name, Sense: source.Sense, Confidence: source.Confidence, Ambiguity: source.Ambiguity,
		Constant: source.Constant, Sources: source.Sources,
	}
	r.Problem, r.fixed = p, make([]float64, source.Size())
	place := make([]int, source.Size())
	for i, v := range r.variables {
		if v.fixed && !v.stays {
			r.fixed[i] = cmp.Or(v.interval[low].value, 0) // never -0
			p.Constant += source.Objective.Mean[i] * r.fixed[i]
			r.Counts.Fixed++
			continue
		}
		place[i], r.Variables = len(r.Variables), append(r.Variables, i)
		p.Variables = append(p.Variables, source.VariableName(i))
		p.Lower, p.Upper = append(p.Lower, v.interval[low].value), append(p.Upper, v.interval[high].value)
		r.BoundSizes = append(r.BoundSizes, [2]float64{v.interval[low].size, v.interval[high].size})
	}
	p.Objective = problem.Objective{Moments: pick(&source.Objective.Moments, r.Variables), Gamma1: source.Objective.Gamma1}
	for k := range r.rows {
		if row := &r.rows[k]; !row.gone {
			entries, limits := r.live(k)
			c := source.Constraints[k]
			c.Name, c.Range, c.Moments = source.RowName(k), 0, pick(&row.Moments, entries)
			c.Columns = make([]int, len(entries))
			for at, j := range entries {
				c.Columns[at] = place[row.Columns[j]]
			}
			r.addSides(k, c, limits)
		}
	}
}

// addSides adds a row once for each of its limits, its own side first.
func (r *reducer) addSides(k int, c problem.Row, limits interval) {
	relations, ends := [2]problem.Relation{low: problem.AtLeast, high: problem.AtMost}, []int{high, low}
	if r.rows[k].equality {
		relations[high], ends = problem.Equal, ends[:1]
	} else if c.Relation == problem.AtLeast {
		slices.Reverse(ends)
	}
	for _, end := range ends {
		if c.Relation, c.Bound = relations[end], limits[end].value; !math.IsInf(c.Bound, 0) {
			r.Problem.Constraints = append(r.Problem.Constraints, c)
			r.Rows, r.RowSizes = append(r.Rows, k), append(r.RowSizes, limits[end].size)
		}
	}
}

// pick returns some entries of m, without Columns.
func pick(m *problem.Moments, entries []int) (picked problem.Moments) {
	of := func(values []float64) []float64 {
		some := make([]float64, len(entries))
		for at, j := range entries {
			some[at] = values[j]
		}
		return some
	}
	picked.Mean = of(m.Mean)
	if m.Variance != nil {
		picked.Variance = of(m.Variance)
	}
	if m.Covariance != nil {
		for _, j := range entries {
			picked.Covariance = append(picked.Covariance, of(m.Covariance[j]))
		}
	}
	return picked
}
