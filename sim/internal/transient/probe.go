package transient

import (
	"math"

	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/newton"
)

// A probe disturbs the states of the circuit, linearised about a solution, to see what
// becomes of the disturbance. It uses the equations' matrix and factorisation.
type probe struct {
	*newton.Equations
	states *states
	alpha  float64
	unit   []float64 // by state: the size of a disturbance that counts as 1
	y      []float64
	seeds  uint32
	owners []int // by mutual term: the state that it reads
}

func newProbe(e *newton.Equations, st *states) *probe {
	p := &probe{Equations: e, states: st, y: e.NewVector(), unit: st.newVector()}
	currents := map[mna.Pair]int{}
	for k, s := range st.stores {
		if st.isCurrent[k] {
			currents[s.Cols] = k
		}
	}
	for _, term := range e.Mutual {
		p.owners = append(p.owners, currents[term.Cols])
	}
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
	for k := range z {
		s := &p.states.stores[k]
		s.Rows.Drain(p.y, -p.alpha*s.Value*p.unit[k]*z[k])
	}
	for i, k := range p.owners {
		if term := &p.Mutual[i]; term.Value != 0 {
			term.Rows.Drain(p.y, -p.alpha*term.Value*p.unit[k]*z[k])
		}
	}
	p.Solve(p.y)
	for k, v := range p.states.of(p.y) {
		dst[k] = v / p.unit[k]
	}
}
