package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit/study"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/safetext"
)

func budgetCommand() *cli.Command {
	return &cli.Command{
		Name:      "budget",
		Usage:     "rank the parts by the error that they cause at rest",
		ArgsUsage: "PROBLEM",
		Description: `Takes the sensitivity of the untrimmed reading to every resistor, offset, bias
current and multiplier from adjoint solves, and predicts its spread over chips.
The table shows the largest; JSON and CSV hold them all.

Example:
  duplex budget profit-7x4.yaml --parts standard --csv budget.csv`,
		Flags:  hardwareFlags(reportFlags(&cli.UintFlag{Name: "top", Value: 10, Usage: "list the first `N` blocks and parts"})...),
		Action: budget,
	}
}

func budget(c *cli.Context) error {
	s, outputs, err := readStudy(c)
	if err != nil {
		return err
	}
	bar := startProgress(c, "taking sensitivities", -1)
	b, err := s.Budget(c.Context)
	if bar.stop(); err != nil {
		return failure(c, err)
	}
	return outputs.deliver(c, studyReport{
		value:  b,
		table:  func(w io.Writer) { printBudget(w, b, int(min(c.Uint("top"), uint(len(b.Sources))))) },
		rows:   func() [][]string { return sourceRows(b) },
		figure: func() *plots.Figure { return plots.Budget(b) },
	})
}

func printBudget(w io.Writer, b *study.Budget, top int) {
	fmt.Fprintf(w, "%s: RNN%d at rest, untrimmed, simulated with %s parts\n\n", safetext.Name(b.Problem), b.Network, safetext.Name(b.Parts))
	fmt.Fprintf(w, "\tat rest\tpredicted deviation over chips\nobjective\t%.8g\t%.3g\n", b.Rest.Objective, b.Spread.Objective)
	fmt.Fprintf(w, "worst-case probability\t%.6f\t%.3g\nx, relative to its length\t\t%.3g\n", b.Rest.Probability, b.Spread.Probability, b.Spread.X)
	groups := func(heading string, groups []study.Group) {
		fmt.Fprintf(w, "\n%s\tsources\tshare\tobjective\tx\n", heading)
		for _, g := range groups {
			fmt.Fprintf(w, "%s\t%d\t%.1f%%\t%.2e\t%.2e\n", g.Name, g.Sources, 100*g.Share, g.Spread.Objective, g.Spread.X)
		}
	}
	groups("kind", b.Kinds)
	groups("block", b.Blocks[:min(top, len(b.Blocks))])
	fmt.Fprintln(w, "\npart\tparameter\tdeviation\tsensitivity\tshare\tobjective")
	for _, s := range b.Sources[:top] {
		fmt.Fprintf(w, "%s\t%s\t%.3g\t%.3g\t%.1f%%\t%.2e\n", s.Part, s.Parameter, s.Deviation, s.Sensitivity, 100*s.Share, s.Spread.Objective)
	}
}

func sourceRows(b *study.Budget) [][]string {
	rows := [][]string{{"part", "parameter", "kind", "block", "value", "deviation", "sensitivity", "share", "spread_objective", "spread_probability", "spread_x"}}
	for _, s := range b.Sources {
		rows = append(rows, slices.Concat([]string{s.Part, s.Parameter, s.Kind, s.Block},
			cells(s.Value, s.Deviation, s.Sensitivity, s.Share, s.Spread.Objective, s.Spread.Probability, s.Spread.X)))
	}
	return rows
}
