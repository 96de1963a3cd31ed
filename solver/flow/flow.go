package flow

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

// Flow is equations (20)-(24) for one scaling of a problem. It is immutable,
// and its exported fields, all in scaled units, are for reading.
type Flow struct {
	Layout
	Problem *problem.Problem // after presolve, if there was one; see Source

	Objective Row     // f, to be minimised; it has no z
	Rows      []Row   // g
	Shares    []Share // z
	Bounds    []Bound // one for each λ
	Exponent  float64 // a = -ln(confidence)
	Budget    Budget  // the first two rows of h

	*source
	scaling scaling
	origin  *Flow     // the flow that this one was refitted from, or itself
	unit    []float64 // problem units per scaled unit, for each entry of a state
}

// Row is the function μ'x + (√γ2·φ(z) + √γ1)·s - b, with s² = x'Σx + Constant.
// It is sparse if its constraint is.
type Row struct {
	problem.Moments
	Bound    float64
	Constant float64 // the bound's variance, and the smoothing of s at x = 0
	Root1    float64 // √γ1
	Root2    float64 // √γ2

	Constraint int  // index in the problem
	Share      int  // index of the row's z, or -1
	Equality   bool // the multiplier has either sign, and is not projected
}

// Uncertain reports whether the row has the term in s.
func (r *Row) Uncertain() bool { return r.Share >= 0 || r.Root1 > 0 }

// Bound holds a variable between two values, of which one may be infinite.
// Its λ is positive at the lower and negative at the upper.
type Bound struct {
	Variable     int
	Lower, Upper float64
}

// project returns the bound's push on x: (λ + l - x)₊ - (x - u - λ)₊.
func (b *Bound) project(lambda, x float64) float64 {
	return max(lambda+b.Lower-x, 0) - max(x-b.Upper-lambda, 0)
}

// Share describes one z, which is Unit times its scaled state w.
type Share struct {
	Row   int     // index in Rows
	Unit  float64 // of z
	Floor float64 // h keeps w at or above this
	Knee  float64 // φ follows its tangent where w is below this
}

// Budget is the rows Σz ≤ 1 and Σz ≥ Least of h, each divided by Unit.
type Budget struct{ Unit, Least float64 }

// Unit returns the problem's units per scaled unit of a state's entry.
func (f *Flow) Unit(index int) float64 { return f.unit[index] }

// Scale converts a state to this flow's scaled units.
func (f *Flow) Scale(y State) []float64 { return floats.DivTo(make([]float64, len(y)), y, f.unit) }

// Unscale converts from this flow's scaled units.
func (f *Flow) Unscale(y []float64) State { return floats.MulTo(make([]float64, len(y)), y, f.unit) }

// Phi returns φ = (e^{az} - 1)^{-1/2} for share k at the scaled state w, with
// its first and second derivatives in w.
func (f *Flow) Phi(k int, w float64) (phi, first, second float64) {
	share := &f.Shares[k]
	a := f.Exponent * share.Unit
	phi = 1 / math.Sqrt(math.Expm1(a*max(w, share.Knee)))
	first = -a / 2 * phi * (1 + phi*phi)
	if w < share.Knee {
		return phi + first*(w-share.Knee), first, 0
	}
	return phi, first, -a / 2 * first * (1 + 3*phi*phi)
}

// local is one row's value and derivatives at a point. Its vectors are laid out as the row's Mean.
type local struct {
	value    float64
	s        float64
	factor   [3]float64 // √γ2·φ + √γ1, and its two derivatives in w
	ds       []float64  // ∇s = Σx/s
	gradient []float64  // in x

	x, scratch []float64
}

func (f *Flow) newLocal() *local {
	n := f.Size(X)
	return &local{ds: make([]float64, n), x: make([]float64, n), scratch: make([]float64, n)}
}

// at evaluates row r at the scaled state y.
func (l *local) at(f *Flow, r *Row, y []float64) {
	x := f.Part(X, y)
	l.value, l.gradient = r.MeanAt(x)-r.Bound, r.Mean
	if !r.Uncertain() {
		return
	}
	l.factor = [3]float64{r.Root1}
	if r.Share >= 0 {
		phi, first, second := f.Phi(r.Share, y[f.Index(Z, r.Share)])
		l.factor = [3]float64{r.Root2*phi + r.Root1, r.Root2 * first, r.Root2 * second}
	}
	l.x, l.ds = l.x[:len(r.Mean)], l.ds[:len(r.Mean)]
	for j := range l.x {
		l.x[j] = x[r.Variable(j)]
	}
	for j, line := range r.Covariance {
		l.ds[j] = floats.Dot(line, l.x)
	}
	for j, variance := range r.Variance {
		l.ds[j] = variance * l.x[j]
	}
	l.s = math.Sqrt(max(floats.Dot(l.ds, l.x), 0) + r.Constant)
	floats.Scale(1/l.s, l.ds)
	l.value += l.factor[0] * l.s
	l.gradient = floats.AddScaledTo(l.scratch[:len(r.Mean)], r.Mean, l.factor[0], l.ds)
}

// push adds -p times the gradient of row r to dx.
func (l *local) push(dx []float64, r *Row, p float64) {
	for j := 0; p != 0 && j < len(l.gradient); j++ {
		dx[r.Variable(j)] -= p * l.gradient[j]
	}
}

// project returns (β+g)₊ for the row.
func (r *Row) project(sum float64) float64 {
	if r.Equality {
		return sum
	}
	return max(sum, 0)
}

// budgetRows returns the first two rows of h.
func (f *Flow) budgetRows(w []float64) (over, under float64) {
	total := 0.0
	for k, share := range f.Shares {
		total += share.Unit * w[k]
	}
	return (total - 1) / f.Budget.Unit, (f.Budget.Least - total) / f.Budget.Unit
}

// Rates returns the right-hand sides of (20)-(24), κ·y', at the scaled state y.
func (f *Flow) Rates(y []float64) []float64 {
	dy := make([]float64, len(y))
	f.rates(dy, y, f.newLocal())
	return dy
}

func (f *Flow) rates(dy, y []float64, l *local) {
	x, w, beta, lambda, gamma := f.Part(X, y), f.Part(Z, y), f.Part(Beta, y), f.Part(Lambda, y), f.Part(Gamma, y)
	dx, dw, dbeta, dlambda, dgamma := f.Part(X, dy), f.Part(Z, dy), f.Part(Beta, dy), f.Part(Lambda, dy), f.Part(Gamma, dy)

	clear(dx)
	l.at(f, &f.Objective, y)
	l.push(dx, &f.Objective, 1) // (20)
	for j := range f.Bounds {
		b := &f.Bounds[j]
		p := b.project(lambda[j], x[b.Variable])
		dx[b.Variable] += p        // (20)
		dlambda[j] = p - lambda[j] // (23)
	}
	for k := range f.Rows {
		row := &f.Rows[k]
		l.at(f, row, y)
		p := row.project(beta[k] + l.value)
		l.push(dx, row, p) // (20)
		if row.Share >= 0 {
			dw[row.Share] = -p * l.factor[1] * l.s // (21)
		}
		dbeta[k] = p - beta[k] // (22)
	}
	if len(w) == 0 {
		return
	}
	over, under := f.budgetRows(w)
	pOver, pUnder := max(gamma[0]+over, 0), max(gamma[1]+under, 0)
	dgamma[0], dgamma[1] = pOver-gamma[0], pUnder-gamma[1] // (24)
	for k, share := range f.Shares {
		p := max(gamma[2+k]+share.Floor-w[k], 0)
		dw[k] += p - (pOver-pUnder)*share.Unit/f.Budget.Unit // (21)
		dgamma[2+k] = p - gamma[2+k]                         // (24)
	}
}

// RowValues returns each g at the scaled state y.
func (f *Flow) RowValues(y []float64) []float64 {
	values, l := make([]float64, len(f.Rows)), f.newLocal()
	for k := range f.Rows {
		l.at(f, &f.Rows[k], y)
		values[k] = l.value
	}
	return values
}

// Residual returns the norm of the right-hand sides at the scaled state y. It
// leaves out the β of rows whose projection is off, which act on nothing.
func (f *Flow) Residual(y []float64) float64 {
	rates := f.Rates(y)
	for k := range f.Rows {
		if i := f.Index(Beta, k); !f.Rows[k].Equality && rates[i] == -y[i] {
			rates[i] = 0
		}
	}
	return floats.Norm(rates, 2)
}
