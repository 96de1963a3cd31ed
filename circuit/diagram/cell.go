package diagram

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/picture"
	"github.com/duplex/duplex/solver/flow"
)

// Lengths in a cell, in points.
const (
	portPitch = 18
	barWidth  = 14
	leadRoom  = 12 // for an arrow
)

var coreGlyphs = [...]glyph{
	circuit.Integrator: integratorGlyph, circuit.Summer: sumGlyph, circuit.Rectifier: rectifierGlyph, circuit.NegativePart: negativeGlyph,
	circuit.Product: productGlyph, circuit.Quotient: quotientGlyph, circuit.Root: rootGlyph,
}

// input is one line into a block.
type input struct {
	signal     circuit.Signal // or -1, for a constant
	name       string
	sign, gain string // a factor or divisor has neither
	dac        bool
	from       *cell // nil if it comes by name
}

// inputsOf lists a block's terms and constant, and then its factors or divisor.
func inputsOf(g *circuit.Graph, s circuit.Signal) (inputs []input) {
	b := &g.Blocks[s]
	if b.Kind == circuit.NegativePart {
		return inputsOf(g, b.A)
	}
	sign := func(v float64) string { return map[bool]string{false: "+", true: "−"}[v < 0] }
	size := func(v float64) string { return strings.Replace(fmt.Sprintf("%.3g", math.Abs(v)), "e-0", "e-", 1) }
	for _, t := range b.Terms {
		in := input{signal: t.Input, name: g.Blocks[t.Input].Name, sign: sign(t.Weight)}
		if math.Abs(t.Weight) != 1 {
			in.gain = size(t.Weight)
		}
		inputs = append(inputs, in)
	}
	if b.Programmable() || b.Constant != 0 || inputs == nil && b.Kind != circuit.Product {
		inputs = append(inputs, input{signal: -1, name: size(b.Constant), sign: sign(b.Constant), dac: b.Programmable()})
	}
	for _, factor := range b.Inputs()[len(b.Terms):] {
		inputs = append(inputs, input{signal: factor, name: g.Blocks[factor].Name})
	}
	return inputs
}

// cell is a block as it is drawn: its inputs with their gains, a bar that sums
// them, and its own symbol. A cell with no block is a place on a wire.
type cell struct {
	name   string // in DOT
	block  *circuit.Block
	signal circuit.Signal
	kappa  string
	inputs []input // from the top
	rank   int
	at     vg.Point // its left edge, level with its output
}

func newCell(g *circuit.Graph, s circuit.Signal) *cell {
	c := &cell{block: &g.Blocks[s], signal: s, inputs: inputsOf(g, s), kappa: "κ₂"}
	if int(s) < g.Flow.Size(flow.X) {
		c.kappa = "κ₁"
	}
	return c
}

// bundle makes one bus of any family that brings more than most inputs by name.
func (c *cell) bundle(g *circuit.Graph, most int) {
	alike := map[*circuit.Family][]input{}
	family := func(in input) *circuit.Family {
		if in.signal < 0 || in.from != nil {
			return nil
		}
		return g.Blocks[in.signal].Family
	}
	for _, in := range c.inputs {
		alike[family(in)] = append(alike[family(in)], in)
	}
	var kept []input
	for _, in := range c.inputs {
		if all := alike[family(in)]; family(in) == nil || len(all) <= most {
			kept = append(kept, in)
		} else if in == all[0] {
			if in.name, in.gain = bus(family(in).Name, len(all)), "gains"; slices.ContainsFunc(all, func(other input) bool { return other.sign != in.sign }) {
				in.sign = "±"
			}
			kept = append(kept, in)
		}
	}
	c.inputs = kept
}

// terms returns how many of the inputs are summed.
func (c *cell) terms() int {
	if factor := slices.IndexFunc(c.inputs, func(in input) bool { return in.sign == "" }); factor >= 0 {
		return factor
	}
	return len(c.inputs)
}

// port returns the height of an input above the output.
func (c *cell) port(i int) vg.Length {
	switch terms := c.terms(); {
	case c.block == nil:
		return 0
	case terms == 0: // two factors
		return portPitch * vg.Length(1-2*i)
	case i == terms: // a divisor
		return -portPitch * vg.Length(max(terms+1, 3)) / 2
	default:
		return portPitch * vg.Length(terms-1-2*i) / 2
	}
}

// summed reports whether the cell has a bar.
func (c *cell) summed() bool {
	return c.terms() > 1 || c.block.Kind == circuit.Summer || c.terms() == 1 && c.inputs[0].sign != "+"
}

// columns returns where the names end and where the gains do, the centre of the
// symbol, and the cell's whole width.
func (c *cell) columns() (names, gains, core, width vg.Length) {
	if c.block == nil {
		return 0, 0, 0, 0
	}
	for _, in := range c.inputs {
		if in.from == nil {
			width := widthOf(in.name, labelSize) + 9
			if in.dac {
				width += 2*glyphs[dacGlyph].half.X + 2
			}
			names = max(names, width)
		}
		gains = max(gains, widthOf(in.gain, labelSize))
	}
	gains += names + leadRoom
	half := glyphs[coreGlyphs[c.block.Kind]].half.X
	switch {
	case c.block.Kind == circuit.Summer:
		core, half = gains+barWidth, 0
	case c.summed():
		core = gains + barWidth + leadRoom + half
	case c.block.Kind == circuit.Product:
		core = names + half + 4
	default:
		core = gains + half
	}
	return names, gains, core, core + half + widthOf(c.block.Name, labelSize) + 5
}

func (c *cell) width() vg.Length {
	_, _, _, width := c.columns()
	return width
}

// reach returns how far the cell extends above and below its output, in half pitches.
func (c *cell) reach() int {
	if c.block == nil {
		return 0
	}
	return max(2, int(-2*c.port(len(c.inputs)-1)/portPitch)+1)
}

func (c *cell) draw(s *scene) {
	names, gains, centre, width := c.columns()
	at := func(x, y vg.Length) vg.Point { return c.at.Add(pt(x, y)) }
	core := coreGlyphs[c.block.Kind]
	half, terms := glyphs[core].half, c.terms()
	for i, in := range c.inputs {
		y, start := c.port(i), vg.Length(0)
		if in.from == nil {
			start = names
			in.drawName(s, at(names, y))
		}
		if i >= terms {
			s.arrow(at(start, y), at(centre, y), at(centre, vg.Length(math.Copysign(float64(half.Y), float64(y)))))
			continue
		}
		s.arrow(at(start, y), at(gains, y))
		s.text(at(gains-8, y+6), draw.XRight, labelSize, black, in.gain)
		if c.summed() {
			s.text(at(gains+barWidth/2, y), draw.XCenter, signalSize, black, in.sign)
		}
	}
	left := centre - half.X
	if c.summed() {
		bar := around(at(gains+barWidth/2, 0), pt(barWidth/2, c.port(0)+barWidth/2))
		s.body(bar, rounded(bar, barWidth/2), black)
		left = gains
	}
	if core == sumGlyph {
		half.X = 0
	} else if s.glyph(core, at(centre, 0), c.kappa); c.summed() {
		s.arrow(at(gains+barWidth, 0), at(centre-half.X, 0))
	}
	s.wire(at(centre+half.X, 0), at(width, 0))
	s.text(at(centre+half.X+3, 7), draw.XLeft, labelSize, black, c.block.Name)
	s.spots = append(s.spots, spot{box: vg.Rectangle{Min: at(left-2, -half.Y-2), Max: at(width, half.Y+2)}, label: c.block.Name, signals: []circuit.Signal{c.signal}})
}

// drawName draws what an input that has no wire is, ending at a point.
func (in input) drawName(s *scene, end vg.Point) {
	if in.dac {
		half := glyphs[dacGlyph].half.X
		s.dac(end.Sub(pt(half, 0)), pt(1, 0))
		end.X -= 2 * half
	}
	end.X -= 3
	if in.signal < 0 {
		s.text(end, draw.XRight, labelSize, black, in.name)
		return
	}
	box := s.text(end, draw.XRight, labelSize, picture.Blue, in.name)
	s.spots = append(s.spots, spot{box: grown(box, 2), label: in.name, signals: []circuit.Signal{in.signal}})
}
