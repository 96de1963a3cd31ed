package cone

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/order"
)

const (
	geometricPasses = 8
	largestPasses   = 3
)

// scaling holds the units in which a program's numbers are of order 1.
type scaling struct {
	unit   []float64 // by variable: its typical size
	weight []float64 // by constraint: one over the typical size of its terms
	cost   float64   // the typical size of a term of the objective
}

// Units returns the size that the constraints suggest for each variable.
func (p *Program) Units() []float64 { return p.equilibrate().unit }

// equilibrate first balances the logarithms of the coefficients, which undoes any
// change of units, and then the largest entries of rows and columns, which
// undoes the pull of tiny ones. Medians then set the size of the constants and
// of the costs, so that a huge bound or a penalty does not sway them.
func (p *Program) equilibrate() scaling {
	type entry struct {
		row, column int32
		log         float32
	}
	var entries []entry
	for k, c := range p.constraints {
		for _, a := range p.rows[c.from:c.to] {
			for _, t := range a.Terms {
				if t.Coef != 0 {
					entries = append(entries, entry{int32(k), int32(t.Var), float32(math.Log2(math.Abs(t.Coef)))})
				}
			}
		}
	}
	m, n := len(p.constraints), len(p.lower)
	rows, columns := make([]float64, m), make([]float64, n)
	level, count := make([]float64, max(m, n)), make([]float64, max(m, n))
	for pass := range 2*(geometricPasses+largestPasses) + 1 {
		clear(level)
		clear(count)
		ofRows, geometric := pass%2 == 0, pass < 2*geometricPasses
		for _, e := range entries {
			i, v := e.column, float64(e.log)+rows[e.row]+columns[e.column]
			if ofRows {
				i = e.row
			}
			if count[i]++; geometric {
				level[i] += (v - level[i]) / count[i]
			} else if count[i] == 1 || v > level[i] {
				level[i] = v
			}
		}
		if ofRows {
			floats.Sub(rows, level[:m])
		} else {
			floats.Sub(columns, level[:n])
		}
	}

	var constants, bounds, costs []float64
	note := func(logs *[]float64, v, shift float64) {
		if v != 0 && !math.IsInf(v, 0) {
			*logs = append(*logs, math.Log2(math.Abs(v))+shift)
		}
	}
	for k, c := range p.constraints {
		note(&constants, p.largestConstant(c), rows[k])
	}
	for j := range n {
		note(&bounds, p.lower[j], -columns[j])
		note(&bounds, p.upper[j], -columns[j])
	}
	size := order.Median(constants)
	if len(constants) == 0 || len(bounds) > 0 && order.Median(bounds) < size {
		size = order.Median(append(constants, bounds...))
	}
	for _, t := range p.Objective.Terms {
		note(&costs, t.Coef, columns[t.Var]+size)
	}
	power := func(log float64) float64 { return math.Ldexp(1, int(math.Round(log))) }
	for j := range columns {
		columns[j] = power(columns[j] + size)
	}
	for k := range rows {
		rows[k] = power(rows[k] - size)
	}
	return scaling{columns, rows, power(order.Median(costs))}
}

func (p *Program) largestConstant(c constraint) (largest float64) {
	for _, a := range p.rows[c.from:c.to] {
		largest = max(largest, math.Abs(a.Const))
	}
	return largest
}

// firstScaling returns the units for a first attempt.
func (p *Program) firstScaling() scaling {
	if p.Sizes == nil {
		return p.equilibrate()
	}
	s := p.inUnits(p.Sizes)
	var costs []float64
	for _, t := range p.Objective.Terms {
		costs = append(costs, math.Abs(t.Coef)*s.unit[t.Var])
	}
	s.cost = cmp.Or(order.Median(costs), 1)
	return s
}

// inUnits weighs each constraint by its largest term.
func (p *Program) inUnits(unit []float64) scaling {
	s := scaling{unit: unit, weight: make([]float64, len(p.constraints))}
	for k, c := range p.constraints {
		largest := 0.0
		for _, a := range p.rows[c.from:c.to] {
			for _, t := range a.Terms {
				largest = max(largest, math.Abs(t.Coef)*unit[t.Var])
			}
		}
		s.weight[k] = 1 / cmp.Or(largest, p.largestConstant(c), 1)
	}
	return s
}

// around returns units fitted to a point at which the method stalled: no
// variable is far above its unit there.
func (p *Program) around(x []float64, first scaling) scaling {
	unit := slices.Clone(first.unit)
	for j, v := range x {
		if size := math.Abs(v); size < math.MaxFloat64 {
			unit[j] = max(size, 1e-3*unit[j])
		}
	}
	s := p.inUnits(unit)
	_, s.cost = Affine{Terms: p.Objective.Terms}.At(x)
	if !(s.cost > 1e-9*first.cost && s.cost < math.MaxFloat64) {
		s.cost = first.cost
	}
	return s
}
