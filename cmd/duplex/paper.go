package main

import (
	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/cmd/duplex/internal/paper"
)

func paperCommand() *cli.Command {
	return &cli.Command{
		Name:  "paper",
		Usage: "regenerate the paper's Tables 1, 2 and 3, beside the published figures",
		Description: `The paper's instances are unpublished, so each figure is a mean over instances
drawn as it describes; "duplex generate --seed S" writes instance S. The first
few are also solved on the simulated circuit that the hardware flags describe.

Example:
  duplex paper --table 2 --instances 10 --parts standard --chip 1`,
		Flags: hardwareFlags(
			&cli.IntSliceFlag{Name: "table", Usage: "only table `N`: 1, 2 or 3; may be repeated"},
			&cli.IntFlag{Name: "instances", Value: 10, Usage: "take means over `N` instances"},
			&cli.IntFlag{Name: "circuits", Value: 1, Usage: "solve the first `N` of them on the circuit too; 0 is none"},
			&cli.IntFlag{Name: "scenarios", Value: 10_000, Usage: "draw `N` scenarios for each instance and law of Table 3"},
			pointsFlag(), jsonFlag(),
		),
		Action: regenerate,
	}
}

func regenerate(c *cli.Context) error {
	if _, err := arguments(c); err != nil {
		return err
	}
	s := paper.Settings{
		Tables: c.IntSlice("table"), Instances: c.Int("instances"), Circuits: c.Int("circuits"),
		Scenarios: c.Int("scenarios"), Seed: c.Uint64("seed"), Jobs: c.Int("jobs"), Conditioning: readConditioning(c),
	}
	var err error
	if s.Board, err = readSettings(c); err != nil {
		return err
	}
	if s.Points, err = readPoints(c); err != nil {
		return err
	}
	if err := s.Validate(); err != nil {
		return badInput(err)
	}
	bar := startProgress(c, "solving instances", s.Steps())
	defer bar.stop()
	tables, err := paper.Regenerate(c.Context, s, bar.step)
	if bar.stop(); err != nil {
		return failure(c, err)
	}
	if c.Bool("json") {
		return writeJSON(c.App.Writer, tables)
	}
	return printReport(c.App.Writer, tables.Print)
}
