package plots

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit/study"
	"github.com/duplex/duplex/internal/safetext"
)

// MonteCarlo draws cumulative distributions over the chips, with and without trim.
// A curve ends below 100% if some chips failed.
func MonteCarlo(m *study.MonteCarlo) *Figure {
	panel := func(label string, of func(*study.Answer) float64) *plot.Plot {
		p := newPanel("", label, "% of chips at or below")
		if m.Setup.Trim > 0 {
			cumulative(p, "with trim", blue, m.Chips, func(c study.Chip) *study.Answer { return c.Answer }, of)
		}
		cumulative(p, "without trim", orange, m.Chips, func(c study.Chip) *study.Answer { return c.Untrimmed.Answer }, of)
		p.Y.Min, p.Y.Max, p.Legend.Top, p.Legend.Left = 0, 115, true, true
		p.Y.Tick.Marker = plot.ConstantTicks{{Value: 0, Label: "0"}, {Value: 25, Label: "25"}, {Value: 50, Label: "50"}, {Value: 75, Label: "75"}, {Value: 100, Label: "100"}}
		return p
	}
	ruled := func(p *plot.Plot, at float64, label string) {
		p.X.Min, p.X.Max = min(p.X.Min, at), max(p.X.Max, at)
		p.Add(rule{at, vermilion, label})
	}
	gap := panel("gap of the corrected answer", func(a *study.Answer) float64 { return max(a.Gap, smallest) })
	ruled(gap, max(m.Tolerance, smallest), "tolerance")
	logAxis(&gap.X, scientific)
	errors := panel("error in x, as read", func(a *study.Answer) float64 { return max(a.Error, smallest) })
	logAxis(&errors.X, scientific)
	probability := panel("worst-case probability, as read", func(a *study.Answer) float64 { return a.Uncorrected.Probability })
	ruled(probability, m.Confidence, "confidence")

	f := newFigure(fmt.Sprintf("%s: %d simulated chips of %s parts", safetext.Name(m.Problem), len(m.Chips), safetext.Name(m.Setup.Parts.Name)),
		[]*plot.Plot{gap, errors, probability})
	f.width = 290
	return f
}

func cumulative(p *plot.Plot, label string, ink color.Color, chips []study.Chip, answer func(study.Chip) *study.Answer, of func(*study.Answer) float64) {
	var values []float64
	for _, c := range chips {
		if a := answer(c); a != nil {
			values = append(values, of(a))
		}
	}
	slices.Sort(values)
	line := &plotter.Line{LineStyle: draw.LineStyle{Color: ink, Width: 1.4}}
	for i, v := range values {
		each := 100 / float64(len(chips))
		line.XYs = append(line.XYs, plotter.XY{X: v, Y: each * float64(i)}, plotter.XY{X: v, Y: each * float64(i+1)})
	}
	if len(values) > 0 {
		p.Add(line)
		p.Legend.Add(label, line)
	}
}
