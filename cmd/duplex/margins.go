package main

import (
	"fmt"
	"io"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

func marginsCommand() *cli.Command {
	return &cli.Command{
		Name:      "margins",
		Usage:     "give each stage's phase margin and each state's noise, at rest",
		ArgsUsage: "PROBLEM",
		Description: `Brings both networks to rest, and linearises their netlist there. The table shows
the worst; JSON and CSV hold them all. --deck lets ngspice check the worst stage
and the noisiest state.

Example:
  duplex margins profit-7x4.yaml --parts standard --plot margins.svg`,
		Flags: hardwareFlags(reportFlags(
			&cli.UintFlag{Name: "top", Value: 10, Usage: "list the first `N` stages and states"},
			&cli.StringFlag{Name: "deck", Usage: "write the circuit at rest to `DECK`, with an .ac and a .noise card", TakesFile: true},
		)...),
		Action: margins,
	}
}

func margins(c *cli.Context) error {
	s, outputs, err := readStudy(c)
	if err != nil {
		return err
	}
	bar := startProgress(c, "finding the margins", -1)
	m, err := s.Margins(c.Context)
	if bar.stop(); err != nil {
		return failure(c, err)
	}
	warn(c, m.Warnings...)
	return outputs.deliver(c, studyReport{
		value:  m,
		table:  func(w io.Writer) { printMargins(w, m, c.Uint("top")) },
		rows:   func() [][]string { return marginRows(m) },
		figure: func() *plots.Figure { return plots.Margins(m) },
		deck:   func(w io.Writer) error { return m.Deck().Write(w) },
	})
}

func printMargins(w io.Writer, m *board.Margins, top uint) {
	hertz := func(v float64) string { return quantity.Format(v, quantity.Hertz) }
	volts := func(v float64) string { return quantity.Format(v, quantity.Volt) }
	fmt.Fprintf(w, "%s: both networks at rest, simulated with %s parts on chip %d\n\n", safetext.Name(m.Problem), safetext.Name(m.Parts), m.Chip)
	fmt.Fprintf(w, "least phase margin\t%.1f°, of %d stages\n", m.PhaseMargin, len(m.Stages))
	fmt.Fprintf(w, "most noise\t%s rms from %s to %s, of %d states\n", volts(m.Noise), hertz(m.Band[0]), hertz(m.Band[1]), len(m.States))
	fmt.Fprintln(w, "\nstage\tkind\tphase margin\tcrossover")
	for _, s := range m.Stages[:min(top, uint(len(m.Stages)))] {
		fmt.Fprintf(w, "%s\t%s\t%.1f°\t%s\n", s.Part, s.Kind, s.PhaseMargin, hertz(s.Crossover))
	}
	fmt.Fprintln(w, "\nstate\tnoise, rms\tin ADC steps\thalf of it below")
	for _, s := range m.States[:min(top, uint(len(m.States)))] {
		fmt.Fprintf(w, "%s\t%s\t%.2f\t%s\n", s.Node, volts(s.Noise), s.Noise/m.ADCStep, hertz(s.Bandwidth))
	}
}

// marginRows has a row for each stage, and then one for each state.
func marginRows(m *board.Margins) [][]string {
	rows := [][]string{{"name", "network", "block", "kind", "phase_margin", "crossover", "noise", "bandwidth"}}
	for _, s := range m.Stages {
		figures := cells(s.PhaseMargin, s.Crossover)
		rows = append(rows, []string{s.Part, strconv.Itoa(s.Network), s.Block, s.Kind, figures[0], figures[1], "", ""})
	}
	for _, s := range m.States {
		rows = append(rows, append([]string{s.Node, strconv.Itoa(s.Network), s.Block, "state", "", ""}, cells(s.Noise, s.Bandwidth)...))
	}
	return rows
}
