package newton

import (
	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

// If the omitted back-actions return this share of a correction, the whole matrix is
// used for firstPause factorisations, and each later time for twice as many.
const mostBackAction, firstPause = 0.1, 16

// decoupledLU is an analysis's use of the matrix without its back-actions.
type decoupledLU struct {
	lu            *sparse.LU
	resume, pause int // in factorisations
}

func (e *Equations) pauseDecoupling() {
	d := &e.decoupled
	d.resume, d.pause = e.Factorisations+d.pause, 2*d.pause
}

// FactorRoughly is Factor for a caller that iterates, and so can do without the
// back-actions.
func (e *Equations) FactorRoughly() error {
	if d := &e.decoupled; e.Decoupled != nil && !e.IsLinear() && e.Factorisations >= d.resume {
		if d.lu == nil {
			*d = decoupledLU{lu: sparse.NewPartialLU(e.Decoupled.Pattern, e.Decoupled.Kept), pause: firstPause}
		}
		e.Factorisations++
		if e.factored = d.lu; d.lu.Factor(e.Matrix) == nil {
			return nil
		}
		e.pauseDecoupling()
	}
	return e.Factor()
}

// Diverged tells that the iteration failed with the correction delta, which may be
// for want of the back-actions.
func (e *Equations) Diverged(delta, weights, scratch []float64) {
	if e.factored != e.decoupled.lu {
		return
	}
	clear(scratch)
	e.Decoupled.Omitted.Drain(scratch, 1, delta)
	e.Solve(scratch)
	if vec.MaxProduct(scratch, weights) > mostBackAction*vec.MaxProduct(delta, weights) {
		e.pauseDecoupling()
	}
}
