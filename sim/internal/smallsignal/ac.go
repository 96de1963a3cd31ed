package smallsignal

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

// admittance is the complex matrix J + jωM, as a real one of twice the size: the real and
// imaginary parts of unknown i are 2i and 2i + 1.
type admittance struct {
	pattern        *sparse.Pattern
	positions      []vec.Link
	static, mass   []float64 // the values are static + ω·mass
	values         []float64
	lu             *sparse.LU // nil until it has pivots
	hertz          float64    // of the values and the factorisation; NaN if there is none
	sound          bool       // its pivots are large enough
	b, x, residual []float64
	// decoupled, unless it is nil, is the part of the pattern that lu holds. Refinement makes up for the rest.
	decoupled *sparse.Pattern
}

// leastDecoupled is the number of unknowns from which resistors' back-actions on stiff nodes may fill the matrix.
const leastDecoupled = 10_000

func (p *Point) newAdmittance() *admittance {
	e := p.equations
	static, mass := slices.Clone(e.Matrix), e.Capacitance
	for i := range e.Resistances {
		if r := &e.Resistances[i]; r.ACSiemens() != r.Siemens {
			at := r.Locate(e.Pattern)
			at.Add(static, r.ACSiemens()-r.Siemens)
		}
	}
	expand := func(k int, f func(row, col int, static, mass float64)) {
		i, j := 2*int(e.Positions[k].To), 2*int(e.Positions[k].From)
		if static[k] != 0 {
			f(i, j, static[k], 0)
			f(i+1, j+1, static[k], 0)
		}
		if mass[k] != 0 {
			f(i, j+1, 0, -mass[k])
			f(i+1, j, 0, mass[k])
		}
	}
	each := func(f func(row, col int, static, mass float64)) {
		for k := range e.Positions {
			expand(k, f)
		}
	}
	var entries []sparse.Entry
	list := func(row, col int, _, _ float64) { entries = append(entries, sparse.Entry{Row: row, Col: col}) }
	each(list)
	n := 2 * len(e.Unknowns)
	a := &admittance{pattern: sparse.NewPattern(n, entries), hertz: math.NaN()}
	a.b, a.x, a.residual = make([]float64, n), make([]float64, n), make([]float64, n)
	for at := range a.pattern.Entries() {
		a.positions = append(a.positions, vec.Link{To: int32(at.Row), From: int32(at.Col)})
	}
	a.static, a.mass, a.values = make([]float64, len(a.positions)), make([]float64, len(a.positions)), make([]float64, len(a.positions))
	each(func(row, col int, static, mass float64) {
		k := a.pattern.Index(row, col)
		a.static[k], a.mass[k] = static, mass
	})
	if d := e.Decoupled; d != nil && len(e.Unknowns) >= leastDecoupled {
		entries = nil
		for _, k := range d.Kept {
			expand(int(k), list)
		}
		a.decoupled = sparse.NewPattern(n, entries)
	}
	return a
}

// tune factors the matrix at a frequency with the pivots at hand. The first are chosen as if the
// diagonal were far larger. An amplifier's is then taken in spite of its gain, where any other
// would fill the matrix.
func (a *admittance) tune(hertz float64) {
	const favour = 1e3
	vec.AddScaled(a.values, a.static, 2*math.Pi*hertz, a.mass)
	if a.lu == nil {
		favoured := slices.Clone(a.values)
		for i := range a.pattern.Size() {
			favoured[a.pattern.Index(i, i)] *= favour
		}
		_ = a.choosePivots(favoured) // the true values will get their own
	}
	a.hertz, a.sound = hertz, a.lu != nil && a.lu.Refactor(a.values)
}

func (a *admittance) choosePivots(values []float64) error {
	if a.lu, a.sound = sparse.NewLU(a.pattern), true; a.decoupled != nil {
		var places []int32
		for at := range a.decoupled.Entries() {
			places = append(places, int32(a.pattern.Index(at.Row, at.Col)))
		}
		a.lu = sparse.NewPartialLU(a.decoupled, places)
	}
	err := a.lu.Factor(values)
	if err != nil {
		a.lu, a.hertz = nil, math.NaN()
	}
	return err
}

// balances reports whether x meets each equation to within a share of its terms.
func (a *admittance) balances(transposed bool, share float64) bool {
	left, terms := slices.Clone(a.b), make([]float64, len(a.b)/2)
	for k, at := range a.positions {
		if transposed {
			at.To, at.From = at.From, at.To
		}
		term := a.values[k] * a.x[at.From]
		left[at.To], terms[at.To/2] = left[at.To]-term, terms[at.To/2]+math.Abs(term)
	}
	for i, v := range left {
		if !(math.Abs(v) <= share*terms[i/2]) {
			return false
		}
	}
	return true
}

// refine solves for x by iterative refinement, since the pivots were chosen for sparsity, and
// perhaps at another frequency. It returns the size of the last correction, as a share of x.
func (a *admittance) refine(transposed bool) float64 {
	const converged = 1e-9
	mostRounds := 6
	if a.decoupled != nil {
		mostRounds = 40
	}
	clear(a.x)
	for round := 0; ; round++ {
		if transposed {
			copy(a.residual, a.b)
			for k, at := range a.positions {
				a.residual[at.From] -= a.values[k] * a.x[at.To]
			}
			a.lu.SolveTransposed(a.residual)
		} else {
			a.pattern.MulVec(a.residual, a.values, a.x)
			vec.Sub(a.residual, a.b, a.residual)
			a.lu.Solve(a.residual)
		}
		vec.Add(a.x, a.x, a.residual)
		done := round > 0
		for i := 0; done && i < len(a.x); i += 2 {
			done = math.Abs(a.residual[i])+math.Abs(a.residual[i+1]) <= converged*(math.Abs(a.x[i])+math.Abs(a.x[i+1]))
		}
		if done {
			return 0
		}
		if round == mostRounds {
			return vec.Largest(a.residual) / vec.Largest(a.x)
		}
	}
}

// serves solves for x, and reports whether the pivots at hand were good enough. Where the equations
// balance, what refinement leaves is the matrix's own rounding, and new pivots would only fill it.
func (a *admittance) serves(transposed bool) bool {
	const doubtful, rounding = 1e-9, 1e-6
	left := a.refine(transposed)
	return a.sound && left <= doubtful || left <= rounding && a.balances(transposed, doubtful)
}

// solve overwrites flows, by equation, with the phasors of the unknowns that they cause. If it is
// transposed, it overwrites weights of the unknowns with their sum's response to each equation.
func (p *Point) solve(hertz float64, flows []complex128, transposed bool) error {
	const wrong = 1e-5
	if !(hertz >= 0 && hertz <= math.MaxFloat64) {
		return fmt.Errorf("%g Hz is no frequency", hertz)
	}
	if p.ac == nil {
		p.ac = p.newAdmittance()
	}
	a, sign := p.ac, 1.0
	if transposed {
		sign = -1 // the transpose of the real matrix is that of the conjugate
	}
	for i, flow := range flows {
		a.b[2*i], a.b[2*i+1] = real(flow), sign*imag(flow)
	}
	a.b[0], a.b[1] = 0, 0
	if hertz != a.hertz {
		p.Factorisations++
		a.tune(hertz)
	}
	if a.lu == nil || !a.serves(transposed) {
		p.Factorisations++
		a.decoupled = nil
		if singular, ok := errors.AsType[*sparse.SingularError](a.choosePivots(a.values)); ok {
			return fmt.Errorf("at %g Hz %w", hertz, p.equations.Explain(&sparse.SingularError{Column: singular.Column / 2}))
		}
		if !(a.refine(transposed) <= wrong) {
			return fmt.Errorf("at %g Hz the equations are too near to singular to be solved accurately", hertz)
		}
	}
	for i := range flows {
		flows[i] = complex(a.x[2*i], sign*a.x[2*i+1])
	}
	return nil
}

// AC overwrites flows, the phasors of what is driven into each equation, with those of the unknowns.
func (p *Point) AC(hertz float64, flows []complex128) error { return p.solve(hertz, flows, false) }
