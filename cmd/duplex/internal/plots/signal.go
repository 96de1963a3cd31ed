package plots

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/solver/flow"
)

// Signal draws one block's output in one network, 0 or 1, with the ideal flow's behind a state's.
func Signal(c *board.Comparison, network int, s circuit.Signal) *Figure {
	built := c.Deck.Circuit
	p := timePanel(c, "", built.Net(built.Networks[network], s)+" (V)")
	if int(s) < built.Graph.Flow.Len() {
		addPath(p, c.Times, series(c.Ideal.States[network], func(y flow.State) float64 { return y[s] / built.StateScale(int(s)) }), idealLine(blue))
	}
	addPath(p, c.Times, c.Volts(network, s), draw.LineStyle{Color: blue, Width: 1})
	p.Y.Min, p.Y.Max = min(p.Y.Min, 0), max(p.Y.Max, 0.01) // offsets alone should look as small as they are
	linearAxis(&p.Y)
	f := newFigure("", []*plot.Plot{p})
	f.width, f.heights = 320, []vg.Length{190}
	return f
}

// Thumbnail returns the corners of Signal's line in a box of some size, whose
// height stands for the full scale either way.
func Thumbnail(c *board.Comparison, network int, s circuit.Signal, size vg.Point) []vg.Point {
	const unseen = 0.4
	first, last := timeSpan(c)
	var points []vg.Point
	for k, v := range c.Volts(network, s) {
		if c.Times[k] >= first {
			height := min(max(0.5+v/(2*circuit.FullScale), 0), 1)
			points = append(points, vg.Point{X: size.X * vg.Length(plot.LogScale{}.Normalize(first, last, c.Times[k])), Y: size.Y * vg.Length(height)})
		}
	}
	return simplified(points, unseen)
}
