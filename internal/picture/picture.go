// Package picture puts one drawing into an SVG, PNG or PDF file, and holds the
// font and colours that diagrams and plots share.
package picture

import (
	"fmt"
	"image/color"
	"image/png"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of file, by its extension.
type Format string

// The formats of pictures.
const (
	SVG Format = ".svg"
	PNG Format = ".png"
	PDF Format = ".pdf"
)

// FormatOf returns the format that a file's extension asks for: a picture's, or one of more.
func FormatOf(path string, more ...Format) (Format, error) {
	f := Format(strings.ToLower(filepath.Ext(path)))
	if f == SVG || f == PNG || f == PDF || slices.Contains(more, f) {
		return f, nil
	}
	var others string
	for _, m := range more {
		others += string(m) + ", "
	}
	return "", fmt.Errorf("%s: the file's name must end in %s.svg, .png or .pdf", path, others)
}

// Okabe and Ito's colours, which people with any colour vision can tell apart.
var (
	Blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	Orange    = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	Green     = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	Vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	Purple    = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	Sky       = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	Grey      = color.NRGBA{0x55, 0x55, 0x55, 0xff}
)

// Tint returns a colour mixed with white, of which it keeps the given share.
func Tint(c color.NRGBA, share float64) color.NRGBA {
	mix := func(v uint8) uint8 { return 0xff - uint8(share*float64(0xff-v)) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), c.A}
}

// Sans returns the font, which has the metrics of Arial and Helvetica.
func Sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// Text returns the style of centred black text.
func Text(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: Sans(size), XAlign: text.XCenter, YAlign: text.YCenter, Handler: plot.DefaultTextHandler}
}

// Write has paint draw on a white page, and writes that.
func Write(w io.Writer, format Format, size vg.Point, paint func(draw.Canvas)) error {
	fill := func(c vg.Canvas) {
		page := draw.NewCanvas(c, size.X, size.Y)
		page.SetColor(color.White)
		page.Fill(page.Path())
		paint(page)
	}
	switch format {
	case SVG:
		c := &svgCanvas{Canvas: vgsvg.New(size.X, size.Y)}
		fill(c)
		return c.write(w)
	case PNG:
		// Large pictures are drawn less finely, and huge ones as finely as memory allows.
		within := func(pixels float64) float64 { return math.Sqrt(pixels / float64(size.X/vg.Inch*size.Y/vg.Inch)) }
		dpi := min(max(within(4e6), 108), 144, within(40e6))
		c := vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(max(int(dpi), 1)))
		fill(outlined{c})
		return png.Encode(w, c.Image())
	case PDF:
		c := vgpdf.New(size.X, size.Y)
		fill(outlined{c})
		_, err := c.WriteTo(w)
		return err
	}
	return fmt.Errorf("there is no picture format %q", format)
}
