// Package correct moves a network's reading onto the feasible set. It puts x
// exactly on the constraints that the reading shows to be active, then follows
// one line to where the worst-case probability equals the confidence. What is
// left of the gap is of second order in the reading's error.
package correct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

const (
	// headroom keeps the probability above the confidence in anyone's arithmetic.
	headroom = 2e-14
	// longestLine bounds the search, in units of the way from the anchor to the reading.
	longestLine = 1e3
	// maxCuts bounds the linearisations made in looking for an anchor.
	maxCuts = 40
)

// corrector works in the flow's scaled x, where distances mean something.
type corrector struct {
	problem *problem.Problem
	unit    []float64
	set     polyhedron
}

// Correct returns a feasible x near the reading, or nil if it finds none.
func Correct(f *flow.Flow, reading flow.State) []float64 {
	y := f.Scale(reading)
	c := corrector{problem: f.Problem}
	for i := range f.Size(flow.X) {
		c.unit = append(c.unit, f.Unit(i))
	}
	for _, pinned := range []bool{true, false} {
		c.set = deterministic(f, y, pinned)
		if x := c.correct(f.Part(flow.X, y)); x != nil && f.Problem.Feasible(x) {
			return x
		}
	}
	return nil
}

// deterministic returns x ≥ 0 and the deterministic rows. If pinned, those
// whose projection is on at y become equalities.
func deterministic(f *flow.Flow, y []float64, pinned bool) polyhedron {
	x := f.Part(flow.X, y)
	set := polyhedron{zero: make([]bool, len(x))}
	for i, lambda := range f.Part(flow.Lambda, y) {
		set.zero[i] = pinned && lambda > max(x[i], 0)
	}
	for k, beta := range f.Part(flow.Beta, y) {
		if row := &f.Rows[k]; row.Share < 0 {
			active := beta > max(row.Bound-floats.Dot(row.Mean, x), 0)
			set.rows = append(set.rows, halfspace{row.Mean, row.Bound, row.Equality || pinned && active})
		}
	}
	return set
}

func (c *corrector) correct(reading []float64) []float64 {
	x := c.set.project(reading)
	if x == nil {
		return nil
	}
	anchor := make([]float64, len(x))
	if !c.set.contains(anchor) || !c.holds(anchor) {
		anchor = c.anchor(x, 1e-3)
	}
	if anchor == nil {
		anchor = c.anchor(x, 1e-7)
	}
	if anchor == nil {
		return c.unscale(x)
	}
	edge := c.unscale(c.edge(anchor, x))
	sign := c.problem.Sense.Sign()
	if near := c.unscale(x); c.holds(x) && sign*c.problem.Value(near) <= sign*c.problem.Value(edge) {
		return near
	}
	return edge
}

// edge returns the last point that is feasible on the ray from anchor through x.
func (c *corrector) edge(anchor, x []float64) []float64 {
	direction := floats.SubTo(make([]float64, len(x)), x, anchor)
	at := func(t float64) []float64 { return floats.AddScaledTo(make([]float64, len(x)), anchor, t, direction) }
	in, out := 0.0, 1.0
	if c.holds(x) {
		in, out = 1, max(c.set.reach(anchor, direction, longestLine), 1)
	}
	for range 80 {
		if middle := (in + out) / 2; c.holds(at(middle)) {
			in = middle
		} else {
			out = middle
		}
	}
	return at(in)
}

// anchor returns a point of the set near x that needs less of the risk than x
// does, and less than all of it, by about the share margin; or nil.
func (c *corrector) anchor(x []float64, margin float64) []float64 {
	set := polyhedron{zero: c.set.zero, rows: slices.Clone(c.set.rows)}
	target := min(c.need(x), 1) - margin
	at := x
	for range maxCuts {
		set.rows = append(set.rows, c.cuts(at, target)...)
		if at = set.project(x); at == nil {
			return nil
		}
		if c.need(at) <= target+margin/2 {
			return at
		}
	}
	return nil
}

// need returns the share of the risk that x takes: Σz with each z just large enough.
func (c *corrector) need(x []float64) float64 {
	return math.Log(c.problem.Probability(c.unscale(x))) / math.Log(c.problem.Confidence)
}

// cuts linearises need ≤ target at x. Where rows fail even with all of the
// risk, it linearises those rows instead.
func (c *corrector) cuts(scaled []float64, target float64) []halfspace {
	x := c.unscale(scaled)
	cut := func(gradient []float64, excess float64) halfspace {
		floats.Mul(gradient, c.unit)
		return halfspace{normal: gradient, bound: floats.Dot(gradient, scaled) - excess}
	}
	a := -math.Log(c.problem.Confidence)
	var alone []halfspace
	joint := make([]float64, len(x))
	for k := range c.problem.Constraints {
		row := &c.problem.Constraints[k]
		if !row.Random() {
			continue
		}
		// s and t are those of problem.Row.Probability.
		s, ds := math.Sqrt(row.VarianceAt(x)+row.BoundVariance), make([]float64, len(x))
		if s > 0 {
			row.CovarianceTimes(ds, x)
			floats.Scale(1/s, ds)
		}
		t, dt := row.Slack(x)-math.Sqrt(row.Gamma1)*s, floats.ScaleTo(make([]float64, len(x)), -row.Sign(), row.Mean)
		floats.AddScaled(dt, -math.Sqrt(row.Gamma1), ds)
		gamma2 := row.CovarianceScale()
		if factor := math.Sqrt(gamma2 / math.Expm1(2*a)); factor*s > t {
			factor = math.Sqrt(gamma2 / math.Expm1(a))
			floats.Scale(factor, ds)
			floats.Sub(ds, dt)
			alone = append(alone, cut(ds, factor*s-t))
		} else if s > 0 {
			weight := 2 * gamma2 * s / (t*t + gamma2*s*s) / a
			floats.AddScaled(joint, weight, ds)
			floats.AddScaled(joint, -weight*s/t, dt)
		}
	}
	if alone != nil {
		return alone
	}
	return []halfspace{cut(joint, c.need(scaled)-target)}
}

// holds reports whether the chance constraint holds at a scaled x.
func (c *corrector) holds(x []float64) bool {
	p := c.problem.Probability(c.unscale(x))
	return p == 1 || p >= c.problem.Confidence+headroom
}

func (c *corrector) unscale(scaled []float64) []float64 {
	x := make([]float64, len(scaled))
	for i, v := range scaled {
		x[i] = max(v, 0) * c.unit[i]
	}
	return x
}
