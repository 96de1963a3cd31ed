package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/cmd/duplex/internal/report"
	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

func runCommand() *cli.Command {
	return &cli.Command{
		Name:      "run",
		Usage:     "the main job: solve on the simulated circuit, and write everything about it",
		ArgsUsage: "PROBLEM",
		Description: `Builds the problem's circuit, solves the problem on it in the Go engine, and
compares its trajectories with the ideal flow's. Writes into DIR:
  ` + strings.Join(runFileNames(), ", ") + `

Example:
  duplex run profit-7x4.yaml -o out`,
		Flags:  hardwareFlags(outputFlag("write into the folder `DIR`"), ngspiceFlag(), proveFlag(), jsonFlag(), timeoutFlag()),
		Action: run,
	}
}

// job is what a run has found.
type job struct {
	*setup
	cli        *cli.Context
	result     *solver.Result
	answered   *board.Board
	comparison *board.Comparison
	margins    *board.Margins // or nil, and then
	noMargins  string         // says why
	report     *report.Report
}

var runFiles = []struct {
	name  string
	write func(*job, io.Writer) error
}{
	{"result.json", func(j *job, w io.Writer) error { return writeJSON(w, j.result) }},
	{"board.json", func(j *job, w io.Writer) error { return j.answered.Write(w) }},
	{"duplex.cir", func(j *job, w io.Writer) error { return j.comparison.Deck.Netlist.Write(w) }},
	{"map.json", func(j *job, w io.Writer) error { return writeJSON(w, j.comparison.Deck.Map()) }},
	{"diagram.svg", func(j *job, w io.Writer) error { return j.report.WriteDiagram(w) }},
	{"trajectories.svg", func(j *job, w io.Writer) error { return j.report.WriteTrajectories(w) }},
	{"trajectories.csv", func(j *job, w io.Writer) error { return writeTrajectories(w, j.comparison) }},
	{"report.html", func(j *job, w io.Writer) error { return j.report.Write(j.cli.Context, w, report.MostBytes) }},
}

func runFileNames() (names []string) {
	for _, file := range runFiles {
		names = append(names, file.name)
	}
	return names
}

func run(c *cli.Context) error {
	s, err := readSetup(c)
	if err != nil {
		return err
	}
	folder := c.String("output")
	if folder == "" {
		return usagef("run needs -o DIR (see \"duplex run --help\")")
	}
	paths := runFileNames()
	for i, name := range paths {
		paths[i] = filepath.Join(folder, name)
	}
	if err := checkOutputs(s.inputs(), paths...); err != nil {
		return err
	}
	if info, err := os.Stat(folder); err == nil && !info.IsDir() {
		return usagef("-o %s is a file, and run writes into a folder", folder)
	}
	j, err := s.run(c)
	if err != nil {
		return failure(c, err)
	}
	if err := j.save(folder, paths); err != nil {
		return err
	}
	warn(c, j.result.Warnings[len(s.warnings):]...)
	if c.Bool("json") {
		return cmp.Or(writeJSON(c.App.Writer, j.result), s.unproved(j.result))
	}
	return cmp.Or(printReport(c.App.Writer, func(w io.Writer) {
		printResult(w, s, j.result)
		printSize(w, j.comparison.Deck.Circuit)
		if m := j.margins; m != nil {
			fmt.Fprintf(w, "at rest\tthe least phase margin is %.0f°, and the most noise %s rms\n", m.PhaseMargin, quantity.Format(m.Noise, quantity.Volt))
		}
		printComparison(w, j.comparison)
		fmt.Fprintf(w, "\nwrote %s in %s\n", strings.Join(runFileNames(), ", "), folder)
	}), s.unproved(j.result))
}

func (s *setup) run(c *cli.Context) (*job, error) {
	if err := s.checkComparison(c); err != nil {
		return nil, err
	}
	design, result, err := s.solveBuilt(c)
	if err != nil {
		return nil, err
	}
	answered, err := design.Board(s.settings.Options)
	if err != nil {
		return nil, err
	}
	deck, err := s.deck(c, design)
	if err != nil {
		return nil, err
	}
	result.Warnings = slices.Concat(s.warnings, result.Warnings, deckWarnings(deck))
	comparison, err := s.compare(c, deck)
	if errors.Is(err, flow.ErrNoRest) && deck.Trouble != nil {
		err = deck.Trouble // which names the network and the likely cause
	}
	if err != nil {
		return nil, err
	}
	j := &job{setup: s, cli: c, result: result, answered: answered, comparison: comparison}
	j.findMargins(design)
	result.Warnings = withoutRepeats(result.Warnings)
	return j, c.Err()
}

// mostMarginOpAmps bounds the circuits whose margins a run finds. Each stage
// takes a few solves of its whole network, so the time grows as the square.
const mostMarginOpAmps = 3000

// findMargins cannot fail, since the answer stands without them.
func (j *job) findMargins(design *board.Design) {
	if count := j.comparison.Deck.Circuit.Count(circuit.OpAmp); count > mostMarginOpAmps {
		j.noMargins = fmt.Sprintf("for %d op-amps that takes long, and is left to “duplex margins”", count)
		return
	}
	defer startProgress(j.cli, "finding the margins", -1).stop()
	var err error
	if j.margins, err = design.Margins(j.cli.Context, j.settings); err != nil {
		j.noMargins = err.Error()
		return
	}
	j.result.Warnings = append(j.result.Warnings, j.margins.Warnings...)
}

// save writes all the files, or none.
func (j *job) save(folder string, paths []string) (err error) {
	defer startProgress(j.cli, "drawing and writing", -1).stop()
	if j.report, err = report.New(j.cli.Context, report.Run{
		Result: j.result, Noisy: j.settings.Noisy(), Comparison: j.comparison, Margins: j.margins, NoMargins: j.noMargins, Command: commandLine(j.cli),
	}); err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	var batch atomicfile.Batch
	defer batch.Discard()
	for i, file := range runFiles {
		if err := batch.Add(paths[i], func(w io.Writer) error { return file.write(j, w) }); err != nil {
			return err
		}
		if err := j.cli.Err(); err != nil {
			return err
		}
	}
	return batch.Commit()
}

// commandLine returns the words of a command that repeats the run.
func commandLine(c *cli.Context) []string {
	words := []string{"duplex", c.Command.Name, c.Args().First(), "-o", "out"}
	for _, f := range c.Command.Flags {
		if name := f.Names()[0]; c.IsSet(name) && name != "output" && name != "jobs" && name != "json" {
			words = append(words, fmt.Sprintf("--%s=%v", name, c.Value(name)))
		}
	}
	return words
}

func withoutRepeats(lines []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(lines, func(line string) bool {
		defer func() { seen[line] = true }()
		return seen[line]
	})
}
