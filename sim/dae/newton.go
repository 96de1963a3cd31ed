package dae

import (
	"math"

	"github.com/duplex/duplex/sim/internal/bdf"
	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

const (
	maxIterations   = 4
	maxRefreshes    = 3    // new Jacobians in one attempt at a step
	newtonTolerance = 0.05 // as a share of the step's tolerance
	maxAlphaDrift   = 0.3  // how far α may move from that of the factorisation
)

// newton solves the equations of a step, M·(Slope + α·(y - Predicted)) = f(t, y),
// with a factorisation of α·M - ∂f/∂y that may be several steps old.
type newton struct {
	Problem
	Settings
	stats Stats

	lu                      *sparse.LU
	alpha                   float64 // that of the factorisation; 0 if there is none
	mass, matrix            []float64
	f, rate, delta, weights []float64 // rate and delta have room for the border beyond their length
}

func newNewton(p Problem) *newton {
	size, bordered := p.Pattern.Size()-p.Border, p.Pattern.Size()
	n := &newton{
		Problem: p, lu: sparse.NewLU(p.Pattern),
		mass: p.Mass, matrix: make([]float64, p.Pattern.Len()),
		f: make([]float64, size), rate: make([]float64, size, bordered),
		delta: make([]float64, size, bordered), weights: make([]float64, size),
	}
	if n.mass == nil {
		n.mass = make([]float64, p.Pattern.Len())
		for i := range size {
			n.mass[p.Pattern.Index(i, i)] = 1
		}
	}
	return n
}

func (n *newton) evaluate(t float64, y []float64) {
	n.stats.Evaluations++
	n.Func(t, y, n.f)
}

func (n *newton) weigh(y []float64) {
	for i, v := range y {
		n.weights[i] = 1 / (n.AbsTol + n.RelTol*math.Abs(v))
	}
}

// Correct implements [bdf.System]. Each new Jacobian is taken at the latest
// iterate, which finds the right side of a corner in f.
func (n *newton) Correct(trial *bdf.Trial, y []float64) bool {
	copy(y, trial.Predicted)
	n.weigh(y)
	if math.Abs(trial.Alpha-n.alpha) <= maxAlphaDrift*n.alpha {
		if n.iterate(trial, y) {
			return true
		}
		copy(y, trial.Predicted)
	}
	for range maxRefreshes {
		if !n.factor(trial, y) {
			break
		}
		if n.iterate(trial, y) {
			return true
		}
	}
	n.alpha = 0
	return false
}

func (n *newton) factor(trial *bdf.Trial, y []float64) bool {
	n.stats.Jacobians++
	n.stats.Factorisations++
	clear(n.matrix)
	n.Jacobian(trial.Time, y, n.matrix)
	for k, m := range n.mass {
		n.matrix[k] = trial.Alpha*m - n.matrix[k]
	}
	n.alpha = trial.Alpha
	return n.lu.Factor(n.matrix) == nil
}

// iterate improves y with the present factorisation until it converges, or
// until its rate shows that it will not do so soon.
func (n *newton) iterate(trial *bdf.Trial, y []float64) bool {
	previous := 0.0
	for k := range maxIterations {
		n.residual(trial, y)
		bordered := n.delta[:cap(n.delta)]
		clear(bordered[len(n.delta):])
		n.lu.Solve(bordered)
		size := vec.MaxProduct(n.delta, n.weights)
		if math.IsNaN(size) || (k > 0 && size >= previous && size > newtonTolerance) {
			return false
		}
		vec.AddScaled(y, y, 1, n.delta)
		if size <= newtonTolerance*1e-3 {
			return true
		}
		if rate := size / previous; k > 0 && size*min(rate/math.Abs(1-rate), 10) <= newtonTolerance {
			return true
		}
		previous = size
	}
	return false
}

// residual sets delta to f(t, y) - M·y'.
func (n *newton) residual(trial *bdf.Trial, y []float64) {
	n.evaluate(trial.Time, y)
	vec.ScaledDiff(n.rate, trial.Alpha, y, trial.Predicted)
	vec.AddScaled(n.rate, n.rate, 1, trial.Slope)
	inertia := n.rate
	if n.Mass != nil {
		n.Pattern.MulVec(n.delta[:cap(n.delta)], n.Mass, n.rate[:cap(n.rate)])
		inertia = n.delta
	}
	vec.ScaledDiff(n.delta, 1, n.f, inertia)
}

// Error implements [bdf.System].
func (n *newton) Error(e []float64) float64 { return n.Norm(e) }

// Norm implements [bdf.System].
func (n *newton) Norm(e []float64) float64 { return vec.MaxProduct(e, n.weights) }
