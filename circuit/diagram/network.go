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

// Lanes, in points above that of x's integrator. The bounds lie above β's loop,
// and all that only a random problem has lies below x.
const (
	betaLane      = 46
	betaLoopTop   = 88
	deviationLane = -52
	riskLane      = -104
	shareLane     = -148
	slopeLane     = -180
	budgetLane    = -242
	loopRoom      = 30 // between a lane and the wire that passes its symbols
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

// deviation draws s = √(x′Σx) in a lane, and a second kind of Σ in the lane beneath.
func (p *networkPlan) deviation(lane vg.Length) (root, s *node) {
	root = p.block(rootGlyph, lane, "s")
	square := func(from *node, caption, family string) *node {
		fork, product := p.add(pointGlyph, from.at.Y).captioned(above, caption), p.block(productGlyph, from.at.Y, family)
		p.link(fork, detour, product).via(from.at.Y - 22)
		return p.chain(from, fork, product)
	}
	var diagonal *node
	if p.has("xx") {
		diagonal = p.chain(square(p.tap(lane), "", "xx"), p.add(gainGlyph, lane, "σ²"))
		p.notes = append(p.notes, "σ² holds the variances.")
	}
	switch {
	case p.has("v"):
		own := lane
		if diagonal != nil {
			own -= secondLane
		}
		factor := p.block(gainGlyph, own, "v")
		factor.text = []string{"L"}
		product := square(p.chain(p.tap(own), factor), bus("v", len(p.families["v"])), "vv")
		sum := p.add(sumGlyph, lane)
		if p.chain(sum, root); diagonal != nil {
			p.chain(diagonal, sum)
			p.link(product, turn, sum)
		} else {
			p.chain(product, sum)
		}
		p.notes = append(p.notes, "A full covariance is LᵀL.")
	case diagonal != nil:
		p.chain(diagonal, root)
	default:
		p.chain(p.add(nameGlyph, lane, "var b"), root)
	}
	return root, p.chain(root, p.point(lane, above, "s", "s"))
}

// secondLane is how far the lane of a full covariance lies beneath that of a diagonal one.
const secondLane = 46

// risk draws the deviations, their gradient in (20), and for random rows (21) and (24).
func (p *networkPlan) risk(g, pull, xIntegrator *node) {
	down := vg.Length(0) // by which a second kind of Σ moves all beneath it
	if p.has("xx") && p.has("v") {
		down = secondLane
	}
	root, s := p.deviation(deviationLane)
	ratio := p.block(quotientGlyph, riskLane-down, "t").captioned(above, bus("t", len(p.families["t"])))
	divisor := p.add(pointGlyph, shareLane-down)
	p.link(s, along, divisor)
	p.link(divisor, drop, ratio)
	t := p.chain(ratio, p.add(pointGlyph, ratio.at.Y))
	p.gradient(t)
	if len(p.families["t"]) > len(p.families["z"]) {
		p.notes = append(p.notes, "The objective has a deviation s too, for which t = √γ₁/s.")
	}
	if !p.has("z") {
		dividend := p.add(nameGlyph, ratio.at.Y, "√γ₁")
		p.link(s, leftOf, dividend)
		p.chain(dividend, ratio)
		return
	}

	risk := p.block(fallingGlyph, ratio.at.Y, "risk", "short", "zc", "zinv", "zpow", "phi")
	slope := p.block(risingGlyph, slopeLane-down, "dphi", "sec")
	zRisk, zSlope, phi := p.add(pointGlyph, risk.at.Y), p.add(pointGlyph, slope.at.Y), p.point(risk.at.Y, below, "Φ", "risk")
	margin, weighed := p.block(productGlyph, deviationLane, "margin"), p.block(productGlyph, risk.at.Y, "prisk")
	p.chain(zRisk, risk, phi, weighed, ratio)
	p.chain(s, margin)
	p.link(phi, drop, margin)
	p.link(margin, drop, g)
	p.link(risk, inLine, root)
	p.link(slope, inLine, root)

	fork, spread, force := p.add(pointGlyph, deviationLane-down), p.block(productGlyph, divisor.at.Y, "ps"), p.block(productGlyph, divisor.at.Y, "pz")
	p.link(pull, drop, fork)
	p.link(fork, drop, weighed)
	p.link(fork, turn, spread)
	if down > 0 { // t forks upwards, clear of p
		p.link(spread, leftOf, t)
	} else {
		p.link(spread, inLine, t)
	}
	phiSlope := p.chain(zSlope, slope, p.point(slope.at.Y, above, "Φ′", "dphi"))
	p.link(phiSlope, turn, force)
	p.link(phi, inLine, phiSlope)
	rate := p.add(sumGlyph, force.at.Y)
	p.link(p.chain(divisor, spread, force), along, rate).negated()
	integrator, z := p.integrator("z", "κ₂", "(21)", rate.at.Y, above)
	p.chain(rate, integrator)
	p.link(integrator, inLine, xIntegrator)
	p.link(rate, inLine, p.xSums[len(p.xSums)-1])

	zBudget := p.budget(budgetLane-down, rate, g)
	p.link(z, feedback, zBudget).via(zBudget.at.Y - loopRoom - 16)
	p.link(zBudget, drop, zSlope)
	p.link(zSlope, drop, zRisk)
	p.link(zRisk, inLine, p.taps[0])
	p.notes = append(p.notes, "Each random row has a share z of the risk, and the margin Φ(z)·s.", "Hz ≤ h₀ keeps the shares positive and their sum at 1.")
}

// gradient feeds −t·Σx to x, through a multiplier for each variable or for each v.
func (p *networkPlan) gradient(t *node) {
	lane, sums := t.at.Y, p.xSums
	if p.has("cx") {
		gain, product := p.block(gainGlyph, lane, "c"), p.block(productGlyph, lane, "cx")
		gain.text = []string{"σ²"}
		p.supply(nameGlyph, "x", above, product)
		sum := sums[0]
		if p.has("tv") {
			sum = sums[1]
		}
		p.link(p.chain(t, gain, product), turn, sum).negated()
	}
	if p.has("tv") {
		side := above
		if p.has("cx") {
			lane, side = deviationLane, below
		}
		product := p.block(productGlyph, lane, "tv")
		p.supply(nameGlyph, "v", side, product)
		p.link(p.chain(t, product, p.add(gainGlyph, lane, "Lᵀ")), turn, sums[0]).negated()
	}
}

// budget draws (24), feeds the rate of z, and returns where z enters.
func (p *networkPlan) budget(lane vg.Length, rate, g *node) *node {
	z, inner, rectifier := p.add(pointGlyph, lane), p.add(sumGlyph, lane), p.block(rectifierGlyph, lane, "pgamma")
	fork, leak := p.add(pointGlyph, lane), p.add(sumGlyph, lane)
	integrator, gamma := p.integrator("gamma", "κ₂", "(24)", lane, above)
	p.chain(z, p.add(gainGlyph, lane, "H"), inner, rectifier, fork, leak, integrator)
	p.link(inner, inLine, g)
	p.supply(nameGlyph, "h₀", above, inner).negated()
	back := p.add(pointGlyph, lane-loopRoom)
	p.link(gamma, feedback, back).via(back.at.Y)
	p.link(back, drop, leak).negated()
	p.link(back, feedback, inner).via(back.at.Y)
	gain := p.add(gainGlyph, lane+loopRoom+8, "Hᵀ")
	p.link(p.chain(fork, gain), turn, rate).negated()
	p.link(gamma, leftOf, gain)
	return z
}
