// Package paper regenerates the three tables of Tassouli and Lisser (2023) on
// seeded instances, and adds columns for the simulated hardware.
package paper

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/bound"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
	"github.com/duplex/duplex/solver/scenario"
)

const (
	maxInstances = 10_000
	// provedGap is asked of the ideal duplex's proof, in Tables 1 and 2.
	provedGap = 1e-6
)

// Settings say what to regenerate.
type Settings struct {
	Tables       []int // none means all
	Instances    int   // their seeds count from 1
	Circuits     int   // how many of the instances are also solved on the circuit
	Scenarios    int
	Points       int
	Seed         uint64 // of the swarm
	Jobs         int
	Conditioning flow.Conditioning
	Board        board.Settings
}

// Validate returns an error that names the first setting out of its range.
func (s *Settings) Validate() error {
	switch {
	case slices.ContainsFunc(s.Tables, func(t int) bool { return t < 1 || t > 3 }):
		return fmt.Errorf("the paper has the tables 1, 2 and 3, not %v", s.Tables)
	case s.Instances < 1 || s.Instances > maxInstances:
		return fmt.Errorf("the number of instances must be from 1 to %d, not %d", maxInstances, s.Instances)
	case s.Circuits < 0 || s.Circuits > s.Instances:
		return fmt.Errorf("the number of circuits must be from 0 to that of the instances, %d, not %d", s.Instances, s.Circuits)
	case s.Scenarios < 1:
		return fmt.Errorf("the number of scenarios must be positive, not %d", s.Scenarios)
	case s.Conditioning != flow.Auto && s.Conditioning != flow.None:
		return fmt.Errorf("unknown conditioning %q: use auto or none", s.Conditioning)
	}
	return s.Board.Validate()
}

// Tables holds the tables that were asked for.
type Tables struct {
	Version   int            `json:"format_version"`
	Instances int            `json:"instances"`
	Circuits  int            `json:"circuits"`
	Parts     string         `json:"parts"`
	Chip      uint64         `json:"chip"`
	Table1    []*Row         `json:"table1,omitempty"`
	Table2    []*Row         `json:"table2,omitempty"`
	Table3    []*Column      `json:"table3,omitempty"`
	Laws      []scenario.Law `json:"laws,omitempty"` // the rows of Table 3
}

// Row is one row of Table 1 or 2, with means over the instances.
type Row struct {
	Variables  int     `json:"variables"`
	Rows       int     `json:"rows"`
	Confidence float64 `json:"confidence"`
	Values
	LargestGap float64   `json:"largest_tangent_gap"`
	ProvedGap  float64   `json:"proved_gap"` // the largest, from the duplex to the global optimum
	Hardware   *Hardware `json:"hardware,omitempty"`
	Published  Values    `json:"published"`
}

// Hardware is the simulated circuit on the first instances.
type Hardware struct {
	Gap         float64 `json:"gap"`          // mean shortfall of its objective, relative to the ideal duplex's
	CircuitTime float64 `json:"circuit_time"` // s, mean
	OpAmps      float64 `json:"opamps"`       // mean, in both networks
	Multipliers float64 `json:"multipliers"`
}

// Column is one answer of Table 3, with means over the instances. The columns
// of the circuit are over its own instances, and have nothing published.
type Column struct {
	Answer string `json:"answer"`
	Outcome
	Published *Outcome `json:"published,omitempty"`
}

func (s *Settings) empty() *Tables {
	t := &Tables{Version: solver.FormatVersion, Instances: s.Instances, Circuits: s.Circuits, Parts: s.Board.WithDefaults().Parts.Name, Chip: uint64(s.Board.Chip)}
	wanted := func(table int) bool { return len(s.Tables) == 0 || slices.Contains(s.Tables, table) }
	if wanted(1) {
		t.Table1 = table1()
	}
	if wanted(2) {
		t.Table2 = table2()
	}
	if wanted(3) {
		t.Table3, t.Laws = table3(), scenario.Laws()
		if s.Circuits > 0 {
			t.Table3 = append(t.Table3, &Column{Answer: "d1 circuit"}, &Column{Answer: "d2 circuit"})
		}
	}
	return t
}

// job solves one instance, and returns what adds its figures to the tables.
type job func(context.Context) (record func(), err error)

func (s *Settings) jobs(t *Tables) (jobs []job) {
	for instance := 1; instance <= s.Instances; instance++ {
		for _, row := range slices.Concat(t.Table2, t.Table1) {
			jobs = append(jobs, func(ctx context.Context) (func(), error) { return s.compare(ctx, row, instance) })
		}
		if t.Table3 != nil {
			jobs = append(jobs, func(ctx context.Context) (func(), error) { return s.stress(ctx, t.Table3, instance) })
		}
	}
	return jobs
}

// Steps returns how often Regenerate calls step.
func (s *Settings) Steps() int { return len(s.jobs(s.empty())) }

// Regenerate computes the tables. They do not depend on the number of jobs.
func Regenerate(ctx context.Context, s Settings, step func()) (*Tables, error) {
	t := s.empty()
	jobs := s.jobs(t)
	records := make([]func(), len(jobs))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(s.Jobs)
	for i, run := range jobs {
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				records[i], err = run(ctx)
				step()
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for _, record := range records {
		record()
	}
	return t, nil
}

// answers is one instance, solved by the duplex.
type answers struct {
	problem *problem.Problem
	ideal   *solver.Result
	built   *solver.Result // nil, like the next, beyond the first instances
	circuit *circuit.Circuit
}

func (s *Settings) solve(ctx context.Context, recipe problem.Recipe, prove float64) (a answers, err error) {
	if a.problem, err = problem.Generate(recipe); err != nil {
		return a, err
	}
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: %w", a.problem.Name, err)
		}
	}()
	f, err := flow.New(a.problem, s.Conditioning)
	if err != nil {
		return a, err
	}
	kappa := s.Board.WithDefaults().Kappa
	if a.ideal, err = solver.Ideal(ctx, f, kappa, solver.Settings{Seed: s.Seed, Prove: prove}); err != nil || recipe.Seed > uint64(s.Circuits) {
		return a, err
	}
	design, err := board.NewDesign(ctx, f, kappa, s.Seed)
	if err != nil {
		return a, err
	}
	if a.circuit, err = design.Circuit(s.Board.Options); err == nil {
		a.built, err = design.Solve(ctx, s.Board)
	}
	return a, err
}

// compare is one instance of a row of Table 1 or 2.
func (s *Settings) compare(ctx context.Context, row *Row, instance int) (func(), error) {
	a, err := s.solve(ctx, problem.Recipe{Variables: row.Variables, Rows: row.Rows, Confidence: row.Confidence, Seed: uint64(instance)}, provedGap)
	if err != nil {
		return nil, err
	}
	if a.ideal.Proof.Gap == nil {
		return nil, fmt.Errorf("%s: no bound was proved", a.problem.Name)
	}
	tangent, err := bound.Tangent(ctx, a.problem, s.Points)
	if err != nil {
		return nil, err
	}
	linear, err := bound.Linear(ctx, a.problem, s.Points)
	if err != nil {
		return nil, err
	}
	return func() {
		n, duplex := float64(s.Instances), a.ideal.Objective
		gap := bound.Gap(problem.Maximize, tangent, duplex)
		row.Duplex += duplex / n
		row.Tangent += tangent / n
		row.TangentGap += gap / n
		row.Linear += linear.Objective / n
		row.LinearGap += bound.Gap(problem.Maximize, linear.Objective, duplex) / n
		row.LargestGap, row.ProvedGap = max(row.LargestGap, gap), max(row.ProvedGap, *a.ideal.Proof.Gap)
		if a.built == nil {
			return
		}
		if row.Hardware == nil {
			row.Hardware = &Hardware{}
		}
		h, n := row.Hardware, float64(s.Circuits)
		h.Gap += bound.Gap(problem.Maximize, duplex, a.built.Objective) / n
		h.CircuitTime += a.built.CircuitTime / n
		h.OpAmps += float64(a.circuit.Count(circuit.OpAmp)) / n
		h.Multipliers += float64(a.circuit.Count(circuit.Multiplier)) / n
	}, nil
}

// stress is one instance of Table 3.
func (s *Settings) stress(ctx context.Context, columns []*Column, instance int) (func(), error) {
	recipe := problem.Recipe{Variables: defaultVariables, Rows: defaultRows, Confidence: defaultConfidence, Seed: uint64(instance)}
	d1, err := s.solve(ctx, recipe, 0)
	if err != nil {
		return nil, err
	}
	recipe.Ambiguity = problem.D2
	d2, err := s.solve(ctx, recipe, 0)
	if err != nil {
		return nil, err
	}
	p := d1.problem
	uniform, err := bound.Uniform(ctx, p)
	if err != nil {
		return nil, err
	}
	normal, err := bound.Normal(ctx, p)
	if err != nil {
		return nil, err
	}
	points := [][]float64{uniform.X, normal.X, d1.ideal.X, d2.ideal.X}
	if d1.built != nil {
		points = append(points, d1.built.X, d2.built.X)
	}
	violated := make([][]float64, len(points))
	for i, x := range points {
		for _, law := range scenario.Laws() {
			count, err := scenario.Draw(ctx, p, x, law, s.Scenarios, uint64(instance))
			if err != nil {
				return nil, err
			}
			violated[i] = append(violated[i], 100*count.Rate)
		}
	}
	return func() {
		for i, x := range points {
			column, n := columns[i], float64(s.Instances)
			if column.Published == nil {
				n = float64(s.Circuits)
			}
			if column.Violated == nil {
				column.Violated = make([]float64, len(violated[i]))
			}
			column.Profit += (p.Value(x)/uniform.Objective - 1) / n
			floats.AddScaled(column.Violated, 1/n, violated[i])
		}
	}, nil
}
