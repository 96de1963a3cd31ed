package bound

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/bound/internal/cone"
	"github.com/duplex/duplex/solver/problem"
)

// DefaultPoints is the usual number of points at which a row's factor is approximated.
const DefaultPoints = 20

// Limits that keep the cone programs within about 500 MB.
const (
	maxPoints  = 1000
	maxWidth   = 2500 // variables and rows together
	maxSquares = 3e6  // random rows × variables²
	maxLines   = 1e6  // random rows × variables × points
)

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

// check refuses a problem that is not valid or is too large. points is 0 if nothing is lifted.
func check(p *problem.Problem, points int) error {
	if err := p.Validate(); err != nil {
		return err
	}
	n, rows := float64(p.Size()), 0.0
	for k := range p.Constraints {
		if p.Constraints[k].Random() {
			rows++
		}
	}
	switch {
	case points < 0 || points == 1 || points > maxPoints:
		return fmt.Errorf("%w: the number of points must be from 2 to %d, not %d", ErrUnsupported, maxPoints, points)
	case p.Size()+len(p.Constraints) > maxWidth:
		return fmt.Errorf("%w: the cone solver takes up to %d variables and rows together", ErrUnsupported, maxWidth)
	case rows > 1 && rows*n*n > maxSquares:
		return fmt.Errorf("%w: random rows × variables² is past the cone solver's limit of %.0f", ErrUnsupported, maxSquares)
	case rows > 1 && rows*n*float64(points) > maxLines:
		return fmt.Errorf("%w: random rows × variables × points is past the cone solver's limit of %.0f", ErrUnsupported, maxLines)
	}
	return nil
}

// Tangent returns an objective that no feasible point can beat. It relaxes each
// row's factor to its tangents at the given number of points (0 means
// DefaultPoints), and takes the relaxation's value from the dual side. The value
// is infinite if the relaxation is unbounded.
func Tangent(ctx context.Context, p *problem.Problem, points int) (float64, error) {
	points = cmp.Or(points, DefaultPoints)
	if err := check(p, points); err != nil {
		return 0, err
	}
	m := newModel(p, worstCaseOf)
	switch s, err := m.relaxed(ctx, points); {
	case errors.Is(err, cone.ErrUnbounded):
		return m.costUnit * math.Inf(-1), nil
	case err != nil:
		return 0, err
	default:
		return m.costUnit * s.Lower, nil
	}
}

func (m *model) relaxed(ctx context.Context, points int) (*cone.Solution, error) {
	s, err := m.lifted(ctx, 0, func(r *row) []line { return m.tangents(r, m.grid(points)) })
	if errors.Is(err, cone.ErrInfeasible) {
		err = fmt.Errorf("%w: even its convex relaxation has no feasible point", ErrInfeasible)
	}
	return s, err
}

// Linear returns a feasible point, which the optimum is at least as good as. It
// solves the program of Tangent with chords in place of tangents. That program
// lets each variable share the risk in its own way, so its x need not be
// feasible: Linear shares the risk as that x needs, and solves for x again.
func Linear(ctx context.Context, p *problem.Problem, points int) (*Point, error) {
	points = cmp.Or(points, DefaultPoints)
	if err := check(p, points); err != nil {
		return nil, err
	}
	m := newModel(p, worstCaseOf)
	z := evenShares(len(m.random))
	if len(z) > 1 {
		grid := m.grid(points)
		s, err := m.lifted(ctx, grid[0], func(r *row) []line { return m.chords(r, grid) })
		if errors.Is(err, cone.ErrInfeasible) {
			s, err = m.relaxed(ctx, points) // chords ask for more than the problem does
		}
		if err == nil {
			z = normalise(m.needs(m.point(s)))
		} else if !errors.Is(err, cone.ErrUnbounded) {
			return nil, err
		}
	}
	z, err := m.workable(ctx, z)
	if err != nil {
		return nil, explain(err)
	}
	x, err := m.settle(ctx, z, func(x []float64) bool { return p.Feasible(m.unscaled(x)) })
	if err != nil {
		return nil, explain(err)
	}
	return &Point{Objective: p.Value(x), X: x, Probability: p.Probability(x)}, nil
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
	if err := check(p, 0); err != nil {
		return nil, err
	}
	nominal := *p
	nominal.Objective.Gamma1 = 0
	m := newModel(&nominal, marginOf)
	if len(m.random) > 0 && p.Confidence < 0.5 {
		return nil, fmt.Errorf("%w: below a confidence of 0.5, a row of known law is not convex", ErrUnsupported)
	}
	point, err := m.optimum(ctx)
	return point, explain(err)
}

// optimum descends from even shares to a local optimum.
func (m *model) optimum(ctx context.Context) (*Point, error) {
	z, err := m.workable(ctx, evenShares(len(m.random)))
	if err != nil {
		return nil, err
	}
	if z, _, err = m.descend(ctx, m.cheapest(0), z, math.Inf(-1)); err != nil {
		return nil, err
	}
	point := &Point{Probability: 1}
	point.X, err = m.settle(ctx, z, func(x []float64) bool {
		if len(z) > 0 {
			point.Probability = math.Exp(-m.exponent * floats.Sum(m.needs(x)))
		}
		return point.Probability >= m.problem.Confidence && m.problem.Violation(m.unscaled(x)) <= 1e-10
	})
	if err != nil {
		return nil, err
	}
	point.Objective = m.problem.Value(point.X)
	return point, nil
}

// explain words the failure of a program with fixed shares.
func explain(err error) error {
	switch {
	case errors.Is(err, cone.ErrUnbounded):
		return errors.New("the problem is unbounded")
	case errors.Is(err, cone.ErrInfeasible):
		return errNoPoint
	}
	return err
}
