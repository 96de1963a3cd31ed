package diagram

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/internal/picture"
)

// glyph is a symbol of a block diagram.
type glyph int

// The glyphs, in the order of a key.
const (
	integratorGlyph glyph = iota
	sumGlyph
	gainGlyph
	rectifierGlyph
	negativeGlyph // the negative part
	productGlyph
	quotientGlyph
	rootGlyph
	fallingGlyph // a function generator
	risingGlyph
	dacGlyph
	nameGlyph  // a signal or constant, by its name
	pointGlyph // a place on a wire
	boxGlyph   // a step, in words
	testGlyph  // a decision
)

// Sizes of text, in points.
const (
	signalSize = 11
	noteSize   = 10
)

// glyphs has each one's half sides, colour, name in a key, and likeness in DOT.
var glyphs = [...]struct {
	half       vg.Point
	ink        color.NRGBA
	name       string
	shape, dot string
}{
	integratorGlyph: {pt(19, 16), picture.Blue, "integrator", "box", "∫"},
	sumGlyph:        {pt(10, 10), black, "sum", "circle", "Σ"},
	gainGlyph:       {pt(16, 15), black, "gains", "triangle, orientation=270", ""},
	rectifierGlyph:  {pt(15, 13), picture.Vermilion, "projection", "box", "(·)₊"},
	negativeGlyph:   {pt(15, 13), picture.Vermilion, "", "box", "(−·)₊"},
	productGlyph:    {pt(10, 10), picture.Purple, "multiplier", "circle", "×"},
	quotientGlyph:   {pt(10, 10), picture.Purple, "divider", "circle", "÷"},
	rootGlyph:       {pt(13, 13), picture.Purple, "root", "box", "√"},
	fallingGlyph:    {pt(15, 13), picture.Purple, "function", "box", "f"},
	risingGlyph:     {pt(15, 13), picture.Purple, "", "box", "f′"},
	dacGlyph:        {pt(14, 9), picture.Green, "", "invhouse", "DAC"},
	nameGlyph:       {pt(0, 7), black, "", "plaintext", ""},
	pointGlyph:      {pt(0, 0), black, "", "point", ""},
	boxGlyph:        {pt(0, 0), picture.Orange, "", "box", ""},
	testGlyph:       {pt(0, 0), picture.Orange, "", "diamond", ""},
}

// body draws a symbol's tinted outline.
func (s *scene) body(box vg.Rectangle, outline vg.Path, ink color.NRGBA) {
	fill := picture.Tint(ink, 0.13)
	if ink == black {
		fill = picture.Tint(ink, 0)
	}
	s.shape(outline, draw.LineStyle{Color: ink, Width: 1.1}, fill)
	s.bodies = append(s.bodies, box)
}

// glyph draws a symbol of fixed size. The text is an integrator's κ or a gain's matrix.
func (s *scene) glyph(g glyph, at vg.Point, text string) {
	half := glyphs[g].half
	box := around(at, half)
	outline := box.Path()
	switch g {
	case sumGlyph, productGlyph, quotientGlyph:
		outline = circle(at, half.X)
	case gainGlyph:
		outline = polygon(at, -half.X, half.Y, half.X, 0, -half.X, -half.Y)
	}
	s.body(box, outline, glyphs[g].ink)
	stroke := func(path vg.Path) { s.shape(path, draw.LineStyle{Color: black, Width: 1.3}, nil) }
	axes := func(x, y vg.Length) {
		s.shape(append(polyline(at, -12, y, 12, y), polyline(at, x, -10, x, 10)...), draw.LineStyle{Color: color.Gray{0x90}, Width: 0.5}, nil)
	}
	curve := func(from, a, b, to vg.Point) {
		path := polyline(at, from.X, from.Y)
		path.CubeTo(at.Add(a), at.Add(b), at.Add(to))
		stroke(path)
	}
	switch g {
	case integratorGlyph:
		curve(pt(4, -10), pt(12, -19), pt(6, 19), pt(14, 10))
		s.text(at.Add(pt(-8, 7)), draw.XCenter, noteSize, black, "1")
		s.shape(polyline(at, -14, 0.5, -2, 0.5), draw.LineStyle{Color: black, Width: 0.7}, nil)
		s.text(at.Add(pt(-8, -5.5)), draw.XCenter, signalSize, black, text)
	case sumGlyph:
		s.shape(polyline(at, 3.5, 4.5, -3.5, 4.5, 0.8, 0, -3.5, -4.5, 3.5, -4.5), wirePen, nil)
	case gainGlyph:
		s.text(at.Add(pt(-6, 0)), draw.XCenter, signalSize, black, text)
	case rectifierGlyph:
		axes(0, -5)
		stroke(polyline(at, -11, -5, 0, -5, 11, 8))
	case negativeGlyph:
		axes(0, -5)
		stroke(polyline(at, -11, 8, 0, -5, 11, -5))
	case productGlyph:
		stroke(append(polyline(at, -4.5, -4.5, 4.5, 4.5), polyline(at, -4.5, 4.5, 4.5, -4.5)...))
	case quotientGlyph:
		stroke(polyline(at, -5.5, 0, 5.5, 0))
		s.marks = slices.Concat(s.marks, circle(at.Add(pt(0, 4)), 1.2), circle(at.Add(pt(0, -4)), 1.2))
	case rootGlyph:
		stroke(polyline(at, -9, -1, -6.5, 0.5, -3.5, -7, 0.5, 7, 9, 7))
	case fallingGlyph:
		axes(-10, -8)
		curve(pt(-8, 9), pt(-7, -3), pt(-3, -5), pt(11, -6))
	case risingGlyph:
		axes(-10, 8)
		curve(pt(-8, -9), pt(-7, 3), pt(-3, 5), pt(11, 6))
	}
}

// dac draws a data DAC that points up, down or right.
func (s *scene) dac(at, towards vg.Point) {
	half, y := glyphs[dacGlyph].half, towards.Y
	outline := polygon(at, -half.X, -half.Y*y, half.X, -half.Y*y, half.X, 3*y, 0, half.Y*y, -half.X, 3*y)
	if y == 0 {
		half.Y = 6.5
		outline = polygon(at, -half.X, -half.Y, half.X-5, -half.Y, half.X, 0, half.X-5, half.Y, -half.X, half.Y)
	}
	s.body(around(at, half), outline, glyphs[dacGlyph].ink)
	s.text(at.Sub(towards.Scale(2)), draw.XCenter, 8.5, black, "DAC")
}

// key explains the glyphs in use, and then gives notes in lines no longer than width.
func key(used []glyph, width vg.Length, notes ...string) *scene {
	s, at := new(scene), pt(0, 0)
	for g, look := range glyphs {
		if look.name == "" || !slices.Contains(used, glyph(g)) {
			continue
		}
		if at.X+2*look.half.X+widthOf(look.name, noteSize) > width {
			at = pt(0, at.Y-38)
		}
		s.glyph(glyph(g), at.Add(pt(look.half.X, 0)), map[glyph]string{integratorGlyph: "κ"}[glyph(g)])
		at.X = s.text(at.Add(pt(2*look.half.X+5, 0)), draw.XLeft, noteSize, picture.Grey, look.name).Max.X + 16
	}
	at, line := pt(0, s.box.Min.Y-12), ""
	for _, word := range strings.Fields(strings.Join(notes, " ")) {
		if line != "" && widthOf(line+" "+word, noteSize) > width {
			s.text(at, draw.XLeft, noteSize, picture.Grey, line)
			at.Y, line = at.Y-13, ""
		}
		line = strings.TrimSpace(line + " " + word)
	}
	s.text(at, draw.XLeft, noteSize, picture.Grey, line)
	return s
}
