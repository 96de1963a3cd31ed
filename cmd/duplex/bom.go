package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/study"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

func bomCommand() *cli.Command {
	return &cli.Command{
		Name:      "bom",
		Usage:     "list the parts to buy, and estimate the power and the energy of a solve",
		ArgsUsage: "PROBLEM",
		Description: `The parts are those of the deck that "duplex netlist" writes with the same flags.
CSV and JSON give every designator. Use --series for values that can be bought.

Example:
  duplex bom profit-7x4.yaml --parts standard --series E96 --csv parts.csv`,
		Flags:  hardwareFlags(reportFlags()...),
		Action: bom,
	}
}

func bom(c *cli.Context) error {
	s, outputs, err := readStudy(c)
	if err != nil {
		return err
	}
	bar := startProgress(c, "timing a solve", -1)
	b, err := s.Bill(c.Context)
	if bar.stop(); err != nil {
		return failure(c, err)
	}
	return outputs.deliver(c, studyReport{
		value:  b,
		table:  func(w io.Writer) { printBill(w, b) },
		rows:   func() [][]string { return billRows(b) },
		figure: func() *plots.Figure { return plots.Bill(b) },
	})
}

var valueUnits = map[circuit.PartKind]quantity.Unit{circuit.Resistor: quantity.Ohm, circuit.Capacitor: quantity.Farad}

func printBill(w io.Writer, b *study.Bill) {
	fmt.Fprintf(w, "%s: both networks, with %s parts\n\npart\tcount\tpackages\tpower\tdescription\n", safetext.Name(b.Problem), safetext.Name(b.Parts))
	for _, t := range b.Totals {
		packages, power := "-", "-"
		if t.Packages > 0 {
			packages = strconv.Itoa(t.Packages)
		}
		if t.Power > 0 {
			power = quantity.Format(t.Power, quantity.Watt)
		}
		fmt.Fprintf(w, "%s\t%d\t%s\t%s\t%s\n", t.Kind, t.Count, packages, power, safetext.Name(t.Description))
	}
	fmt.Fprintf(w, "\nestimated power\t%s from ±%g V, without converters and switches\n", quantity.Format(b.Power, quantity.Watt), b.Supply)
	fmt.Fprintf(w, "one solve, simulated\t%s and %s\n", seconds(b.CircuitTime), quantity.Format(b.Energy, quantity.Joule))
	for _, kind := range []circuit.PartKind{circuit.Capacitor, circuit.Resistor} {
		const perLine = 5
		var values []string
		for _, l := range b.Lines {
			if l.Kind == kind {
				values = append(values, fmt.Sprintf("%d × %s", l.Count, quantity.FormatDigits(l.Value, valueUnits[kind], 5)))
			}
		}
		fmt.Fprintf(w, "\n%ss, of %d values\n", kind, len(values))
		for line := range slices.Chunk(values, perLine) {
			fmt.Fprintln(w, strings.Join(line, "\t"))
		}
	}
}

// billRows has a row for each kind and value.
func billRows(b *study.Bill) [][]string {
	rows := [][]string{{"kind", "description", "value", "unit", "count", "packages", "designators"}}
	for _, l := range b.Lines {
		total := b.Totals[slices.IndexFunc(b.Totals, func(t study.Total) bool { return t.Kind == l.Kind })]
		value, unit, packages := "", "", ""
		switch l.Kind {
		case circuit.Resistor:
			value, unit = cells(l.Value)[0], "ohm"
		case circuit.Capacitor:
			value, unit = cells(l.Value)[0], "F"
		}
		if total.Packages > 0 {
			packages = strconv.Itoa(total.Packages * l.Count / total.Count)
		}
		rows = append(rows, []string{string(l.Kind), safetext.Cell(total.Description), value, unit, strconv.Itoa(l.Count), packages, strings.Join(l.Designators, " ")})
	}
	return rows
}
