package plots

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
)

// Rounds draws the swarm's progress, and the readings that led to the answer.
func Rounds(r *solver.Result) *Figure {
	swarm := roundsPanel("the swarm", "round", "objective, corrected", 1, len(r.Rounds))
	spread := roundsPanel("its diversity", "round", "d, equation (27)", 1, len(r.Rounds))
	var best, diversity, mutations plotter.XYs
	var found [2]plotter.XYs
	for i, round := range r.Rounds {
		at := float64(i + 1)
		if round.Best != nil {
			best = append(best, plotter.XY{X: at, Y: *round.Best})
		}
		for network, objective := range round.Objectives {
			if objective != nil {
				found[network] = append(found[network], plotter.XY{X: at, Y: *objective})
			}
		}
		if diversity = append(diversity, plotter.XY{X: at, Y: round.Diversity}); round.Mutated {
			mutations = append(mutations, diversity[i])
		}
	}
	line := &plotter.Line{XYs: best, LineStyle: draw.LineStyle{Color: grey, Width: 1.2}}
	swarm.Add(line)
	swarm.Legend.Add("best so far", line)
	mark(swarm, "RNN1", found[0], draw.GlyphStyle{Color: blue, Radius: 4, Shape: draw.RingGlyph{}})
	mark(swarm, "RNN2", found[1], draw.GlyphStyle{Color: vermilion, Radius: 3, Shape: draw.CrossGlyph{}})
	// Differences in the last digits are no progress, and should not look like it.
	room := max(0.1*(swarm.Y.Max-swarm.Y.Min), 1e-3*math.Abs(r.Objective))
	swarm.Y.Min, swarm.Y.Max = swarm.Y.Min-room, swarm.Y.Max+5*room
	linearAxis(&swarm.Y)

	connect(spread, diversity)
	mark(spread, "then mutated", mutations, draw.GlyphStyle{Color: vermilion, Radius: 4, Shape: draw.RingGlyph{}})
	spread.Y.Min, spread.Y.Max = 0, 1.25*spread.Y.Max
	linearAxis(&spread.Y)

	trim := roundsPanel("the winning reading", "trim round", "relative error in x", 0, len(r.Trims)-1)
	var distances plotter.XYs
	for i, t := range r.Trims {
		distances = append(distances, plotter.XY{X: float64(i), Y: max(t.Distance, smallest)})
	}
	connect(trim, distances)
	trim.Y.Min, trim.Y.Max = trim.Y.Min/3, trim.Y.Max*3
	logAxis(&trim.Y, scientific)

	f := newFigure(fmt.Sprintf("%s: the supervisor, on the %s back end", safetext.Name(r.Problem), r.Backend), []*plot.Plot{swarm, spread, trim})
	f.width = 290
	return f
}

func roundsPanel(title, x, y string, first, last int) *plot.Plot {
	p := newPanel(title, x, y)
	var ticks plot.ConstantTicks
	for i := first; i <= last; i += 1 + (last-first)/10 {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: fmt.Sprint(i)})
	}
	p.X.Min, p.X.Max, p.X.Tick.Marker, p.Legend.Top = float64(first)-0.5, float64(last)+0.5, ticks, true
	return p
}

func mark(p *plot.Plot, label string, points plotter.XYs, glyph draw.GlyphStyle) {
	if dots := (&plotter.Scatter{XYs: points, GlyphStyle: glyph}); len(points) > 0 {
		p.Add(dots)
		p.Legend.Add(label, dots)
	}
}

func connect(p *plot.Plot, points plotter.XYs) {
	p.Add(&plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: blue, Width: 1.2}},
		&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: blue, Radius: 2.2, Shape: draw.CircleGlyph{}}})
}
