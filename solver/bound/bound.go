package bound

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/cone"
	"github.com/duplex/duplex/solver/internal/convex"
	"github.com/duplex/duplex/solver/internal/proof"
	"github.com/duplex/duplex/solver/problem"
)

// DefaultPoints is the usual number of points at which a row's factor is approximated.
const DefaultPoints = 20

const maxPoints = 1000

// Errors wrap these when they apply.
var (
	// ErrInfeasible means that the problem is proved to have no feasible point.
	ErrInfeasible = errors.New("the problem is infeasible")
	// ErrUnsupported means that the problem or a setting is outside what the method takes.
	ErrUnsupported = errors.New("out of range")
)

// Point is a feasible x.
type Point struct {
	Objective   float64   `json:"objective"`
	X           []float64 `json:"x"`
	Probability float64   `json:"probability"` // that the random rows all hold, under the method's own assumption
}

// Gap returns the paper's gap between a bound and an objective: by what share
// of itself the bound is better. Where the bound is zero, it is their difference.
func Gap(sense problem.Sense, bound, objective float64) float64 {
	return sense.Sign() * (objective - bound) / cmp.Or(math.Abs(bound), 1)
}

// liftable returns the worst-case model of a problem, unless that is not valid or too large.
func liftable(p *problem.Problem, points int) (*model, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if points < 2 || points > maxPoints {
		return nil, fmt.Errorf("%w: the number of points must be from 2 to %d, not %d", ErrUnsupported, maxPoints, points)
	}
	m := newModel(p, worstCaseOf)
	if lines := m.Lines(points); lines > convex.MaxLines {
		return nil, fmt.Errorf("%w: the random coefficients times the points are %d, past the limit of %d; use fewer points", ErrUnsupported, lines, convex.MaxLines)
	}
	return m, nil
}

// Tangent returns an objective that no feasible point can beat. It relaxes each
// row's factor to its tangents at the given number of points (0 means
// DefaultPoints), and proves the relaxation's value from the dual side. The value
// is infinite if the relaxation is unbounded.
func Tangent(ctx context.Context, p *problem.Problem, points int) (float64, error) {
	points = cmp.Or(points, DefaultPoints)
	m, err := liftable(p, points)
	if err != nil {
		return 0, err
	}
	s, err := m.Tangent(points).Solve(ctx)
	switch {
	case err != nil:
	case s.Status == cone.Infeasible:
		return 0, explain(ctx, p, fmt.Errorf("%w: even its convex relaxation has no feasible point", ErrInfeasible))
	case !math.IsInf(s.Lower, -1):
		return p.Sense.Sign() * s.Lower, nil
	case s.Status != cone.Unbounded:
		err = errors.New("the cone solver's multipliers prove no bound")
	}
	if err = explain(ctx, p, err); err != nil && !errors.Is(err, errUnbounded) {
		return 0, err
	}
	return p.Sense.Sign() * math.Inf(-1), nil
}

// Linear returns a feasible point, which the optimum is at least as good as. It
// solves the program of Tangent with chords in place of tangents. That program
// lets each variable share the risk in its own way, so its x need not be
// feasible: Linear shares the risk as that x needs, and solves for x again.
func Linear(ctx context.Context, p *problem.Problem, points int) (*Point, error) {
	points = cmp.Or(points, DefaultPoints)
	m, err := liftable(p, points)
	if err != nil {
		return nil, err
	}
	x, err := m.linear(ctx, points)
	if err != nil {
		return nil, explain(ctx, p, err)
	}
	return &Point{Objective: p.Value(x), X: x, Probability: p.Probability(x)}, nil
}

func (m *model) linear(ctx context.Context, points int) ([]float64, error) {
	z := m.EvenShares()
	if len(z) > 1 {
		grid := m.Grid(points)
		s, err := optimise(ctx, m.Lifted(grid[0], func(k int) []convex.Line { return m.chords(k, grid) }))
		if errors.Is(err, errNoPoint) {
			s, err = optimise(ctx, m.Tangent(points)) // chords ask for more than the problem does
		}
		if err == nil {
			z = convex.Normalise(m.needs(s.X))
		} else if !errors.Is(err, errUnbounded) {
			return nil, err
		}
	}
	z, err := m.workable(ctx, z)
	if err != nil {
		return nil, err
	}
	return m.settle(ctx, z, m.Problem.Feasible)
}

// explain replaces the reason why a method has no value by what is proved of the problem.
func explain(ctx context.Context, p *problem.Problem, reason error) error {
	if errors.Is(reason, cone.ErrTooDense) {
		return fmt.Errorf("%w: %w", ErrUnsupported, reason)
	}
	switch facts, err := proof.Examine(ctx, p); {
	case err != nil:
		return err
	case facts.Verdict == proof.Infeasible:
		return fmt.Errorf("%w: %s", ErrInfeasible, facts.Reason(p))
	case facts.Verdict == proof.Unbounded:
		return fmt.Errorf("%w: %s", errUnbounded, facts.Reason(p))
	case errors.Is(reason, errUnbounded):
		return errNoPoint // a ray alone proves nothing
	}
	return reason
}

// Local returns a local optimum, found digitally by a trust-region method on the
// shares of the risk. It starts from the shares that some point needs, such as the
// answer to a like problem, or from even ones if that is nil.
func Local(ctx context.Context, p *problem.Problem, from *Point) (*Point, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	m := newModel(p, worstCaseOf)
	z := m.EvenShares()
	if from != nil {
		if len(from.X) != p.Size() {
			return nil, fmt.Errorf("%w: the start has %d variables, and the problem has %d", ErrUnsupported, len(from.X), p.Size())
		}
		z = convex.Normalise(m.needs(from.X))
	}
	point, err := m.optimum(ctx, z)
	if err != nil {
		return nil, explain(ctx, p, err)
	}
	return point, nil
}

// Normal returns a local optimum of the problem when its random rows are known
// to be normal. Like Uniform, it takes the moments as exact, also under D2, and
// needs a confidence of at least one half.
func Normal(ctx context.Context, p *problem.Problem) (*Point, error) {
	return stochastic(ctx, p, normalOf)
}

// Uniform returns a local optimum of the problem when each random row, with its
// bound if that is random, is uniform on the ellipsoid that has its mean and covariance.
func Uniform(ctx context.Context, p *problem.Problem) (*Point, error) {
	return stochastic(ctx, p, ballOf)
}

func stochastic(ctx context.Context, p *problem.Problem, marginOf func(*problem.Row, int) margin) (*Point, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	nominal := *p
	nominal.Objective.Gamma1 = 0
	m := newModel(&nominal, marginOf)
	if len(m.Rows) > 0 && p.Confidence < 0.5 {
		return nil, fmt.Errorf("%w: below a confidence of 0.5, a row of known law is not convex", ErrUnsupported)
	}
	point, err := m.optimum(ctx, m.EvenShares())
	if errors.Is(err, errUnbounded) {
		err = errors.New("no optimum was found: the objective improves along a ray of the constraints")
	}
	return point, err
}

// optimum descends from the shares z to a local optimum.
func (m *model) optimum(ctx context.Context, z []float64) (*Point, error) {
	z, err := m.workable(ctx, z)
	if err != nil {
		return nil, err
	}
	if z, _, err = m.descend(ctx, cheapest, z, math.Inf(-1)); err != nil {
		return nil, err
	}
	point := &Point{Probability: 1}
	point.X, err = m.settle(ctx, z, func(x []float64) bool {
		if len(z) > 0 {
			point.Probability = math.Exp(-m.Exponent * floats.Sum(m.needs(x)))
		}
		return point.Probability >= m.Problem.Confidence && m.Problem.Violation(x) <= 1e-10
	})
	if err != nil {
		return nil, err
	}
	point.Objective = m.Problem.Value(point.X)
	return point, nil
}
