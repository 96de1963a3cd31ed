package diagram

import "gonum.org/v1/plot/vg"

// The lanes that only a random problem has, all beneath that of x.
const (
	deviationLane = -52
	riskLane      = -104
	shareLane     = -148
	slopeLane     = -180
	budgetLane    = -242
	secondLane    = 46 // how far the lane of a full covariance lies beneath that of a diagonal one
)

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
