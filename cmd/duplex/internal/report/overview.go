package report

import (
	"fmt"
	"html/template"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/diagram"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// overview is what report.html shows.
type overview struct {
	Run
	Problem                *problem.Problem
	Circuit                *circuit.Circuit
	Kinds                  []circuit.PartKind
	Constraints, Variables table
	Stages, States         table // the worst of each
	Duplex                 template.HTML
	Plots                  []figure

	Pages  template.HTML
	Opened int // signals of each network that have a page
}

type figure struct {
	SVG     template.HTML // empty if it was too large
	Caption string
}

// link leads to a page, or to a place on one. With no ID it is plain text.
type link struct{ ID, Text string }

type table struct {
	Label   string
	Heads   []string
	Rows    []row
	LeftOut int
}

type row struct {
	Link  link
	Cells []string
	Trace string // the points of a thumbnail, if the table has them
}

func (r *Report) overview(mostBytes int) (*overview, error) {
	p, result, c, w := r.circuit.Graph.Flow.Source(), r.Result, r.Comparison, r.walk
	o := &overview{Run: r.Run, Problem: p, Circuit: r.circuit, Kinds: []circuit.PartKind{
		circuit.OpAmp, circuit.Multiplier, circuit.Resistor, circuit.Capacitor, circuit.Diode, circuit.Switch, circuit.DAC,
	}}
	// What presolve took out has no blocks, and so no link.
	to := func(g *group, name string) link {
		if g == nil {
			return link{Text: name}
		}
		return link{w.groupLink(result.Network-1, g).ID, name}
	}
	lines := Constraints(p, result)
	o.Constraints = newTable("constraints", w.constraintWeights, func(k int) row {
		return row{Link: to(w.ofConstraint[k], safetext.Label(p.RowName(k))), Cells: []string{lines[k].Slack, lines[k].Share, lines[k].Price}}
	}, "constraint", "slack", "share of the risk", "shadow price")
	o.Variables = newTable("variables", w.variableWeights, func(i int) row {
		return row{Link: to(w.ofVariable[i], safetext.Label(result.Variables[i])), Cells: []string{fmt.Sprintf("%.6g", result.X[i]), fmt.Sprintf("%.6g", result.Uncorrected.X[i])}}
	}, "variable", "answer", "raw reading")
	if r.Margins != nil {
		o.Stages, o.States = r.marginTables()
	}
	o.Duplex = r.duplex.element(func(a diagram.Area) link {
		if a.Network > 0 {
			return networkLink(a.Network - 1)
		}
		return w.busLink(0, a)
	})

	// A large problem's plots must leave room for its pages.
	mostPlotBytes := mostBytes / 8
	states, caption := r.trajectories, "Each group of states"
	var err error
	if len(states.svg) > mostPlotBytes {
		states, err = drawPlot(plots.States(c, flow.X))
		caption = "x (trajectories.svg has the other states)"
	}
	add := func(p picture, caption string) {
		if o.Plots = append(o.Plots, figure{Caption: caption}); len(p.svg) <= mostPlotBytes {
			o.Plots[len(o.Plots)-1].SVG = p.sliced(fmt.Sprint("plot", len(o.Plots)))
		}
	}
	plot := func(f *plots.Figure, caption string) {
		if err == nil {
			var p picture
			p, err = drawPlot(f)
			add(p, caption)
		}
	}
	add(states, caption+" from the swarm's first initial states. Beneath it is the largest difference, over the group's largest value.")
	if len(result.Z) > 0 {
		plot(plots.Probability(c), "The worst-case probability at each network's x. Only the end has to reach the confidence.")
	}
	plot(plots.Rounds(result), "The supervisor's rounds, and the trims of the winning equilibrium.")
	plot(plots.Ranges(c), "How much of its range each signal uses. A small one suffers most from offsets.")
	return o, err
}
