package sim

import (
	"github.com/duplex/duplex/sim/internal/formula"
	"github.com/duplex/duplex/sim/sparse"
)

// A group is all the behavioural elements that share one formula. Each is a
// flow between two equations.
type group struct {
	program    *formula.Program
	parameters []float64 // instance by instance
	devices    []int32   // by instance
	rows       []pair    // by instance
	inputs     [][]int32 // by input and instance: the unknown that it reads
	drains     scatter   // results into the residual
	stamps     []scatter // by input: slopes into the matrix
}

// A scatter adds some values of an array into another, and subtracts others.
type scatter struct{ add, subtract []move }

type move struct{ from, to int32 }

// route sends value from to the places plus and minus, unless they are nowhere.
func (s *scatter) route(from int, plus, minus, nowhere int32) {
	if plus != nowhere {
		s.add = append(s.add, move{int32(from), plus})
	}
	if minus != nowhere {
		s.subtract = append(s.subtract, move{int32(from), minus})
	}
}

func (s *scatter) apply(dst, src []float64) {
	for _, m := range s.add {
		dst[m.to] += src[m.from]
	}
	for _, m := range s.subtract {
		dst[m.to] -= src[m.from]
	}
}

// eachCoupling calls f for every slope of every instance.
func (g *group) eachCoupling(f func(input, instance int, c coupling)) {
	for k, unknowns := range g.inputs {
		if !g.program.HasSlope(k) {
			continue
		}
		for i, u := range unknowns {
			f(k, i, coupling{g.rows[i], pair{plus: u}})
		}
	}
}

// layOut routes the results and the slopes.
func (g *group) layOut(p *sparse.Pattern) {
	for i, rows := range g.rows {
		g.drains.route(i, rows.minus, rows.plus, 0)
	}
	g.stamps = make([]scatter, len(g.inputs))
	g.eachCoupling(func(input, instance int, c coupling) {
		at := c.locate(p)
		g.stamps[input].route(instance, at[0], at[3], int32(p.Len()))
	})
}

// batch is a group's working state.
type batch struct {
	*group
	*formula.Batch
}

func newBatch(g *group) batch {
	return batch{g, g.program.NewBatch(len(g.rows), g.parameters)}
}

func (b batch) evaluate(t float64, y []float64) {
	for k, unknowns := range b.inputs {
		input := b.Input(k)
		for i, u := range unknowns[:len(input)] {
			input[i] = y[u]
		}
	}
	b.Evaluate(t)
}

func (b batch) drain(r []float64) { b.drains.apply(r, b.Result()) }

func (b batch) stamp(matrix []float64) {
	b.Differentiate()
	for k := range b.stamps {
		b.stamps[k].apply(matrix, b.Slope(k))
	}
}
