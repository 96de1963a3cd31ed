package main

import (
	"cmp"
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
		Description: `The parts are those of the deck that "duplex netlist" writes with the same flags,
and the converters, comparators, references and decoupling that a board adds.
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
	fmt.Fprintf(w, "%s: both networks, with %s parts\n\npart\tcount\tpackages\tpower\tto order\tdescription\n", safetext.Name(b.Problem), safetext.Name(b.Parts))
	for _, t := range b.Totals {
		power := "-"
		if t.Power > 0 {
			power = quantity.Format(t.Power, quantity.Watt)
		}
		var orders []string
		for _, l := range b.Lines {
			if l.Kind == t.Kind && l.Type != "" {
				orders = append(orders, strings.TrimSuffix(safetext.Name(l.Type)+" ("+safetext.Name(l.Package)+")", " ()"))
			}
		}
		fmt.Fprintf(w, "%s\t%d\t%d\t%s\t%s\t%s\n", t.Kind, t.Count, t.Packages, power, cmp.Or(strings.Join(orders, ", "), "-"), safetext.Name(t.Description))
	}
	var rails []string
	for _, r := range b.Supplies {
		rails = append(rails, fmt.Sprintf("%+g V at %s", r.Volts, quantity.Format(r.Amperes, quantity.Ampere)))
	}
	fmt.Fprintf(w, "\nsupplies\t%s\n", strings.Join(rails, ", "))
	fmt.Fprintf(w, "estimated power\t%s, without the supervisor's processor\n", quantity.Format(b.Power, quantity.Watt))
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

// billRows has a row for each kind and value or type, and then one for each supply.
func billRows(b *study.Bill) [][]string {
	rows := [][]string{{"kind", "description", "value", "unit", "count", "packages", "designators", "type", "package"}}
	for _, l := range b.Lines {
		total := b.Totals[slices.IndexFunc(b.Totals, func(t study.Total) bool { return t.Kind == l.Kind })]
		value := ""
		if l.Unit != "" {
			value = cells(l.Value)[0]
		}
		rows = append(rows, []string{
			string(l.Kind), safetext.Cell(total.Description), value, l.Unit, strconv.Itoa(l.Count), strconv.Itoa(l.Packages),
			strings.Join(l.Designators, " "), safetext.Cell(l.Type), safetext.Cell(l.Package),
		})
	}
	for _, r := range b.Supplies {
		rows = append(rows, []string{"supply", quantity.Format(r.Amperes, quantity.Ampere) + " at rest", cells(r.Volts)[0], "V", "1", "", "", "", ""})
	}
	return rows
}
