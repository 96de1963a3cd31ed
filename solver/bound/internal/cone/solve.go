package cone

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	maxIterations = 150
	// The method stops when the residuals and the gap are below tolerance. If
	// rounding stalls it first, it settles for roughTolerance.
	tolerance      = 1e-10
	roughTolerance = 1e-6
	stallLimit     = 4
	// stepShare is how much of the way to the cone's boundary a step goes.
	stepShare = 0.99
)

// The proofs that a program has no optimum.
var (
	ErrInfeasible = errors.New("infeasible")
	ErrUnbounded  = errors.New("unbounded")
)

// Solution is an optimum.
type Solution struct {
	X     []float64
	Value float64 // the objective at X
	// Lower is the dual's objective, less twice what the dual's residual is
	// worth at X.
	Lower      float64
	Iterations int
}

// iterate is a point of the embedding, or a direction in it.
type iterate struct {
	triple
	s          []float64
	tau, kappa float64
}

type method struct {
	*newton
	data     triple // c, b and h
	at       iterate
	residual triple  // A'y + G'z + cτ, Ax - bτ and Gx + s - hτ
	slack    float64 // κ + c'x + b'y + h'z
}

// Solve returns the program's optimum, ErrInfeasible or ErrUnbounded.
func (p *Program) Solve(ctx context.Context) (*Solution, error) {
	m := newMethod(p)
	var best *Solution
	var verdict error
	least, stalled := math.Inf(1), 0
	for iteration := 0; iteration < maxIterations && least > tolerance; iteration++ {
		m.measure()
		distance, outcome := m.nearest()
		if distance < least {
			least, verdict, stalled = distance, outcome, 0
			best = m.solution(iteration)
		} else if stalled++; least < roughTolerance && stalled >= stallLimit {
			break
		}
		if least > tolerance && !m.step(ctx) {
			break
		}
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case least > roughTolerance:
		return nil, fmt.Errorf("the interior-point method stalled at a residual of %.1e", least)
	case verdict != nil:
		return nil, verdict
	}
	return best, nil
}

func newMethod(p *Program) *method {
	m := &method{newton: newNewton(p)}
	m.data.x = make([]float64, len(p.places))
	p.Objective.addTo(m.data.x, 1)
	for _, a := range p.equalities {
		m.data.y = append(m.data.y, -a.Const)
	}
	for _, a := range m.rows {
		m.data.z = append(m.data.z, a.Const)
	}
	m.at = iterate{
		triple: triple{make([]float64, len(p.places)), make([]float64, len(p.equalities)), m.addIdentity(m.vector(), 1)},
		s:      m.addIdentity(m.vector(), 1), tau: 1, kappa: 1,
	}
	return m
}

func (m *method) measure() {
	ax, gx := m.times(m.at.x)
	m.residual = triple{m.transposed(m.at.y, m.at.z), ax, gx}
	floats.AddScaled(m.residual.x, m.at.tau, m.data.x)
	floats.AddScaled(m.residual.y, -m.at.tau, m.data.y)
	floats.AddScaled(m.residual.z, -m.at.tau, m.data.z)
	floats.Add(m.residual.z, m.at.s)
	m.slack = m.at.kappa + m.data.dot(m.at.triple)
}

func largest(v []float64) float64 { return floats.Norm(v, math.Inf(1)) }

// objectives returns τ times the primal and the dual objective.
func (m *method) objectives() (primal, dual float64) {
	return floats.Dot(m.data.x, m.at.x), -floats.Dot(m.data.y, m.at.y) - floats.Dot(m.data.z, m.at.z)
}

// nearest returns the outcome that the iterate is closest to proving, nil
// standing for an optimum, and how far it is from that.
func (m *method) nearest() (distance float64, outcome error) {
	const leastValue = 1e-3 // below this, the gap is no longer relative
	primal, dual := m.objectives()
	tau, r := m.at.tau, m.residual
	gap := max(math.Abs(primal-dual), floats.Dot(m.at.s, m.at.z)/tau)
	distance = max(
		max(largest(r.y), largest(r.z))/max(tau, largest(m.at.x)),
		largest(r.x)/max(tau, largest(m.at.z)),
		gap/max(math.Abs(primal), leastValue*tau))
	if tau > m.at.kappa {
		return distance, nil
	}
	if d := (largest(r.x) + tau) / dual; dual > 0 && d < distance {
		distance, outcome = d, ErrInfeasible
	}
	if d := (max(largest(r.y), largest(r.z)) + tau) / -primal; primal < 0 && d < distance {
		distance, outcome = d, ErrUnbounded
	}
	return distance, outcome
}

func (m *method) solution(iterations int) *Solution {
	primal, dual := m.objectives()
	tau := m.at.tau
	x := floats.ScaleTo(make([]float64, len(m.at.x)), 1/tau, m.at.x)
	for i, r := range m.residual.x {
		dual -= 2 * math.Abs(r*x[i])
	}
	return &Solution{X: x, Value: m.Objective.Const + primal/tau, Lower: m.Objective.Const + dual/tau, Iterations: iterations}
}

// step takes one predictor-corrector step, and reports whether it could.
func (m *method) step(ctx context.Context) bool {
	at := &m.at
	m.rescale(at.s, at.z)
	if floats.HasNaN(m.lambda) || !m.factor(ctx) {
		return false
	}
	data := triple{m.data.x, m.data.y, m.scale(m.data.z, -1)}
	perTau := m.solve(triple{negated(1, data.x), data.y, data.z})
	mu := (floats.Dot(at.s, at.z) + at.tau*at.kappa) / (m.degree() + 1)

	// direction removes a share of the residuals, and changes s∘z and τκ by the
	// given amounts. Its s and z are scaled, to be added to λ.
	direction := func(share float64, product []float64, scalar float64) (d iterate, pressure float64) {
		d.s = m.quotient(product)
		third := m.scale(negated(share, m.residual.z), -1)
		floats.Sub(third, d.s)
		d.triple = m.solve(triple{negated(share, m.residual.x), negated(share, m.residual.y), third})
		d.tau = (share*m.slack + scalar/at.tau + data.dot(d.triple)) / (at.kappa/at.tau - data.dot(perTau))
		d.kappa = (scalar - at.kappa*d.tau) / at.tau
		d.add(d.tau, perTau)
		floats.Sub(d.s, d.z)
		return d, max(m.pressure(d.s), m.pressure(d.z), -d.tau/at.tau, -d.kappa/at.kappa)
	}
	product := negated(1, m.product(m.lambda, m.lambda))
	d, pressure := direction(1, product, -at.tau*at.kappa)
	sigma := math.Pow(1-1/max(pressure, 1), 3)
	floats.Sub(m.addIdentity(product, sigma*mu), m.product(d.s, d.z))
	d, pressure = direction(1-sigma, product, sigma*mu-at.tau*at.kappa-d.tau*d.kappa)
	if math.IsNaN(pressure) {
		return false
	}

	length := min(1, stepShare/pressure)
	d.z = m.scale(d.z, -1)
	at.add(length, d.triple)
	floats.AddScaled(at.s, length, m.scale(d.s, 1))
	at.tau, at.kappa = at.tau+length*d.tau, at.kappa+length*d.kappa
	return true
}

// negated returns -factor·v.
func negated(factor float64, v []float64) []float64 {
	out := slices.Clone(v)
	floats.Scale(-factor, out)
	return out
}
