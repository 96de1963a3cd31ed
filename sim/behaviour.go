package sim

import (
	"github.com/duplex/duplex/sim/internal/formula"
	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

// A group is all the behavioural elements that share one formula. Each is a
// flow between two equations.
type group struct {
	program    *formula.Program
	parameters []float64   // instance by instance
	devices    []int32     // by instance
	rows       []pair      // by instance
	inputs     [][]int32   // by input and instance: the unknown that it reads
	drains     linearMap   // results into the residual
	stamps     []linearMap // by input: slopes into the matrix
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
		g.drains.route(i, rows.plus, rows.minus, 0)
	}
	g.stamps = make([]linearMap, len(g.inputs))
	g.eachCoupling(func(input, instance int, c coupling) {
		at := c.locate(p)
		g.stamps[input].route(instance, at[3], at[0], int32(p.Len()))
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
		if input := b.Input(k); input != nil {
			vec.Gather(input, y, unknowns)
		}
	}
	b.Evaluate(t)
}

func (b batch) drain(r []float64) { b.drains.drain(r, b.Result()) }

func (b batch) stamp(matrix []float64) {
	b.Differentiate()
	for k := range b.stamps {
		b.stamps[k].drain(matrix, b.Slope(k))
	}
}
