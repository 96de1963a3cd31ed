// Package smallsignal analyses a circuit that is linearised about one solution: AC,
// noise and sensitivities.
package smallsignal

import (
	"slices"

	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/newton"
	"github.com/duplex/duplex/sim/sparse"
)

// A Point is a circuit linearised about the solution Y.
type Point struct {
	Y              []float64
	Factorisations int

	equations *newton.Equations
	time      float64
	// These are nil until needed.
	dc     *sparse.LU
	ac     *admittance
	noises []device.Noise
}

// NewPoint linearises equations, which it leaves alone, about y at time t. It keeps y.
func NewPoint(from *newton.Equations, t float64, y []float64) *Point {
	e := newton.New(from.Circuit)
	e.RestoreStates(from.SaveStates(nil))
	e.Linearise(t, y, 0)
	return &Point{Y: y, equations: e, time: t}
}

// Adjoint returns the response at DC of a weighted sum of the unknowns to a flow into
// each equation.
func (p *Point) Adjoint(weights []float64) ([]float64, error) {
	if e := p.equations; p.dc == nil {
		lu := sparse.NewLU(e.Pattern)
		if err := lu.Factor(e.Matrix[:e.Pattern.Len()]); err != nil {
			return nil, e.Explain(err)
		}
		p.dc = lu
	}
	response := slices.Clone(weights)
	p.dc.SolveTransposed(response)
	response[0] = 0
	return response, nil
}

// Flows evaluates at the point the terms of a variant of the circuit, which has the same
// unknowns and devices with other values.
func (p *Point) Flows(variant *device.Parts) []device.Flow {
	var banks []device.Bank
	switchers := p.equations.Switchers
	for _, g := range variant.Groups {
		bank := g.NewBank()
		if l, ok := bank.(device.Limiter); ok {
			l.Predict(p.Y, p.Y)
		}
		if s, ok := bank.(device.Switcher); ok {
			copy(s.States(), switchers[0].States())
			switchers = switchers[1:]
		}
		bank.Evaluate(p.time, p.Y)
		banks = append(banks, bank)
	}
	return variant.Flows(banks, p.Y)
}
