// Package plots draws the commands' charts, as SVG or PNG.
package plots

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/duplex/duplex/internal/safetext"
)

// Format is a kind of picture file.
type Format string

// The formats.
const (
	SVG Format = ".svg"
	PNG Format = ".png"
)

// FormatOf returns the format that a file's extension asks for.
func FormatOf(path string) (Format, error) {
	if f := Format(strings.ToLower(filepath.Ext(path))); f == SVG || f == PNG {
		return f, nil
	}
	return "", fmt.Errorf("%s: a plot's file must end in .svg or .png", path)
}

// Okabe and Ito's colours, which people with any colour vision can tell apart.
var (
	blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	orange    = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	green     = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	purple    = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	grey      = color.Gray{0x66}
	faint     = color.Gray{0xe4}
)

// Figure is a grid of panels under a title.
type Figure struct {
	title         string
	panels        [][]*plot.Plot
	width, height vg.Length // of one panel
}

func newFigure(title string, rows ...[]*plot.Plot) *Figure {
	return &Figure{title: safetext.Line(title), panels: rows, width: 330, height: 260}
}

// Write draws the figure in the format that path asks for.
func (f *Figure) Write(w io.Writer, path string) error {
	const heading, gap, dpi = 28, 14, 144
	format, err := FormatOf(path)
	if err != nil {
		return err
	}
	tiles := draw.Tiles{Rows: len(f.panels), Cols: len(f.panels[0]), PadX: gap, PadY: gap, PadTop: heading, PadLeft: gap / 2, PadRight: gap, PadBottom: gap / 2}
	width, height := f.width*vg.Length(tiles.Cols), f.height*vg.Length(tiles.Rows)+heading
	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == PNG {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	page.FillText(style(13), vg.Point{X: width / 2, Y: height - heading/2}, f.title)
	for i, row := range f.panels {
		for j, panel := range row {
			panel.Draw(tiles.At(page, j, i))
		}
	}
	_, err = canvas.WriteTo(w)
	return err
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// style returns centred black text.
func style(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), XAlign: text.XCenter, YAlign: text.YCenter, Handler: plot.DefaultTextHandler}
}

// newPanel returns an empty plot with a faint grid.
func newPanel(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.TextStyle.Font, p.Title.Padding, p.Legend.TextStyle.Font = sans(11), 4, sans(9)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(10), sans(9)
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
			for m := 1; m < 10 && (m == 1 || decades < 7); m++ {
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
