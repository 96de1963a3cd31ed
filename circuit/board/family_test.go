package board

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

var instances = flag.Int("instances", testenv.Count(2, 4), "how many problems of a family to solve on one board")

// familyBoard designs a board of standard parts, saves it, and returns what loads.
func familyBoard(t *testing.T, p *problem.Problem, spread float64) (b *Board, path string) {
	t.Helper()
	f, err := flow.Plan{Presolve: true, Spread: spread}.Flow(p)
	if err != nil {
		t.Fatal(err)
	}
	d, err := NewDesign(t.Context(), f, flow.Kappa{}, 1)
	if err != nil {
		t.Fatal(err)
	}
	if b, err = d.Board(chip("standard", 0).Options); err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	path = filepath.Join(t.TempDir(), "board.json")
	if err := errors.Join(b.Write(&text), os.WriteFile(path, []byte(text.String()), 0o666)); err != nil {
		t.Fatal(err)
	}
	loaded, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(b.Parts, loaded.Parts); diff != "" {
		t.Fatal(diff)
	}
	return loaded, path
}

// instance draws a problem of a family.
func instance(p *problem.Problem, spread float64, random *rand.Rand) *problem.Problem {
	q := *p
	q.Objective.Mean, q.Constraints = slices.Clone(p.Objective.Mean), slices.Clone(p.Constraints)
	for i := range q.Objective.Mean {
		q.Objective.Mean[i] *= 1 + spread*(2*random.Float64()-1)
	}
	for k := range q.Constraints {
		q.Constraints[k].Bound *= 1 + spread*(2*random.Float64()-1)
	}
	return &q
}

// cards returns the text of every card of a circuit's deck but the sources' and the capacitors' first voltages.
func cards(t *testing.T, c *circuit.Circuit) (cards []string) {
	t.Helper()
	var deck strings.Builder
	if err := c.Deck(circuit.Schedule{Starts: solver.Starts(c.Graph.Flow, 1), Run: 1}).Write(&deck); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(deck.String()) {
		if strings.ContainsAny(line[:1], "RCDSX") {
			card, _, _ := strings.Cut(line, " ic=")
			cards = append(cards, card)
		}
	}
	return cards
}

func TestOneBoardSolvesAFamily(t *testing.T) {
	workshop, err := problem.Load("../../cmd/duplex/examples/workshop.yaml")
	if err != nil {
		t.Fatal(err)
	}
	profit, _ := reference.Load(t, "profit-7x4")
	penalty, _ := reference.LoadCase(t, "penalty-cost-1e7")
	for _, p := range []*problem.Problem{profit, workshop, penalty} {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			b, _ := familyBoard(t, p, 0.3)
			stream, err := b.Open(chip("standard", 1), 1)
			if err != nil {
				t.Fatal(err)
			}
			built, random, worst := cards(t, stream.Circuit()), rand.New(rand.NewPCG(7, 7)), 0.0
			for number := range *instances {
				q := instance(p, 0.3, random)
				f, err := flow.New(q, flow.Auto)
				if err != nil {
					t.Fatal(err)
				}
				want, err := solver.Ideal(t.Context(), f, flow.DefaultKappa(), solver.Settings{})
				if err != nil {
					t.Fatal(err)
				}
				got, err := stream.Solve(t.Context(), q)
				if err != nil {
					t.Fatalf("instance %d: %v", number, err)
				}
				gap := math.Abs(got.Objective/want.Objective - 1)
				if worst = max(worst, gap); gap > 1e-6 || !q.Feasible(got.X) {
					t.Errorf("instance %d: gap %.1e, feasible %v, warnings %q", number, gap, q.Feasible(got.X), got.Warnings)
				}
				if diff := cmp.Diff(built, cards(t, stream.Circuit())); diff != "" || len(built) < len(b.Parts)/2 {
					t.Fatalf("instance %d changed some of %d parts: %s", number, len(built), diff)
				}
			}
			t.Logf("the largest gap of %d instances is %.1e", *instances, worst)
		})
	}
}

func TestAStreamStartsFromTheLastAnswer(t *testing.T) {
	t.Parallel()
	p, _ := reference.LoadCase(t, "forbidden-route")
	b, _ := familyBoard(t, p, 0)
	stream, err := b.Open(chip("standard", 1), 1)
	if err != nil {
		t.Fatal(err)
	}
	for solve := range 2 {
		last := stream.last
		if _, err := stream.Solve(t.Context(), p); err != nil {
			t.Fatal(err)
		}
		if stream.mounted.settings.record = true; solve == 0 {
			continue
		}
		c := stream.mounted.controllers[0]
		if diff := cmp.Diff(c.StartVolts(last), c.runs[0].log[0].Start); diff != "" {
			t.Error(diff)
		}
	}
}

func TestMisfitsAreRefusedByName(t *testing.T) {
	t.Parallel()
	p, _ := reference.Load(t, "profit-3x2")
	b, _ := familyBoard(t, p, 0.1)
	for want, change := range map[string]func(*problem.Problem){
		`mean for variable "x2" is`:        func(q *problem.Problem) { q.Objective.Mean[1] *= 1.11 },
		`bound of constraint "machine 2"`:  func(q *problem.Problem) { q.Constraints[1].Bound *= 0.89 },
		`upper bound of variable "x1"`:     func(q *problem.Problem) { q.Upper = []float64{1, math.Inf(1), math.Inf(1)} },
		`relation of constraint "machine`:  func(q *problem.Problem) { q.Constraints[0].Relation = problem.AtLeast },
		`confidence for constraint`:        func(q *problem.Problem) { q.Confidence = 0.9 },
		`1 constraints, and the board has`: func(q *problem.Problem) { q.Constraints = q.Constraints[:1] },
		`"machine 1", the mean or variance for variable "x3"`: func(q *problem.Problem) {
			q.Constraints[0].Moments = q.Constraints[0].Sparse()
			q.Constraints[0].Variance[2] *= 1.001
		},
	} {
		q := instance(p, 0, rand.New(rand.NewPCG(1, 1)))
		change(q)
		if _, err := b.Design(q, 1); !errors.Is(err, ErrMisfit) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestDamagedBoardFiles(t *testing.T) {
	t.Parallel()
	p, _ := reference.Load(t, "profit-3x2")
	_, path := familyBoard(t, p, 0)
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	text := string(data)
	for want, damaged := range map[string]string{
		"not a board's JSON":             text[:len(text)/2],
		"is not a board":                 `{"format_version": 1, "status": "solved"}`,
		"format_version 3":               strings.Replace(text, `"format_version": 2`, `"format_version": 3`, 1),
		":4: kappa1 cannot be a string":  strings.Replace(text, `"kappa1": 0.001`, `"kappa1": "1ms"`, 1),
		":3: format_version cannot be":   strings.Replace(text, `"format_version": 2`, `"format_version": "2"`, 1),
		"is not what the board's scales": strings.Replace(text, `"value":20000}`, `"value":22000}`, 1),
		"a unit must be positive":        strings.Replace(text, `"cost": `, `"cost": -`, 1),
		"confidence must be":             strings.Replace(text, `"confidence": 0.95`, `"confidence": 95`, 1),
	} {
		if err := os.WriteFile(path, []byte(damaged), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestASavedBoardStillOpensAndSolves(t *testing.T) {
	t.Parallel()
	for version := 1; version <= FormatVersion; version++ {
		b, err := Load(fmt.Sprintf("testdata/board-v%d.json", version))
		if err != nil {
			t.Fatal(err)
		}
		p, optimum := reference.Load(t, "profit-3x2")
		d, err := b.Design(p, 1)
		if err != nil {
			t.Fatal(err)
		}
		built{t, d, p, optimum}.solve(Settings{Options: b.Options}, 1e-6, 1e-3)
	}
}

func TestAVersion1BoardKeepsItsOwnParts(t *testing.T) {
	b, err := Load("testdata/board-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	saved := b.Options.Parts
	if b.UseParts(chip("precision", 0).Parts) || !b.UseParts(chip("standard", 0).Parts) || len(b.Warnings()) != 1 {
		t.Errorf("it should take only the set that it was designed with, and warn; it gives %q", b.Warnings())
	}
	if diff := cmp.Diff(saved, b.Options.Parts); diff != "" {
		t.Error(diff)
	}
}
