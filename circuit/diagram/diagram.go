package diagram

import (
	"context"
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/picture"
	"github.com/duplex/duplex/internal/safetext"
)

// Format is a kind of file, by its extension.
type Format string

// The formats.
const (
	SVG Format = ".svg"
	PNG Format = ".png"
	PDF Format = ".pdf"
	DOT Format = ".dot" // for Graphviz
)

// FormatOf returns the format that a file's extension asks for.
func FormatOf(path string) (Format, error) {
	f, err := picture.FormatOf(path, picture.Format(DOT))
	return Format(f), err
}

// Diagram is one view of a circuit.
type Diagram struct {
	title string
	view  view
}

type view interface {
	// statements returns the body of the view's DOT graph.
	statements() string
	layOut(context.Context) (*scene, error)
}

// Write draws the diagram. It is safe for concurrent use.
func (d *Diagram) Write(ctx context.Context, w io.Writer, format Format) error {
	if format == DOT {
		_, err := io.WriteString(w, digraph(fmt.Sprintf("label=%s; labelloc=t\n%s", quote(d.title), d.view.statements())))
		return err
	}
	s, err := d.page(ctx)
	if err != nil {
		return err
	}
	return s.write(w, format)
}

// Area is a rectangle of a diagram that stands for a whole network or for some signals.
type Area struct {
	Left, Top, Width, Height float64 // points, from the diagram's upper left corner
	Label                    string
	Network                  int // 1 or 2, or 0 if the area has Signals
	Signals                  []circuit.Signal
}

// WriteMap writes the diagram as SVG, and returns the areas that a page could make links of.
func (d *Diagram) WriteMap(ctx context.Context, w io.Writer) ([]Area, error) {
	s, err := d.page(ctx)
	if err != nil {
		return nil, err
	}
	areas := make([]Area, len(s.spots))
	for i, spot := range s.spots {
		size := spot.box.Size()
		areas[i] = Area{float64(spot.box.Min.X - s.box.Min.X), float64(s.box.Max.Y - spot.box.Max.Y), float64(size.X), float64(size.Y), spot.label, spot.network, spot.signals}
	}
	return areas, s.write(w, SVG)
}

// page lays the diagram out under its title, inside a margin.
func (d *Diagram) page(ctx context.Context) (*scene, error) {
	const margin, titleSize = 10, 14
	body, err := d.view.layOut(ctx)
	if err != nil {
		return nil, err
	}
	s := new(scene)
	s.text(pt((body.box.Min.X+body.box.Max.X)/2, body.box.Max.Y+titleSize+4), draw.XCenter, titleSize, black, d.title)
	s.add(body, pt(0, 0))
	s.box = grown(s.box, margin)
	return s, nil
}

func (s *scene) write(w io.Writer, format Format) error {
	return picture.Write(w, picture.Format(format), s.box.Size(), func(c draw.Canvas) {
		c.Translate(s.box.Min.Scale(-1))
		s.paint(c)
	})
}

func digraph(statements string) string {
	return "digraph duplex {\nfontname=Helvetica\n" +
		"node [fontname=Helvetica, fontsize=11, shape=box]\nedge [fontname=Helvetica, fontsize=10, arrowsize=0.7]\n" +
		statements + "}\n"
}

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "<", "&lt;", ">", "&gt;")

// quote returns lines as a DOT string that means nothing but its text.
func quote(lines ...string) string {
	escaped := make([]string, len(lines))
	for i, line := range lines {
		escaped[i] = dotEscapes.Replace(safetext.Line(line))
	}
	return `"` + strings.Join(escaped, `\n`) + `"`
}
