package bound

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/cone"
	"github.com/duplex/duplex/solver/internal/convex"
)

const (
	// A step changes each share by a factor of at most e^reach. The search ends
	// when the reach has shrunk from firstReach to lastReach.
	firstReach = 2.0
	lastReach  = 1e-4
	leastGain  = 1e-9
	maxSteps   = 200
	stepChords = 8
	// enoughRoom is the slack, as a share of a row's terms, that ends a search for feasibility.
	enoughRoom = 1e-4
)

var (
	errNoPoint   = errors.New("no feasible point was found")
	errUnbounded = errors.New("the problem is unbounded")
)

// goal gives a program its objective, and returns the share of each random row's size that is added to its slack.
type goal func(*cone.Program) (allowance cone.Affine)

// cheapest keeps the problem's own objective.
func cheapest(*cone.Program) cone.Affine { return cone.Affine{} }

// roomiest minimises the largest violation of a random row.
func roomiest(p *cone.Program) cone.Affine {
	p.Objective = cone.Times(1, p.Var(-2*enoughRoom, math.Inf(1)))
	return p.Objective
}

// around returns the program whose factors are those of the shares z. If
// change is not nil, what it returns for a row is added to the row's slack.
func (m *model) around(g goal, z []float64, change func(p *cone.Program, k int) cone.Affine) *cone.Program {
	p := m.Program()
	allowance := g(p)
	for k := range m.Rows {
		more := allowance.Scaled(m.Rows[k].Size)
		if change != nil {
			more = more.Add(1, change(p, k))
		}
		m.Rows[k].Require(p, m.factor(k, z[k]), more)
	}
	return p
}

// optimise returns a program's optimum, errUnbounded or errNoPoint.
func optimise(ctx context.Context, p *cone.Program) (*cone.Solution, error) {
	switch s, err := p.Solve(ctx); {
	case err != nil:
		return nil, err
	case s.Status == cone.Unbounded:
		return nil, errUnbounded
	case s.Status == cone.Infeasible:
		return nil, errNoPoint
	default:
		return s, nil
	}
}

// step returns the best shares within reach of z, when each row's F(z)·s(x) is
// modelled as F(z₀)·s(x) + (F(z) - F(z₀))·s(x₀), with chords for F.
func (m *model) step(ctx context.Context, g goal, z, x []float64, reach float64) ([]float64, error) {
	// The share is z₀(1 + reach·u), and the factor F(z₀)(1 + reach·v).
	var budget cone.Affine
	p := m.around(g, z, func(p *cone.Program, k int) cone.Affine {
		grid := floats.LogSpan(make([]float64, stepChords+1), z[k]*math.Exp(-reach), z[k]*math.Exp(reach))
		grid = slices.DeleteFunc(grid, func(share float64) bool { return share > 1+1e-9 })
		if top := min(z[k]*math.Exp(reach), 1); top > grid[len(grid)-1]*(1+1e-6) {
			grid = append(grid, top)
		}
		u, v := p.Var((grid[0]/z[k]-1)/reach, (grid[len(grid)-1]/z[k]-1)/reach), p.Var(math.Inf(-1), 10)
		budget.Terms = append(budget.Terms, cone.Term{Var: u, Coef: -z[k]})
		f := max(m.factor(k, z[k]), 1e-3)
		for _, l := range m.chords(k, grid) {
			p.NonNegative(cone.Constant((m.factor(k, z[k])-l.P-l.Q*z[k])/reach).Plus(-l.Q*z[k], u).Plus(f, v))
		}
		return cone.Times(-reach*f*m.Rows[k].Deviation(x), v)
	})
	p.NonNegative(budget)
	s, err := optimise(ctx, p)
	if err != nil {
		return nil, err
	}
	next := slices.Clone(z)
	for k, u := range budget.Terms {
		next[k] *= 1 + reach*s.X[u.Var]
	}
	return convex.Normalise(next), nil
}

// descend improves the shares z by a trust-region method, until the goal's
// value is a local optimum or below enough. It returns them with that value.
func (m *model) descend(ctx context.Context, g goal, z []float64, enough float64) ([]float64, float64, error) {
	best, err := optimise(ctx, m.around(g, z, nil))
	if err != nil {
		return nil, 0, err
	}
	reach := firstReach
	for steps := 0; len(z) > 1 && best.Value > enough && reach > lastReach && steps < maxSteps; steps++ {
		var trial *cone.Solution
		next, err := m.step(ctx, g, z, best.X, reach)
		if err == nil {
			trial, err = optimise(ctx, m.around(g, next, nil))
		}
		switch {
		case ctx.Err() != nil:
			return nil, 0, ctx.Err()
		case err != nil || trial.Status != cone.Optimal || trial.Value >= best.Value:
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

// settle returns the best x for the shares z that passes a test.
func (m *model) settle(ctx context.Context, z []float64, passes func(x []float64) bool) ([]float64, error) {
	switch a, err := m.Cheapest(ctx, m.factors(z), passes); {
	case err != nil || a.Point != nil:
		return a.Point, err
	case a.Status == cone.Unbounded:
		return nil, errUnbounded
	}
	return nil, errNoPoint
}
