package report

import (
	"context"
	"fmt"
	"html/template"
	"io"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/duplex/duplex/circuit/diagram"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
)

// picture is an SVG file. Its canvas has escaped every text in it.
type picture struct {
	svg   string
	areas []diagram.Area
	bands []vg.Rectangle // of a plot; see plots.Figure.Bands
}

// drawDiagram returns an empty picture for no diagram.
func drawDiagram(ctx context.Context, d *diagram.Diagram) (picture, error) {
	if d == nil {
		return picture{}, nil
	}
	var svg strings.Builder
	areas, err := d.WriteMap(ctx, &svg)
	return picture{svg: svg.String(), areas: areas}, err
}

func drawPlot(f *plots.Figure) (picture, error) {
	var svg strings.Builder
	err := f.Write(&svg, ".svg")
	return picture{svg: svg.String(), bands: f.Bands()}, err
}

func (p picture) write(w io.Writer) error {
	_, err := io.WriteString(w, p.svg)
	return err
}

// split returns the SVG element's opening tag and its content.
func (p picture) split() (tag, content string) {
	_, element, _ := strings.Cut(p.svg, "<svg")
	tag, content, _ = strings.Cut(element, ">")
	return "<svg" + tag + ">", strings.TrimSuffix(strings.TrimSpace(content), "</svg>")
}

// element returns the picture as HTML, with each area a link to the page that target names.
func (p picture) element(target func(diagram.Area) link) template.HTML {
	tag, content := p.split()
	return p.linked(tag+content, target)
}

// shared returns the picture for each network's page. The second refers to the first's drawing.
func (p picture) shared(id string, target func(network int, a diagram.Area) link) (elements [2]template.HTML) {
	tag, content := p.split()
	for network, drawing := range []string{fmt.Sprintf(`<g id="%s">%s</g>`, id, content), fmt.Sprintf(`<use href="#%s"/>`, id)} {
		elements[network] = p.linked(tag+drawing, func(a diagram.Area) link { return target(network, a) })
	}
	return elements
}

// sliced returns a plot as HTML. If it has several bands, it is followed by a view
// of each, which a printer takes in its place.
func (p picture) sliced(id string) template.HTML {
	if len(p.bands) < 2 {
		return p.element(nil)
	}
	html := p.shared(id, nil)[0]
	for _, band := range p.bands {
		size := band.Size()
		html += template.HTML(fmt.Sprintf(`<svg class="slice" viewBox="0 %.0f %.0f %.0f"><use href="#%s"/></svg>`, band.Min.Y, size.X, size.Y, id))
	}
	return html
}

func (p picture) linked(start string, target func(diagram.Area) link) template.HTML {
	if p.svg == "" {
		return ""
	}
	var html strings.Builder
	html.WriteString(start)
	for _, a := range p.areas {
		l := target(a)
		fmt.Fprintf(&html, `<a href="#%s"><title>%s</title><rect x="%.0f" y="%.0f" width="%.0f" height="%.0f"/></a>`,
			l.ID, template.HTMLEscapeString(l.Text), a.Left, a.Top, a.Width, a.Height)
	}
	return template.HTML(html.String() + "</svg>")
}
