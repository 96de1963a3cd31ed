package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit/study"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

const journalSuffix = ".partial"

func montecarloCommand() *cli.Command {
	flags := hardwareFlags(reportFlags(
		&cli.IntFlag{Name: "chips", Value: 100, Usage: "solve on the chips 1 to `N`"},
		&cli.StringFlag{Name: "tolerance", Value: fmt.Sprint(study.DefaultTolerance), Usage: "the largest `GAP` of a good chip, such as 1e-6 or 0.1%"},
		&cli.StringFlag{Name: "shard", Usage: "solve only part `I/N` of the chips, for \"duplex merge\""},
	)...)
	return &cli.Command{
		Name:      "montecarlo",
		Usage:     "solve on many chips, with and without trim, and estimate the yield",
		ArgsUsage: "PROBLEM",
		Description: `Each chip is a draw of every offset and tolerance on one board, and gives what
"duplex solve --chip N" gives there. With -o FILE, finished chips are kept in FILE.partial until the
study ends; after an interruption, the same command resumes from there.

Example:
  duplex montecarlo profit-7x4.yaml --parts standard --chips 200 -o study.json --plot yield.svg`,
		Flags:  slices.DeleteFunc(flags, func(f cli.Flag) bool { return f.Names()[0] == "chip" }),
		Action: montecarlo,
	}
}

func readPlan(c *cli.Context) (plan study.Plan, err error) {
	plan.Chips = c.Int("chips")
	if err := readPositive(c, "tolerance", quantity.None, &plan.Tolerance); err != nil {
		return plan, err
	}
	if c.IsSet("shard") {
		if plan.Shard, err = study.ParseShard(c.String("shard")); err != nil {
			return plan, usagef("--shard: %w", err)
		}
	}
	return plan, badInput(plan.Validate())
}

func montecarlo(c *cli.Context) error {
	s, outputs, err := readStudy(c)
	if err != nil {
		return err
	}
	plan, err := readPlan(c)
	if err != nil {
		return err
	}
	if path := cmp.Or(outputs.json, outputs.csv, outputs.plot); path != "" {
		if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() { // a device has no folder of its own
			plan.Journal = path + journalSuffix
		}
	}
	if err := checkOutputs(slices.Concat(s.Problem.Sources, s.Options.Parts.Sources), outputs.json, outputs.csv, outputs.plot, plan.Journal); err != nil {
		return err
	}
	bar := startProgress(c, "solving on chips", len(plan.Numbers()))
	s.Progress = bar.step
	result, err := s.MonteCarlo(c.Context, plan)
	if bar.stop(); errors.Is(err, study.ErrJournal) {
		return badInput(err)
	} else if err != nil {
		err = failure(c, err)
	} else {
		err = outputs.deliver(c, chipsReport(result))
	}
	switch _, absent := os.Stat(plan.Journal); {
	case absent != nil:
		return err
	case err != nil:
		fmt.Fprintf(c.App.ErrWriter, "The finished chips are in %s; the same command resumes the study.\n", plan.Journal)
		return err
	}
	return os.Remove(plan.Journal)
}

func chipsReport(m *study.MonteCarlo) studyReport {
	return studyReport{
		value:  m,
		table:  func(w io.Writer) { printYield(w, m) },
		rows:   func() [][]string { return chipRows(m) },
		figure: func() *plots.Figure { return plots.MonteCarlo(m) },
	}
}

func printYield(w io.Writer, m *study.MonteCarlo) {
	fmt.Fprintf(w, "%s: %d simulated chips of %s parts", safetext.Name(m.Problem), len(m.Chips), safetext.Name(m.Setup.Parts.Name))
	if m.Shard.Count > 1 {
		fmt.Fprintf(w, " (shard %s of %d chips)", m.Shard, m.Total)
	}
	fmt.Fprintf(w, "; the ideal objective is %.8g\n", m.Ideal.Objective)
	if m.Setup.Trim > 0 {
		printMode(w, m, "with trim", &m.Summary.Trimmed, "")
	}
	printMode(w, m, "without trim", &m.Summary.Untrimmed, " --trim 0")
}

func printMode(w io.Writer, m *study.MonteCarlo, label string, y *study.Yield, flag string) {
	chips := len(m.Chips)
	fmt.Fprintf(w, "\n%s: yield %.1f%% within a gap of %g (%g%% interval: %.1f%% to %.1f%%)\n",
		label, 100*y.Yield, m.Tolerance, 100*study.YieldLevel, 100*y.Interval[0], 100*y.Interval[1])
	fmt.Fprintf(w, "%d of %d solved; %d raw readings break the chance constraint\n", y.Solved, chips, y.Unsafe)
	if y.Solved > 0 {
		fmt.Fprintln(w, "\tleast\t5%\tmedian\t95%\tmost\tdeviation")
		row := func(label, format string, d study.Distribution) {
			fmt.Fprint(w, label)
			for _, v := range []float64{d.Least, d.Low, d.Median, d.High, d.Most} {
				fmt.Fprintf(w, "\t"+format, v)
			}
			fmt.Fprintf(w, "\t%.2e\n", d.Deviation)
		}
		row("gap of the answer", "%.1e", y.Gap)
		row("raw error in x", "%.1e", y.Error)
		row("raw objective", "%.6g", y.Objective)
		row("raw probability", "%.6f", y.Probability)
	}
	if chips > 0 {
		fmt.Fprintf(w, "worst chips: %v; see one by duplex solve --chip %d%s, with this study's flags\n", y.Worst, y.Worst[0], flag)
	}
}

func chipRows(m *study.MonteCarlo) [][]string {
	header := []string{"chip", "trimmed", "status", "objective", "probability", "gap", "uncorrected_objective", "uncorrected_probability", "x_error", "circuit_time"}
	for i := range m.Ideal.X {
		header = append(header, "x"+strconv.Itoa(i+1))
	}
	rows := [][]string{header}
	add := func(chip int, trimmed bool, o study.Outcome) {
		row := make([]string, len(header))
		at := copy(row, []string{strconv.Itoa(chip), strconv.FormatBool(trimmed), string(o.Status)})
		if o.Answer != nil {
			at += copy(row[at:], cells(o.Objective, o.Probability, o.Gap, o.Uncorrected.Objective, o.Uncorrected.Probability, o.Error, o.CircuitTime))
			copy(row[at:], cells(o.X...))
		}
		rows = append(rows, row)
	}
	for _, chip := range m.Chips {
		if m.Setup.Trim > 0 {
			add(chip.Number, true, chip.Outcome)
		}
		add(chip.Number, false, chip.Untrimmed)
	}
	return rows
}
