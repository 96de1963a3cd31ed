package plots

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// path is a line through many points, of which it draws only those that can be seen to matter.
type path struct {
	x, y []float64
	draw.LineStyle
}

// addPath draws the points that lie on p's x axis, and widens its y axis for them.
func addPath(p *plot.Plot, x, y []float64, line draw.LineStyle) {
	first, _ := slices.BinarySearch(x, p.X.Min)
	if x, y = x[first:], y[first:]; len(x) > 0 {
		p.Y.Min, p.Y.Max = min(p.Y.Min, slices.Min(y)), max(p.Y.Max, slices.Max(y))
		p.Add(path{x, y, line})
	}
}

func (l path) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	points := make([]vg.Point, len(l.x))
	for i := range points {
		points[i] = vg.Point{X: x(l.x[i]), Y: y(l.y[i])}
	}
	const unseen = 0.08 // points
	c.StrokeLines(l.LineStyle, simplified(points, unseen))
}

// simplified returns a line that stays within a distance of the points.
func simplified(points []vg.Point, unseen float64) []vg.Point {
	return append(simplify(nil, points, unseen), points[len(points)-1])
}

// simplify appends all but the last of the points that Ramer, Douglas and Peucker's method keeps.
func simplify(kept, points []vg.Point, unseen float64) []vg.Point {
	a, chord := points[0], points[len(points)-1].Sub(points[0])
	farthest, distance := 0, unseen*math.Hypot(float64(chord.X), float64(chord.Y))
	for i, p := range points[:len(points)-1] {
		if d := math.Abs(float64((p.X-a.X)*chord.Y - (p.Y-a.Y)*chord.X)); d > distance {
			farthest, distance = i, d
		}
	}
	if farthest == 0 {
		return append(kept, a)
	}
	return simplify(simplify(kept, points[:farthest+1], unseen), points[farthest:], unseen)
}

// endLabels name lines at their right ends, outside the panel.
type endLabels []endLabel

type endLabel struct {
	text string
	y    float64
	ink  color.Color
}

const endLabelSize, leader = 7.5, 12

func (list endLabels) width() vg.Length {
	width := style(endLabelSize).Width("to ngspice")
	for _, l := range list {
		width = max(width, style(endLabelSize).Width(l.text))
	}
	return width + leader
}

// Plot moves the labels apart. If they cannot all fit, it keeps the highest lines'.
func (list endLabels) Plot(c draw.Canvas, p *plot.Plot) {
	const pitch = endLabelSize + 0.5
	_, y := p.Transforms(&c)
	list = slices.SortedStableFunc(slices.Values(list), func(a, b endLabel) int { return cmp.Compare(b.y, a.y) })
	list = list[:min(len(list), int(c.Size().Y/pitch)+1)]
	ink, above := style(endLabelSize), c.Max.Y+pitch
	ink.XAlign = draw.XLeft
	for i, l := range list {
		above = max(min(y(l.y), above-pitch), c.Min.Y+pitch*vg.Length(len(list)-1-i))
		c.StrokeLine2(draw.LineStyle{Color: l.ink, Width: 0.8}, c.Max.X+1, y(l.y), c.Max.X+leader-2, above)
		c.FillText(ink, vg.Point{X: c.Max.X + leader, Y: above + 1}, l.text)
	}
}

// linearAxis leaves a little room round an axis's data, and prints its ticks with
// just the digits that tell them apart.
func linearAxis(axis *plot.Axis) {
	unitAxis(axis, func(v float64) string { return fmt.Sprintf("%.12g", v) })
}

// unitAxis is linearAxis with another way to print a tick.
func unitAxis(axis *plot.Axis, label func(float64) string) {
	room := cmp.Or(max(0.04*(axis.Max-axis.Min), 1e-9*math.Abs(axis.Max)), 1)
	axis.Min, axis.Max = axis.Min-room, axis.Max+room
	axis.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick {
		step := math.Pow10(int(math.Floor(math.Log10((high - low) / 3))))
		if count := (high - low) / step; count > 15 {
			step *= 5
		} else if count > 7 {
			step *= 2
		}
		return ticksEvery(step, low, high, label)
	})
}

func ticksEvery(step, low, high float64, label func(float64) string) (ticks []plot.Tick) {
	const most = 100 // in case the step is lost in the rounding of its multiples
	for k := math.Ceil(low / step); k*step <= high && len(ticks) < most; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: label(cmp.Or(k*step, 0))})
	}
	return ticks
}
