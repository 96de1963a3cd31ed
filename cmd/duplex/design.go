package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
)

func designCommand() *cli.Command {
	return &cli.Command{
		Name:      "design",
		Usage:     "fix every part's value, for a problem or for a family round it",
		ArgsUsage: "PROBLEM",
		Description: `The board then solves any problem that differs from this one only in its
objective's means and its bounds, each by at most the spread. Give it to other
commands with --board.

Example:
  duplex design profit-7x4.yaml --spread 30% --parts standard -o board.json
  duplex solve profit-7x4.yaml --board board.json --chip 1`,
		Flags: hardwareFlags(
			outputFlag("write the board to `FILE`, as JSON"),
			&cli.StringFlag{Name: "spread", Value: "0", Usage: "the `SHARE` by which each of the objective's means and each bound may differ, such as 30%"},
			jsonFlag(),
		),
		Action: designBoard,
	}
}

// readSpread returns 0 for a command that has no --spread.
func readSpread(c *cli.Context) (float64, error) {
	if !c.IsSet("spread") {
		return 0, nil
	}
	spread, err := quantity.Number(c.String("spread"))
	if err == nil && !(spread >= 0 && spread < 1) {
		err = fmt.Errorf("%s is not from 0 to below 100%%; write 30%% or 0.3", c.String("spread"))
	}
	if err == nil && c.IsSet("board") {
		err = errors.New("a board that is given keeps its own")
	}
	if err != nil {
		return 0, usagef("--spread: %w", err)
	}
	return spread, nil
}

func designBoard(c *cli.Context) error {
	s, err := readSetup(c)
	if err != nil {
		return err
	}
	path := c.String("output")
	if path == "" {
		return usagef("design needs -o FILE (see \"duplex design --help\")")
	}
	if err := checkOutputs(s.inputs(), path); err != nil {
		return err
	}
	design, err := s.testedDesign(c)
	if err != nil {
		return failure(c, err)
	}
	b, err := design.Board(s.settings.Options)
	if err != nil {
		return failure(c, err)
	}
	built, err := design.Circuit(s.settings.Options)
	if err != nil {
		return failure(c, err)
	}
	if err := atomicfile.Write(path, b.Write); err != nil {
		return err
	}
	if c.Bool("json") {
		return b.Write(c.App.Writer)
	}
	return printReport(c.App.Writer, func(w io.Writer) {
		fmt.Fprintf(w, "wrote\t%s\n", path)
		printSize(w, built)
		fmt.Fprintf(w, "parts\t%s, κ1 = %s, κ2 = %s\n", safetext.Name(b.Options.Parts.Name), seconds(b.Options.Kappa.X), seconds(b.Options.Kappa.Rest))
		fmt.Fprintf(w, "takes\tobjective means and bounds within %.4g%% of this problem's\n", 100*b.Plan.Spread)
	})
}

// testedDesign designs a board and tries it with nominal parts, since its ranges
// cannot be widened once it is saved.
func (s *setup) testedDesign(c *cli.Context) (*board.Design, error) {
	design, err := s.design(c)
	if err != nil {
		return nil, err
	}
	defer startProgress(c, "trying the board", -1).stop()
	nominal := s.settings
	nominal.Chip, nominal.Parts = 0, nominal.Parts.WithoutMacromodels()
	design, result, err := design.SolveOrRedesign(c.Context, nominal)
	switch status := solver.StatusOf(err); {
	case status == solver.NoRest || status == solver.Overloaded:
		warn(c, "with nominal parts, the board does not solve its own problem: "+err.Error())
	case err != nil:
		return nil, err
	default:
		warn(c, result.Warnings...)
	}
	return design, nil
}

// readBoard takes the circuit from the file that --board names. A flag that
// describes the circuit may only repeat what the board has.
func (s *setup) readBoard(c *cli.Context, problemPath string) (err error) {
	path := c.String("board")
	if s.board, err = board.Load(path); err != nil {
		return usagef("--board: %w", err)
	}
	if _, err := readSpread(c); err != nil {
		return err
	}
	given, own := &s.settings.Options, &s.board.Options
	for _, flag := range []struct {
		name string
		same bool
	}{
		{"kappa1", given.Kappa.X == own.Kappa.X}, {"kappa2", given.Kappa.Rest == own.Kappa.Rest},
		{"conditioning", readConditioning(c) == s.board.Plan.Conditioning}, {"series", given.Series == own.Series},
		{"gain", given.Parts.OpAmp.Gain == own.Parts.OpAmp.Gain}, {"gbw", given.Parts.OpAmp.GBW == own.Parts.OpAmp.GBW},
		{"parts", c.IsSet("parts") && s.board.UseParts(given.Parts)},
		{"adc-bits", given.ADC.Bits == own.ADC.Bits}, {"adc-range", given.ADC.Range == own.ADC.Range},
		{"dac-bits", given.DAC.Bits == own.DAC.Bits}, {"dac-range", given.DAC.Range == own.DAC.Range},
	} {
		if c.IsSet(flag.name) && !flag.same {
			return usagef("--%s differs from what the board %s was designed with; leave it out, or design another", flag.name, path)
		}
	}
	if models := own.Parts.Macromodels(); models != nil && !c.IsSet("parts") {
		return usagef("the board %s has the macromodel %s; give its parts file with --parts", path, safetext.Quote(models[0].Subcircuit))
	}
	chip := given.Chip
	*given = *own
	given.Chip = chip
	if s.fitted, err = s.board.Design(s.problem, s.seed); err != nil {
		return usagef("%s, on %s: %w", problemPath, path, err)
	}
	warn(c, s.board.Warnings()...)
	s.warnings = append(s.warnings, s.board.Warnings()...)
	s.flow, s.boardFile = s.fitted.Graph().Flow, []string{path}
	s.graph = func() (*circuit.Graph, error) { return s.fitted.Graph(), nil }
	return nil
}
