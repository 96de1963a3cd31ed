package proof

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/duplex/duplex/solver/internal/cone"
	"github.com/duplex/duplex/solver/internal/convex"
)

const (
	// The work that is spent without being asked for, in multiplications.
	verdictBudget = 1e9
	boundBudget   = 2e8
	// The search for a bound stops once it is within enoughGap of the best point
	// met, and drops what is within finestGap.
	enoughGap = Short / 2
	finestGap = 1e-7
	// tangentPoints is the number of tangents to each factor, where those stand in for a search.
	tangentPoints = 8
)

// decide finds out whether the problem is infeasible, unbounded or has an optimum.
func (s *search) decide(ctx context.Context) error {
	s.budget = verdictBudget
	if len(s.Rows) <= 1 {
		return s.decideConvex(ctx)
	}
	// Each row with all of the risk is a relaxation, and even shares are a restriction.
	if err := s.relax(ctx, s.Fixed(s.Factors(slices.Repeat([]float64{1}, len(s.Rows))))); err != nil || s.decided() {
		return err
	}
	if _, err := s.try(ctx, s.EvenShares()); err != nil || s.decided() {
		return err
	}
	if err := s.relaxToTangents(ctx); err != nil || s.decided() {
		return err
	}
	never := func() float64 { return math.Inf(1) }
	if s.point == nil {
		s.budget = s.work + verdictBudget
		risk, labels, err := s.explore(ctx, goal{risk: true, cutoff: never, done: func(float64) bool { return s.point != nil }})
		if s.point == nil && math.IsInf(risk, 1) && err == nil {
			s.lower, s.conflict = risk, labels
		}
		if err != nil || s.point == nil || s.decided() {
			return err
		}
	}
	s.budget = s.work + verdictBudget
	lower, _, err := s.explore(ctx, goal{cutoff: func() float64 { return s.best }, done: func(lower float64) bool { return !math.IsInf(lower, -1) }})
	s.lower = max(s.lower, lower)
	return err
}

func (s *search) decided() bool { return s.verdict() != Unknown }

func (s *search) decideConvex(ctx context.Context) error {
	shares := s.EvenShares()
	p := s.Fixed(s.Factors(shares))
	solution, err := s.bound(ctx, p)
	if err != nil || s.decided() {
		return err
	}
	if s.meet(s.Passing(ctx, solution, s.Problem.Feasible)); s.point != nil {
		return nil
	}
	if _, err := s.try(ctx, shares); err != nil || s.point != nil {
		return err
	}
	p.Objective = cone.Affine{} // a ray may have hidden that there is no point
	if solution, err = p.Solve(ctx); err == nil && solution.Status == cone.Infeasible {
		return s.refute(ctx, p, solution)
	}
	return err
}

// relax raises the lower bound to that of a relaxation.
func (s *search) relax(ctx context.Context, p *cone.Program) error {
	_, err := s.bound(ctx, p)
	return err
}

func (s *search) bound(ctx context.Context, p *cone.Program) (*cone.Solution, error) {
	solution, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	s.spend(solution)
	if solution.Status == cone.Infeasible {
		return solution, s.refute(ctx, p, solution)
	}
	s.lower = max(s.lower, solution.Lower)
	return solution, nil
}

// refute records that a relaxation is infeasible, with as few rows to blame as can be found.
func (s *search) refute(ctx context.Context, p *cone.Program, solution *cone.Solution) error {
	s.lower, s.conflict = math.Inf(1), solution.Labels
	fewer, err := p.Conflict(ctx)
	if fewer != nil && len(fewer) < len(s.conflict) {
		s.conflict = fewer
	}
	return unlessTooDense(err)
}

func (s *search) relaxToTangents(ctx context.Context) error {
	if s.Lines(tangentPoints) > convex.MaxLines {
		return nil
	}
	p := s.Tangent(tangentPoints)
	p.Tolerance = 1e-9
	return unlessTooDense(s.relax(ctx, p))
}

// unlessTooDense passes over a program that was too large, and so proved nothing.
func unlessTooDense(err error) error {
	if errors.Is(err, cone.ErrTooDense) {
		return nil
	}
	return err
}

// narrow spends a fixed amount of work on the bound of a problem that is not convex.
func (s *search) narrow(ctx context.Context) error {
	s.budget = boundBudget
	if err := s.descend(ctx, s.point); err != nil || s.ray != nil {
		return err
	}
	// Less than a round of tightening gains less than the tangents do.
	if round := s.work / float64(s.solves) * float64(4*len(s.Rows)); round > 2*boundBudget {
		return s.relaxToTangents(ctx)
	}
	s.budget = s.work + boundBudget
	below := func(gap float64) float64 { return s.best - gap*max(math.Abs(s.best), floor(s.Problem, s.point)) }
	lower, _, err := s.explore(ctx, goal{
		cutoff: func() float64 { return below(finestGap) },
		done:   func(lower float64) bool { return lower >= below(enoughGap) },
	})
	s.lower = max(s.lower, lower)
	return err
}
