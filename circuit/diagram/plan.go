package diagram

import (
	"context"
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/picture"
)

// plan is a block diagram whose symbols lie in horizontal lanes, joined by
// straight or right-angled wires.
type plan struct {
	prefix string // of its nodes' names in DOT
	nodes  []*node
	links  []*link
}

// The sides of a lane.
const (
	above vg.Length = 1
	below vg.Length = -1
)

type node struct {
	name    string
	glyph   glyph
	at      vg.Point
	half    vg.Point
	ink     color.NRGBA // of a box
	text    []string    // inside it
	caption string      // beside it
	side    vg.Length   // of the caption
	host    *node       // the node that a DAC or a name feeds, in whose column it lies

	network int // that it stands for, or 0
	signals []circuit.Signal
}

// route is the way that a wire takes.
type route int

const (
	along    route = iota // to the target's lane, and along that
	drop                  // straight up or down
	turn                  // along the source's lane, then up or down
	detour                // to another lane, along that, then up or down
	feedback              // a detour against the flow
	leftOf                // no wire: the source just lies further left
	inLine                // no wire: they share a column
)

type link struct {
	from, to *node
	route    route
	lane     vg.Length // of a detour
	sign     string    // at a summing junction
}

func (p *plan) add(g glyph, lane vg.Length, text ...string) *node {
	n := &node{name: fmt.Sprint(p.prefix, len(p.nodes)), glyph: g, at: pt(0, lane), half: glyphs[g].half, ink: glyphs[g].ink, text: text}
	p.nodes = append(p.nodes, n)
	return n
}

func (n *node) captioned(side vg.Length, caption string) *node {
	n.side, n.caption = side, caption
	return n
}

func (p *plan) link(from *node, r route, to *node) *link {
	l := &link{from: from, to: to, route: r}
	if to.glyph == sumGlyph {
		l.sign = "+"
	}
	p.links = append(p.links, l)
	return l
}

func (l *link) via(lane vg.Length) { l.lane = lane }

func (l *link) negated() { l.sign = "−" }

// chain wires each node to the next, and returns the last.
func (p *plan) chain(nodes ...*node) *node {
	for i, n := range nodes[1:] {
		p.link(nodes[i], along, n)
	}
	return nodes[len(nodes)-1]
}

// supply feeds a node from just above or below it, with a DAC or a name.
func (p *plan) supply(g glyph, name string, side vg.Length, to *node) *link {
	const lead = 15
	n := p.add(g, to.at.Y+side*(to.half.Y+lead+glyphs[g].half.Y))
	if n.host = to; g == nameGlyph {
		n.text = []string{name}
	} else {
		n.captioned(side, name)
	}
	return p.link(n, drop, to)
}

// placeColumns has Graphviz place the nodes along their lanes, so that signals
// run from left to right and absent blocks leave no gaps.
func (p *plan) placeColumns(ctx context.Context) error {
	var dot strings.Builder
	dot.WriteString(onlyPlaces + "ranksep=0.235; mclimit=0.01; nslimit=0.01\n")
	for _, n := range p.nodes {
		width := max(2*n.half.X, 2)
		if n.glyph == nameGlyph {
			width = widthOf(n.text[0], signalSize) + 4
		}
		if n.host == nil {
			fmt.Fprintf(&dot, "%s [%s]\n", n.name, blank(max(width, widthOf(n.caption, signalSize)-14), 10))
		}
	}
	for _, l := range p.links {
		switch {
		case l.from.host != nil || l.route == feedback:
		case l.route == drop || l.route == inLine:
			fmt.Fprintf(&dot, "{rank=same; %s; %s}\n", l.from.name, l.to.name)
		case l.route == along: // a lane's own symbols keep together
			fmt.Fprintf(&dot, "%s -> %s [weight=4]\n", l.from.name, l.to.name)
		default:
			fmt.Fprintf(&dot, "%s -> %s\n", l.from.name, l.to.name)
		}
	}
	found, err := runDot(ctx, dot.String())
	for _, n := range p.nodes {
		if n.at.X = found[n.name].X; n.host != nil {
			n.at.X = n.host.at.X
		}
	}
	return err
}

// edge returns where a wire from a point meets the node.
func (n *node) edge(from vg.Point) vg.Point {
	half := n.half
	if n.glyph == nameGlyph {
		half.X = widthOf(n.text[0], signalSize)/2 + 2
	}
	switch {
	case from.X < n.at.X:
		return n.at.Sub(pt(half.X, 0))
	case from.X > n.at.X:
		return n.at.Add(pt(half.X, 0))
	case from.Y < n.at.Y:
		return n.at.Sub(pt(0, half.Y))
	}
	return n.at.Add(pt(0, half.Y))
}

func (l *link) points() []vg.Point {
	from, to := l.from.at, l.to.at
	points := []vg.Point{from, pt(from.X, to.Y), to}
	switch l.route {
	case turn:
		points[1] = pt(to.X, from.Y)
	case detour, feedback:
		points = []vg.Point{from, pt(from.X, l.lane), pt(to.X, l.lane), to}
	}
	points = slices.Compact(points)
	last := len(points) - 1
	points[0], points[last] = l.from.edge(points[1]), l.to.edge(points[last-1])
	return points
}

func (p *plan) wires() []*link {
	return slices.DeleteFunc(slices.Clone(p.links), func(l *link) bool { return l.route >= leftOf })
}

// draw draws the plan, once its nodes have their places.
func (p *plan) draw() *scene {
	s, ends := new(scene), map[*node]int{}
	for _, l := range p.wires() {
		ends[l.from]++
		ends[l.to]++
		points := l.points()
		tip := points[len(points)-1]
		if l.to.glyph == pointGlyph {
			s.wire(points...)
		} else {
			s.arrow(points...)
		}
		if l.route == feedback || l.to.glyph == pointGlyph {
			s.pointBack(points)
		}
		if tip.X < l.to.at.X {
			s.text(tip.Add(pt(-5, 8)), draw.XCenter, signalSize, black, l.sign)
		} else {
			s.text(tip.Add(pt(8, (tip.Y-l.to.at.Y)/2)), draw.XCenter, signalSize, black, l.sign)
		}
	}
	for _, n := range p.nodes {
		if n.draw(s); n.glyph == pointGlyph && ends[n] > 2 {
			s.junction(n.at)
		}
	}
	return s
}

func (n *node) draw(s *scene) {
	box := around(n.at, n.half)
	switch n.glyph {
	case pointGlyph:
	case nameGlyph:
		s.text(n.at, draw.XCenter, signalSize, black, n.text[0])
	case dacGlyph:
		s.dac(n.at, pt(0, -n.side))
	case boxGlyph, testGlyph:
		outline := rounded(box, 3)
		if n.glyph == testGlyph {
			outline = polygon(n.at, -n.half.X, 0, 0, n.half.Y, n.half.X, 0, 0, -n.half.Y)
		}
		s.body(box, outline, n.ink)
		for i, line := range n.text {
			at := n.at.Add(pt(0, 6.5*vg.Length(len(n.text)-1-2*i)))
			s.text(at, draw.XCenter, []vg.Length{signalSize, noteSize}[min(i, 1)], []color.Color{black, picture.Grey}[min(i, 1)], line)
		}
	default:
		s.glyph(n.glyph, n.at, strings.Join(n.text, ""))
	}
	s.text(n.at.Add(pt(0, n.side*(n.half.Y+9))), draw.XCenter, signalSize, black, n.caption)
	if n.network > 0 {
		s.spots = append(s.spots, spot{box: box, label: fmt.Sprint("RNN", n.network), network: n.network})
	} else if n.signals != nil {
		s.spots = append(s.spots, spot{box: grown(box, 2), label: glyphs[n.glyph].name, signals: n.signals})
	}
}

// statements returns the plan in DOT, with Graphviz's nearest shapes for its symbols.
func (p *plan) statements() string {
	var dot strings.Builder
	for _, n := range p.nodes {
		lines := slices.DeleteFunc(append([]string{glyphs[n.glyph].dot}, n.text...), func(line string) bool { return line == "" })
		fmt.Fprintf(&dot, "%s [%s, xlabel=%s]\n", n.name, dotNode(n.glyph, n.ink, lines...), quote(n.caption))
	}
	for _, l := range p.wires() {
		fmt.Fprintf(&dot, "%s -> %s [headlabel=%s, constraint=%t", l.from.name, l.to.name, quote(l.sign), l.route != feedback)
		if l.to.glyph == pointGlyph {
			dot.WriteString(", arrowhead=none")
		}
		dot.WriteString("]\n")
	}
	return dot.String()
}

func dotNode(g glyph, ink color.NRGBA, lines ...string) string {
	return fmt.Sprintf(`shape=%s, color="#%02x%02x%02x", label=%s`, glyphs[g].shape, ink.R, ink.G, ink.B, quote(lines...))
}

// rightAngles starts a block diagram in DOT.
const rightAngles = "rankdir=LR; splines=ortho; node [width=0.05, height=0.05, margin=0.04]\n"
