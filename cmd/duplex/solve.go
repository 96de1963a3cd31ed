package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/spice"
)

const idealBackend = "ideal"

func solveCommand() *cli.Command {
	return &cli.Command{
		Name:      "solve",
		Usage:     "solve a problem with the duplex and its supervisor",
		ArgsUsage: "PROBLEM",
		Description: `The back end is the hardware: the ideal equations, the op-amp circuit in the Go
engine (analog), or that circuit in ngspice. The answer is always feasible; the
raw reading that it was corrected from is printed beside it.

Example:
  duplex solve profit-7x4.yaml --parts standard --chip 1`,
		Flags: hardwareFlags(
			&cli.StringFlag{Name: "backend", Value: string(board.Go), Usage: "`NAME`: ideal, analog or ngspice"},
			outputFlag("also save the result as JSON in `FILE`"),
			&cli.StringFlag{Name: "plot", Usage: "draw the swarm's and the trim's rounds in `FILE`: .svg, .png or .pdf", TakesFile: true},
			proveFlag(), jsonFlag(), timeoutFlag(),
		),
		Action: solve,
	}
}

func solve(c *cli.Context) error {
	s, err := readSetup(c)
	if err != nil {
		return err
	}
	outputs := studyOutputs{json: c.String("output"), plot: c.String("plot")}
	if err := outputs.check(s.inputs()); err != nil {
		return err
	}
	backend, err := readBackend(c)
	if err != nil {
		return err
	}
	result, err := s.solveOn(c, backend)
	if err != nil {
		return failure(c, err)
	}
	warn(c, result.Warnings...)
	result.Warnings = slices.Concat(s.warnings, result.Warnings)
	return cmp.Or(outputs.deliver(c, studyReport{
		value:  result,
		table:  func(w io.Writer) { printResult(w, s, result) },
		figure: func() *plots.Figure { return plots.Rounds(result) },
	}), s.unproved(result))
}

func readBackend(c *cli.Context) (string, error) {
	switch backend := strings.ToLower(c.String("backend")); backend {
	case idealBackend, string(board.Go), string(board.Ngspice):
		return backend, nil
	default:
		return "", usagef("unknown back end %q: use ideal, analog or ngspice", backend)
	}
}

func (s *setup) solveOn(c *cli.Context, backend string) (*solver.Result, error) {
	if backend == idealBackend && s.board != nil {
		return nil, usagef("--board needs a back end that builds the circuit: analog or ngspice")
	} else if backend == idealBackend {
		return s.solveIdeal(c)
	}
	s.settings.Engine = board.Engine(backend)
	_, result, err := s.solveBuilt(c)
	return result, err
}

func (s *setup) solveIdeal(c *cli.Context) (*solver.Result, error) {
	bar := startProgress(c, "solving", -1)
	defer bar.stop()
	return solver.Ideal(c.Context, s.flow, s.settings.Kappa, solver.Settings{
		Seed: s.seed, Serial: s.settings.Serial, Progress: showRounds(bar), Prove: s.settings.Prove, Proving: showProof(bar),
	})
}

// solveBuilt designs the circuit and solves on it.
func (s *setup) solveBuilt(c *cli.Context) (*board.Design, *solver.Result, error) {
	if err := s.settings.Validate(); err != nil {
		return nil, nil, badInput(err)
	}
	if s.settings.Engine == board.Ngspice {
		if _, err := spice.Find(); err != nil {
			return nil, nil, err
		}
	}
	design, err := s.design(c)
	if err != nil {
		return nil, nil, err
	}
	bar := startProgress(c, "solving", -1)
	defer bar.stop()
	settings := s.settings
	settings.Progress, settings.Proving = showRounds(bar), showProof(bar)
	return design.SolveOrRedesign(c.Context, settings)
}

func showRounds(bar progress) func(solver.Round) {
	rounds := 0
	return func(r solver.Round) {
		if rounds++; r.Best != nil {
			bar.describe(fmt.Sprintf("solving: best %.7g after round %d", *r.Best, rounds))
		}
	}
}
