package plots

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
)

// Ranges draws each signal's peak voltage, with a row for each family of signals.
func Ranges(c *board.Comparison) *Figure {
	var families []*circuit.Family
	var ticks plot.ConstantTicks
	for _, b := range c.Deck.Circuit.Graph.Blocks {
		if !slices.Contains(families, b.Family) {
			ticks, families = append(ticks, plot.Tick{Value: -float64(len(families)), Label: b.Family.Name}), append(families, b.Family)
		}
	}
	var panels []*plot.Plot
	for network, peaks := range c.Peaks {
		dots := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: blue, Radius: 2.4, Shape: draw.RingGlyph{}}}
		for s, b := range c.Deck.Circuit.Graph.Blocks {
			dots.XYs = append(dots.XYs, plotter.XY{X: peaks[s], Y: -float64(slices.Index(families, b.Family))})
		}
		p := newPanel(networkTitle(c, network), "largest magnitude after release (V)", "signals")
		p.Add(dots, rule{circuit.FullScale, vermilion, "full scale"})
		p.X.Min, p.X.Max = 0, max(p.X.Max, circuit.FullScale)
		linearAxis(&p.X)
		p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0.4-float64(len(families)), 0.6, ticks
		panels = append(panels, p)
	}
	f := comparisonFigure(c, "use of the ±10 V range")
	f.note, f.panels, f.heights = "a ring for each signal", [][]*plot.Plot{panels}, []vg.Length{90 + 12*vg.Length(len(families))}
	return f
}
