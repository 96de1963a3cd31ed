package diagram

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/picture"
)

// scene is a laid-out picture, in points with y upwards. It keeps the places of
// its labels, wires and symbols, so that their collisions can be found.
type scene struct {
	shapes []shape
	wires  [][]vg.Point
	marks  vg.Path // arrowheads and junctions
	labels []label
	bodies []vg.Rectangle // of symbols
	spots  []spot
	box    vg.Rectangle // holds them all
	filled bool         // box holds something
}

type shape struct {
	path vg.Path
	pen  draw.LineStyle
	fill color.Color // or nil
}

type label struct {
	text  string
	at    vg.Point
	style text.Style
	box   vg.Rectangle
}

// spot is a part of a scene that stands for a network or for some signals.
type spot struct {
	box     vg.Rectangle
	label   string
	network int
	signals []circuit.Signal
}

var (
	black    = color.NRGBA{A: 0xff}
	wirePen  = draw.LineStyle{Color: color.Black, Width: 1}
	framePen = draw.LineStyle{Color: color.Gray{0xbb}, Width: 0.7}
)

func pt(x, y vg.Length) vg.Point { return vg.Point{X: x, Y: y} }

// around returns the rectangle with a centre and half sides.
func around(centre, half vg.Point) vg.Rectangle {
	return vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)}
}

func grown(r vg.Rectangle, by vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: r.Min.Sub(pt(by, by)), Max: r.Max.Add(pt(by, by))}
}

func moved(r vg.Rectangle, by vg.Point) vg.Rectangle {
	return vg.Rectangle{Min: r.Min.Add(by), Max: r.Max.Add(by)}
}

// polyline runs through the points (x₁, y₁), (x₂, y₂), ..., counted from origin.
func polyline(origin vg.Point, xy ...vg.Length) (path vg.Path) {
	to := path.Move
	for p := range slices.Chunk(xy, 2) {
		to(origin.Add(pt(p[0], p[1])))
		to = path.Line
	}
	return path
}

func polygon(origin vg.Point, xy ...vg.Length) vg.Path {
	path := polyline(origin, xy...)
	path.Close()
	return path
}

// rounded returns a rectangle's outline with round corners: a circle, at the most.
func rounded(r vg.Rectangle, radius vg.Length) (path vg.Path) {
	const handle = 0.5523 // of a Bézier curve that stands for a quarter circle
	inner, arm := grown(r, -radius), pt(radius, 0)
	path.Move(inner.Max.Add(arm))
	for i, centre := range []vg.Point{inner.Max, pt(inner.Min.X, inner.Max.Y), inner.Min, pt(inner.Max.X, inner.Min.Y)} {
		next := pt(-arm.Y, arm.X)
		if i > 0 && path[len(path)-1].Pos != centre.Add(arm) {
			path.Line(centre.Add(arm))
		}
		path.CubeTo(centre.Add(arm).Add(next.Scale(handle)), centre.Add(next).Add(arm.Scale(handle)), centre.Add(next))
		arm = next
	}
	path.Close()
	return path
}

func circle(centre vg.Point, radius vg.Length) vg.Path {
	return rounded(around(centre, pt(radius, radius)), radius)
}

func (s *scene) cover(points ...vg.Point) {
	for _, p := range points {
		if !s.filled {
			s.box, s.filled = vg.Rectangle{Min: p, Max: p}, true
		}
		s.box.Min = pt(min(s.box.Min.X, p.X), min(s.box.Min.Y, p.Y))
		s.box.Max = pt(max(s.box.Max.X, p.X), max(s.box.Max.Y, p.Y))
	}
}

func (s *scene) shape(path vg.Path, pen draw.LineStyle, fill color.Color) {
	for _, step := range path {
		if step.Type != vg.CloseComp {
			s.cover(step.Pos)
		}
	}
	s.shapes = append(s.shapes, shape{path, pen, fill})
}

func (s *scene) wire(points ...vg.Point) {
	s.cover(points...)
	s.wires = append(s.wires, slices.Compact(points))
}

// head draws an arrowhead. back is the unit vector from its tip along its wire.
func (s *scene) head(tip, back vg.Point) {
	const length, half = 6, 2.4
	base, side := back.Scale(length), pt(-back.Y, back.X).Scale(half)
	s.marks = append(s.marks, polygon(tip, 0, 0, base.X+side.X, base.Y+side.Y, base.X-side.X, base.Y-side.Y)...)
}

// arrow is a wire with a head at its last point.
func (s *scene) arrow(points ...vg.Point) {
	points = slices.Compact(slices.Clone(points))
	tip := points[len(points)-1]
	back := points[len(points)-2].Sub(tip)
	back = back.Scale(vg.Length(1 / math.Hypot(float64(back.X), float64(back.Y))))
	s.head(tip, back)
	points[len(points)-1] = tip.Add(back.Scale(2)) // the line's square end would blunt the tip
	s.wire(points...)
}

// pointBack puts an arrowhead halfway along each long run of a wire from right to left.
func (s *scene) pointBack(points []vg.Point) {
	const long = 150
	for i, to := range points[1:] {
		if from := points[i]; from.X-to.X > long {
			s.head(from.Add(to).Scale(0.5), pt(1, 0))
		}
	}
}

func (s *scene) junction(at vg.Point) { s.marks = append(s.marks, circle(at, 2)...) }

func widthOf(line string, size vg.Length) vg.Length { return picture.Text(size).Width(line) }

// text writes one line, whose middle height is at.Y.
func (s *scene) text(at vg.Point, align draw.XAlignment, size vg.Length, ink color.Color, line string) vg.Rectangle {
	style, width := picture.Text(size), widthOf(line, size)
	style.XAlign, style.Color = align, ink
	box := around(at.Add(pt(width*vg.Length(align+0.5), 0)), pt(width/2, 0.45*size))
	if line != "" {
		s.cover(box.Min, box.Max)
		s.labels = append(s.labels, label{line, at.Add(pt(0, 0.11*size)), style, box})
	}
	return box
}

// add copies another scene into this one, moved.
func (s *scene) add(other *scene, by vg.Point) {
	shift := func(path vg.Path) vg.Path {
		path = slices.Clone(path)
		for i := range path {
			path[i].Pos, path[i].Control = path[i].Pos.Add(by), shifted(path[i].Control, by)
		}
		return path
	}
	for _, sh := range other.shapes {
		s.shapes = append(s.shapes, shape{shift(sh.path), sh.pen, sh.fill})
	}
	for _, w := range other.wires {
		s.wires = append(s.wires, shifted(w, by))
	}
	s.marks = append(s.marks, shift(other.marks)...)
	for _, l := range other.labels {
		s.labels = append(s.labels, label{l.text, l.at.Add(by), l.style, moved(l.box, by)})
	}
	for _, body := range other.bodies {
		s.bodies = append(s.bodies, moved(body, by))
	}
	for _, spot := range other.spots {
		spot.box = moved(spot.box, by)
		s.spots = append(s.spots, spot)
	}
	s.cover(other.box.Min.Add(by), other.box.Max.Add(by))
}

func shifted(points []vg.Point, by vg.Point) []vg.Point {
	points = slices.Clone(points)
	for i := range points {
		points[i] = points[i].Add(by)
	}
	return points
}

// addBelow puts another scene under this one, with their left edges in line.
func (s *scene) addBelow(other *scene, gap vg.Length) {
	s.add(other, pt(s.box.Min.X-other.box.Min.X, s.box.Min.Y-gap-other.box.Max.Y))
}

// frame heads the scene with a line in black and any more in grey, and draws a border round it.
func (s *scene) frame(size vg.Length, heading ...string) {
	const margin = 12
	at := pt(s.box.Min.X, s.box.Max.Y)
	for i, line := range slices.Backward(heading) {
		at.Y += size + 5
		s.text(at, draw.XLeft, size, []color.Color{black, picture.Grey}[min(i, 1)], line)
	}
	s.shape(grown(s.box, margin).Path(), framePen, nil)
}

func (s *scene) paint(c draw.Canvas) {
	for _, sh := range s.shapes {
		if sh.fill != nil {
			c.SetColor(sh.fill)
			c.Fill(sh.path)
		}
		if sh.pen.Width > 0 {
			c.SetLineStyle(sh.pen)
			c.Stroke(sh.path)
		}
	}
	var wires vg.Path
	for _, points := range s.wires {
		wires.Move(points[0])
		for _, p := range points[1:] {
			wires.Line(p)
		}
	}
	c.SetLineStyle(wirePen)
	c.Stroke(wires)
	c.Fill(s.marks)
	for _, l := range s.labels {
		c.FillText(l.style, l.at, l.text)
	}
}
