package plots

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/picture"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/flow"
)

// mostCurves is how many of a group's states are drawn: those that get largest.
const mostCurves = 60

var palette = []color.NRGBA{blue, vermilion, green, purple, orange, picture.Sky, grey}

// Subjects lists what can be shown of a comparison.
func Subjects() []string {
	return []string{"states", "x", "z", "beta", "lambda", "gamma", "probability", "ranges"}
}

// Show returns what draws one of the Subjects, for a comparison on f.
func Show(subject string, f *flow.Flow) (func(*board.Comparison) *Figure, error) {
	groups := flow.Groups()
	switch i := slices.IndexFunc(groups, func(g flow.Group) bool { return g.String() == subject }); {
	case subject == "probability":
		return Probability, nil
	case subject == "ranges":
		return Ranges, nil
	case i >= 0 && f.Size(groups[i]) == 0:
		return nil, fmt.Errorf("this problem's networks have no %s", subject)
	case i >= 0:
		groups = groups[i : i+1]
	case subject != "states":
		return nil, fmt.Errorf("there is no plot of %s; %s", safetext.Quote(subject), document.Suggest(subject, Subjects()))
	}
	return func(c *board.Comparison) *Figure { return States(c, groups...) }, nil
}

// comparisonFigure returns a figure with no panels yet, and a key to overlay's lines.
func comparisonFigure(c *board.Comparison, subject string) *Figure {
	built := c.Deck.Circuit
	f := newFigure(fmt.Sprintf("%s: %s, simulated with %s parts, chip %d",
		safetext.Name(built.Graph.Flow.Problem.Name), subject, safetext.Name(built.Options.Parts.Name), built.Options.Chip))
	if f.width, f.note = 430, "wide and pale: the ideal flow;  thin: the circuit in the Go engine"; c.Ngspice != nil {
		f.note += ";  black dashes: the circuit in ngspice"
	}
	return f
}

// timeSpan returns the first and last times that plots show.
func timeSpan(c *board.Comparison) (first, last float64) {
	return c.Deck.Circuit.Options.Kappa.Fast() / 20, c.Times[len(c.Times)-1]
}

// timePanel has a logarithmic time axis, which gives both time constants room.
func timePanel(c *board.Comparison, title, y string) *plot.Plot {
	p := newPanel(title, "time after release", y)
	logAxis(&p.X, seconds)
	p.X.Min, p.X.Max = timeSpan(c)
	return p
}

func networkTitle(c *board.Comparison, network int) string {
	kappa := c.Deck.Circuit.Networks[network].Kappa
	return fmt.Sprintf("RNN%d: κ1 = %s, κ2 = %s", network+1, seconds(kappa.X), seconds(kappa.Rest))
}

func series(states []flow.State, of func(flow.State) float64) []float64 {
	values := make([]float64, len(states))
	for k, y := range states {
		values[k] = of(y)
	}
	return values
}

func idealLine(ink color.NRGBA) draw.LineStyle {
	ink.A = 0x48
	return draw.LineStyle{Color: ink, Width: 3.2}
}

// overlay draws one figure of a network's state from each trace, and returns the circuit's.
func overlay(p *plot.Plot, c *board.Comparison, network int, ink color.NRGBA, of func(flow.State) float64) []float64 {
	analog := series(c.Analog.States[network], of)
	addPath(p, c.Times, series(c.Ideal.States[network], of), idealLine(ink))
	addPath(p, c.Times, analog, draw.LineStyle{Color: ink, Width: 0.9})
	if c.Ngspice != nil {
		addPath(p, c.Times, series(c.Ngspice.States[network], of), draw.LineStyle{Color: color.Black, Width: 0.7, Dashes: []vg.Length{2, 4}})
	}
	return analog
}

// States draws groups of states for both networks, each with its error beneath.
func States(c *board.Comparison, groups ...flow.Group) *Figure {
	f := comparisonFigure(c, "trajectories")
	f.heights = []vg.Length{250, 145}
	for _, g := range groups {
		if c.Deck.Circuit.Graph.Flow.Size(g) == 0 {
			continue
		}
		var states, errors []*plot.Plot
		for network := range 2 {
			p, ends := statePanel(c, g, network)
			states, errors = append(states, p), append(errors, errorPanel(c, g, network))
			f.labelRoom = max(f.labelRoom, ends.width())
		}
		f.panels = append(f.panels, states, errors)
	}
	f.width += f.labelRoom - 30
	return f
}

func statePanel(c *board.Comparison, g flow.Group, network int) (*plot.Plot, endLabels) {
	f := c.Deck.Circuit.Graph.Flow
	unit := [...]string{"the problem's units", "share of the risk", "objective per unit of the row", "objective per unit of x", "objective per share"}[g]
	p := timePanel(c, networkTitle(c, network), fmt.Sprintf("%s (%s)", g.Symbol(), unit))
	p.X.Label.Text = ""
	entries, peaks := make([]int, f.Size(g)), make([]float64, f.Size(g))
	for i := range entries {
		entries[i], peaks[i] = i, floats.Norm(series(c.Analog.States[network], func(y flow.State) float64 { return f.Part(g, y)[i] }), math.Inf(1))
	}
	if len(entries) > mostCurves {
		slices.SortStableFunc(entries, func(i, j int) int { return cmp.Compare(peaks[j], peaks[i]) })
		p.Title.Text += fmt.Sprintf(" (the %d largest of %d)", mostCurves, len(entries))
		entries = entries[:mostCurves]
	}
	var ends endLabels
	for _, i := range entries {
		name, ink := fmt.Sprint(g.Symbol(), f.Number(f.Index(g, i))+1), palette[i%len(palette)]
		if g == flow.X {
			name = shorten(f.Problem.VariableName(i), 14)
		}
		values := overlay(p, c, network, ink, func(y flow.State) float64 { return f.Part(g, y)[i] })
		ends = append(ends, endLabel{name, values[len(values)-1], ink})
	}
	p.Add(ends)
	linearAxis(&p.Y)
	return p, ends
}

func shorten(name string, longest int) string {
	runes := []rune(safetext.Name(name))
	if len(runes) <= longest {
		return string(runes)
	}
	return string(runes[:longest-5]) + "…" + string(runes[len(runes)-4:])
}

func errorPanel(c *board.Comparison, g flow.Group, network int) *plot.Plot {
	const least = 1e-9
	p := timePanel(c, "", "relative error")
	var ends endLabels
	add := func(label string, a, b *board.Trace, line draw.LineStyle) {
		errors := c.Distances(a, b, g)[network]
		for k, e := range errors {
			errors[k] = max(e, least)
		}
		addPath(p, c.Times, errors, line)
		ends = append(ends, endLabel{label, errors[len(errors)-1], line.Color})
	}
	add("to ideal", c.Ideal, c.Analog, draw.LineStyle{Color: blue, Width: 1.2})
	if c.Ngspice != nil {
		add("to ngspice", c.Analog, c.Ngspice, draw.LineStyle{Color: color.Black, Width: 0.9, Dashes: []vg.Length{2, 2}})
	}
	p.Add(ends)
	p.Y.Min, p.Y.Max = p.Y.Min/3, p.Y.Max*3
	logAxis(&p.Y, scientific)
	return p
}

// Probability draws the worst-case probability at each network's x.
func Probability(c *board.Comparison) *Figure {
	problem := c.Deck.Circuit.Graph.Flow.Problem
	f := comparisonFigure(c, "worst-case probability")
	var panels []*plot.Plot
	for network := range 2 {
		p := timePanel(c, networkTitle(c, network), "worst-case probability")
		overlay(p, c, network, blue, func(y flow.State) float64 { return problem.Probability(y[:problem.Size()]) })
		if problem.Confidence > 0 {
			addPath(p, []float64{p.X.Min, p.X.Max}, []float64{problem.Confidence, problem.Confidence}, draw.LineStyle{Color: vermilion, Width: 0.8, Dashes: []vg.Length{5, 3}})
			ends := endLabels{{"confidence", problem.Confidence, vermilion}}
			p.Add(ends)
			f.labelRoom = ends.width()
		}
		linearAxis(&p.Y)
		panels = append(panels, p)
	}
	f.panels = append(f.panels, panels)
	return f
}
