// Package report writes a run as one HTML page that needs nothing else.
package report

import (
	"bytes"
	"context"
	_ "embed"
	"html/template"
	"io"
	"regexp"
	"strings"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/diagram"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

//go:embed report.html
var source string

// Run is what a report tells of.
type Run struct {
	Result     *solver.Result
	Comparison *board.Comparison
	Command    []string // that repeats it
}

type page struct {
	Run
	Problem         *problem.Problem
	Circuit         *circuit.Circuit
	Kinds           []circuit.PartKind
	Diagrams, Plots []figure
}

type figure struct {
	SVG     template.HTML
	Caption string
}

// Write writes the report.
func Write(ctx context.Context, w io.Writer, r Run) error {
	t, err := template.New("report").Funcs(template.FuncMap{
		"line":    safetext.Line,
		"seconds": func(t float64) string { return quantity.Format(t, quantity.Second) },
		"percent": func(share float64) float64 { return 100 * share },
		"shell":   shell,
	}).Parse(source)
	if err != nil {
		return err
	}
	built := r.Comparison.Deck.Circuit
	p := page{Run: r, Problem: built.Graph.Flow.Source(), Circuit: built, Kinds: []circuit.PartKind{
		circuit.OpAmp, circuit.Multiplier, circuit.Resistor, circuit.Capacitor, circuit.Diode, circuit.Switch, circuit.DAC,
	}}
	if err := p.draw(ctx); err != nil {
		return err
	}
	return t.Execute(w, p)
}

func (p *page) draw(ctx context.Context) error {
	built, c := p.Circuit, p.Comparison
	schematic, err := diagram.Schematic(built, built.Networks[0], p.Problem.VariableName(0))
	add := func(list *[]figure, caption string, write func(io.Writer) error) {
		var svg bytes.Buffer
		if err == nil {
			err = write(&svg)
		}
		// The canvas has escaped every text in it.
		_, element, _ := strings.Cut(svg.String(), "<svg")
		*list = append(*list, figure{template.HTML("<svg" + element), caption})
	}
	view := func(d *diagram.Diagram, caption string) {
		add(&p.Diagrams, caption, func(w io.Writer) error { return d.Write(ctx, w, diagram.SVG) })
	}
	plot := func(f *plots.Figure, caption string) {
		add(&p.Plots, caption, func(w io.Writer) error { return f.Write(w, ".svg") })
	}
	view(diagram.Duplex(built.Graph, built.Options), "Two networks with opposite time constants, and the supervisor that restarts them.")
	view(diagram.Network(built.Graph), "The blocks of each network. Dashed lines lead the states back.")
	view(schematic, "The first variable in RNN1, with the deck's designators and values.")
	plot(plots.States(c, flow.Groups()...), "Each group of states from the swarm's first initial states. Beneath it is the largest difference, over the group's largest value.")
	plot(plots.Probability(c), "The worst-case probability at each network's x. Only the end has to reach the confidence.")
	plot(plots.Rounds(p.Result), "The supervisor's rounds, and the trims of the winning equilibrium.")
	plot(plots.Ranges(c), "How much of its range each signal uses. A small one suffers most from offsets.")
	return err
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// shell joins words for a POSIX shell.
func shell(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
