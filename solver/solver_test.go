package solver_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

func newFlow(t *testing.T, p *problem.Problem) *flow.Flow {
	t.Helper()
	f, err := flow.New(p, flow.Auto)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func solve(t *testing.T, p *problem.Problem, settings solver.Settings) *solver.Result {
	t.Helper()
	result, err := solver.Ideal(t.Context(), newFlow(t, p), flow.DefaultKappa(), settings)
	if err != nil {
		t.Fatalf("%s: %v", p.Name, err)
	}
	if !p.Feasible(result.X) {
		t.Errorf("%s: the answer %v is infeasible", p.Name, result.X)
	}
	return result
}

func TestIdealFindsEveryOptimum(t *testing.T) {
	for _, name := range reference.Names(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, optimum := reference.Load(t, name)
			if gap := optimum.Gap(solve(t, p, solver.Settings{Seed: 1}).Objective); gap > 1e-6 {
				t.Errorf("gap %.1e", gap)
			}
		})
	}
}

func TestCattleFeedIsHockAndSchittkowskis(t *testing.T) {
	p, _ := reference.Load(t, "cattle-feed")
	if got := solve(t, p, solver.Settings{}).Objective; math.Abs(got-29.894378) > 1e-5 {
		t.Errorf("objective %.7f, published 29.894378", got)
	}
}

func TestSwarmEscapesWhereOneNetworkStops(t *testing.T) {
	p, optimum := reference.Load(t, "two-optima")
	f, found, trapped := newFlow(t, p), 0, 0
	for seed := range uint64(20) {
		if optimum.Gap(solve(t, p, solver.Settings{Seed: seed}).Objective) <= 1e-6 {
			found++
		}
		for i, kappa := range flow.DefaultKappa().Pair() {
			y, err := flow.NewNetwork(f, kappa).Settle(t.Context(), solver.Starts(f, seed)[i])
			if err != nil {
				t.Fatal(err)
			}
			if x := f.Part(flow.X, y); optimum.Gap(p.Value(x)) > 1e-3 && math.Abs(p.Probability(x)-p.Confidence) < 1e-6 {
				trapped++
			}
		}
	}
	if found < 19 || trapped == 0 {
		t.Errorf("of 20 seeds, the swarm found the better optimum in %d and one network stopped at the worse %d times", found, trapped)
	}
}

func TestRandomProblemsBeatAKnownFeasiblePoint(t *testing.T) {
	for seed := range uint64(40) {
		p, x := reference.Random(seed)
		if got := solve(t, p, solver.Settings{}).Objective; p.Sense.Sign()*(got-p.Value(x)) > 0 {
			t.Errorf("%s: objective %g, and a known point has %g", p.Name, got, p.Value(x))
		}
	}
}

func TestResultDoesNotDependOnScheduling(t *testing.T) {
	p, _ := reference.Load(t, "two-optima")
	if diff := cmp.Diff(solve(t, p, solver.Settings{Seed: 3}), solve(t, p, solver.Settings{Seed: 3, Serial: true})); diff != "" {
		t.Error(diff)
	}
}

func TestProblemsWithNoAnswer(t *testing.T) {
	for _, c := range reference.Unsolvable() {
		_, err := solver.Ideal(t.Context(), newFlow(t, c.Problem), flow.DefaultKappa(), solver.Settings{})
		if got := solver.StatusOf(err); string(got) != c.Status {
			t.Errorf("%s: status %s (%v), want %s", c.Problem.Name, got, err, c.Status)
		}
	}
}

func TestCancelling(t *testing.T) {
	p, _ := reference.Load(t, "profit-7x4")
	ctx, cancel := context.WithCancel(t.Context())
	_, err := solver.Ideal(ctx, newFlow(t, p), flow.DefaultKappa(), solver.Settings{Progress: func(solver.Round) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want the context's", err)
	}
}
