package diagram

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/safetext"
)

// Network returns one network as a block diagram, with each vector as a bus.
func Network(g *circuit.Graph) *Diagram {
	return &Diagram{safetext.Label(g.Flow.Problem.Name) + ": one network", networkView{g}}
}

type networkView struct{ graph *circuit.Graph }

func (v networkView) statements() string { return rightAngles + planNetwork(v.graph).statements() }

func (v networkView) layOut(ctx context.Context) (*scene, error) {
	p := planNetwork(v.graph)
	if err := p.placeColumns(ctx); err != nil {
		return nil, err
	}
	var used []glyph
	for _, n := range p.nodes {
		used = append(used, n.glyph)
	}
	s := p.draw()
	s.addBelow(key(used, max(s.box.Size().X, 400), p.notes...), 16)
	return s, nil
}

// Lanes, in points above that of x's integrator. The bounds lie above β's loop.
const (
	betaLane    = 46
	betaLoopTop = 88
	loopRoom    = 30 // between a lane and the wire that passes its symbols
)

// networkPlan draws equations (20)-(24) as the circuit wires them.
type networkPlan struct {
	plan
	graph    *circuit.Graph
	families map[string][]circuit.Signal
	notes    []string

	taps  []*node // down the bus that brings x back
	xSums []*node // ahead of x's integrator: the first takes c, and the last the bounds' push
}

func planNetwork(g *circuit.Graph) *networkPlan {
	p := &networkPlan{plan: plan{prefix: "b"}, graph: g, families: map[string][]circuit.Signal{}, notes: []string{"A bus of n signals is marked [n]."}}
	for s, b := range g.Blocks {
		p.families[b.Family.Name] = append(p.families[b.Family.Name], circuit.Signal(s))
	}
	p.xSums = []*node{p.add(sumGlyph, 0)}
	if p.has("lambda") || p.has("cx") && p.has("tv") {
		p.xSums = append(p.xSums, p.add(sumGlyph, 0))
	}
	p.constant("c", "x", above, p.xSums[0]).negated()
	p.notes = append(p.notes, "The network minimises cᵀx.")
	xIntegrator, x := p.integrator("x", "κ₁", "(20)", 0, below)
	p.link(p.chain(p.xSums...), along, xIntegrator)

	top := vg.Length(betaLoopTop)
	var push *node
	if p.has("lambda") {
		push, top = p.bounds()
	}
	var sum, pull *node
	if p.has("g") {
		sum, pull = p.rows(push)
	}
	if p.has("s") {
		p.risk(sum, pull, xIntegrator)
	}
	if p.taps != nil {
		p.link(x, feedback, p.taps[0]).via(top + 16)
	}
	return p
}

func (p *networkPlan) has(family string) bool { return p.families[family] != nil }

// block adds a symbol that stands for some families of blocks.
func (p *networkPlan) block(g glyph, lane vg.Length, families ...string) *node {
	n := p.add(g, lane)
	for _, family := range families {
		n.signals = append(n.signals, p.families[family]...)
	}
	return n
}

// bus labels a vector with its width.
func bus(symbol string, width int) string { return fmt.Sprintf("%s [%d]", symbol, width) }

// point adds a place on the bus of a family, with its symbol on one side.
func (p *networkPlan) point(lane, side vg.Length, symbol, family string) *node {
	return p.add(pointGlyph, lane).captioned(side, bus(symbol, len(p.families[family])))
}

// integrator returns a state's integrators, and their output with its label on one side.
func (p *networkPlan) integrator(family, kappa, equation string, lane, side vg.Length) (in, out *node) {
	in = p.block(integratorGlyph, lane, family).captioned(side, equation)
	in.text = []string{kappa}
	symbol := family
	if p.has(family) {
		symbol = p.graph.Blocks[p.families[family][0]].Family.Symbol
	}
	return in, p.chain(in, p.point(lane, side, symbol, family))
}

// constant feeds a sum with the constants of a family, through DACs if they have them.
func (p *networkPlan) constant(name, family string, side vg.Length, sum *node) *link {
	if dacs := countDACs(p.graph, p.families[family]...); dacs > 0 {
		return p.supply(dacGlyph, bus(name, dacs), side, sum)
	}
	if !slices.ContainsFunc(p.families[family], func(s circuit.Signal) bool { return p.graph.Blocks[s].Constant != 0 }) {
		name += " = 0"
	}
	return p.supply(nameGlyph, name, side, sum)
}

// tap extends the bus of x down to a lane.
func (p *networkPlan) tap(lane vg.Length) *node {
	n := p.add(pointGlyph, lane)
	if p.taps != nil {
		p.link(p.taps[len(p.taps)-1], drop, n)
	}
	p.taps = append(p.taps, n)
	return n
}

// bounds draws (23). It returns the first sum, and the height of λ's feedback.
func (p *networkPlan) bounds() (first *node, top vg.Length) {
	const upperDrop = 68
	lane, both := vg.Length(betaLoopTop+loopRoom+20), p.has("plambda") && p.has("qlambda")
	if !p.has("g") {
		lane = betaLoopTop + 10
	}
	if both {
		lane += upperDrop - loopRoom + 2
	}
	top = lane + loopRoom
	integrator, lambda := p.integrator("lambda", "κ₂", "(23)", lane, below)
	leak, back := p.add(sumGlyph, lane), p.add(pointGlyph, top)
	p.link(lambda, feedback, back).via(top)
	p.link(back, drop, leak).negated()
	p.link(leak, along, integrator)

	// projection draws (λ + l − x)₊ or (x − u − λ)₊.
	projection := func(family, bound string, lane vg.Length) (sum, rectifier *node) {
		sum, rectifier = p.add(sumGlyph, lane), p.block(rectifierGlyph, lane, family)
		x, constant, corner := p.link(p.tap(lane), along, sum), p.constant(bound, family, below, sum), p.add(pointGlyph, top)
		p.link(back, feedback, corner).via(top)
		if own := p.link(corner, drop, sum); family == "plambda" {
			x.negated()
		} else {
			own.negated()
			constant.negated()
		}
		back = corner
		return sum, p.chain(sum, rectifier)
	}
	push := p.point(lane, above, "r", "lambda")
	if p.has("plambda") {
		var lower *node
		if first, lower = projection("plambda", "ℓ", lane); both {
			sum, upper := projection("qlambda", "u", lane-upperDrop)
			net := p.chain(lower, p.add(sumGlyph, lane))
			p.link(sum, leftOf, first)
			p.link(upper, inLine, lower)
			p.link(upper, turn, net).negated()
			lower = net
		}
		p.chain(lower, push)
	} else {
		var upper *node
		first, upper = projection("qlambda", "u", lane)
		p.chain(upper, p.add(gainGlyph, lane, "−1"), push)
	}
	p.chain(push, leak)
	p.link(push, detour, p.xSums[1]).via(lane - loopRoom - 6)
	p.link(lambda, leftOf, p.xSums[1])
	p.notes = append(p.notes, "r pushes x inside its bounds.")
	return first, top
}

// rows draws g and (22), and returns g's sum and the bus p = (β + g)₊.
func (p *networkPlan) rows(boundSum *node) (sum, pull *node) {
	mean := p.add(gainGlyph, 0, "μ")
	sum = p.block(sumGlyph, 0, "g")
	g, inner := p.point(0, below, "g", "g"), p.add(sumGlyph, 0)
	last := p.chain(p.tap(0), mean, sum, g, inner)
	p.constant("b", "g", above, sum).negated()
	if boundSum != nil {
		p.link(boundSum, inLine, mean)
	}
	integrator, beta := p.integrator("beta", "κ₂", "(22)", betaLane, below)
	pull = p.point(0, above, "p", "p")
	if p.has("q") {
		fork, rate := p.chain(inner, p.add(pointGlyph, 0)), p.add(sumGlyph, betaLane)
		last = p.chain(fork, p.block(rectifierGlyph, 0, "p"))
		negative := p.block(negativeGlyph, betaLane, "q")
		p.chain(fork, negative, rate, integrator)
		p.link(negative, inLine, last)
		p.link(pull, inLine, rate)
		p.link(g, detour, rate).via(betaLoopTop - 14)
	} else {
		inner.signals = p.families["p"]
		p.link(g, along, integrator)
		p.link(pull, leftOf, integrator)
	}
	p.link(beta, feedback, inner).via(betaLoopTop)
	p.link(beta, leftOf, p.xSums[0])
	back := p.chain(last, pull, p.add(gainGlyph, 0, "μᵀ"))
	p.link(beta, leftOf, back)
	p.link(back, along, p.xSums[0]).negated()
	p.notes = append(p.notes, "The rows are g ≤ 0, with the means μ and the bounds b, and p presses on them.")
	if equalities := len(p.families["p"]) - len(p.families["q"]); equalities > 0 && p.has("q") {
		p.notes = append(p.notes, fmt.Sprintf("Equalities, here %d, need no projection.", equalities))
	}
	return sum, pull
}
