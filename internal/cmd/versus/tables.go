package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/usage"
	"github.com/duplex/duplex/netlist"
)

// printTable prints one in Markdown. Its first column is names, and the others figures.
func printTable(out io.Writer, caption string, heads []string, rows [][]string) {
	line := func(cells []string) { fmt.Fprintf(out, "| %s |\n", strings.Join(cells, " | ")) }
	fmt.Fprintf(out, "%s\n\n", caption)
	line(heads)
	fmt.Fprintf(out, "|---|%s\n", strings.Repeat("--:|", len(heads)-1))
	for _, row := range rows {
		line(row)
	}
	fmt.Fprintln(out)
}

func duration(seconds float64) string {
	if seconds < 1 {
		return fmt.Sprintf("%.0f ms", 1e3*seconds)
	}
	return fmt.Sprintf("%.2f s", seconds)
}

// printRaces prints the outcomes, with the last rival first.
func printRaces(out io.Writer, rivals []rival, outcomes []outcome) {
	asideHeads, wholeHeads := []string{"Deck", "duplex sim", "Cores"}, []string{"Deck", "duplex sim"}
	errorHeads := []string{"Deck", "Unknowns", "Steps", "Newton", "Factorisations", "Error", "At the end"}
	for _, r := range slices.Backward(rivals) {
		asideHeads, wholeHeads = append(asideHeads, r.name, "Cores", "Ratio"), append(wholeHeads, r.name, "Ratio")
		errorHeads = append(errorHeads, "Error of "+r.name)
	}
	var asideRows, wholeRows, errorRows [][]string
	for _, o := range outcomes {
		aside, whole := []string{o.name, duration(o.ours.aside), fmt.Sprintf("%.1f", o.ours.cores)}, []string{o.name, duration(o.ours.whole)}
		errs := []string{
			o.name, fmt.Sprint(o.work.Unknowns), fmt.Sprint(o.work.Steps), fmt.Sprint(o.work.Iterations), fmt.Sprint(o.work.Factorisations),
			fmt.Sprintf("%.1f mV", 1e3*o.ours.way), fmt.Sprintf("%.1f µV", 1e6*o.ours.last),
		}
		for _, t := range slices.Backward(o.rivals) {
			aside = append(aside, duration(t.aside), fmt.Sprintf("%.1f", t.cores), ratio(t.aside, o.ours.aside))
			whole = append(whole, duration(t.whole), ratio(t.whole, o.ours.whole))
			errs = append(errs, fmt.Sprintf("%.1f mV", 1e3*t.way))
		}
		asideRows, wholeRows, errorRows = append(asideRows, aside), append(wholeRows, whole), append(errorRows, errs)
	}
	printTable(out, "Start-up aside:", asideHeads, asideRows)
	printTable(out, "The whole process:", wholeHeads, wholeRows)
	printTable(out, "The Go engine's work, and the errors:", errorHeads, errorRows)
}

// ratio rounds down, so that it claims no more than was measured.
func ratio(slow, fast float64) string {
	if slow < 10*fast {
		return fmt.Sprintf("%.1f×", math.Floor(10*slow/fast)/10)
	}
	return fmt.Sprintf("%.0f×", math.Floor(slow/fast))
}

var scalingHeads = []string{"Generated", "Elements", "Unknowns", "Time", "Processor time", "Steps", "Per step and element", "Peak memory"}

// scale returns a row of the Go engine alone.
func (b bench) scale(size string) ([]string, error) {
	const scaleSeconds = 2
	path, err := b.generate(size)
	if err != nil {
		return nil, err
	}
	runs := b.simulation(path, b.path("go.raw"))
	if err := b.interleave(scaleSeconds, runs); err != nil {
		return nil, err
	}
	w, err := workOf(runs)
	if err != nil {
		return nil, err
	}
	deck, _, err := netlist.Load(path)
	if err != nil {
		return nil, err
	}
	flat, err := deck.Flatten()
	if err != nil {
		return nil, err
	}
	const networks = 2 // each step moves one, which has half of the elements
	elements, processor := len(flat.Devices), runs.median(busy)
	return []string{
		size, fmt.Sprint(elements), fmt.Sprint(w.Unknowns), duration(runs.median(seconds)), duration(processor), fmt.Sprint(w.Steps),
		fmt.Sprintf("%.0f ns", 1e9*processor*networks/float64(w.Steps*elements)),
		fmt.Sprintf("%.0f MB", runs.median(func(p usage.Process) float64 { return p.Megabytes })),
	}, nil
}
