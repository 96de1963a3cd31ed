// Package plots draws the commands' charts, as SVG, PNG or PDF.
package plots

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/internal/picture"
	"github.com/duplex/duplex/internal/safetext"
)

var (
	blue, orange, green = picture.Blue, picture.Orange, picture.Green
	vermilion, purple   = picture.Vermilion, picture.Purple
	grey, faint         = picture.Grey, color.Gray{0xe4}

	sans, style = picture.Sans, picture.Text
)

// Figure is a grid of panels under a title.
type Figure struct {
	title, note string
	panels      [][]*plot.Plot
	width       vg.Length   // of one panel
	heights     []vg.Length // of the rows, over and over
	labelRoom   vg.Length   // right of each panel
}

func newFigure(title string, rows ...[]*plot.Plot) *Figure {
	return &Figure{title: safetext.Line(title), panels: rows, width: 330, heights: []vg.Length{260}}
}

const gap = 14 // points between panels

// measure returns the figure's size, and the height of its heading.
func (f *Figure) measure() (size vg.Point, heading vg.Length) {
	heading = 4
	if f.title != "" {
		heading += 24
	}
	if f.note != "" {
		heading += 16
	}
	size = vg.Point{X: max(f.width*vg.Length(len(f.panels[0])), style(13).Width(f.title)+2*gap), Y: heading}
	for i := range f.panels {
		size.Y += f.heights[i%len(f.heights)]
	}
	return size, heading
}

// Bands returns the parts between which a page may break, with y counted down
// from the top: one for each round of the rows' heights, the first with the heading.
func (f *Figure) Bands() (bands []vg.Rectangle) {
	size, bottom := f.measure()
	top := vg.Length(0)
	for i := range f.panels {
		if bottom += f.heights[i%len(f.heights)]; (i+1)%len(f.heights) == 0 {
			bands, top = append(bands, vg.Rectangle{Min: vg.Point{Y: top}, Max: vg.Point{X: size.X, Y: bottom}}), bottom
		}
	}
	return bands
}

// Write draws the figure in the format that path asks for.
func (f *Figure) Write(w io.Writer, path string) error {
	format, err := picture.FormatOf(path)
	if err != nil {
		return err
	}
	size, heading := f.measure()
	width := size.X / vg.Length(len(f.panels[0]))
	return picture.Write(w, format, size, func(page draw.Canvas) {
		page.FillText(style(13), vg.Point{X: size.X / 2, Y: size.Y - 14}, f.title)
		page.FillText(style(9), vg.Point{X: size.X / 2, Y: size.Y - 31}, f.note)
		for j := range f.panels[0] {
			// A column's panels share their left edge, whatever their ticks' widths.
			tiles, indents, top := make([]draw.Canvas, len(f.panels)), make([]vg.Length, len(f.panels)), size.Y-heading
			for i, row := range f.panels {
				height, left := f.heights[i%len(f.heights)], width*vg.Length(j)
				tiles[i] = draw.Canvas{Canvas: page, Rectangle: vg.Rectangle{
					Min: vg.Point{X: left + gap/2, Y: top - height + gap/2}, Max: vg.Point{X: left + width - gap - f.labelRoom, Y: top - 2},
				}}
				indents[i], top = row[j].DataCanvas(tiles[i]).Min.X, top-height
			}
			for i, row := range f.panels {
				drawPanel(*row[j], draw.Crop(tiles[i], slices.Max(indents)-indents[i], 0, 0, 0))
			}
		}
	})
}

// drawPanel draws a panel's title and labels itself, centred on its data. gonum centres a title over
// the axis too, and takes a label to stand near the end of a logarithmic axis, where it leaves a gap.
func drawPanel(p plot.Plot, tile draw.Canvas) {
	title, x, y := p.Title, p.X.Label, p.Y.Label
	for _, text := range []*string{&p.Title.Text, &p.X.Label.Text, &p.Y.Label.Text} {
		if *text != "" {
			*text = " " // which keeps its room
		}
	}
	p.Draw(tile)
	data := p.DataCanvas(tile)
	across := func(ink draw.TextStyle, text string, height vg.Length) {
		at := max(min(data.Center().X, tile.Max.X-ink.Width(text)/2), tile.Center().X)
		tile.FillText(ink, vg.Point{X: at, Y: height + ink.FontExtents().Descent}, text)
	}
	across(title.TextStyle, title.Text, tile.Max.Y)
	across(x.TextStyle, x.Text, tile.Min.Y)
	y.TextStyle.Rotation = math.Pi / 2
	tile.FillText(y.TextStyle, vg.Point{X: tile.Min.X + y.TextStyle.Height(y.Text) - y.TextStyle.FontExtents().Descent, Y: data.Center().Y}, y.Text)
}

// newPanel returns an empty plot with a faint grid.
func newPanel(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.TextStyle.Font, p.Title.Padding, p.Legend.TextStyle.Font = sans(11), 4, sans(9)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.Padding, axis.Tick.Label.Font = sans(10), 3, sans(9)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	p.Add(grid)
	return p
}

// logAxis makes an axis logarithmic, with a little room around its data, which
// must have been added and be positive. label prints a tick's value.
func logAxis(axis *plot.Axis, label func(float64) string) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	room := max(math.Pow(axis.Max/axis.Min, 0.05), 1.15)
	axis.Scale, axis.Min, axis.Max = plot.LogScale{}, axis.Min/room, axis.Max*room
	axis.Tick.Marker = plot.TickerFunc(func(low, high float64) (ticks []plot.Tick) {
		decades := math.Log10(high / low)
		for e := int(math.Floor(math.Log10(low))); math.Pow10(e) <= high; e++ {
			for m := 1; m < 10 && (m == 1 || decades < 4.6); m++ {
				tick := plot.Tick{Value: float64(m) * math.Pow10(e)}
				if m == 1 && e%(1+int(decades/6)) == 0 || decades < 2 && (m == 2 || m == 5) || decades < 0.8 {
					tick.Label = label(tick.Value)
				}
				if tick.Value >= low && tick.Value <= high {
					ticks = append(ticks, tick)
				}
			}
		}
		if len(ticks) < 2 {
			ticks = plot.DefaultTicks{}.Ticks(low, high)
			for i := range ticks {
				if !ticks[i].IsMinor() {
					ticks[i].Label = label(ticks[i].Value)
				}
			}
		}
		return ticks
	})
}

// scientific prints 1e-05 as 1e-5.
func scientific(v float64) string {
	return strings.NewReplacer("e-0", "e-", "e+0", "e", ".0e-0", "e-", ".0e+0", "e", ".0e", "e").Replace(fmt.Sprintf("%.1e", v))
}
