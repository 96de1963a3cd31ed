package diagram

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"image/color"
	"slices"
	"strings"
	"sync"

	"github.com/goccy/go-graphviz"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/internal/picture"
)

// graphvizLock guards go-graphviz, whose instances share one machine.
var graphvizLock sync.Mutex

// layout is Graphviz's json output. Its own PNG output loses edges, so its
// drawing operations are painted here, alike for every format.
type layout struct {
	Box     string   `json:"bb"`
	Objects []object `json:"objects"`
	Edges   []object `json:"edges"`
}

type object struct {
	Name     string      `json:"name"`
	Position string      `json:"pos"`
	Width    float64     `json:"width,string"` // inches
	Shape    []operation `json:"_draw_"`
	Head     []operation `json:"_hdraw_"`
	Label    []operation `json:"_ldraw_"`
}

// operation is one of the xdot format's.
type operation struct {
	Op     string         `json:"op"`
	Color  string         `json:"color"`
	Style  string         `json:"style"`
	Points [][2]vg.Length `json:"points"`
	Rect   [4]vg.Length   `json:"rect"`
	At     [2]vg.Length   `json:"pt"`
	Size   vg.Length      `json:"size"`
	Align  string         `json:"align"`
	Text   string         `json:"text"`
}

func runGraphviz(ctx context.Context, engine graphviz.Layout, statements string) (*layout, error) {
	graphvizLock.Lock()
	defer graphvizLock.Unlock()
	g, err := graphviz.New(ctx)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	graph, err := graphviz.ParseBytes([]byte(digraph(statements)))
	if err != nil {
		return nil, err
	}
	defer graph.Close()
	var out bytes.Buffer
	if err := g.SetLayout(engine).Render(ctx, graph, "json", &out); err != nil {
		return nil, fmt.Errorf("cannot lay out the diagram: %w", err)
	}
	l := new(layout)
	return l, json.Unmarshal(out.Bytes(), l)
}

// lastPoint reads the last two of some numbers that Graphviz has joined by commas.
func lastPoint(text string) (p vg.Point) {
	var numbers []vg.Length
	if json.Unmarshal([]byte("["+text+"]"), &numbers) == nil && len(numbers) >= 2 {
		p.X, p.Y = numbers[len(numbers)-2], numbers[len(numbers)-1]
	}
	return p
}

func (l *layout) size() vg.Point { return lastPoint(l.Box) }

// side returns the middle of a node's left (-1) or right (+1) side.
func (l *layout) side(name string, sign vg.Length) vg.Point {
	o := l.Objects[slices.IndexFunc(l.Objects, func(o object) bool { return o.Name == name })]
	return lastPoint(o.Position).Add(vg.Point{X: sign * vg.Length(o.Width) * vg.Inch / 2})
}

func (l *layout) paint(c draw.Canvas) {
	for _, o := range slices.Concat(l.Objects, l.Edges) {
		for _, operations := range [][]operation{o.Shape, o.Head, o.Label} {
			replay(c, operations)
		}
	}
}

func replay(c draw.Canvas, operations []operation) {
	pen, fill, size := draw.LineStyle{Color: color.Black, Width: 1}, color.Color(color.Black), vg.Length(11)
	for _, o := range operations {
		switch o.Op {
		case "c":
			pen.Color = parseColor(o.Color)
		case "C":
			fill = parseColor(o.Color)
		case "F":
			size = o.Size
		case "S":
			if o.Style == "dashed" {
				pen.Dashes = dashes
			}
			_, _ = fmt.Sscanf(o.Style, "setlinewidth(%g)", &pen.Width) // other styles leave it alone
		case "T":
			face := font.DefaultCache.Lookup(picture.Sans(size), size)
			back := face.Width(o.Text) * vg.Length(strings.Index("lcr", o.Align)) / 2
			c.SetColor(pen.Color)
			c.FillString(face, vg.Point{X: o.At[0] - back, Y: o.At[1]}, o.Text)
		case "P", "B", "E":
			c.SetColor(fill)
			c.Fill(o.path())
			fallthrough
		case "p", "b", "e", "L":
			c.SetLineStyle(pen)
			c.Stroke(o.path())
		}
	}
}

var dashes = []vg.Length{5, 3}

func (o *operation) path() (path vg.Path) {
	kind := strings.ToLower(o.Op)
	if kind == "e" { // the views' only ellipses are circles
		return circle(vg.Point{X: o.Rect[0], Y: o.Rect[1]}, o.Rect[2])
	}
	at := func(i int) vg.Point { return vg.Point{X: o.Points[i][0], Y: o.Points[i][1]} }
	path.Move(at(0))
	for i := 1; i < len(o.Points); i++ {
		if kind != "b" {
			path.Line(at(i))
		} else if i%3 == 0 {
			path.CubeTo(at(i-2), at(i-1), at(i))
		}
	}
	if kind == "p" {
		path.Close()
	}
	return path
}

func circle(centre vg.Point, radius vg.Length) (path vg.Path) {
	const handle = 0.5523 // of a Bézier curve that stands for a quarter circle
	arm := vg.Point{X: radius}
	path.Move(centre.Add(arm))
	for range 4 {
		next := vg.Point{X: -arm.Y, Y: arm.X}
		path.CubeTo(centre.Add(arm).Add(next.Scale(handle)), centre.Add(next).Add(arm.Scale(handle)), centre.Add(next))
		arm = next
	}
	return path
}

func parseColor(text string) color.Color {
	c := color.NRGBA{A: 0xff}
	_, _ = fmt.Sscanf(text, "#%02x%02x%02x%02x", &c.R, &c.G, &c.B, &c.A) // the last may be absent
	return c
}

func hex(c color.NRGBA) string { return fmt.Sprintf(`"#%02x%02x%02x"`, c.R, c.G, c.B) }

// filled returns the attributes of a tinted node that has room for its lines of
// text. Graphviz alone would misjudge the Greek letters.
func filled(c color.NRGBA, lines ...string) string {
	const padding = 18
	width := picture.Text(11).Width(strings.Join(lines, "\n")) + padding
	return fmt.Sprintf("style=filled, color=%s, fillcolor=%s, fixedsize=true, width=%.2f, height=%.2f, label=%s",
		hex(c), hex(picture.Tint(c, 0.14)), width/vg.Inch, vg.Length(14*len(lines)+12)/vg.Inch, quote(lines...))
}
