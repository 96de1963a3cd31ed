package diagram

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/flow"
)

// The size of the largest network that Blocks draws.
const mostBlocks, mostInputs = 300, 1200

// Group is the blocks of one variable, of one constraint, of the objective's
// deviation, or of one row of the risk's budget.
type Group struct {
	Title                string
	Variable, Constraint int              // as in a circuit.Block
	Signals              []circuit.Signal // ascending, so any integrators come first
}

// Groups divides a network's blocks: the variables' come first, then the constraints', then the rest.
func Groups(g *circuit.Graph) []Group {
	f, p := g.Flow, g.Flow.Problem
	variables, rows := f.Size(flow.X), len(p.Constraints)
	groups := make([]Group, variables+rows+1+f.Size(flow.Gamma))
	objective, firstGamma := variables+rows, circuit.Signal(f.Index(flow.Gamma, 0))
	for s := range circuit.Signal(len(g.Blocks)) {
		b, i, title := &g.Blocks[s], objective, "the objective's deviation"
		state := s
		if b.Family.Name == "pgamma" {
			state = slices.Max(b.Inputs()) // its γ, which follows every z
		}
		switch j := int(state - firstGamma); {
		case b.Variable >= 0:
			i, title = b.Variable, "variable “"+safetext.Label(p.VariableName(b.Variable))+"”"
		case b.Constraint >= 0:
			i, title = variables+b.Constraint, "constraint “"+safetext.Label(p.RowName(b.Constraint))+"”"
		case j >= 0 && j < f.Size(flow.Gamma):
			i, title = objective+1+j, "risk budget: "+budgetRow(f, j)
		}
		groups[i] = Group{title, b.Variable, b.Constraint, append(groups[i].Signals, s)}
	}
	return slices.DeleteFunc(groups, func(g Group) bool { return g.Signals == nil })
}

func budgetRow(f *flow.Flow, j int) string {
	switch j {
	case 0:
		return "Σz ≤ 1"
	case 1:
		return fmt.Sprintf("Σz ≥ %.3g", f.Budget.Least)
	}
	return fmt.Sprintf("the floor of z%d", j-1)
}

// Blocks returns every block of one network, group by group. It refuses a
// network of more than 300 blocks, or with more than 1,200 inputs to them.
func Blocks(g *circuit.Graph) (*Diagram, error) {
	inputs := 0
	for s := range g.Blocks {
		inputs += len(g.Blocks[s].Inputs())
	}
	if len(g.Blocks) > mostBlocks || inputs > mostInputs {
		return nil, fmt.Errorf("a network of this problem has %d blocks with %d inputs, and one picture holds %d with %d; "+
			"these views work at any size: duplex, network, and the name of a variable, a constraint or a signal such as %s",
			len(g.Blocks), inputs, mostBlocks, mostInputs, g.Blocks[0].Name)
	}
	return &Diagram{safetext.Label(g.Flow.Problem.Name) + ": every block of one network", blocksView{g, Groups(g)}}, nil
}

// GroupBlocks returns one group's part of Blocks, with no title, at any size of
// network. Many like inputs become one bus. It returns nil if the group alone has more than 300 blocks.
func GroupBlocks(g *circuit.Graph, group Group) *Diagram {
	if len(group.Signals) > mostBlocks {
		return nil
	}
	return &Diagram{view: groupView{g, group}}
}

type groupView struct {
	graph *circuit.Graph
	group Group
}

func (v groupView) statements() string { return blocksView{v.graph, []Group{v.group}}.statements() }

func (v groupView) layOut(ctx context.Context) (*scene, error) {
	const mostAlike = 8
	return newPanel(v.graph, v.group.Signals, mostAlike).layOut(ctx)
}

type blocksView struct {
	graph  *circuit.Graph
	groups []Group
}

// layOut sets the groups in lines, for a page about as wide as tall.
func (v blocksView) layOut(ctx context.Context) (*scene, error) {
	const gap = 12
	panels, width, area := make([]*scene, len(v.groups)), vg.Length(1250), 0.0
	for i, group := range v.groups {
		var err error
		if panels[i], err = newPanel(v.graph, group.Signals, mostBlocks).layOut(ctx); err != nil {
			return nil, err
		}
		panels[i].frame(signalSize, group.Title)
		size := panels[i].box.Size()
		width, area = max(width, size.X), area+float64(size.X*size.Y)
	}
	width = max(width, vg.Length(1.2*math.Sqrt(area)))
	page, next := new(scene), pt(0, 0) // the upper left corner of the next panel
	for _, panel := range panels {
		if next.X+panel.box.Size().X > width {
			next = pt(0, page.box.Min.Y-gap)
		}
		page.add(panel, next.Sub(pt(panel.box.Min.X, panel.box.Max.Y)))
		next.X += panel.box.Size().X + gap
	}
	var used []glyph
	for _, b := range v.graph.Blocks {
		if b.Kind != circuit.Summer {
			used = append(used, coreGlyphs[b.Kind])
		}
	}
	page.addBelow(key(used, page.box.Size().X,
		"A bar sums its inputs, with their signs. A number on a line is its gain, in the equations' scaled units. A name in blue is a signal from elsewhere."), 16)
	return page, nil
}

// statements has a node for each block, and an edge for each input.
func (v blocksView) statements() string {
	var dot, edges strings.Builder
	dot.WriteString("rankdir=LR\n")
	for i, group := range v.groups {
		fmt.Fprintf(&dot, "subgraph cluster_%d {\nlabel=%s\n", i, quote(group.Title))
		for _, s := range group.Signals {
			b := &v.graph.Blocks[s]
			core := coreGlyphs[b.Kind]
			fmt.Fprintf(&dot, "%s [%s]\n", quote(b.Name), dotNode(core, glyphs[core].ink, glyphs[core].dot, b.Name))
			for _, in := range inputsOf(v.graph, s) {
				from := quote(b.Name + " constant")
				if in.signal >= 0 {
					from = quote(v.graph.Blocks[in.signal].Name)
				} else {
					fmt.Fprintf(&dot, "%s [shape=plaintext, label=%s]\n", from, quote(in.name))
				}
				fmt.Fprintf(&edges, "%s -> %s [label=%s]\n", from, quote(b.Name), quote(in.sign+in.gain))
			}
		}
		dot.WriteString("}\n")
	}
	return dot.String() + edges.String()
}
