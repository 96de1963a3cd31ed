// Package presolve takes out of a problem what needs no hardware: empty,
// repeated, single-entry and forcing rows, and fixed variables. It never looks
// at the objective, so it does none of the optimising.
package presolve

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/duplex/duplex/solver/problem"
)

// maxPasses bounds a chain of reductions, each of which makes the next possible.
const maxPasses = 50

// Counts says what was taken out.
type Counts struct {
	Empty    int `json:"empty_rows"`
	Repeated int `json:"repeated_rows"`
	Single   int `json:"single_entry_rows"`
	Forcing  int `json:"forcing_rows"`
	Fixed    int `json:"fixed_variables"`
}

// String lists the counts that are not 0, as in "2 empty rows, 1 fixed variable".
func (c Counts) String() string {
	var parts []string
	for i, count := range []int{c.Empty, c.Repeated, c.Single, c.Forcing, c.Fixed} {
		name := [...]string{"empty row", "repeated row", "single-entry row", "forcing row", "fixed variable"}[i]
		if count > 1 {
			name += "s"
		}
		if count > 0 {
			parts = append(parts, strconv.Itoa(count)+" "+name)
		}
	}
	return strings.Join(parts, ", ")
}

// variable and row are the parts of a problem while it is being reduced.
type variable struct {
	interval
	fixed bool
	stays bool // it is fixed, and remains in the problem
}

type row struct {
	problem.Moments // sparse
	interval
	random, equality, gone bool
}

type reducer struct {
	*Reduction
	family    bool // reductions must hold for other bounds of the same signs
	variables []variable
	rows      []row
}

// Reduce presolves a valid problem. For a family, it makes only reductions that
// hold for all problems whose bounds have the same signs as those of p.
func Reduce(p *problem.Problem, family bool) *Reduction {
	r := reducer{Reduction: &Reduction{Source: p}, family: family}
	for i := range p.Size() {
		lower, upper := p.Bounds(i)
		r.variables = append(r.variables, variable{interval: given(lower, upper, 0), fixed: lower == upper})
	}
	for k := range p.Constraints {
		c := &p.Constraints[k]
		from, to := c.Limits()
		limits := given(from, to, math.Abs(c.Bound)+c.Range)
		r.rows = append(r.rows, row{Moments: c.Sparse(), interval: limits, random: c.Random(), equality: c.Relation == problem.Equal})
	}
	for pass, changed := 0, true; changed && pass < maxPasses; pass++ {
		changed = false
		for k := range r.rows {
			if !r.rows[k].gone && r.reduceRow(k) {
				r.rows[k].gone, changed = true, true
			}
		}
		changed = r.mergeRepeats() || changed
	}
	r.assemble()
	return r.Reduction
}

// live returns a row's entries whose variables are not fixed, and its limits on those alone.
func (r *reducer) live(k int) (entries []int, limits interval) {
	row := &r.rows[k]
	limits = row.interval
	for j, i := range row.Columns {
		if v := &r.variables[i]; !v.fixed || v.stays {
			entries = append(entries, j)
		} else {
			limits = limits.less(row.Mean[j]*v.interval[low].value, math.Abs(row.Mean[j])*v.interval[low].size)
		}
	}
	return entries, limits
}

// coincide reports whether two limits are equal, and stay so throughout the family.
func (r *reducer) coincide(a, b limit) bool { return same(a, b) && (!r.family || a.size+b.size == 0) }

// reduceRow reports whether it could take row k out.
func (r *reducer) reduceRow(k int) bool {
	row := &r.rows[k]
	entries, limits := r.live(k)
	switch {
	case row.random:
	case len(entries) == 0:
		_, holds := limits.meet(given(0, 0, 0))
		if holds {
			r.Counts.Empty++
		}
		return holds
	case len(entries) == 1:
		return r.bound(k, entries[0], limits)
	}
	return r.force(k, entries, limits, high) || r.force(k, entries, limits, low)
}

// bound turns a row with the one entry j into bounds on that variable.
func (r *reducer) bound(k, j int, limits interval) bool {
	row := &r.rows[k]
	v := &r.variables[row.Columns[j]]
	bounds, possible := v.meet(limits.over(row.Mean[j]))
	if !possible {
		return false
	}
	r.steps = append(r.steps, step{row: k, variables: []int{row.Columns[j]}, factor: row.Mean[j], narrows: narrows(v.interval, bounds, row.equality)})
	v.interval, v.fixed = bounds, row.equality || r.coincide(bounds[low], bounds[high])
	r.Counts.Single++
	return true
}

// force fixes a row's variables if it can meet one of its limits only with
// each of them at a bound. A random row must then have no variance left.
func (r *reducer) force(k int, entries []int, limits interval, end int) bool {
	row := &r.rows[k]
	towards := func(j int) int { // the end of its bounds at which an entry helps most
		if (row.Mean[j] > 0) == (end == high) {
			return low
		}
		return high
	}
	var best limit
	for _, j := range entries {
		at := r.variables[row.Columns[j]].interval[towards(j)]
		best.value, best.size = best.value+row.Mean[j]*at.value, best.size+math.Abs(row.Mean[j])*at.size
		if row.Mean[j] == 0 || row.Diagonal(j) > 0 && at.value != 0 {
			return false
		}
	}
	if !r.coincide(best, limits[end]) || row.random && !r.certain(k, limits[end].size+best.size) {
		return false
	}
	s := step{row: k, forcing: true, end: end}
	for _, j := range entries {
		v := &r.variables[row.Columns[j]]
		v.interval[low], v.interval[high], v.fixed = v.interval[towards(j)], v.interval[towards(j)], true
		s.variables = append(s.variables, row.Columns[j])
	}
	r.steps = append(r.steps, s)
	r.Counts.Forcing++
	return true
}

// certain reports whether a random row, once forced, holds for sure: all its
// terms are zero, so that rounding cannot break it, and its bound is known.
func (r *reducer) certain(k int, size float64) bool {
	row := &r.rows[k]
	for j, i := range row.Columns {
		if v := &r.variables[i]; v.fixed && row.Diagonal(j) > 0 && v.interval[low].value != 0 {
			return false
		}
	}
	return size == 0 && r.Source.Constraints[k].BoundVariance == 0
}

// mergeRepeats joins each deterministic row to the first that is a multiple of it.
func (r *reducer) mergeRepeats() (merged bool) {
	type shape struct {
		row     int
		columns []int
		ratios  []float64 // to the first coefficient
		first   float64
	}
	seen := map[uint64][]shape{}
	for k := range r.rows {
		row := &r.rows[k]
		entries, _ := r.live(k)
		if row.gone || row.random || len(entries) < 2 {
			continue
		}
		s, key := shape{row: k, first: row.Mean[entries[0]]}, uint64(0)
		for _, j := range entries {
			ratio := row.Mean[j] / s.first
			s.columns, s.ratios = append(s.columns, row.Columns[j]), append(s.ratios, ratio)
			key = (key^uint64(row.Columns[j])<<32^uint64(math.Float32bits(float32(ratio))))*0x9e3779b97f4a7c15 + 1
		}
		row.gone = slices.ContainsFunc(seen[key], func(earlier shape) bool {
			return slices.Equal(s.columns, earlier.columns) &&
				slices.EqualFunc(s.ratios, earlier.ratios, func(a, b float64) bool { return math.Abs(a-b) <= 1e-15*math.Abs(a) }) &&
				r.merge(earlier.row, k, s.first/earlier.first)
		})
		if merged = merged || row.gone; !row.gone {
			seen[key] = append(seen[key], s)
		}
	}
	return merged
}

// merge narrows row into by row k, whose live entries are factor times its own.
func (r *reducer) merge(into, k int, factor float64) bool {
	target := &r.rows[into]
	_, own := r.live(into)
	_, other := r.live(k)
	both, possible := own.meet(other.over(factor))
	if !possible {
		return false
	}
	// The row keeps its limits on all its entries, the fixed ones too.
	fixedPart := 0.0
	for j, i := range target.Columns {
		if v := &r.variables[i]; v.fixed {
			fixedPart += target.Mean[j] * v.interval[low].value
		}
	}
	target.interval = both.less(-fixedPart, 0)
	r.steps = append(r.steps, step{row: k, repeats: true, into: into, factor: factor, narrows: narrows(own, both, r.rows[k].equality && !target.equality)})
	target.equality = target.equality || r.rows[k].equality || r.coincide(both[low], both[high])
	r.Counts.Repeated++
	return true
}
