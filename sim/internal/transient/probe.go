package transient

import (
	"math"

	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/newton"
	"github.com/duplex/duplex/sim/internal/vec"
)

// A probe disturbs the states of the circuit, linearised about a solution, to see what
// becomes of the disturbance. It uses the equations' matrix and factorisation.
type probe struct {
	*newton.Equations
	states *states
	alpha  float64
	unit   []float64  // by state: the size of a disturbance that counts as 1
	stored vec.Sparse // M, from the states to the equations
	y      []float64
	seeds  uint32
}

func newProbe(e *newton.Equations, st *states) *probe {
	p := &probe{Equations: e, states: st, y: e.NewVector(), unit: st.newVector()}
	currents, routes := map[mna.Pair]int32{}, mna.NewRoutes(len(st.stores))
	for k, s := range st.stores {
		if routes.Add(int32(k), s.Rows, s.Value); st.isCurrent[k] {
			currents[s.Cols] = int32(k)
		}
	}
	for _, term := range e.Mutual {
		if term.Value != 0 {
			routes.Add(currents[term.Cols], term.Rows, term.Value)
		}
	}
	p.stored = routes.Take(0)
	return p
}

// setUp prepares steps of h seconds about the solution y at t.
func (p *probe) setUp(t float64, y []float64, h float64) bool {
	p.alpha = 1 / h
	p.Linearise(t, y, p.alpha)
	return p.FactorRoughly() == nil
}

// seed sets z to an irregular disturbance of every state: about a volt on a capacitor,
// and on an inductor what a volt does in h seconds.
func (p *probe) seed(z []float64, h float64) {
	p.seeds++
	for k := range z {
		if p.unit[k] = 1; p.states.isCurrent[k] {
			p.unit[k] = h / math.Abs(p.states.stores[k].Value)
		}
		z[k] = newton.Scatter(uint32(k), p.seeds)
	}
}

// advance sets dst to the disturbance z after one step of backward Euler, which
// multiplies a mode e^(λt) by 1/(1 - λh).
func (p *probe) advance(dst, z []float64) {
	clear(p.y)
	vec.Mul(dst, z, p.unit)
	p.stored.Drain(p.y, -p.alpha, dst)
	p.Solve(p.y)
	vec.Div(dst, p.states.of(p.y), p.unit)
}
