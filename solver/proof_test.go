package solver_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// scripted is a network that does as it is told.
type scripted func() (flow.State, error)

func (s scripted) Settle(context.Context, flow.State) (flow.State, error) { return s() }
func (scripted) Refine(context.Context) ([]flow.State, error)             { return nil, nil }
func (scripted) Clock() float64                                           { return 0 }

func solveOn(t *testing.T, f *flow.Flow, network scripted, settings solver.Settings) (*solver.Result, error) {
	settings.Serial = true
	return solver.Solve(t.Context(), f, [2]solver.Network{network, network}, settings)
}

// resting returns a state in which the variables are x.
func resting(f *flow.Flow, x ...float64) flow.State {
	y := solver.Starts(f, 0)[0]
	copy(f.Part(flow.X, y), x)
	return y
}

func warnsOfGap(r *solver.Result) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "gap") })
}

func TestSuspicionsNeverBecomeVerdicts(t *testing.T) {
	p, _ := reference.Load(t, "cattle-feed")
	f, broken := newFlow(t, p), errors.New("the engine broke")
	for failure, want := range map[error]solver.Status{
		flow.ErrUnbounded: solver.NoRest, flow.ErrInfeasible: solver.NoRest, flow.ErrOverload: solver.Overloaded, broken: solver.Failed,
	} {
		_, err := solveOn(t, f, func() (flow.State, error) { return nil, fmt.Errorf("%w: it grows", failure) }, solver.Settings{})
		message := fmt.Sprint(err)
		if solver.StatusOf(err) != want || !strings.HasSuffix(message, "it grows; the problem has an optimum, 29.894378, which the networks missed") ||
			strings.Contains(message, "unbounded") || strings.Contains(message, "infeasible") {
			t.Errorf("%v became %s: %v", failure, solver.StatusOf(err), err)
		}
		if again := solver.Diagnose(t.Context(), f, err); again.Error() != message {
			t.Errorf("diagnosed twice, it is: %v", again)
		}
	}
}

func TestAShortAnswerIsFlaggedAndLeftAlone(t *testing.T) {
	p := &problem.Problem{Sense: problem.Maximize, Constraints: []problem.Row{{Moments: problem.Moments{Mean: []float64{1, 1}}, Bound: 1000}}}
	p.Objective.Mean = []float64{1, 2}
	f := newFlow(t, p)
	for short, warned := range map[float64]bool{0.1: false, 0.3: true} {
		r, err := solveOn(t, f, func() (flow.State, error) { return resting(f, short, 1000-short), nil }, solver.Settings{Prove: 1e-6})
		if err != nil {
			t.Fatal(err)
		}
		got := []float64{r.Objective, *r.Proof.Bound, *r.Proof.Gap}
		if !floats.EqualApprox(got, []float64{2000 - short, 2000, short / 2000}, 1e-10) || r.Status != solver.Unproved {
			t.Errorf("%s, with objective, bound and gap %v", r.Status, got)
		}
		if r, _ = solveOn(t, f, func() (flow.State, error) { return resting(f, short, 1000-short), nil }, solver.Settings{}); warnsOfGap(r) != warned || r.Status != solver.Solved {
			t.Errorf("%g short: %s, with the warnings %q", short, r.Status, r.Warnings)
		}
	}
}

func TestTheSwarmGoesOnWhileTheProofKnowsBetter(t *testing.T) {
	p, optimum := reference.Load(t, "two-optima")
	f := newFlow(t, p)
	for trapped, found := range map[int]bool{20: true, 1000: false} {
		settles := 0
		r, err := solveOn(t, f, func() (flow.State, error) {
			if settles++; settles <= trapped {
				return resting(f, 1, 11), nil
			}
			return resting(f, optimum.X...), nil
		}, solver.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		if (optimum.Gap(r.Objective) < 1e-6) != found || warnsOfGap(r) == found || r.Iterations < 11 || r.Iterations > 26 {
			t.Errorf("trapped for %d settles: %v after %d rounds, with the warnings %q", trapped, r.Objective, r.Iterations, r.Warnings)
		}
	}
}

func TestProvingMovesNothing(t *testing.T) {
	p, _ := reference.Load(t, "profit-10x5")
	steps := 0
	plain, proved := solve(t, p, solver.Settings{}), solve(t, p, solver.Settings{Prove: 1e-7, Proving: func(float64) { steps++ }})
	if proved.Status != solver.Solved || *proved.Proof.Gap > 1e-7 || *plain.Proof.Gap > 1e-4 || steps == 0 {
		t.Errorf("%s in %d steps: %s; unasked, %s", proved.Status, steps, proved.Proof, plain.Proof)
	}
	plain.Proof = proved.Proof
	if diff := cmp.Diff(plain, proved); diff != "" {
		t.Error(diff)
	}
}
