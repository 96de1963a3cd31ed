package diagram

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/picture"
)

// mostPasses bounds the places at which a panel's wires pass a column. Graphviz's
// time grows steeply with them, so the longest wires beyond it go by name,
// but for a state's.
const mostPasses = 60

// panel is one group's blocks in columns. Its states enter on the left, and
// return there from their integrators on the right. Graphviz chooses each
// block's column and height, and the wires then turn between the columns.
type panel struct {
	cells []*cell
	loops [][2]*cell // each state's integrator, and where it enters
	ranks int
}

func newPanel(g *circuit.Graph, signals []circuit.Signal, mostAlike int) *panel {
	p, sources := new(panel), map[circuit.Signal]*cell{}
	for _, s := range signals {
		sources[s] = p.add(newCell(g, s))
	}
	blocks := slices.Clone(p.cells)
	for _, c := range blocks {
		for i := range c.inputs {
			in := &c.inputs[i]
			if from := sources[in.signal]; from != nil && from.block != nil && from.block.Kind == circuit.Integrator {
				sources[in.signal] = p.add(&cell{})
				p.loops = append(p.loops, [2]*cell{from, sources[in.signal]})
			}
			in.from = sources[in.signal]
		}
		c.bundle(g, mostAlike)
	}
	return p
}

func (p *panel) add(c *cell) *cell {
	c.name = fmt.Sprint("c", len(p.cells))
	p.cells = append(p.cells, c)
	return c
}

func (p *panel) layOut(ctx context.Context) (*scene, error) {
	if err := p.rank(ctx); err != nil {
		return nil, err
	}
	p.pass()
	for range 2 { // the first round shows in which order the wires arrive
		p.sortInputs()
		if err := p.stack(ctx); err != nil {
			return nil, err
		}
	}
	return p.draw(), nil
}

// rank finds each cell's column, and a first height.
func (p *panel) rank(ctx context.Context) error {
	var dot strings.Builder
	dot.WriteString(onlyPlaces + "mclimit=0.3; nslimit=1\n")
	entries, integrators := "", ""
	for _, c := range p.cells {
		if c.block == nil {
			entries += c.name + ";"
		} else if c.block.Kind == circuit.Integrator {
			integrators += c.name + ";"
		}
		dot.WriteString(c.name + "\n")
		for _, in := range c.inputs {
			if in.from != nil {
				fmt.Fprintf(&dot, "%s -> %s\n", in.from.name, c.name)
			}
		}
	}
	found, err := runDot(ctx, fmt.Sprintf("%s{rank=source; %s}\n{rank=sink; %s}\n%s", &dot, entries, integrators, p.loopOrder()))
	if err != nil {
		return err
	}
	var columns []vg.Length
	for _, c := range p.cells {
		columns = append(columns, found[c.name].X)
	}
	slices.Sort(columns)
	columns = slices.Compact(columns)
	p.ranks = len(columns)
	for _, c := range p.cells {
		c.rank, c.at.Y = slices.Index(columns, found[c.name].X), found[c.name].Y
	}
	return nil
}

// sortInputs orders each cell's inputs as their sources lie.
func (p *panel) sortInputs() {
	for _, c := range p.cells {
		height := func(in input) vg.Length {
			if in.from == nil {
				return c.at.Y - 1
			}
			return in.from.at.Y
		}
		alike := c.inputs[:cmp.Or(c.terms(), len(c.inputs))] // a divisor keeps its place
		slices.SortStableFunc(alike, func(a, b input) int { return cmp.Compare(height(b), height(a)) })
	}
}

// loopOrder returns edges that keep the states in one order where they enter
// and where they leave, so that their ways back need not cross.
func (p *panel) loopOrder() (edges string) {
	for i := 1; i < len(p.loops); i++ {
		for end := range 2 {
			edges += fmt.Sprintf("%s -> %s [weight=1]\n", p.loops[i-1][end].name, p.loops[i][end].name)
		}
	}
	return edges
}

// pass gives each wire a place in every column that it passes, shortest wires
// first. All the readers of a signal share those places.
func (p *panel) pass() {
	type wire struct {
		*input
		to *cell
	}
	var wires []wire
	for _, c := range p.cells {
		for i := range c.inputs {
			if c.inputs[i].from != nil {
				wires = append(wires, wire{&c.inputs[i], c})
			}
		}
	}
	next, passes := map[*cell]*cell{}, 0
	for span := 2; span < p.ranks; span++ {
		alike := slices.DeleteFunc(slices.Clone(wires), func(w wire) bool { return w.from == nil || w.to.rank-w.from.rank != span })
		for _, w := range alike {
			for next[w.from] != nil && w.from.rank < w.to.rank-1 {
				w.from = next[w.from]
			}
			passes += w.to.rank - 1 - w.from.rank
		}
		for _, w := range alike {
			looped := slices.ContainsFunc(p.loops, func(loop [2]*cell) bool { return loop[0].signal == w.signal })
			if passes > mostPasses && !looped && w.from.rank < w.to.rank-1 {
				w.from = nil
			}
			for ; w.from != nil && w.from.rank < w.to.rank-1; w.from = next[w.from] {
				if next[w.from] == nil {
					next[w.from] = p.add(&cell{inputs: []input{{from: w.from}}, rank: w.from.rank + 1, at: w.from.at})
				}
			}
		}
	}
}

// stack finds each cell's height. A cell is a record with a field for each half
// pitch, so that Graphviz lines up outputs with inputs.
func (p *panel) stack(ctx context.Context) error {
	const step = portPitch / 2
	var dot strings.Builder
	dot.WriteString(onlyPlaces + "nodesep=0.125; node [shape=record]\n")
	columns := make([]string, p.ranks)
	for _, c := range p.cells {
		fields := make([]string, 2*c.reach()+1)
		for i := range fields {
			fields[i] = fmt.Sprintf("<p%d>", i)
		}
		fmt.Fprintf(&dot, "%s [%s, label=%q]\n", c.name, blank(20, step*vg.Length(len(fields))), strings.Join(fields, "|"))
		columns[c.rank] += c.name + ";"
	}
	for _, c := range p.cells {
		for i, in := range c.inputs {
			if in.from != nil {
				weight := 2
				if c.block == nil && in.from.block == nil {
					weight = 8 // a long wire should run straight
				}
				fmt.Fprintf(&dot, "%s -> %s:p%d [weight=%d]\n", in.from.name, c.name, c.reach()-int(c.port(i)/step), weight)
			}
		}
	}
	for _, column := range columns {
		fmt.Fprintf(&dot, "{rank=same; %s}\n", column)
	}
	found, err := runDot(ctx, dot.String()+p.loopOrder())
	for _, c := range p.cells {
		c.at.Y = step * vg.Length(math.Round(float64((found[c.name].Y-found[p.cells[0].name].Y)/step)))
	}
	return err
}

func (p *panel) draw() *scene {
	s, x := new(scene), vg.Length(0)
	for rank := range p.ranks {
		column := slices.DeleteFunc(slices.Clone(p.cells), func(c *cell) bool { return c.rank != rank })
		x = crossChannel(s, x, column)
		right := x
		for _, c := range column {
			if c.at.X = x; c.block != nil {
				c.draw(s)
			}
			right = max(right, x+c.width())
		}
		x = right + 3 // an output that ends here stays clear of the channel
	}
	p.closeLoops(s, x)
	return s
}

// closeLoops leads the upper half of the states back over the panel, and the others under it.
func (p *panel) closeLoops(s *scene, right vg.Length) {
	const lane = 10
	slices.SortFunc(p.loops, func(a, b [2]*cell) int { return cmp.Compare(b[0].at.Y, a[0].at.Y) })
	for _, loop := range p.loops {
		s.text(loop[1].at.Add(pt(-2, 7)), draw.XRight, labelSize, picture.Grey, loop[0].block.Name)
	}
	box, left := s.box, s.box.Min.X-4
	for i, loop := range p.loops {
		from, to, out := loop[0].at.Add(pt(loop[0].width(), 0)), loop[1].at, lane*vg.Length(i)
		y := box.Max.Y + lane + out
		if 2*i >= len(p.loops) {
			out = lane * vg.Length(len(p.loops)-1-i)
			y = box.Min.Y - lane - out
		}
		points := []vg.Point{from, pt(right+4+out, from.Y), pt(right+4+out, y), pt(left-out, y), pt(left-out, to.Y), to}
		s.pointBack(points)
		s.wire(points...)
	}
}
