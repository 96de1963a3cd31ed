package cone

import "math"

// standard is a program in scaled units, with its bounds as rows:
//
//	minimise c'x  subject to  Gx + s = h,  s in the cone
//
// Equalities come first, then inequalities, then second-order cones.
type standard struct {
	scaling
	c, h   []float64
	start  []int32 // G, by rows
	column []int32
	value  []float64

	equalities, linear int    // the rows that end each kind
	cones              []span // counted from the end of the equalities

	place        []int     // by row of the program: its row here
	factor       []float64 // by row of the program: what it was multiplied by
	lower, upper []int     // by variable: the row of that bound, or -1
}

func (p *Program) standardise(s scaling) *standard {
	n := len(p.lower)
	f := &standard{
		scaling: s, c: make([]float64, n), start: []int32{0},
		place: make([]int, len(p.rows)), factor: make([]float64, len(p.rows)), lower: make([]int, n), upper: make([]int, n),
	}
	for _, t := range p.Objective.Terms {
		f.c[t.Var] += t.Coef * s.unit[t.Var] / s.cost
	}
	addAll := func(wanted kind) {
		for k, c := range p.constraints {
			if c.kind != wanted {
				continue
			}
			weight := s.weight[k]
			if c.kind != zero { // one that is far away must not set the scale of the residuals
				weight /= max(1, weight*p.rows[c.from].Const)
			}
			if from := len(f.h) - f.equalities; c.kind == secondOrder {
				f.cones = append(f.cones, span{from, from + c.to - c.from})
			}
			for i := c.from; i < c.to; i++ {
				f.place[i], f.factor[i] = f.addRow(weight, p.rows[i].Const, p.rows[i].Terms...), weight
			}
		}
	}
	addBound := func(j int, sign, bound float64) int {
		if math.IsInf(bound, 0) {
			return -1
		}
		return f.addRow(1/max(s.unit[j], -sign*bound), -sign*bound, Term{j, sign})
	}
	addAll(zero)
	for j := range n {
		if p.lower[j] == p.upper[j] {
			f.lower[j], f.upper[j] = f.addRow(1/s.unit[j], -p.lower[j], Term{j, 1}), -1
		}
	}
	f.equalities = len(f.h)
	for j := range n {
		if p.lower[j] != p.upper[j] {
			f.lower[j], f.upper[j] = addBound(j, 1, p.lower[j]), addBound(j, -1, p.upper[j])
		}
	}
	addAll(nonNegative)
	f.linear = len(f.h)
	addAll(secondOrder)
	return f
}

func (f *standard) addRow(weight, constant float64, terms ...Term) int {
	for _, t := range terms {
		f.column, f.value = append(f.column, int32(t.Var)), append(f.value, -weight*t.Coef*f.unit[t.Var])
	}
	f.start, f.h = append(f.start, int32(len(f.column))), append(f.h, weight*constant)
	return len(f.h) - 1
}

func (f *standard) row(i int) (columns []int32, values []float64) {
	from, to := f.start[i], f.start[i+1]
	return f.column[from:to], f.value[from:to]
}

// estimate is an iterate in the program's own terms. Nothing about it is proved.
type estimate struct {
	x, z []float64 // by variable, and by row
	// What the iterate suggests of the solution: the constraints that hold with no
	// room, and for each variable -1 at its lower bound, 1 at its upper, or 0.
	active []bool
	side   []int
}

// estimate returns the iterate divided by tau.
func (f *standard) estimate(p *Program, at *iterate, tau float64) *estimate {
	n := len(f.c)
	x, z := at.v[:n], at.v[n:]
	e := &estimate{x: make([]float64, n), z: make([]float64, len(p.rows)), active: make([]bool, len(p.constraints)), side: make([]int, n)}
	holds := func(i int) bool { return i >= 0 && (i < f.equalities || at.s[i] < z[i]) }
	for j := range n {
		e.x[j] = x[j] * f.unit[j] / tau
		switch lower, upper := f.lower[j], f.upper[j]; {
		case holds(lower) && !(holds(upper) && z[upper] > z[lower]):
			e.side[j] = -1
		case holds(upper):
			e.side[j] = 1
		}
	}
	for i, row := range f.place {
		e.z[i] = z[row] * f.factor[i] * f.cost / tau
	}
	for k, c := range p.constraints {
		head := f.place[c.from]
		e.active[k] = c.kind == zero || at.s[head]-norm(at.s[head+1:head+c.to-c.from]) < z[head]
	}
	return e
}
