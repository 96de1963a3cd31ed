package picture

import (
	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// outlined is a canvas that fills text as shapes. gonum's PDF canvas has only a
// Western code page, with no Greek, and its PNG canvas copies the image for each
// string that is turned.
type outlined struct{ vg.Canvas }

func (c outlined) FillString(face font.Face, at vg.Point, s string) {
	var buffer sfnt.Buffer
	var path vg.Path
	em := fixed.Int26_6(face.Face.UnitsPerEm())
	var scale, drop vg.Length
	point := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: at.X + scale*vg.Length(p.X), Y: at.Y - drop - scale*vg.Length(p.Y)}
	}
	for _, r := range s {
		if scale, drop = face.Font.Size/vg.Length(em), 0; r == '₊' { // which the font lacks
			r, scale, drop = '+', 0.8*scale, face.Font.Size/4
		}
		// A glyph that cannot be read is drawn as the font's blank box, or not at all.
		glyph, _ := face.Face.GlyphIndex(&buffer, r)
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		for _, segment := range segments {
			switch p := segment.Args; segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(point(p[0]))
			case sfnt.SegmentOpLineTo:
				path.Line(point(p[0]))
			case sfnt.SegmentOpQuadTo:
				path.QuadTo(point(p[0]), point(p[1]))
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(point(p[0]), point(p[1]), point(p[2]))
			}
		}
		advance, _ := face.Face.GlyphAdvance(&buffer, glyph, em, xfont.HintingNone)
		at.X += scale * vg.Length(advance)
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}
