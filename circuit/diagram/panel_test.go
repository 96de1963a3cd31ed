package diagram

import (
	"slices"
	"testing"

	"gonum.org/v1/plot/vg"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/reference"
)

// follow returns the pieces of wire that a reader's eye would join to a point:
// those that end on each other, and not those that only cross.
func follow(pieces []vg.Rectangle, from vg.Point) (net []vg.Rectangle) {
	on := func(piece vg.Rectangle, p vg.Point) bool { return holds(grown(piece, 0.01), around(p, pt(0, 0))) }
	net, rest := []vg.Rectangle{around(from, pt(0, 0))}, slices.Clone(pieces)
	for i := 0; i < len(net); i++ {
		rest = slices.DeleteFunc(rest, func(piece vg.Rectangle) bool {
			joined := on(piece, net[i].Min) || on(piece, net[i].Max) || on(net[i], piece.Min) || on(net[i], piece.Max)
			if joined {
				net = append(net, piece)
			}
			return joined
		})
	}
	return net
}

func TestEachWireJoinsABlockToJustItsReaders(t *testing.T) {
	for _, name := range []string{"cattle-feed", "correlated-10x5", "hang-seng", "low-confidence", "mixed-rows", "uncertain-profit-d2"} {
		problem, _ := reference.Load(t, name)
		g := graphOf(t, problem)
		for _, group := range Groups(g) {
			p := newPanel(g, group.Signals, 8)
			s, err := p.layOut(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			if found, _ := faults(s); found != nil {
				t.Errorf("%s, %s: %q", name, group.Title, found)
			}
			for _, loop := range p.loops {
				if !slices.ContainsFunc(p.cells, func(c *cell) bool {
					return slices.ContainsFunc(c.inputs, func(in input) bool { return in.from == loop[1] })
				}) {
					t.Errorf("%s: %s is led back to nothing", name, loop[0].block.Name)
				}
			}
			cells, pieces := p.cells[:len(group.Signals)], segments(s)
			for _, source := range cells {
				net := follow(pieces, source.at.Add(pt(source.width(), 0)))
				for _, c := range cells {
					for i, in := range c.inputs {
						port := around(c.at.Add(pt(0, c.port(i))), pt(0.01, 0.01))
						wired := slices.ContainsFunc(net, func(piece vg.Rectangle) bool { return overlap(port, piece) })
						if wired != (in.signal == source.signal && in.from != nil) {
							t.Errorf("%s: whether %s is wired to %s's input %s is %t", name, source.block.Name, c.block.Name, in.name, wired)
						}
					}
				}
			}
		}
	}
}

func TestSchematicsLabelsStandClear(t *testing.T) {
	p, _ := reference.Load(t, "cattle-feed")
	c, _ := build(t, p)
	for s := range circuit.Signal(len(c.Graph.Blocks)) {
		drawn, err := SignalSchematic(c, c.Networks[0], s).page(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		// A schematic's parts are drawn as wires, some of them slanting.
		upright := slices.DeleteFunc(segments(drawn), func(piece vg.Rectangle) bool { return piece.Size().X > 0 && piece.Size().Y > 0 })
		if found := labelFaults(drawn, upright); found != nil {
			t.Errorf("%s: %q", c.Describe(s), found)
		}
	}
}
