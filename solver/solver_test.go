package solver_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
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
	for seed := range testenv.Count[uint64](12, 40) {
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

// creeping is a network that halves its distance from an equilibrium between pauses.
type creeping struct {
	rest, start flow.State
	readings    []flow.State
}

func (c *creeping) Clock() float64 { return float64(len(c.readings)) }
func (c *creeping) Paused() bool   { return len(c.readings) < 60 }

func (c *creeping) Settle(_ context.Context, start flow.State) (flow.State, error) {
	c.start, c.readings = start, nil
	return c.read(), nil
}

func (c *creeping) Refine(context.Context) ([]flow.State, error) { return []flow.State{c.read()}, nil }

func (c *creeping) read() flow.State {
	y := make(flow.State, len(c.rest))
	for i, v := range c.rest {
		y[i] = v + math.Ldexp(c.start[i]-v, -len(c.readings))
	}
	c.readings = append(c.readings, y)
	return y
}

func TestPausedRunsEndOnceTheAnswerIsProved(t *testing.T) {
	for _, name := range []string{"cattle-feed", "profit-7x4"} { // convex, and not
		p, optimum := reference.Load(t, name)
		f := newFlow(t, p)
		rest, err := flow.NewNetwork(f, f.Kappa()).Settle(t.Context(), solver.Starts(f, 0)[0])
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range []float64{1e-5, 1e-7} {
			networks, settings := [2]*creeping{{rest: rest}, {rest: rest}}, solver.Settings{MaxRounds: 1}
			if want < 1e-5 {
				settings.Prove = 10 * want
			}
			result, err := solver.Solve(t.Context(), f, [2]solver.Network{networks[0], networks[1]}, settings)
			if err != nil {
				t.Fatal(err)
			}
			readings := networks[result.Network-1].readings
			if gap := optimum.Gap(result.Objective); gap > want || len(readings) > 16 {
				t.Errorf("%s: a gap of %.1e after %d readings, where %g is enough", name, gap, len(readings), want)
			}
			if diff := cmp.Diff(f.Part(flow.X, readings[result.Origin.Reading]), result.Uncorrected.X); diff != "" || result.Origin.Round != 1 {
				t.Errorf("%s: the origin %+v is of another reading: %s", name, result.Origin, diff)
			}
		}
	}
}
