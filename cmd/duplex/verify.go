package main

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
	"golang.org/x/sync/errgroup"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/problem"
	"github.com/duplex/duplex/solver/scenario"
)

func verifyCommand() *cli.Command {
	return &cli.Command{
		Name:      "verify",
		Usage:     "count how often an answer breaks the random rows, out of sample",
		ArgsUsage: "PROBLEM RESULT",
		Description: `RESULT is any JSON or YAML file with a list "x", such as solve writes. Scenarios
have the problem's means and covariances, and come from the uniform (on an
ellipsoid), normal, log-normal, logistic and gamma laws, and from the two-point
law that is the worst for x. With --samples, they are observations instead.

Example:
  duplex solve profit-7x4.yaml -o result.json
  duplex verify profit-7x4.yaml result.json --scenarios 1000000`,
		Flags: []cli.Flag{
			&cli.IntFlag{Name: "scenarios", Value: 100_000, Usage: "draw `N` scenarios from each law"},
			&cli.Uint64Flag{Name: "seed", Value: 1, Usage: "seed `N` of the scenarios"},
			&cli.GenericFlag{Name: "samples", Value: &repeated{}, TakesFile: true,
				Usage: "replay the observations in `[ROW=]FILE`; repeat it for more rows, each by name or number"},
			&cli.IntFlag{Name: "jobs", Value: runtime.GOMAXPROCS(0), Usage: "use `N` cores", DefaultText: "all"},
			jsonFlag(),
		},
		Action: verify,
	}
}

// repeated is the values of a flag that may be given many times, commas and all.
type repeated []string

func (r *repeated) Set(value string) error { *r = append(*r, value); return nil }
func (r *repeated) String() string         { return strings.Join(*r, " ") }

// observed stands in for a law when observations are replayed.
const observed scenario.Law = "observed"

// lawCount is the count under one law, or the reason why there is none.
type lawCount struct {
	Law scenario.Law `json:"law"`
	*scenario.Count
	Reason string `json:"reason,omitempty"`
}

type verifyOutput struct {
	Version     int        `json:"format_version"`
	Problem     string     `json:"problem,omitempty"`
	Objective   float64    `json:"objective"`
	Probability float64    `json:"probability"` // worst case
	Confidence  float64    `json:"confidence"`
	Violation   float64    `json:"violation"` // of the bounds and the deterministic rows
	Feasible    bool       `json:"feasible"`
	Level       float64    `json:"level"` // of the intervals
	Laws        []lawCount `json:"laws"`
}

func verify(c *cli.Context) error {
	args, err := arguments(c, "PROBLEM", "RESULT")
	if err != nil {
		return err
	}
	for _, name := range []string{"scenarios", "jobs"} {
		if c.Int(name) < 1 {
			return usagef("--%s must be positive, not %d", name, c.Int(name))
		}
	}
	p, _, err := loadProblem(c, args[0])
	if err != nil {
		return err
	}
	x, err := readAnswer(args[1], p)
	if err != nil {
		return badInput(err)
	}
	out := &verifyOutput{
		Version: solver.FormatVersion, Problem: p.Name, Objective: p.Value(x), Probability: p.Probability(x),
		Confidence: p.Confidence, Violation: p.Violation(x), Feasible: p.Feasible(x), Level: scenario.Level,
	}
	if c.IsSet("samples") {
		out.Laws, err = replay(c, p, x)
	} else {
		out.Laws, err = drawScenarios(c, p, x)
	}
	if err != nil {
		return err
	}
	if c.Bool("json") {
		return writeJSON(c.App.Writer, out)
	}
	return printReport(c.App.Writer, func(w io.Writer) { out.print(w, p) })
}

// readAnswer returns the x of a result file, which must be an answer to p.
func readAnswer(path string, p *problem.Problem) ([]float64, error) {
	root, err := document.Read(path)
	if err != nil {
		return nil, err
	}
	node := root.Lookup("x")
	if node == nil {
		return nil, root.Errorf("there is no \"x\"; give a result that \"duplex solve\" or \"duplex run\" wrote")
	}
	x, err := node.Numbers("x")
	if err != nil {
		return nil, err
	}
	if len(x) != p.Size() {
		return nil, node.Errorf("x has %d entries, but the problem has %d variables", len(x), p.Size())
	}
	if i := slices.IndexFunc(x, func(v float64) bool { return v > 1e40 || v < -1e40 }); i >= 0 {
		return nil, node.Entry(i).Errorf("entry %d of x is beyond ±1e40", i+1)
	}
	if names := root.Lookup("variables"); names != nil && names.Len() == len(x) && len(p.Variables) > 0 {
		list, _ := names.List("variables") // it has a length, so it is a list
		for i, entry := range list {
			if name, _ := entry.Text("variables"); name != p.VariableName(i) && name != new(problem.Problem).VariableName(i) {
				return nil, entry.Errorf("variable %d is %s here, but %s in the problem", i+1, safetext.Quote(name), safetext.Quote(p.VariableName(i)))
			}
		}
	}
	return x, nil
}

func drawScenarios(c *cli.Context, p *problem.Problem, x []float64) ([]lawCount, error) {
	counts := make([]lawCount, len(scenario.Laws()))
	bar := startProgress(c, "drawing scenarios", len(counts))
	defer bar.stop()
	group, ctx := errgroup.WithContext(c.Context)
	group.SetLimit(c.Int("jobs"))
	for i, law := range scenario.Laws() {
		group.Go(func() (err error) {
			defer bar.step()
			counts[i].Law = law
			if counts[i].Count, err = scenario.Draw(ctx, p, x, law, c.Int("scenarios"), c.Uint64("seed")); errors.Is(err, scenario.ErrMoments) {
				counts[i].Reason, err = err.Error(), nil
			}
			return err
		})
	}
	return counts, group.Wait()
}

func replay(c *cli.Context, p *problem.Problem, x []float64) ([]lawCount, error) {
	observations := map[int][][]float64{}
	for _, value := range *c.Generic("samples").(*repeated) {
		k, path, err := sampledRow(p, value)
		if err == nil && observations[k] != nil {
			err = fmt.Errorf("%s is given twice", safetext.Quote(p.RowName(k)))
		}
		if err == nil {
			var warnings []string
			observations[k], warnings, err = p.ReadRowSamples(path, k)
			warn(c, warnings...)
		}
		if err != nil {
			return nil, usagef("--samples: %w", err)
		}
	}
	for k := range p.Constraints {
		if p.Constraints[k].Random() && observations[k] == nil {
			warn(c, safetext.Quote(p.RowName(k))+" has no observations, and is not checked")
		}
	}
	count, err := scenario.Replay(c.Context, p, x, observations)
	return []lawCount{{Law: observed, Count: count}}, badInput(err)
}

// sampledRow splits ROW=FILE. A problem with one random row needs no ROW.
func sampledRow(p *problem.Problem, value string) (row int, path string, err error) {
	for _, label := range []func(int) string{p.RowName, func(k int) string { return strconv.Itoa(k + 1) }} {
		for k := range p.Constraints {
			if path, ok := strings.CutPrefix(value, label(k)+"="); ok {
				return k, path, nil
			}
		}
	}
	var random []int
	for k := range p.Constraints {
		if p.Constraints[k].Random() {
			random = append(random, k)
		}
	}
	if len(random) != 1 {
		return 0, "", fmt.Errorf("%s names none of the problem's rows; write ROW=FILE, with a row's name or number", safetext.Quote(value))
	}
	return random[0], value, nil
}

func (o *verifyOutput) print(w io.Writer, p *problem.Problem) {
	verdict := "x is feasible"
	if !o.Feasible {
		verdict = "x is NOT feasible"
	}
	fmt.Fprintf(w, "%s: %s\nobjective\t%.8g\n", safetext.Name(o.Problem), verdict, o.Objective)
	random := slices.ContainsFunc(p.Constraints, func(r problem.Row) bool { return r.Random() })
	if random {
		fmt.Fprintf(w, "worst-case rate\t%.4f%% (allowed: %.4f%%)\n", 100*(1-o.Probability), 100*(1-o.Confidence))
	}
	fmt.Fprintf(w, "deterministic rows and bounds\tmissed by %.2g\n", o.Violation)
	if !random && o.Laws[0].Law != observed {
		fmt.Fprintln(w, "\nNo row is random, so no scenario differs from another.")
		return
	}
	fmt.Fprintf(w, "\nlaw\tviolated\trate\t%g%% interval\tmost often\n", 100*o.Level)
	for _, l := range o.Laws {
		if l.Count == nil {
			fmt.Fprintf(w, "%s\t-\t-\t-\tno such law: %s\n", l.Law, l.Reason)
			continue
		}
		most := "-"
		if l.Violations > 0 {
			most = safetext.Name(p.RowName(slices.Index(l.Rows, slices.Max(l.Rows))))
		}
		fmt.Fprintf(w, "%s\t%d of %d\t%.3f%%\t%.3f%% to %.3f%%\t%s\n", l.Law, l.Violations, l.Scenarios, 100*l.Rate, 100*l.Interval[0], 100*l.Interval[1], most)
	}
}
