package plots

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit/study"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
)

// smallest keeps a figure of zero on a logarithmic axis.
const smallest = 1e-12

// metric is one of a point's figures.
type metric struct {
	name   string
	color  color.Color
	of     func(*study.Figures) float64
	format func(float64) string
}

func seconds(t float64) string { return quantity.Format(t, quantity.Second) }

var (
	restError       = metric{"error at rest", blue, func(f *study.Figures) float64 { return f.RestError }, scientific}
	readError       = metric{"error as read", green, func(f *study.Figures) float64 { return f.ReadError }, scientific}
	trajectoryError = metric{"trajectory error", orange, func(f *study.Figures) float64 { return f.TrajectoryError }, scientific}
	settlingTime    = metric{"settling time", blue, func(f *study.Figures) float64 { return f.SettlingTime }, seconds}
)

var failureColors = map[solver.Status]color.Color{solver.NoRest: vermilion, solver.Overloaded: purple, solver.Failed: grey}

// Sweep draws lines for one axis, and heat maps for two.
func Sweep(s *study.Sweep) *Figure {
	title := fmt.Sprintf("%s: simulated, chip %d", safetext.Name(s.Problem), s.Chip)
	if len(s.Axes) == 1 {
		return newFigure(title, curves(s.Axes[0].Parameter, s.Points))
	}
	f := newFigure(title, []*plot.Plot{heatMap(s, restError), heatMap(s, readError)}, []*plot.Plot{heatMap(s, trajectoryError), heatMap(s, settlingTime)})
	f.width = 420
	return f
}

// Speed draws the trials of a search for the smallest κ, and what it recommends.
func Speed(s *study.Speed) *Figure {
	best := min(s.Recommended.Kappa1, s.Recommended.Kappa2)
	points := slices.Clone(s.Trials)
	at, _ := slices.BinarySearchFunc(points, best, func(p study.Point, v float64) int { return int(math.Copysign(1, p.Values[0]-v)) })
	panels := curves(study.Kappa, slices.Insert(points, at, study.Point{Values: []float64{best}, Figures: &s.Figures}))
	panels[1].Add(rule{best, green, "recommended"})
	return newFigure(fmt.Sprintf("%s: simulated with %s parts", safetext.Name(s.Problem), safetext.Name(s.Parts)), panels)
}

func curves(parameter study.Parameter, points []study.Point) []*plot.Plot {
	errors := newPanel("error in x, over the largest x", string(parameter), "")
	settling := newPanel(settlingTime.name, string(parameter), "")
	for p, metrics := range map[*plot.Plot][]metric{errors: {trajectoryError, readError, restError}, settling: {settlingTime}} {
		for _, m := range metrics {
			if thumbnails := curve(p, m, points); p == errors {
				p.Legend.Add(m.name, thumbnails...)
			}
		}
		for i, point := range points {
			label := string(point.Status)
			if i > 0 && points[i-1].Status == point.Status {
				label = "" // it would lie across its neighbour's line
			}
			if point.Figures == nil {
				p.Add(rule{point.Values[0], failureColors[point.Status], label})
			}
		}
		p.X.Min, p.X.Max = points[0].Values[0], points[len(points)-1].Values[0]
		if !parameter.Whole() && p.X.Min > 0 {
			logAxis(&p.X, parameter.Format)
		}
		logAxis(&p.Y, metrics[0].format)
	}
	errors.Legend.Top = true
	errors.Y.Max *= math.Pow(errors.Y.Max/errors.Y.Min, 0.25) // room for the legend
	return []*plot.Plot{errors, settling}
}

// curve draws a metric, with breaks at the points that have none.
func curve(p *plot.Plot, m metric, points []study.Point) []plot.Thumbnailer {
	line := plotter.Line{LineStyle: draw.LineStyle{Color: m.color, Width: 1.4}}
	dots := plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: m.color, Radius: 2.2, Shape: draw.CircleGlyph{}}}
	for i, point := range points {
		if point.Figures != nil {
			line.XYs = append(line.XYs, plotter.XY{X: point.Values[0], Y: max(m.of(point.Figures), smallest)})
		}
		if (point.Figures == nil || i == len(points)-1) && len(line.XYs) > 0 {
			dots.XYs = line.XYs
			p.Add(new(line), new(dots))
			line.XYs = nil
		}
	}
	return []plot.Thumbnailer{&line, &dots}
}

// rule is a labelled vertical line.
type rule struct {
	x     float64
	color color.Color
	label string
}

func (r rule) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	c.StrokeLine2(draw.LineStyle{Color: r.color, Width: 1, Dashes: []vg.Length{3, 2}}, x(r.x), c.Min.Y, x(r.x), c.Max.Y)
	label := style(8)
	label.Color, label.Rotation, label.XAlign, label.YAlign = r.color, math.Pi/2, draw.XLeft, draw.YBottom
	c.FillText(label, vg.Point{X: x(r.x) - 3, Y: c.Min.Y + 3}, r.label)
}

// cells is a heat map that prints each value in its cell. Darker is larger, on a logarithmic scale.
type cells struct {
	*study.Sweep
	metric
}

func heatMap(s *study.Sweep, m metric) *plot.Plot {
	const mostTicks = 8
	p := newPanel(m.name, string(s.Axes[0].Parameter), string(s.Axes[1].Parameter))
	p.Add(cells{s, m})
	for i, axis := range []*plot.Axis{&p.X, &p.Y} {
		values := s.Axes[i].Values
		var ticks plot.ConstantTicks
		for j := 0; j < len(values); j += 1 + (len(values)-1)/mostTicks {
			ticks = append(ticks, plot.Tick{Value: float64(j), Label: s.Axes[i].Parameter.Format(values[j])})
		}
		axis.Min, axis.Max, axis.Tick.Marker = -0.5, float64(len(values))-0.5, ticks
	}
	if low, high := (cells{s, m}).span(); low <= high {
		p.Title.Text += fmt.Sprintf(": %s (light) to %s (dark)", m.format(low), m.format(high))
	}
	return p
}

func (h cells) span() (low, high float64) {
	low, high = math.Inf(1), smallest
	for _, point := range h.Points {
		if point.Figures != nil {
			low, high = min(low, max(h.of(point.Figures), smallest)), max(high, h.of(point.Figures))
		}
	}
	return low, high
}

func (h cells) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	low, high := h.span()
	shades, err := moreland.NewLuminance([]color.Color{color.NRGBA{0x08, 0x30, 0x6b, 0xff}, blue, color.NRGBA{0xea, 0xf3, 0xfb, 0xff}})
	if err != nil {
		panic(err)
	}
	shades.SetMax(1)
	for k, point := range h.Points {
		i, j := float64(k/len(h.Axes[1].Values)), float64(k%len(h.Axes[1].Values))
		fill, label, ink := failureColors[point.Status], string(point.Status), style(8)
		if point.Figures != nil {
			v := max(h.of(point.Figures), smallest)
			depth := min(math.Log(v/low)/max(math.Log(high/low), 1), 1)
			if fill, _ = shades.At(1 - depth); depth > 0.45 { // At fails only outside [0, 1]
				ink.Color = color.White
			}
			label = h.format(v)
		}
		box := vg.Rectangle{Min: vg.Point{X: x(i - 0.5), Y: y(j - 0.5)}, Max: vg.Point{X: x(i + 0.5), Y: y(j + 0.5)}}
		c.SetColor(fill)
		c.Fill(box.Path())
		if ink.Width(label) < box.Size().X && ink.Height(label) < box.Size().Y {
			c.FillText(ink, vg.Point{X: x(i), Y: y(j)}, label)
		}
	}
}
