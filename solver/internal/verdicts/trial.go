package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/bound"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/internal/convex"
	"github.com/duplex/duplex/solver/internal/proof"
	"github.com/duplex/duplex/solver/problem"
)

// provedGap is asked of the proof wherever there is an optimum.
const provedGap = 1e-6

// family is one way of drawing problems. It has linear or robust.
type family struct {
	name    string
	linear  func(*draft)
	decades int // by which a linear program's units may differ from 1
	robust  func(dice) *problem.Problem
}

var families = []family{
	{name: "badly scaled", linear: badlyScaled, decades: 5},
	{name: "degenerate", linear: degenerate, decades: 1},
	{name: "nearly parallel", linear: nearlyParallel, decades: 1},
	{name: "without interior", linear: withoutInterior, decades: 2},
	{name: "infeasible", linear: infeasible, decades: 2},
	{name: "unbounded", linear: unbounded, decades: 2},
	{name: "two optima", robust: twoOptima},
	{name: "robust", robust: anyRobust},
}

func familyOf(seed uint64) int { return int(seed % uint64(len(families))) }

// trial is one problem, and what came of it.
type trial struct {
	problem  *problem.Problem
	original *problem.Problem // as the independent method got it
	truth    truth

	verdict  proof.Verdict
	answered bool     // by the ideal flow
	short    bool     // that answer is, by more than 1e-4
	open     string   // what the proof left undecided, if anything
	wrong    []string // the false claims
}

func newTrial(ctx context.Context, seed uint64) (t *trial, err error) {
	d, f := dice{rand.New(rand.NewPCG(seed, 12))}, families[familyOf(seed)]
	t = new(trial)
	if f.robust != nil {
		t.problem = f.robust(d)
		t.original, t.truth = t.problem, grid(t.problem)
	} else {
		p := newDraft(d)
		f.linear(p)
		if t.truth, err = glpk(ctx, p.Problem); err != nil {
			return nil, err
		}
		var scale, shift float64
		t.original = p.Problem
		t.problem, scale, shift = disguise(d, p.Problem, f.decades)
		t.truth.cost, t.truth.slack = scale*t.truth.cost+shift, scale*t.truth.slack+1e-15*math.Abs(shift)
	}
	t.problem.Name = fmt.Sprintf("%s, seed %d", f.name, seed)
	return t, t.problem.Validate()
}

func (t *trial) falsef(format string, args ...any) {
	t.wrong = append(t.wrong, fmt.Sprintf(format, args...)+fmt.Sprintf(", but the least cost known is %.15g", t.truth.cost))
}

func (t *trial) checkStatus(of string, status solver.Status) {
	if status == solver.Infeasible && t.truth.cost != inf || status == solver.Unbounded && t.truth.cost != -inf {
		t.falsef("%s says %s", of, status)
	}
}

func (t *trial) checkBound(of string, bound *float64) {
	if bound == nil {
		return
	}
	cost := t.problem.Sense.Sign() * *bound
	if cost > t.truth.cost+t.truth.slack+1e-12*math.Abs(cost) {
		t.falsef("%s proves the cost %.15g", of, cost)
	}
}

// judge checks what is proved of the problem alone, and of the truth's own point.
func (t *trial) judge(ctx context.Context) error {
	p := t.problem
	facts, err := proof.Examine(ctx, p)
	if err != nil {
		return err
	}
	t.checkBound("the verdict", facts.Bound)
	switch t.verdict = facts.Verdict; t.verdict {
	case proof.Unknown:
		t.open = facts.Reason(p)
	case proof.Infeasible:
		t.checkStatus("the verdict", solver.Infeasible)
		return t.checkConflict(ctx, facts.Conflict)
	case proof.Unbounded:
		t.checkStatus("the verdict", solver.Unbounded)
	case proof.Bounded:
		if t.truth.exact && t.truth.cost == inf {
			t.falsef("the verdict is that there is an optimum")
		} else if gap := math.Abs(*facts.Reached - *facts.Bound); t.truth.exact && gap > provedGap*math.Abs(*facts.Bound)+1e4*t.truth.slack+1e-9 {
			t.open = facts.Reason(p)
		}
	}
	if tangent, err := bound.Tangent(ctx, p, 0); err == nil {
		t.checkBound("the tangent bound", &tangent)
	}
	if x := t.truth.x; x != nil {
		j, err := proof.Judge(ctx, p, x, convex.Normalise(convex.New(p).Needs(x)), proof.Settings{Gap: provedGap, Serial: true})
		if err != nil {
			return err
		}
		if t.checkBound("the proof", j.Bound); j.Gap > provedGap && j.Beaten < provedGap/2 {
			t.open = fmt.Sprintf("the grid's best point is proved only within %.1e", j.Gap)
		}
	}
	return nil
}

// checkConflict makes sure that the rows blamed have no feasible point by themselves.
func (t *trial) checkConflict(ctx context.Context, rows []int) (err error) {
	part := *t.original
	part.Constraints = nil
	for _, k := range rows {
		part.Constraints = append(part.Constraints, t.original.Constraints[k])
	}
	var alone truth
	if t.truth.exact {
		alone, err = glpk(ctx, &part)
	} else {
		alone = grid(&part)
	}
	if err == nil && alone.cost != inf {
		t.wrong = append(t.wrong, fmt.Sprintf("the rows %v are blamed, but can hold together", rows))
	}
	return err
}

// solve checks what a user is told, unless the flow takes longer than the limit.
func (t *trial) solve(ctx context.Context, limit time.Duration) error {
	f, err := flow.New(t.problem, flow.Auto)
	if err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	r, err := solver.Ideal(limited, f, flow.DefaultKappa(), solver.Settings{Seed: 1, Serial: true})
	if t.checkStatus("the solve", solver.StatusOf(err)); err != nil {
		return ctx.Err()
	}
	t.answered = true
	t.checkBound("the solve", r.Proof.Bound)
	cost := t.problem.Sense.Sign() * r.Objective
	t.short = t.truth.cost == -inf || cost-t.truth.cost > 1e-4*max(math.Abs(t.truth.cost), r.Proof.Floor)+t.truth.slack
	if t.short && !slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "gap") }) {
		t.falsef("the solve gives the cost %.15g with no warning", cost)
	}
	if t.truth.exact && t.truth.cost == inf {
		t.falsef("the solve has an answer")
	}
	return nil
}
