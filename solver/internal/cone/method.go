package cone

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// stepShare is how much of the way to the cone's boundary a step goes.
const stepShare = 0.99

// iterate is a point of the embedding.
type iterate struct {
	v          []float64 // x, then z
	s          []float64
	tau, kappa float64
}

func (at *iterate) set(from *iterate) {
	at.v, at.s = append(at.v[:0], from.v...), append(at.s[:0], from.s...)
	at.tau, at.kappa = from.tau, from.kappa
}

// method is the interior-point method on one standard form.
type method struct {
	*newton
	at        iterate
	data      []float64 // c, then h
	residuals []float64 // G'z + cτ, then Gx + s - hτ
	sizes     []float64 // of the terms of G'z
	slack     float64   // κ + c'x + h'z

	b, perTau, dv   []float64 // laid out as v is
	ds, dz, product []float64 // on the cones, scaled to be added to λ
	dTau, dKappa    float64
}

func newMethod(ctx context.Context, f *standard, shift float64) (*method, error) {
	k, err := newNewton(ctx, f, shift)
	if err != nil {
		return nil, err
	}
	n, rows := len(f.c), len(f.h)
	whole := func() []float64 { return make([]float64, n+rows) }
	conic := func() []float64 { return make([]float64, rows-f.equalities) }
	m := &method{
		newton: k, at: iterate{whole(), make([]float64, rows), 1, 1}, data: slices.Concat(f.c, f.h),
		residuals: whole(), sizes: make([]float64, n), b: whole(), perTau: whole(), dv: whole(), ds: conic(), dz: conic(), product: conic(),
	}
	m.space.addIdentity(m.at.s[f.equalities:], 1)
	m.space.addIdentity(m.conic(m.at.v), 1)
	for j, c := range f.c { // a penalty starts on the bound that will carry it
		if i := f.lower[j]; c > 1 && i >= f.equalities && f.h[i] == 0 {
			m.at.v[n+i], m.at.s[i] = c, 1/c
		}
	}
	return m, nil
}

// conic returns the part of v that belongs to inequalities and cones.
func (m *method) conic(v []float64) []float64 { return v[len(m.form.c)+m.form.equalities:] }

// distances say how far an iterate is from showing each outcome.
type distances struct{ optimal, infeasible, unbounded float64 }

// measure computes the residuals. Each counts relative to its own terms, and the
// gap relative to the scaled objective, or to leastValue if that is more.
func (m *method) measure(leastValue float64) distances {
	f, at, n := m.form, &m.at, len(m.form.c)
	x, z := at.v[:n], at.v[n:]
	clear(m.residuals[:n])
	clear(m.sizes)
	var miss, rayMiss, dualRayMiss float64
	for i, h := range f.h {
		columns, values := f.row(i)
		total, size := at.s[i], math.Abs(at.s[i])
		for k, j := range columns {
			term, dual := values[k]*x[j], values[k]*z[i]
			total, size = total+term, size+math.Abs(term)
			m.residuals[j] += dual
			m.sizes[j] += math.Abs(dual)
		}
		m.residuals[n+i] = total - h*at.tau
		miss, rayMiss = max(miss, math.Abs(m.residuals[n+i])/(at.tau+size)), max(rayMiss, math.Abs(total))
	}
	for j, c := range f.c {
		dualRayMiss = max(dualRayMiss, math.Abs(m.residuals[j]))
		m.residuals[j] += c * at.tau
		miss = max(miss, math.Abs(m.residuals[j])/(at.tau+m.sizes[j]))
	}
	primal, dual := floats.Dot(f.c, x), -floats.Dot(f.h, z)
	m.slack = at.kappa + primal - dual
	gap := max(math.Abs(primal-dual), floats.Dot(at.s, z)/at.tau)
	d := distances{max(miss, gap/max(math.Abs(primal), leastValue*at.tau)), math.Inf(1), math.Inf(1)}
	if !slices.ContainsFunc(f.c, func(c float64) bool { return c != 0 }) {
		d.optimal = miss // any feasible point will do
	}
	if at.tau > at.kappa {
		return d
	}
	if d.optimal = max(d.optimal, 1); dual > 0 {
		d.infeasible = (dualRayMiss + at.tau) / dual
	}
	if primal < 0 {
		d.unbounded = (rayMiss + at.tau) / -primal
	}
	return d
}

// step takes one predictor-corrector step, and reports whether it could.
func (m *method) step(ctx context.Context) bool {
	at, k, n := &m.at, m.space, len(m.form.c)
	s := at.s[m.form.equalities:]
	if !k.rescale(s, m.conic(at.v)) || m.factorise(ctx) != nil {
		return false
	}
	mu := (floats.Dot(k.lambda, k.lambda) + at.tau*at.kappa) / (k.degree() + 1)
	goal := min(1e-4*mu, 1e-7)
	copy(m.b, m.data)
	floats.Scale(-1, m.b[:n])
	m.solve(m.perTau, m.b, goal/at.tau)

	clear(m.product)
	k.subtractProduct(m.product, k.lambda, k.lambda)
	sigma := math.Pow(1-1/max(m.direction(1, -at.tau*at.kappa, 100*goal), 1), 3)
	k.addIdentity(m.product, sigma*mu)
	k.subtractProduct(m.product, m.ds, m.dz)
	length := min(1, stepShare/m.direction(1-sigma, sigma*mu-at.tau*at.kappa-m.dTau*m.dKappa, goal))
	if !(length > 1e-8) || math.IsNaN(floats.Sum(m.dv)) {
		return false
	}
	floats.AddScaled(at.v, length, m.dv)
	k.scale(m.ds, m.ds)
	floats.AddScaled(s, length, m.ds)
	at.tau, at.kappa = at.tau+length*m.dTau, at.kappa+length*m.dKappa
	return true
}

// direction finds the step that removes a share of the residuals, and changes
// s∘z by m.product and τκ by scalar. It returns 1/α for the longest step α.
func (m *method) direction(share, scalar, goal float64) (pressure float64) {
	at, k := &m.at, m.space
	k.quotient(m.ds, m.product)
	k.scale(m.dz, m.ds)
	floats.ScaleTo(m.b, -share, m.residuals)
	floats.Sub(m.conic(m.b), m.dz)
	m.solve(m.dv, m.b, goal)
	m.dTau = (share*m.slack + scalar/at.tau + floats.Dot(m.data, m.dv)) / (at.kappa/at.tau - floats.Dot(m.data, m.perTau))
	m.dKappa = (scalar - at.kappa*m.dTau) / at.tau
	floats.AddScaled(m.dv, m.dTau, m.perTau)
	k.scale(m.dz, m.conic(m.dv))
	floats.Sub(m.ds, m.dz)
	return max(k.pressure(m.ds), k.pressure(m.dz), -m.dTau/at.tau, -m.dKappa/at.kappa, 0)
}
