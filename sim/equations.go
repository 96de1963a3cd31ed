package sim

import (
	"slices"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/sparse"
)

// A pair is a difference of two unknowns, or a flow that leaves one equation
// and enters another. Index 0 is the ground: its unknown is always 0, and what
// flows into its equation is discarded.
type pair struct{ plus, minus int32 }

func (p pair) of(y []float64) float64 { return y[p.plus] - y[p.minus] }

// drain takes a flow out of the residual r.
func (p pair) drain(r []float64, flow float64) {
	r[p.plus] -= flow
	r[p.minus] += flow
}

// A coupling is a flow between two equations that depends on a difference of
// two unknowns. Every element is made of these.
type coupling struct{ rows, cols pair }

// slots are the places in the matrix of a coupling's four corners: the two that
// take its slope and the two that take the opposite. Corners on the ground
// point to a spare place past the end.
type slots [4]int32

func (s *slots) add(matrix []float64, slope float64) {
	matrix[s[0]] += slope
	matrix[s[1]] += slope
	matrix[s[2]] -= slope
	matrix[s[3]] -= slope
}

func (c coupling) corners() [4][2]int32 {
	return [4][2]int32{
		{c.rows.plus, c.cols.plus}, {c.rows.minus, c.cols.minus},
		{c.rows.plus, c.cols.minus}, {c.rows.minus, c.cols.plus},
	}
}

func (c coupling) locate(p *sparse.Pattern) (s slots) {
	for k, at := range c.corners() {
		if s[k] = int32(p.Len()); at[0] != 0 && at[1] != 0 {
			s[k] = int32(p.Index(int(at[0]), int(at[1])))
		}
	}
	return s
}

// A store is a flow of value·d/dt of a difference: a capacitor or an inductor.
type store struct {
	coupling
	value float64
	// With uic, the difference starts at initial instead of what .ic implies.
	initial    float64
	hasInitial bool
}

func newStore(c coupling, d *netlist.Device, value float64) store {
	s := store{coupling: c, value: value}
	s.initial, s.hasInitial = d.Params["ic"]
	return s
}

// equations is the working state of a circuit's equations
//
//	M·y' + G·y + n(t, y) = b(t),
//
// where n comes from the behavioural sources and the diodes.
type equations struct {
	*Circuit
	stats Stats

	linear  []float64 // G, with the switches as they stand
	drive   []float64 // b
	levels  []float64 // the value of each independent source
	varying []int     // the sources that follow their waveforms
	closed  []bool    // by switch
	batches []batch
	diodes  junctions

	matrix   []float64 // α·M + G + ∂n/∂y
	lu       *sparse.LU
	thin     thinState
	factored *sparse.LU // lu or thin.lu, whichever was factored last
}

func newEquations(c *Circuit) *equations {
	e := &equations{
		Circuit: c, linear: slices.Clone(c.conductance), matrix: make([]float64, len(c.conductance)),
		drive: c.newVector(), levels: make([]float64, len(c.sources)), closed: make([]bool, len(c.switches)),
		diodes: newJunctions(c.diodes, c.options.gmin), lu: sparse.NewLU(c.pattern), thin: newThinState(c.thinned),
	}
	for i := range c.groups {
		e.batches = append(e.batches, newBatch(&c.groups[i]))
	}
	for i, s := range c.switches {
		e.closed[i] = s.startsClosed
	}
	e.stampSwitches()
	for i, s := range c.sources {
		if e.levels[i] = s.Value; s.wave != nil {
			e.levels[i], e.varying = s.wave.at(0), append(e.varying, i)
		}
	}
	e.sumDrive()
	e.stats.Unknowns = len(c.unknowns) - 1
	return e
}

func (c *Circuit) newVector() []float64 { return make([]float64, len(c.unknowns)) }

// evaluate computes n at y. The diodes keep their own points of linearisation.
func (e *equations) evaluate(t float64, y []float64) {
	for i := range e.batches {
		e.batches[i].evaluate(t, y)
	}
	e.diodes.evaluate()
}

// assemble builds the matrix at the point last evaluated.
func (e *equations) assemble(alpha float64) {
	copy(e.matrix, e.linear)
	e.massStamp.drain(e.matrix, []float64{-alpha})
	for i := range e.batches {
		e.batches[i].stamp(e.matrix)
	}
	e.diodes.stamp(e.matrix)
}

func (e *equations) factor() error {
	e.stats.Factorisations++
	e.factored = e.lu
	return e.lu.Factor(e.matrix[:e.pattern.Len()])
}

// residual sets r = b - G·y - n, with n as last evaluated.
func (e *equations) residual(r, y []float64) {
	copy(r, e.drive)
	e.static.drain(r, y)
	for i := range e.switches {
		s := &e.switches[i]
		s.rows.drain(r, s.conductance(e.closed[i])*s.cols.of(y))
	}
	for i := range e.batches {
		e.batches[i].drain(r)
	}
	e.diodes.drain(r, y)
}

// solve overwrites the residual r with the correction that removes it.
func (e *equations) solve(r []float64) {
	r[0] = 0
	e.factored.Solve(r)
}
