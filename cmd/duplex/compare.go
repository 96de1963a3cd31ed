package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/picture"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/spice"
)

func compareCommand() *cli.Command {
	return &cli.Command{
		Name:      "compare",
		Usage:     "compare the circuit's trajectories with the ideal flow's",
		ArgsUsage: "PROBLEM",
		Description: `Both networks of the deck, and the ideal equations, run from the same initial
states. The trim DACs are at zero unless --trim is given.

Example:
  duplex compare profit-7x4.yaml --gain 1e4 -o trajectories.png`,
		Flags: hardwareFlags(
			ngspiceFlag(), outputFlag("write the trajectories to `FILE`: .svg, .png, .pdf or .csv"),
			&cli.StringFlag{Name: "show", Value: "states", Usage: "`WHAT` a picture shows: " + strings.Join(plots.Subjects(), ", ")},
			jsonFlag(), timeoutFlag(),
		),
		Action: compare,
	}
}

func ngspiceFlag() cli.Flag {
	return &cli.BoolFlag{Name: "ngspice", Usage: "run the deck in ngspice too, and compare the two engines"}
}

// checkComparison refuses, before any work is done, a comparison that cannot be made.
func (s *setup) checkComparison(c *cli.Context) error {
	if err := s.settings.Validate(); err != nil || !c.Bool("ngspice") {
		return badInput(err)
	}
	_, err := spice.Find()
	return err
}

func compare(c *cli.Context) error {
	s, err := readSetup(c)
	if err != nil {
		return err
	}
	path := c.String("output")
	if err := checkOutputs(s.inputs(), path); err != nil {
		return err
	}
	write, err := comparisonWriter(path, strings.ToLower(c.String("show")), s.flow)
	if err != nil {
		return badInput(err)
	}
	comparison, err := s.compareAtRest(c)
	if err != nil {
		return failure(c, err)
	}
	if path != "" {
		if err := atomicfile.Write(path, func(w io.Writer) error { return write(w, comparison) }); err != nil {
			return err
		}
	}
	if c.Bool("json") {
		return writeJSON(c.App.Writer, comparisonJSON(comparison))
	}
	return printReport(c.App.Writer, func(w io.Writer) {
		printSize(w, comparison.Deck.Circuit)
		printComparison(w, comparison)
		printGroups(w, comparison)
	})
}

// comparisonWriter returns what writes a comparison in the format that path asks for.
func comparisonWriter(path, subject string, f *flow.Flow) (func(io.Writer, *board.Comparison) error, error) {
	const csv = ".csv"
	if format, err := picture.FormatOf(path, csv); format == csv || filepath.Ext(path) == "" {
		return writeTrajectories, nil
	} else if err != nil {
		return nil, err
	}
	figure, err := plots.Show(subject, f)
	if err != nil {
		return nil, fmt.Errorf("--show: %w", err)
	}
	return func(w io.Writer, c *board.Comparison) error { return figure(c).Write(w, path) }, nil
}

// compareAtRest designs the circuit and compares its deck, which must come to rest.
func (s *setup) compareAtRest(c *cli.Context) (*board.Comparison, error) {
	if err := s.checkComparison(c); err != nil {
		return nil, err
	}
	design, err := s.design(c)
	if err != nil {
		return nil, err
	}
	deck, err := s.deck(c, design)
	if err != nil {
		return nil, err
	}
	if deck.Trouble != nil {
		return nil, deck.Trouble
	}
	return s.compare(c, deck)
}

func (s *setup) compare(c *cli.Context, deck *board.Deck) (*board.Comparison, error) {
	bar := startProgress(c, "comparing with the ideal flow", -1)
	defer bar.stop()
	comparison, err := deck.Compare(c.Context)
	if err != nil || !c.Bool("ngspice") {
		return comparison, err
	}
	bar.describe("running ngspice")
	return comparison, comparison.AddNgspice(c.Context, s.settings.Timeout)
}

type comparisonOutput struct {
	Version         int                   `json:"format_version"`
	Status          string                `json:"status"`
	IdealVsAnalog   board.Difference      `json:"ideal_vs_analog"`
	AnalogVsNgspice *board.Difference     `json:"analog_vs_ngspice,omitempty"`
	SettlingTime    map[string][2]float64 `json:"settling_time"` // s, by engine and network
}

func comparisonJSON(c *board.Comparison) comparisonOutput {
	out := comparisonOutput{solver.FormatVersion, "settled", c.IdealVsAnalog, c.AnalogVsNgspice, map[string][2]float64{}}
	for _, t := range traces(c) {
		out.SettlingTime[t.name] = t.Settling
	}
	return out
}
