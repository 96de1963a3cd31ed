package board

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

func design(t *testing.T, p *problem.Problem) (*Design, error) {
	t.Helper()
	f, err := flow.New(p, flow.Auto)
	if err != nil {
		t.Fatal(err)
	}
	return NewDesign(t.Context(), f, flow.Kappa{}, 1)
}

// built is one of the reference problems, ranged.
type built struct {
	*testing.T
	*Design
	problem *problem.Problem
	optimum reference.Optimum
}

func build(t *testing.T, name string) built {
	t.Helper()
	p, optimum := reference.Load(t, name)
	d, err := design(t, p)
	if err != nil {
		t.Fatal(err)
	}
	return built{t, d, p, optimum}
}

func chip(set string, number int) Settings {
	named, _ := parts.Named(set)
	return Settings{Options: circuit.Options{Parts: named, Chip: parts.Chip(number)}}
}

// solve checks the answer's gap and the reading's error.
func (b built) solve(s Settings, gap, readError float64) *solver.Result {
	b.Helper()
	r, err := b.Solve(b.Context(), s)
	if err != nil {
		b.Fatal(err)
	}
	if g, e := b.optimum.Gap(r.Objective), b.optimum.Error(r.Uncorrected.X); !b.problem.Feasible(r.X) || g > gap || e > readError {
		b.Errorf("%s chip %d: feasible %v, gap %.1e, error of the reading %.1e", s.Parts.Name, s.Chip, b.problem.Feasible(r.X), g, e)
	}
	return r
}

func (b built) compare(s Settings) *Comparison {
	b.Helper()
	deck, err := b.Deck(b.Context(), s)
	if err == nil {
		err = deck.Trouble
	}
	if err != nil {
		b.Fatal(err)
	}
	c, err := deck.Compare(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	return c
}

func TestEveryProblemOnCheapAndOnNominalParts(t *testing.T) {
	for _, name := range reference.Names(t) {
		if p, _ := reference.Load(t, name); p.Size() > testenv.Count(10, 20) {
			continue // internal/cmd/gaps runs these, on many chips
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := build(t, name)
			b.solve(chip("standard", 1), 1e-6, 1e-3)
			if b.problem.Size() < testenv.Count(5, 10) { // the others take long, and add nothing
				b.solve(Settings{}, 1e-5, 1e-3)
			}
		})
	}
}

// With many rows, γ is small beside the 1 of Σz ≤ 1, whose resistor's error its trim must cancel.
func TestTheBudgetsTrimReachesItsResistorsError(t *testing.T) {
	t.Parallel()
	p, err := problem.Generate(problem.Recipe{Variables: 6, Rows: 24, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	d, err := design(t, p)
	if err != nil {
		t.Fatal(err)
	}
	c, err := d.Circuit(chip("standard", 0).Options)
	if err != nil {
		t.Fatal(err)
	}
	f := c.Graph.Flow
	if reach := math.Abs(c.TrimScale(f.Index(flow.Gamma, 0))) * c.Options.DAC.Range * f.Budget.Unit; reach < 2*c.Options.Parts.ResistorTolerance {
		t.Errorf("it reaches %.2g of the budget", reach)
	}
}

func TestAwkwardProblemsOnCheapParts(t *testing.T) {
	for _, name := range []string{"penalty-cost-1e9", "penalty-cost-1e6-random", "forbidden-route", "near-parallel-0.99",
		"cash-no-loss", "cash-tiny-loss", "closed-machine", "empty-rows", "fixed-by-two-rows", "few-samples-var"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, optimum := reference.LoadCase(t, name)
			solveTo(t, p, chip("standard", 1), optimum.Objective, 1e-5)
		})
	}
}

func TestLinearProgramsOfNetlib(t *testing.T) {
	for name, optimum := range map[string]float64{"afiro": -464.75314286, "sc50b": -70} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, _, err := problem.LoadSparse(testenv.Shared(t, "netlib/"+name+".mps"))
			if err != nil {
				t.Fatal(err)
			}
			solveTo(t, p, chip("precision", 1), optimum, 1e-6)
		})
	}
}

// solveTo presolves, designs and solves as the commands do.
func solveTo(t *testing.T, p *problem.Problem, s Settings, optimum, gap float64) {
	t.Helper()
	f, err := flow.NewPresolved(p, flow.Auto)
	if err != nil {
		t.Fatal(err)
	}
	d, err := NewDesign(t.Context(), f, flow.Kappa{}, 1)
	if err != nil {
		t.Fatal(err)
	}
	_, r, err := d.SolveOrRedesign(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	if !p.Feasible(r.X) || math.Abs(r.Objective-optimum) > gap*math.Abs(optimum) {
		t.Errorf("objective %.10g, want %.10g; feasible %v", r.Objective, optimum, p.Feasible(r.X))
	}
}

func TestReadingsWithNoiseOfManySteps(t *testing.T) {
	for _, name := range []string{"profit-7x4", "mixed-rows"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b, s := build(t, name), chip("standard", 1)
			s.Noise = NoiseOff
			quiet := b.solve(s, 1e-6, 1e-3)
			s.Noise, s.Parts.Multiplier.Noise = NoiseOn, 15*s.Parts.Multiplier.Noise // some 20 steps of the ADCs
			if noisy := b.solve(s, 1e-6, 2e-3); noisy.CircuitTime > 10*quiet.CircuitTime {
				t.Errorf("it took %g s with noise, and %g s without", noisy.CircuitTime, quiet.CircuitTime)
			}
		})
	}
}

func TestTrimMakesChipsExact(t *testing.T) {
	t.Parallel()
	b, warned := build(t, "profit-7x4"), 0
	for number := 1; number <= testenv.Count(4, 20); number++ {
		s := chip("standard", number)
		b.solve(s, 1e-6, 1e-3)
		s.Trim = NoTrim
		raw := b.solve(s, 1e-3, 0.1)
		if e := b.optimum.Error(raw.Uncorrected.X); e < 3e-3 || len(raw.Trims) != 1 {
			t.Errorf("chip %d untrimmed: error %.1e, after %d readings", number, e, len(raw.Trims))
		}
		told := strings.Contains(strings.Join(raw.Warnings, " "), "breaks the chance constraint")
		if short := b.problem.Confidence - raw.Uncorrected.Probability; short > 1e-4 && !told || short < 0 && told {
			t.Errorf("chip %d is short of the confidence by %g; warnings %q", number, short, raw.Warnings)
		} else if told {
			warned++
		}
	}
	if warned == 0 {
		t.Error("no raw reading broke the chance constraint")
	}
}

func TestCoarseValuesAndConverters(t *testing.T) {
	t.Parallel()
	b, s := build(t, "profit-7x4"), chip("lm741", 1)
	s.Series = parts.E24
	fine := b.optimum.Error(b.solve(s, 1e-6, 1e-3).Uncorrected.X)
	s.ADC.Bits = 10
	if coarse := b.optimum.Error(b.solve(s, 1e-4, 1e-2).Uncorrected.X); coarse < 10*fine {
		t.Errorf("the reading's error is %.1e with 10 bits and %.1e with 16", coarse, fine)
	}
}

func TestRandomChipsNeverGiveAWrongAnswer(t *testing.T) {
	for seed := range testenv.Count[uint64](6, 12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			p, feasible := reference.Random(seed)
			d, err := design(t, p)
			var r *solver.Result
			if err == nil {
				r, err = d.Solve(t.Context(), chip(parts.Names()[1+seed%3], int(seed)+1))
			}
			switch status := solver.StatusOf(err); {
			case status == solver.NoRest || status == solver.Overloaded:
				t.Log(err)
			case err != nil:
				t.Errorf("a problem with an optimum: %v", err)
			case !p.Feasible(r.X) || r.Objective != p.Value(r.X) || p.Sense.Sign()*(r.Objective-p.Value(feasible)) > 1e-3*math.Abs(r.Objective):
				t.Errorf("x = %v: feasible %v, objective %g against a known %g", r.X, p.Feasible(r.X), r.Objective, p.Value(feasible))
			}
		})
	}
}

func TestProblemsWithNoAnswer(t *testing.T) {
	for _, h := range reference.Unsolvable() {
		t.Run(h.Problem.Name, func(t *testing.T) {
			t.Parallel()
			d, err := design(t, h.Problem)
			if err == nil {
				_, err = d.Solve(t.Context(), Settings{})
			}
			if string(solver.StatusOf(err)) != h.Status {
				t.Errorf("got %v, want %s", err, h.Status)
			}
		})
	}
}

func TestOverloadNamesTheBlockAndIsRangedAway(t *testing.T) {
	b := build(t, "profit-3x2")
	b.peaks["gamma1"] /= 10
	last, r, err := b.SolveOrRedesign(t.Context(), Settings{})
	if err != nil || b.optimum.Gap(r.Objective) > 1e-6 || !strings.Contains(strings.Join(r.Warnings, " "), `gamma1 (integrator) overloaded, so the board was designed again`) {
		t.Fatalf("got %+v, %v", r, err)
	}
	if last.peaks["gamma1"] <= b.peaks["gamma1"] {
		t.Error("gamma1 was given no more range")
	}
	// The answer is that of a whole solve on the last board.
	b.Design = last
	if again := b.solve(Settings{}, 1e-6, 1e-3); !cmp.Equal(again.Uncorrected, r.Uncorrected) || again.CircuitTime != r.CircuitTime {
		t.Errorf("the last board reads %v, and the result has %v", again.Uncorrected, r.Uncorrected)
	}
}

// At this problem's better optimum a root is lost among the multipliers' offsets,
// and its quotient overloads whatever its range.
func TestARootNearZero(t *testing.T) {
	t.Parallel()
	p, _ := reference.Load(t, "two-optima")
	p.Objective.Mean, p.Constraints[0].Mean[1] = []float64{1.64, 1.95}, 2.53
	d, err := design(t, p)
	if err != nil {
		t.Fatal(err)
	}
	ideal, err := solver.Ideal(t.Context(), d.graph.Flow, flow.DefaultKappa(), solver.Settings{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	built{t, d, p, reference.Optimum{Objective: ideal.Objective, X: ideal.X}}.solve(chip("standard", 1), 1e-5, 1e-3)
}

func TestRangesThatNeedImpossibleResistorsAreAnOverload(t *testing.T) {
	b := build(t, "profit-3x2")
	b.peaks["x1"] *= 1e5
	if _, err := b.Circuit(circuit.Options{}); !errors.Is(err, flow.ErrOverload) {
		t.Errorf("got %v", err)
	}
}

func TestResultDoesNotDependOnScheduling(t *testing.T) {
	b, s := build(t, "profit-3x2"), chip("standard", 3)
	together := b.solve(s, 1e-6, 1e-3)
	s.Serial = true
	if diff := cmp.Diff(together, b.solve(s, 1e-6, 1e-3)); diff != "" {
		t.Error(diff)
	}
}

func TestTooSmallAKappaDoesNotSettle(t *testing.T) {
	b := build(t, "profit-3x2")
	for _, fast := range []float64{30e-9, 300e-9} {
		deck, err := b.Deck(t.Context(), Settings{Options: circuit.Options{Kappa: flow.Kappa{X: 10 * fast, Rest: fast}}})
		if err != nil || !errors.Is(deck.Trouble, flow.ErrNoRest) || !strings.Contains(deck.Trouble.Error(), "may be too small") {
			t.Errorf("κ = %g s: %v, %+v", fast, err, deck.Trouble)
		}
	}
}

func TestSketchedAndBehavioralDecksRestAtTheOptimum(t *testing.T) {
	b := build(t, "profit-7x4")
	sketch, err := Sketch(b.graph.Flow, 1)
	if err != nil {
		t.Fatal(err)
	}
	behavioral := b.compare(Settings{Options: circuit.Options{Level: circuit.BehavioralLevel}})
	b.Design = sketch
	for _, c := range []*Comparison{behavioral, b.compare(Settings{})} {
		b.restsAtOptimum(c.Analog, 1e-3)
	}
}

func (b built) restsAtOptimum(trace *Trace, tolerance float64) {
	b.Helper()
	for i, states := range trace.States {
		if e := b.optimum.Error(states[len(states)-1][:b.problem.Size()]); !(e <= tolerance) {
			b.Errorf("RNN%d rests %.1e from the optimum", i+1, e)
		}
	}
}

// A long run has many rejected steps behind it. They must not come off the allowance of later
// ones, or it would be taken for an oscillation.
func TestALongRunKeepsItsAllowanceOfSteps(t *testing.T) {
	t.Parallel()
	const allowance = 1000
	b := build(t, "profit-3x2")
	m, err := b.mount(Settings{})
	if err != nil {
		t.Fatal(err)
	}
	c := m.controllers[0]
	for round := range 500 {
		if err := c.release(t.Context(), b.starts()[round%2]); err != nil {
			t.Fatalf("round %d: %v", round, err)
		}
		e := c.engine.(*goEngine)
		e.allowance = allowance
		if _, err := e.advance(t.Context(), e.slow); err != nil {
			t.Fatalf("after %+v: %v", e.transient.Stats(), err)
		}
		if e.allowance = stepAllowance; e.transient.Stats().Rejected > 2*allowance {
			return
		}
	}
	t.Error("too few steps were rejected to tell")
}
