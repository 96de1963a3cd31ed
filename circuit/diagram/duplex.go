package diagram

import (
	"context"
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/picture"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

// Duplex returns the paper's Figure 1: the supervisor, both networks with their
// converters, and a zoom on RNN1.
func Duplex(g *circuit.Graph, options circuit.Options) *Diagram {
	return &Diagram{safetext.Label(g.Flow.Problem.Name) + ": the duplex", duplexView{g, options.WithDefaults()}}
}

// duplexView has the same overview for every problem, so its nodes are pinned, in points.
type duplexView struct {
	graph   *circuit.Graph
	options circuit.Options
}

const (
	overviewWidth = 860
	networkLane   = -172
)

// overview returns the duplex without its zoom, and RNN1's box.
func (v duplexView) overview() (p *plan, first *node) {
	const swarmLane, meanLane, writeLane, readLane = 0, -62, -116, -128
	p = &plan{prefix: "d"}
	box := func(x, lane vg.Length, ink color.NRGBA, lines ...string) *node {
		n := p.add(boxGlyph, lane, lines...)
		n.at.X, n.ink, n.half.Y = x, ink, 6.5*vg.Length(len(lines))+4
		for i, line := range lines {
			n.half.X = max(n.half.X, widthOf(line, []vg.Length{signalSize, noteSize}[min(i, 1)])/2+7)
		}
		return n
	}
	point := func(x, lane vg.Length) *node {
		n := p.add(pointGlyph, lane)
		n.at.X = x
		return n
	}

	mean := box(780, meanLane, picture.Orange, "Mean", "of the readings")
	trim := box(560, meanLane, picture.Orange, "Restart and trim", "from the mean, while a network runs")
	best := box(630, swarmLane, picture.Orange, "Correct to a feasible point", "and update the bests")
	answer := box(796, swarmLane, picture.Grey, "Answer", "and its proof")
	pso := box(478, swarmLane, picture.Orange, "PSO update", "(25), (26)")
	test := box(345, swarmLane, picture.Orange, "Diverse?", "(27)")
	test.glyph, test.half = testGlyph, pt(54, 24)
	mutation := box(190, swarmLane-32, picture.Orange, "Wavelet mutation", "(28), (29)")
	starts, mutated, trimmed := point(66, swarmLane), point(66, mutation.at.Y), point(66, meanLane)
	p.link(mean, detour, best).via(swarmLane - 33)
	p.chain(best, answer)
	p.chain(best, pso, test, starts)
	p.chain(test, mutation, mutated)
	p.chain(mean, trim, trimmed)
	p.link(starts, drop, mutated)
	p.link(mutated, drop, trimmed)

	states, dacs := v.graph.Flow.Len(), 0
	for s := range v.graph.Blocks {
		dacs += countDACs(v.graph, circuit.Signal(s))
	}
	write, read := point(66, writeLane), point(mean.at.X, readLane)
	p.link(trimmed, drop, write)
	p.link(read, drop, mean)
	for i, kappa := range v.options.Kappa.Pair() {
		x := 66 + 416*vg.Length(i)
		dac := box(x, networkLane, picture.Green, fmt.Sprintf("%d-bit DACs", v.options.DAC.Bits), fmt.Sprintf("%d start, %[1]d trim", states), fmt.Sprintf("%d data", dacs))
		rnn := box(x+158, networkLane, picture.Blue, fmt.Sprintf("RNN%d, equations (20)-(24)", i+1),
			"κ₁ = "+quantity.Format(kappa.X, quantity.Second)+", κ₂ = "+quantity.Format(kappa.Rest, quantity.Second),
			fmt.Sprintf("%d integrators in %d blocks", states, len(v.graph.Blocks)))
		adc := box(x+298, networkLane, picture.Green, fmt.Sprintf("%d-bit ADCs", v.options.ADC.Bits), fmt.Sprintf("%d states", states))
		rnn.network = i + 1
		p.link(write, turn, dac)
		p.link(p.chain(dac, rnn, adc), along, read)
		if i == 0 {
			first = rnn
		}
	}
	return p, first
}

func (v duplexView) layOut(ctx context.Context) (*scene, error) {
	zoom, err := networkView{v.graph}.layOut(ctx)
	if err != nil {
		return nil, err
	}
	p, rnn := v.overview()
	s, width := new(scene), max(overviewWidth, zoom.box.Size().X+24)
	left := (overviewWidth - width) / 2
	band := func(top, bottom vg.Length, name string) {
		s.shape(vg.Rectangle{Min: pt(left, bottom), Max: pt(left+width, top)}.Path(), framePen, nil)
		s.text(pt(left+8, top-11), draw.XLeft, signalSize, picture.Grey, name)
	}
	band(40, -88, "Digital supervisor")
	band(-96, networkLane-32, "Analog")

	// The zoom opens from RNN1's lower corners.
	top, box := vg.Length(networkLane-62), around(rnn.at, rnn.half)
	frame := vg.Rectangle{Min: pt(left, top-zoom.box.Size().Y-38), Max: pt(left+width, top)}
	cone := polygon(pt(0, 0), box.Min.X, box.Min.Y, box.Max.X, box.Min.Y, frame.Max.X, top, left, top)
	s.shape(cone, draw.LineStyle{Color: picture.Blue, Width: 0.6, Dashes: []vg.Length{3, 2}}, color.NRGBA{picture.Blue.R, picture.Blue.G, picture.Blue.B, 0x14})
	s.shape(frame.Path(), draw.LineStyle{Color: picture.Blue, Width: 1.1}, nil)
	s.text(pt(left+8, top-12), draw.XLeft, signalSize, picture.Blue, "Inside RNN1. RNN2 is the same, with κ₁ and κ₂ swapped")

	s.add(p.draw(), pt(0, 0))
	for _, note := range []struct {
		x, y vg.Length
		text string
	}{{276, 8, "yes"}, {116, 8, "next initial states"}, {300, -40, "no"}, {706, -41, "at rest"}, {724, 8, "no gain"}} {
		s.text(pt(note.x, note.y), draw.XCenter, noteSize, picture.Grey, note.text)
	}
	s.add(zoom, pt((overviewWidth-zoom.box.Min.X-zoom.box.Max.X)/2, top-28-zoom.box.Max.Y))
	return s, nil
}

func (v duplexView) statements() string {
	p, rnn := v.overview()
	zoom := planNetwork(v.graph)
	x := zoom.nodes[slices.IndexFunc(zoom.nodes, func(n *node) bool { return n.glyph == integratorGlyph })]
	return fmt.Sprintf("%scompound=true\n%ssubgraph cluster_rnn1 {\nlabel=\"Inside RNN1\"\n%s}\n%s -> %s [lhead=cluster_rnn1, style=dashed, arrowhead=none, constraint=false]\n",
		rightAngles, p.statements(), zoom.statements(), rnn.name, x.name)
}

// countDACs counts the signals whose constant comes through a data DAC.
func countDACs(g *circuit.Graph, signals ...circuit.Signal) (count int) {
	for _, s := range signals {
		if g.Blocks[s].Programmable() {
			count++
		}
	}
	return count
}
