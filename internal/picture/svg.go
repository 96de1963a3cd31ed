package picture

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// svgCanvas holds each text to the width that it has in the pictures' font. A
// viewer without that font would otherwise run a wider one over its neighbours.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []string // each text's attributes
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, s string) {
	width := ""
	if utf8.RuneCountInString(s) > 1 {
		width = fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" `, face.Width(s))
	}
	c.widths = append(c.widths, width)
	c.Canvas.FillString(face, at, s)
}

// svgMends name the font and its stand-ins once for the whole picture, and drop
// two characters that XML forbids.
var svgMends = strings.NewReplacer(
	`<g transform="scale(1, -1) translate(`, `<g font-family="Liberation Sans,Arial,Helvetica,sans-serif" transform="scale(1, -1) translate(`,
	"\n\t"+`style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`, ` style="`,
	"\ufffe", "", "\uffff", "")

func (c *svgCanvas) write(w io.Writer) error {
	var svg bytes.Buffer
	if _, err := c.WriteTo(&svg); err != nil {
		return err
	}
	pieces := strings.SplitAfter(svg.String(), "<text ") // which no escaped text holds
	for i, width := range c.widths {
		pieces[i] += width
	}
	_, err := io.WriteString(w, svgMends.Replace(strings.Join(pieces, "")))
	return err
}
