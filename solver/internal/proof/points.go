package proof

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/cone"
	"github.com/duplex/duplex/solver/internal/convex"
)

const (
	maxDescents = 25
	// leastGain is the relative gain below which a descent has arrived.
	leastGain = 1e-8
)

// meet takes note of x if it is the best feasible point so far.
func (s *search) meet(x []float64) {
	if x == nil || !s.Problem.Feasible(x) {
		return
	}
	if cost := s.Cost(x); cost < s.best {
		s.best, s.point = cost, x
	}
}

// try looks for the best point with fixed shares, or for a proof that there is no best.
func (s *search) try(ctx context.Context, shares []float64) (convex.Attempt, error) {
	factors := s.Factors(shares)
	a, err := s.Cheapest(ctx, factors, s.Problem.Feasible)
	if err != nil {
		return a, err
	}
	s.spend(a.Solution)
	s.meet(a.Point)
	if a.Point != nil || a.Status == cone.Infeasible {
		return a, nil
	}
	start, err := s.Any(ctx, factors, s.Problem.Feasible)
	if err != nil {
		return a, err
	}
	s.spend(start.Solution)
	s.meet(start.Point)
	if a.Status == cone.Unbounded && start.Point != nil {
		if ray := a.X[:s.Problem.Size()]; endless(s.Problem, start.Point, ray) {
			s.ray = ray
		}
	}
	return a, nil
}

// descend goes from x, which need not be feasible, to a local optimum, by the
// convex-concave procedure: each step solves the restriction that is exact at
// the last point. It lowers the risk until that is within its limit, and then the cost.
func (s *search) descend(ctx context.Context, x []float64) error {
	shares := s.Needs(x)
	risk, cost := floats.Sum(shares), math.Inf(1)
	convex.Normalise(shares)
	for range maxDescents {
		j, safe := s.Restriction(x, shares), risk <= 1+1e-7
		if j.Tolerance = 1e-9; safe {
			j.Limit()
		} else {
			j.Objective = j.Risk
		}
		step, err := j.Solve(ctx)
		if err != nil {
			return err
		}
		if s.spend(step); step.Status != cone.Optimal {
			break
		}
		x, shares = step.X, convex.Normalise(j.Shares(step.X))
		if !safe {
			if step.Value > max(1, 0.999*risk) {
				return nil
			}
			risk = step.Value
			continue
		}
		if cost-step.Value < leastGain*math.Abs(step.Value) || s.work > s.budget {
			break
		}
		cost = step.Value
	}
	_, err := s.try(ctx, shares)
	return err
}
