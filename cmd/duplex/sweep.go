package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/study"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

func sweepCommand() *cli.Command {
	return &cli.Command{
		Name:      "sweep",
		Usage:     "vary one or two of the circuit's figures, or find its fastest κ",
		ArgsUsage: "PROBLEM",
		Description: `--vary takes NAME=FROM:TO:COUNT, NAME=A,B,C, or NAME alone for a usual range.
The names are kappa1, kappa2, kappa (the smaller one, at a fixed ratio), gain,
gbw, slew, offset, tolerance, bits, adc-bits and dac-bits. Each point is what
"duplex compare" measures, so it is untrimmed unless --trim is given. Sweeps of
offset and tolerance use chip 1, unless --chip names another.

Example:
  duplex sweep profit-7x4.yaml --vary gain=1e3:1e6:7 --plot gain.svg
  duplex sweep profit-7x4.yaml --vary kappa=1us:100us:5 --vary gbw --csv map.csv
  duplex sweep profit-7x4.yaml --fastest --parts standard`,
		Flags: hardwareFlags(reportFlags(
			&cli.GenericFlag{Name: "vary", Value: &repeated{}, Usage: "vary `NAME=VALUES`; give it twice for a heat map"},
			&cli.BoolFlag{Name: "fastest", Usage: "find the smallest stable κ at the ratio of --kappa1 to --kappa2, and recommend one"},
		)...),
		Action: sweep,
	}
}

func sweep(c *cli.Context) error {
	s, outputs, err := readStudy(c)
	if err != nil {
		return err
	}
	if c.IsSet("vary") == c.Bool("fastest") {
		return usagef("sweep needs either --vary or --fastest (see \"duplex sweep --help\")")
	}
	if c.Bool("fastest") {
		return fastest(c, s, outputs)
	}
	var axes []study.Axis
	points := 1
	for _, text := range *c.Generic("vary").(*repeated) {
		axis, err := study.ParseAxis(text)
		if err != nil {
			return usagef("--vary: %w", err)
		}
		if axis.Parameter.Drawn() && !c.IsSet("chip") {
			s.Options.Chip = 1
		}
		axes, points = append(axes, axis), points*len(axis.Values)
	}
	if !c.IsSet("trim") {
		s.Trim = board.NoTrim
	}
	if err := s.Check(axes...); err != nil {
		return usagef("--vary: %w", err)
	}
	bar := startProgress(c, "sweeping", points)
	s.Progress = bar.step
	result, err := s.Sweep(c.Context, axes...)
	if bar.stop(); err != nil {
		return failure(c, err)
	}
	return outputs.deliver(c, studyReport{
		value: result,
		table: func(w io.Writer) {
			fmt.Fprintf(w, "%s: simulated on chip %d; errors in x, relative to the largest x\n\n", safetext.Name(result.Problem), result.Chip)
			printPoints(w, axes, result.Points)
		},
		rows:   func() [][]string { return pointRows(axes, result.Points) },
		figure: func() *plots.Figure { return plots.Sweep(result) },
	})
}

func fastest(c *cli.Context, s *study.Study, outputs studyOutputs) error {
	bar := startProgress(c, "looking for the smallest κ", -1)
	s.Progress = bar.step
	speed, err := s.Fastest(c.Context)
	if bar.stop(); err != nil {
		return failure(c, err)
	}
	axes := []study.Axis{{Parameter: study.Kappa}}
	return outputs.deliver(c, studyReport{
		value: speed,
		table: func(w io.Writer) {
			fmt.Fprintf(w, "%s: simulated with %s parts\n\n", safetext.Name(speed.Problem), safetext.Name(speed.Parts))
			printPoints(w, axes, speed.Trials)
			limit, best := speed.Limit, speed.Recommended
			fmt.Fprintf(w, "\nsmallest stable\tκ1 = %s, κ2 = %s", seconds(limit.Kappa1), seconds(limit.Kappa2))
			if !speed.Bracketed {
				fmt.Fprint(w, " (nothing smaller was tried)")
			}
			flag := strings.NewReplacer(" ", "", "µ", "u").Replace
			fmt.Fprintf(w, "\nrecommended\t--kappa1 %s --kappa2 %s (%.1f times slower)\n", flag(seconds(best.Kappa1)), flag(seconds(best.Kappa2)), speed.Margin)
			fmt.Fprintf(w, "there\tx settles in %s, and a solve with noise takes %s\n", seconds(speed.Figures.SettlingTime), seconds(speed.CircuitTime))
			fmt.Fprintf(w, "at rest\tthe least phase margin is %.0f°, and the most noise %s rms\n", speed.PhaseMargin, quantity.Format(speed.Noise, quantity.Volt))
		},
		rows:   func() [][]string { return pointRows(axes, speed.Trials) },
		figure: func() *plots.Figure { return plots.Speed(speed) },
	})
}

func printPoints(w io.Writer, axes []study.Axis, points []study.Point) {
	for _, axis := range axes {
		fmt.Fprintf(w, "%s\t", axis.Parameter)
	}
	fmt.Fprintln(w, "at rest\tas read\talong the way\tsettling time")
	for _, p := range points {
		for i, axis := range axes {
			fmt.Fprintf(w, "%s\t", axis.Parameter.Format(p.Values[i]))
		}
		if p.Figures == nil {
			fmt.Fprintf(w, "-\t-\t-\t%s\n", p.Status)
		} else {
			fmt.Fprintf(w, "%.2e\t%.2e\t%.2e\t%s\n", p.RestError, p.ReadError, p.TrajectoryError, seconds(p.SettlingTime))
		}
	}
}

func pointRows(axes []study.Axis, points []study.Point) [][]string {
	var header []string
	for _, axis := range axes {
		header = append(header, string(axis.Parameter))
	}
	rows := [][]string{append(header, "status", "final_error", "read_error", "max_error", "settling_time")}
	for _, p := range points {
		figures := make([]string, 4)
		if p.Figures != nil {
			figures = cells(p.RestError, p.ReadError, p.TrajectoryError, p.SettlingTime)
		}
		rows = append(rows, slices.Concat(cells(p.Values...), []string{string(p.Status)}, figures))
	}
	return rows
}
