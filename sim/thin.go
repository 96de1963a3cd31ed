package sim

import (
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

// A resistor from a stiff node, such as an amplifier's output, to a weak one acts
// almost only one way. Leaving its back-action out of Newton's matrix, though never
// out of the residual, changes no solution and saves most of the fill.
const (
	// The stiff node's conductance is at least this many times the resistor's, and
	// so many times the weak node's.
	leastLoadRatio, leastStiffness = 50, 5
	// A circuit with fewer unknowns has nothing to gain.
	leastThinned = 200
	// If what is left out returns this share of a correction, it is put back for
	// firstRest factorisations.
	mostEcho, firstRest = 0.1, 16
)

// thinning is the matrix without its back-actions.
type thinning struct {
	pattern *sparse.Pattern
	kept    []int32   // the place in the whole matrix of each entry
	omitted linearMap // the rest
}

// thinOut returns nil if there is nothing to leave out.
func (b *builder) thinOut(positions []vec.Link) *thinning {
	if b.isLinear() || len(b.unknowns) < leastThinned {
		return nil
	}
	varies := make([]bool, len(b.conductance)) // as the circuit runs
	b.eachVarying(func(c coupling) {
		for _, k := range c.locate(b.pattern) {
			varies[k] = true
		}
	})
	at := func(i, j int32) float64 {
		if k := b.pattern.Index(int(i), int(j)); k >= 0 {
			return b.conductance[k]
		}
		return 0
	}
	t := new(thinning)
	entries := make([]sparse.Entry, 0, len(positions))
	for k, p := range positions {
		i, j, g := p.To, p.From, b.conductance[k]
		if !varies[k] && g < 0 && b.unknowns[i].kind == freeVoltage && b.unknowns[j].kind == freeVoltage {
			if stiff := at(i, i); stiff >= -leastLoadRatio*g && stiff >= leastStiffness*math.Abs(at(j, j)) && at(j, i) == g {
				t.omitted.add(i, j, g)
				continue
			}
		}
		entries, t.kept = append(entries, sparse.Entry{Row: int(i), Col: int(j)}), append(t.kept, int32(k))
	}
	if t.omitted.links == nil {
		return nil
	}
	t.pattern = sparse.NewPattern(len(b.unknowns), entries)
	return t
}

// thinState is a run's use of the thinned matrix.
type thinState struct {
	lu     *sparse.LU // nil if there is none
	matrix []float64
	// It rests until there have been so many factorisations, each time for twice as many.
	restsUntil, rest int
}

func newThinState(t *thinning) thinState {
	if t == nil {
		return thinState{}
	}
	return thinState{lu: sparse.NewLU(t.pattern), matrix: make([]float64, len(t.kept)), rest: firstRest}
}

func (e *equations) restThin() {
	e.thin.restsUntil, e.thin.rest = e.stats.Factorisations+e.thin.rest, 2*e.thin.rest
}

// factorThin is factor for a step, which can do with the thinned matrix.
func (e *equations) factorThin() error {
	if t := &e.thin; t.lu != nil && e.stats.Factorisations >= t.restsUntil {
		e.stats.Factorisations++
		vec.Gather(t.matrix, e.matrix, e.thinned.kept)
		if e.factored = t.lu; t.lu.Factor(t.matrix) == nil {
			return nil
		}
		e.restThin()
	}
	return e.factor()
}

// checkThin rests the thinned matrix if that is why the correction delta did not converge.
func (e *equations) checkThin(delta, weights, scratch []float64) {
	if e.factored != e.thin.lu {
		return
	}
	clear(scratch)
	e.thinned.omitted.drain(scratch, delta)
	e.solve(scratch)
	if vec.MaxProduct(scratch, weights) > mostEcho*vec.MaxProduct(delta, weights) {
		e.restThin()
	}
}
