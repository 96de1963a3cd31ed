package plots

import (
	"fmt"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/study"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

const mostBars = 15

// Budget draws the shares of the objective's variance by kind, block and part.
func Budget(b *study.Budget) *Figure {
	const label = "% of the objective's variance"
	groups := func(groups []study.Group) (list bars) {
		for _, g := range groups {
			list = append(list, bar{g.Name, 100 * g.Share})
		}
		return list
	}
	var sources bars
	for _, s := range b.Sources {
		sources = append(sources, bar{s.Part + " " + s.Parameter, 100 * s.Share})
	}
	f := newFigure(fmt.Sprintf("%s with %s parts: the untrimmed objective's predicted deviation is %.3g", safetext.Name(b.Problem), safetext.Name(b.Parts), b.Spread.Objective),
		[]*plot.Plot{groups(b.Kinds).panel("by kind", label), groups(b.Blocks).panel("by block", label), sources.panel("by part", label)})
	f.width = 290
	return f
}

// Bill draws the counts of the parts, and their power.
func Bill(b *study.Bill) *Figure {
	var counts, power bars
	for _, t := range b.Totals {
		if counts = append(counts, bar{string(t.Kind), float64(t.Count)}); t.Power > 0 {
			power = append(power, bar{string(t.Kind), t.Power})
		}
	}
	return newFigure(fmt.Sprintf("%s with %s parts: %s a solve", safetext.Name(b.Problem), safetext.Name(b.Parts), quantity.Format(b.Energy, quantity.Joule)),
		[]*plot.Plot{counts.panel("parts", "count"), power.panel("estimated supply power", "W")})
}

// Margins draws the stages with the least phase margin, and the noisiest states.
func Margins(m *board.Margins) *Figure {
	var stages, states bars
	for _, s := range m.Stages {
		stages = append(stages, bar{s.Part, s.PhaseMargin})
	}
	for _, s := range m.States {
		states = append(states, bar{s.Node, 1e6 * s.Noise})
	}
	f := newFigure(fmt.Sprintf("%s with %s parts, at rest", safetext.Name(m.Problem), safetext.Name(m.Parts)),
		[]*plot.Plot{stages.panel("the least phase margins", "degrees"), states.panel("the noisiest states", "µV rms")})
	f.note = fmt.Sprintf("Simulated. A stage should keep %g°, and an ADC step is %s.", board.LeastPhaseMargin, quantity.Format(m.ADCStep, quantity.Volt))
	return f
}

type bar struct {
	name  string
	value float64
}

// bars are drawn lying, the first at the top.
type bars []bar

func (list bars) panel(title, label string) *plot.Plot {
	list = list[:min(len(list), mostBars)]
	p := newPanel(title, label, "")
	var ticks plot.ConstantTicks
	p.X.Min, p.X.Max = 0, smallest
	for i, b := range list {
		ticks, p.X.Max = append(ticks, plot.Tick{Value: -float64(i), Label: b.name}), max(p.X.Max, 1.2*b.value)
	}
	p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0.4-float64(max(len(list), 1)), 0.6, ticks
	p.Add(list)
	return p
}

func (list bars) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	ink := style(8)
	ink.XAlign = draw.XLeft
	for i, b := range list {
		at, label := -float64(i), fmt.Sprintf("%.0f", b.value)
		if label != fmt.Sprint(b.value) {
			label = fmt.Sprintf("%.1f", b.value)
		}
		c.SetColor(blue)
		c.Fill(vg.Rectangle{Min: vg.Point{X: x(0), Y: y(at - 0.35)}, Max: vg.Point{X: x(b.value), Y: y(at + 0.35)}}.Path())
		c.FillText(ink, vg.Point{X: x(b.value) + 3, Y: y(at)}, label)
	}
}
