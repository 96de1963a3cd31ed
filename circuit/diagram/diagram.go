package diagram

import (
	"context"
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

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
	layOut(context.Context) (drawing, error)
}

// drawing is a picture with its origin at the lower left.
type drawing struct {
	size  vg.Point
	paint func(draw.Canvas)
}

// Write draws the diagram. It is safe for concurrent use.
func (d *Diagram) Write(ctx context.Context, w io.Writer, format Format) error {
	if format == DOT {
		_, err := io.WriteString(w, digraph(fmt.Sprintf("label=%s; labelloc=t\n%s", quote(d.title), d.view.statements())))
		return err
	}
	body, err := d.view.layOut(ctx)
	if err != nil {
		return err
	}
	const margin, heading = 14, 30
	ink := picture.Text(14)
	size := vg.Point{X: max(body.size.X, ink.Width(d.title)) + 2*margin, Y: body.size.Y + heading + 2*margin}
	return picture.Write(w, picture.Format(format), size, func(c draw.Canvas) {
		c.FillText(ink, vg.Point{X: size.X / 2, Y: size.Y - margin - 7}, d.title)
		c.Translate(vg.Point{X: (size.X - body.size.X) / 2, Y: margin})
		body.paint(c)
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
