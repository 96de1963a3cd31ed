package cone

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/duplex/duplex/solver/internal/ldl"
)

const (
	maxIterations = 120
	// The method stops when the residuals and the gap are below tolerance, or when
	// rounding has stalled it for stallLimit iterations. Below roughTolerance, it has
	// an outcome that is worth checking.
	tolerance      = 1e-10
	roughTolerance = 1e-6
	stallLimit     = 4
	leastValue     = 1e-9
)

// attempts are tried in turn, until one ends with its outcome proved.
var attempts = []struct {
	shift   float64 // of the Newton systems' diagonal
	rescale bool    // to the point that the attempts before reached
	// least is the share of a typical term below which the objective counts as zero.
	// Chasing a true zero too far drives the multipliers up.
	least float64
}{{1e-10, false, leastValue}, {1e-10, true, leastValue}, {1e-13, false, 1e-3}, {1e-8, true, leastValue}}

// ErrTooDense means that a program is too large to factor.
var ErrTooDense = ldl.ErrTooDense

// Status says what a solve found.
type Status int

// The statuses.
const (
	Stalled    Status = iota // X is the best guess at an optimum
	Optimal                  // X is one, as far as the method can tell
	Infeasible               // proved by a dual ray
	Unbounded                // X is a ray, checked to rounding; the program may still be infeasible
)

// Solution is what is known of a program after a solve.
type Solution struct {
	Status Status
	X      []float64
	Value  float64 // the objective at X, if that is a point

	// Lower is a value that no feasible point is below, whatever the status: +Inf if
	// there is none, and -Inf if nothing was proved. It allows for the multipliers'
	// residuals and for rounding. Where a variable has no bound to charge a residual
	// to, Lower is exact for coefficients within 1e-14 of the given ones, and is
	// lowered by several times what that is worth at X.
	Lower float64
	// Labels are those of the constraints that Lower rests on.
	Labels []int

	Iterations int
	Work       float64 // multiplications, roughly

	program  *Program
	estimate *estimate
	distance float64 // of the estimate from an optimum
}

// Solve fails only if the context ends or the program is too large to factor.
func (p *Program) Solve(ctx context.Context) (*Solution, error) {
	s := &Solution{Lower: math.Inf(-1), program: p, distance: math.Inf(1)}
	first := p.firstScaling()
	for _, a := range attempts {
		units := first
		if a.rescale {
			units = p.around(s.X, first)
		}
		m, err := newMethod(ctx, p.standardise(units), a.shift)
		if err != nil {
			return nil, err
		}
		for goal := max(p.Tolerance, tolerance); ; goal /= 100 {
			s.run(ctx, m, goal, max(a.least, p.Tolerance))
			if s.proved(units.cost) || s.distance > goal || goal < 100*tolerance {
				break
			}
		}
		if s.Work += m.work; ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if s.proved(units.cost) {
			break
		}
	}
	return s, nil
}

// proved reports whether the outcome needs no further attempt.
func (s *Solution) proved(costUnit float64) bool {
	enough := max(30*s.program.Tolerance, 1e-7)
	return s.Status > Optimal || s.distance <= enough/10 && (s.program.PointOnly || s.within(s.Lower, enough, costUnit))
}

// within reports whether a bound is that close to the value, as a share of it.
func (s *Solution) within(lower, share, costUnit float64) bool {
	return s.Value-lower <= share*max(math.Abs(s.Value-s.program.Objective.Const), max(leastValue, s.program.Tolerance)*costUnit)
}

// run iterates until it is within goal of an outcome, and keeps whatever improves on s.
func (s *Solution) run(ctx context.Context, m *method, goal, zero float64) {
	p := s.program
	var best iterate
	least, stalled, worthChecking, tau := math.Inf(1), 0, roughTolerance, m.at.tau
	for range maxIterations {
		d := m.measure(zero)
		if d.optimal < least || best.v == nil {
			least, stalled = d.optimal, 0
			best.set(&m.at)
		} else if least < roughTolerance && m.at.tau > tau/2 { // a falling τ leads to a ray
			stalled++
		}
		tau = m.at.tau
		// A ray that fails its check may be the way to a distant optimum, so go on.
		if nearest := min(d.infeasible, d.unbounded); nearest < worthChecking {
			if s.checkRays(ctx, m, d) {
				return
			}
			worthChecking = nearest / 1000
		}
		if least <= goal && m.at.kappa < math.Sqrt(goal)*tau || stalled == stallLimit || m.at.tau < 1e-30 || ctx.Err() != nil || !m.step(ctx) {
			break
		}
		s.Iterations++
	}
	if s.checkRays(ctx, m, m.measure(zero)) {
		return
	}
	e := m.form.estimate(p, &best, best.tau)
	if least < s.distance || s.X == nil {
		s.X, s.estimate, s.distance = e.x, e, least
		if s.Value, _ = p.Objective.At(e.x); least <= max(goal, roughTolerance) {
			s.Status = Optimal
		}
	}
	if p.PointOnly {
		return
	}
	ways := []polishing{untouched, feasible, complementary, sparse, discarded}
	if least <= goal && goal >= 100*tolerance { // more steps are the cheaper cure
		ways = []polishing{untouched, brief, discarded}
	}
	lower, z := p.duality(p.Objective, e.x, m.form.unit).best(ctx, e, ways, func(lower, _ float64) bool {
		return s.within(lower, max(10*p.Tolerance, 1e-13), m.form.cost)
	})
	if lower > s.Lower {
		s.Lower, s.Labels = lower, p.labels(z)
	}
}

// checkRays reports whether the iterate yields a ray of either kind.
func (s *Solution) checkRays(ctx context.Context, m *method, d distances) bool {
	p, e := s.program, m.form.estimate(s.program, &m.at, 1)
	if d.infeasible < 1 {
		if z := p.contradiction(ctx, e, m.form.unit, untouched, sparse, feasible, complementary); z != nil {
			s.Status, s.Lower, s.Labels, s.X = Infeasible, math.Inf(1), p.labels(z), nil
			return true
		}
	}
	if d.unbounded < 1 {
		if ray := p.ray(ctx, e); ray != nil {
			s.Status, s.Lower, s.Labels, s.X = Unbounded, math.Inf(-1), nil, ray
			return true
		}
	}
	return false
}

// Points yields points near X that meet the constraints to rounding, if it finds
// any, and then X within the variables' bounds. The status must be Optimal or Stalled.
func (s *Solution) Points(ctx context.Context) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		p, more := s.program, true
		p.points(ctx, s.estimate, func(x []float64) bool {
			more = yield(x)
			return more
		})
		if more {
			x := slices.Clone(s.X)
			for j := range x {
				x[j] = min(max(x[j], p.lower[j]), p.upper[j])
			}
			yield(x)
		}
	}
}

// Conflict returns the labels of a few constraints that are proved unable to hold
// together, or nil. The ray that Solve finds involves as many as it can. This one
// is the dual of making the largest violation least, which as a rule has none to spare.
func (p *Program) Conflict(ctx context.Context) ([]int, error) {
	units := p.equilibrate()
	loose := &Program{lower: slices.Clone(p.lower), upper: slices.Clone(p.upper)}
	split := &Program{lower: p.lower, upper: p.upper} // loose, without the violation
	violation := loose.Var(-1, math.Inf(1))
	loose.Objective = Times(1, violation)
	for k, c := range p.constraints {
		split.Label = c.label
		allowance := (1 + math.Mod(float64(k)*math.Phi, 1)/8) / units.weight[k] // unequal, to break ties
		add := func(head Affine, tail ...Affine) {
			split.Cone(head, tail...)
			split.Blur(Affine{Terms: c.blur})
			loose.Cone(head.Plus(allowance, violation), tail...)
		}
		if add(p.rows[c.from], p.rows[c.from+1:c.to]...); c.kind == zero {
			add(p.rows[c.from].Scaled(-1))
		}
	}
	s, err := loose.Solve(ctx)
	if err != nil || s.estimate == nil {
		return nil, err
	}
	return split.labels(split.contradiction(ctx, s.estimate, units.unit, sparse, complementary, feasible)), ctx.Err()
}
