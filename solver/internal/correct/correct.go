// Package correct moves a network's reading onto the feasible set. It puts x
// exactly on the constraints that the reading shows to be active, then follows
// one line to where the worst-case probability equals the confidence. What is
// left of the gap is of second order in the reading's error.
package correct

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/flow"
)

// doubts are the sizes, in scaled units, below which a multiplier may be only
// the reading's error. Each gives its own view of which constraints are active:
// a face within that of the doubt before.
var doubts = [...]float64{math.MaxFloat64, 1e-2, 1e-3, 3e-4, 1e-4, 1e-5, 0}

// corrector works in the flow's scaled x, where distances mean something.
type corrector struct {
	flow *flow.Flow
	unit []float64
	set  polyhedron
}

// Correct returns a feasible x of the flow's source near the reading, or nil if it finds none.
func Correct(f *flow.Flow, reading flow.State) (best []float64) {
	c, y, p := corrector{flow: f}, f.Scale(reading), f.Source()
	for i := range f.Size(flow.X) {
		c.unit = append(c.unit, f.Unit(i))
	}
	lastPins := -1
	for _, doubt := range doubts {
		face, pins := c.face(y, doubt)
		if pins == lastPins {
			continue
		}
		lastPins = pins
		empty := true
		for _, c.set = range c.withApexes(face, y) {
			x := c.correct(f.Part(flow.X, y))
			if empty = empty && x == nil; x != nil && p.Feasible(x) && (best == nil || c.cost(x) <= c.cost(best)) {
				best = x
			}
		}
		if empty && best != nil {
			break // so are the faces within it, and that is what takes longest to find
		}
	}
	return best
}

func (c *corrector) cost(x []float64) float64 {
	return c.flow.Problem.Sense.Sign() * c.flow.Source().Value(x)
}

// face returns the bounds and the deterministic rows. Those whose multiplier at
// y is above both the doubt and their slack are pinned, as equalities.
func (c *corrector) face(y []float64, doubt float64) (set polyhedron, pins int) {
	f := c.flow
	x := f.Part(flow.X, y)
	pin := func(limits interval, value, multiplier float64) interval { // which is positive at the lower limit
		switch {
		case multiplier > max(value-limits.low, doubt):
			limits.high, pins = limits.low, pins+1
		case -multiplier > max(limits.high-value, doubt):
			limits.low, pins = limits.high, pins+1
		}
		return limits
	}
	for i, unit := range c.unit {
		lower, upper := f.Problem.Bounds(i)
		set.box = append(set.box, interval{lower / unit, upper / unit})
	}
	for j, lambda := range f.Part(flow.Lambda, y) {
		i := f.Bounds[j].Variable
		set.box[i] = pin(set.box[i], x[i], lambda)
	}
	for k, beta := range f.Part(flow.Beta, y) {
		row := &f.Rows[k]
		limits := interval{row.Bound, row.Bound}
		if row.Share >= 0 {
			continue
		} else if !row.Equality {
			limits = pin(interval{math.Inf(-1), row.Bound}, row.MeanAt(x), -beta)
		}
		if s, ok := newSlab(row.Moments, limits); ok {
			set.rows = append(set.rows, s)
		}
	}
	return set, pins
}

// correct returns the source's x for a scaled reading, or nil.
func (c *corrector) correct(reading []float64) []float64 {
	x := c.set.project(reading)
	switch {
	case x == nil:
		return nil
	case len(c.flow.Shares) == 0:
		return c.restore(x)
	}
	anchor := make([]float64, len(x))
	if !c.set.contains(anchor) || !c.holds(anchor) {
		anchor = c.anchor(x, 1e-3)
	}
	if anchor == nil {
		anchor = c.anchor(x, 1e-7)
	}
	if anchor == nil {
		return c.restore(x)
	}
	edge := c.restore(c.edge(anchor, x))
	if near := c.restore(x); c.holds(x) && c.cost(near) <= c.cost(edge) {
		return near
	}
	return edge
}

// unscale returns the x of the flow's problem, exactly within its bounds.
func (c *corrector) unscale(scaled []float64) []float64 {
	x := floats.MulTo(make([]float64, len(scaled)), scaled, c.unit)
	for i, v := range scaled {
		switch lower, upper := c.flow.Problem.Bounds(i); {
		case v <= lower/c.unit[i]:
			x[i] = lower
		case v >= upper/c.unit[i]:
			x[i] = upper
		default:
			x[i] = interval{lower, upper}.clip(x[i])
		}
	}
	return x
}

func (c *corrector) restore(scaled []float64) []float64 { return c.flow.Restore(c.unscale(scaled)) }
