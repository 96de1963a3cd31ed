package bound

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/bound/internal/cone"
)

const (
	// leastShare, over K, keeps a slack row's factor finite.
	leastShare = 1e-8
	// A step changes each share by a factor of at most e^reach. The search ends
	// when the reach has shrunk from firstReach to lastReach.
	firstReach = 2.0
	lastReach  = 1e-4
	leastGain  = 1e-9
	maxSteps   = 200
	stepChords = 8
	// enoughRoom is the slack, in a row's own units, that ends a search for feasibility.
	enoughRoom = 1e-4
)

var errNoPoint = errors.New("no feasible point was found")

func evenShares(rows int) []float64 { return slices.Repeat([]float64{1 / float64(rows)}, rows) }

// normalise turns z into positive shares that add up to 1.
func normalise(z []float64) []float64 {
	for k := range z {
		z[k] = min(max(z[k], leastShare/float64(len(z))), 1)
	}
	floats.Scale(1/floats.Sum(z), z)
	return z
}

// goal gives a program its objective, and returns what is added to each random row's slack.
type goal func(*cone.Program) (allowance cone.Affine)

// cheapest is the problem's own objective, with some room to spare in each random row.
func (m *model) cheapest(room float64) goal {
	return func(p *cone.Program) cone.Affine {
		m.minimiseCost(p)
		return cone.Affine{Const: -room}
	}
}

// roomiest minimises the largest violation of a random row.
func roomiest(p *cone.Program) cone.Affine {
	p.Objective = cone.Affine{}.Plus(1, p.Var(cone.Shared))
	p.NonNegative(cone.Affine{Const: 2 * enoughRoom, Terms: p.Objective.Terms})
	return p.Objective
}

// restricted returns the problem with z fixed, which is convex.
func (m *model) restricted(z []float64, room float64) *cone.Program {
	return m.around(m.cheapest(room), z, nil)
}

// around returns the program whose factors are those of the shares z. If
// change is not nil, what it returns for a row is taken from the row's slack.
func (m *model) around(g goal, z []float64, change func(p *cone.Program, k int) cone.Term) *cone.Program {
	p := m.program()
	allowance := g(p)
	for k := range m.random {
		r := &m.random[k]
		slack := m.affine(1, sparse(r.slack))
		slack.Const, slack.Terms = slack.Const+allowance.Const, append(slack.Terms, allowance.Terms...)
		if change != nil {
			t := change(p, k)
			slack = slack.Plus(-t.Coef, t.Var)
		}
		p.Cone(slack, m.spread(m.factor(r, z[k]), r))
	}
	return p
}

// step returns the best shares within reach of z, when each row's F(z)·s(x) is
// modelled as F(z₀)·s(x) + (F(z) - F(z₀))·s(x₀), with chords for F.
func (m *model) step(ctx context.Context, g goal, z, x []float64, reach float64) ([]float64, error) {
	// The share is z₀(1 + reach·u), and the factor F(z₀)(1 + reach·v).
	var budget cone.Affine
	p := m.around(g, z, func(p *cone.Program, k int) cone.Term {
		r, u, v := &m.random[k], p.Var(cone.Shared), p.Var(cone.Shared)
		budget.Terms = append(budget.Terms, cone.Term{Var: u, Coef: -z[k]})
		f := max(m.factor(r, z[k]), 1e-3)
		grid := floats.LogSpan(make([]float64, stepChords+1), z[k]*math.Exp(-reach), z[k]*math.Exp(reach))
		grid = slices.DeleteFunc(grid, func(share float64) bool { return share > 1+1e-9 })
		if top := min(z[k]*math.Exp(reach), 1); top > grid[len(grid)-1]*(1+1e-6) {
			grid = append(grid, top)
		}
		p.NonNegative(cone.Affine{Const: (1 - grid[0]/z[k]) / reach}.Plus(1, u))
		p.NonNegative(cone.Affine{Const: (grid[len(grid)-1]/z[k] - 1) / reach}.Plus(-1, u))
		for _, l := range m.chords(r, grid) {
			p.NonNegative(cone.Affine{Const: (m.factor(r, z[k]) - l.p - l.q*z[k]) / reach}.Plus(-l.q*z[k], u).Plus(f, v))
		}
		p.NonNegative(cone.Affine{Const: 10}.Plus(-1, v))
		return cone.Term{Var: v, Coef: reach * f * r.deviation(x)}
	})
	p.NonNegative(budget)
	s, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	next := slices.Clone(z)
	for k, u := range budget.Terms {
		next[k] *= 1 + reach*s.X[u.Var]
	}
	return normalise(next), nil
}

// descend improves the shares z by a trust-region method, until the goal's
// value is a local optimum or below enough. It returns them with that value.
func (m *model) descend(ctx context.Context, g goal, z []float64, enough float64) ([]float64, float64, error) {
	best, err := m.around(g, z, nil).Solve(ctx)
	if err != nil {
		return nil, 0, err
	}
	reach := firstReach
	for steps := 0; len(z) > 1 && best.Value > enough && reach > lastReach && steps < maxSteps; steps++ {
		var trial *cone.Solution
		next, err := m.step(ctx, g, z, m.point(best), reach)
		if err == nil {
			trial, err = m.around(g, next, nil).Solve(ctx)
		}
		switch {
		case ctx.Err() != nil:
			return nil, 0, ctx.Err()
		case err != nil || trial.Value >= best.Value:
			reach /= 4
			continue
		case best.Value-trial.Value < leastGain*math.Abs(best.Value) || stride(z, next) < reach/2:
			reach /= 2
		}
		z, best = next, trial
	}
	return z, best.Value, nil
}

// stride returns the logarithm of the largest factor between two sets of shares.
func stride(a, b []float64) (largest float64) {
	for k := range a {
		largest = max(largest, math.Abs(math.Log(a[k]/b[k])))
	}
	return largest
}

// workable returns z, or other shares if the problem has no feasible point with those.
func (m *model) workable(ctx context.Context, z []float64) ([]float64, error) {
	if len(z) <= 1 {
		return z, nil
	}
	z, violation, err := m.descend(ctx, roomiest, z, -enoughRoom)
	if err == nil && violation > 1e-9 {
		err = errNoPoint
	}
	return z, err
}

// settle returns the best x for the shares z that passes a test, giving the
// random rows more room until one does.
func (m *model) settle(ctx context.Context, z []float64, passes func(x []float64) bool) ([]float64, error) {
	const negligible = 1e-8
	for _, room := range []float64{0, 1e-10, 1e-8, 1e-6, enoughRoom} {
		s, err := m.restricted(z, room).Solve(ctx)
		if err != nil && room == 0 || ctx.Err() != nil {
			return nil, err
		} else if err != nil {
			break
		}
		// An interior point never reaches x = 0, so try it there first.
		for _, zero := range []float64{negligible, 0} {
			x := m.point(s)
			for i, v := range x {
				if v < zero {
					x[i] = 0
				}
			}
			if m.polish(x); passes(x) {
				return m.unscaled(x), nil
			}
		}
	}
	return nil, errNoPoint
}
