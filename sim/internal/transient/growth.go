package transient

import (
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

const (
	// A step resolves a disturbance if it changes no state by more than this share of its peak.
	resolvedChange = 0.1
	// Steps may be so many times as long as those that resolve it, once it is seen to
	// grow or not to.
	growingStretch, stableStretch = 0.5, 4
	// The probe takes at most so many steps of one length, and lengthens them by at
	// most this factor.
	stepsPerLength, mostLengthening = 12, 4
	// After the probe has been held back, the circuit takes this many steps before the
	// next try, and then twice as many each time, up to longestWait.
	firstWait, longestWait = 4, 64
	// A nonlinear circuit is probed afresh after at least so many card steps, and at
	// least so many times in a run.
	shortestTrust, leastRenewals = 64, 10
)

// growthProbe finds how long the steps may be without damping a mode that is alive,
// however small it is in the solution. An implicit step damps every mode that it does
// not resolve, even a growing one. So the probe follows a disturbance of all the states,
// in ever longer steps that resolve it, and the solution's steps may be only as long
// as the probe's have become. Modes that die out release them.
type growthProbe struct {
	*probe
	tolerance      *tolerance
	cardStep, stop float64

	z, once, twice []float64
	seededAt       []float64 // the solution when z began
	peaks          []float64 // of z, by state, and at least 1
	fresh          bool      // z has taken no step
	length         float64   // of the steps that resolve z; 0 if there is no z
	stretch        float64   // of the solution's steps over that
	wait, waited   int
	since, expires float64 // the first seed after the last event, and the time of the next
}

func newGrowthProbe(p *probe, t *tolerance) *growthProbe {
	st, cfg := p.states, t.config
	return &growthProbe{
		probe: p, tolerance: t, cardStep: cfg.CardStep, stop: cfg.Stop,
		z: st.newVector(), once: st.newVector(), twice: st.newVector(), peaks: st.newVector(), seededAt: p.NewVector(),
	}
}

// forget drops what has been found, because the circuit may have changed.
func (g *growthProbe) forget() { g.length = 0 }

// allow returns the longest step from the solution y at t, and seeks to make that want.
func (g *growthProbe) allow(t float64, y []float64, want float64) float64 {
	const longest = 1e12 // card steps
	limit := min(g.stop/leastRenewals, longest*g.cardStep)
	if want = min(want, limit); want <= slack*g.cardStep {
		if !g.IsLinear() && want < g.cardStep/slack {
			g.forget() // some device has turned a corner
		}
		return g.cardStep
	}
	if g.length == 0 || t >= g.expires && !g.IsLinear() && g.hasMoved(y) {
		if g.length == 0 {
			g.since = t
		}
		g.expires = t + min(max(t-g.since, shortestTrust*g.cardStep), limit)
		g.seed(g.z, g.cardStep)
		copy(g.seededAt, y)
		clear(g.peaks)
		g.length, g.fresh, g.stretch, g.wait, g.waited = g.cardStep, true, 1, 0, 0
	}
	if g.waited++; g.waited > g.wait {
		for g.fresh || g.allowed() < want {
			if !g.lengthen(t, y, want) {
				g.wait, g.waited = min(max(2*g.wait, firstWait), longestWait), 0
				break
			}
		}
	}
	return min(g.allowed(), limit)
}

// hasMoved says whether the solution is far enough from where the disturbance began for
// the circuit's modes to be others. Only time can move them in a circuit that is at rest.
func (g *growthProbe) hasMoved(y []float64) bool {
	const share, floor = 0.03, 1e-3 // of each range, and of the largest
	t := g.tolerance
	for i, v := range y {
		least := t.volts
		if t.isCurrent[i] != 0 {
			least = t.amperes
		}
		if math.Abs(v-g.seededAt[i]) > share*larger(t.all.width[i], floor*least) {
			return true
		}
	}
	return g.ReadsTime
}

func (g *growthProbe) allowed() float64 { return max(g.stretch*g.length, g.cardStep) }

// lengthen takes steps of the present length until longer ones would resolve the
// disturbance, and reports whether they became enough longer.
func (g *growthProbe) lengthen(t float64, y []float64, want float64) bool {
	h := max(g.length, g.cardStep)
	if !g.setUp(t, y, h) {
		g.stretch, g.length = 1, g.cardStep
		return false
	}
	g.fresh = false
	goal, factor, growing := min(want/(g.stretch*h), mostLengthening), 0.0, false
	for k := 0; k < stepsPerLength && (factor < goal || k < 2); k++ {
		change, rising := g.step()
		if !(change < math.MaxFloat64) || vec.Largest(g.z) > 1e100 {
			g.seed(g.z, g.cardStep)
			clear(g.peaks)
			g.stretch = growingStretch
			return false
		}
		factor, growing = resolvedChange/change, growing || rising && k >= stepsPerLength/3
	}
	switch {
	case factor >= goal:
	case growing:
		g.stretch = growingStretch
	default:
		g.stretch = stableStretch // it has had time to grow
	}
	g.length = h * min(factor, mostLengthening)
	return factor > 1.2 || g.allowed() >= want
}

// step moves the disturbance on. It returns the largest change that a step makes in a state, as a
// share of its peak, and whether that state is at a new peak.
func (g *growthProbe) step() (change float64, rising bool) {
	// Two steps of backward Euler make an L-stable formula of second order that damps an oscillation
	// only as (ωh)⁴. Their difference is the change that one step makes, without the modes that are
	// far faster.
	g.advance(g.once, g.z)
	g.advance(g.twice, g.once)
	for i, once := range g.once {
		step, old := g.twice[i]-once, larger(g.peaks[i], 1)
		g.z[i] = once + (1+math.Sqrt2)*step
		g.peaks[i] = larger(old, math.Abs(g.z[i]))
		if share := math.Abs(step) / g.peaks[i]; !(share <= change) {
			change, rising = share, g.peaks[i] > old
		}
	}
	return change, rising
}
