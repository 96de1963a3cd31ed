package transient

import (
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

const (
	// A state is slow if it keeps a disturbance for this share of the card step.
	briefShare = 1.0 / 30
	// A state is forgetful if it keeps less than 1/leastLeeway of one for a card step.
	leastLeeway = 5
	// A state is an amplifier's if some other unknown drives it this many times harder
	// than it resists.
	leastGain = 3
	// The circuit is probed again after so many steps, and after half as many more each time,
	// up to the longest interval.
	firstInterval, longestInterval = 12, 200
)

// stiffnessProbe finds the states that forget an error long before a card step has
// passed, such as the poles of op-amps. What such a state passes on to the others
// meanwhile is judged there, so its own tolerance may be wider by the factor by which
// the error shrinks: its leeway.
//
// A capacitor that is ever slow, as behind an open switch or a diode, may hold on to an
// error and has no leeway. An amplifier keeps its leeway while it slews, which only
// shifts by a little the time at which its loop closes again.
type stiffnessProbe struct {
	*probe
	next, interval int // in steps

	// By state.
	isSlow, wasSlow, amplifies []bool
	fastest                    []float64 // the largest leeway so far
	kick, left, retained       []float64
	reach                      []float64 // how far it follows the others' disturbances, and at least 1
}

func newStiffnessProbe(p *probe) *stiffnessProbe {
	st, n := p.states, len(p.unit)
	return &stiffnessProbe{
		probe: p, interval: firstInterval, isSlow: make([]bool, n), wasSlow: make([]bool, n), amplifies: make([]bool, n),
		fastest: st.newVector(), kick: st.newVector(), left: st.newVector(), retained: st.newVector(), reach: st.newVector(),
	}
}

// update probes the solution y at t, if it is time to, and then sets each state's leeway
// and reports true. h is the card step.
func (p *stiffnessProbe) update(steps int, t float64, y []float64, h float64, leeway []float64) bool {
	if steps < p.next || len(leeway) == 0 {
		return false
	}
	p.next, p.interval = steps+p.interval, min(p.interval*3/2, longestInterval)
	if !p.setUp(t, y, briefShare*h) {
		return true
	}
	p.findSlow(briefShare * h)
	if !p.setUp(t, y, h) {
		return true
	}
	p.findAmplifiers()
	p.findRetained(h)
	for k, retained := range p.retained {
		if !p.isSlow[k] && retained < 1.0/leastLeeway {
			p.fastest[k] = max(p.fastest[k], min(1/retained, mostLeeway))
		}
		if p.wasSlow[k] = p.wasSlow[k] || p.isSlow[k]; p.wasSlow[k] && !p.amplifies[k] {
			leeway[k] = 1
		} else {
			leeway[k] = p.fastest[k]
		}
	}
	return true
}

// findSlow marks the states that keep their own disturbance in every trial. A fast state
// follows the others instead, and keeps its own only by chance. An inductor's current
// may ring, and always counts as slow.
func (p *stiffnessProbe) findSlow(h float64) {
	const trials, kept = 4, 0.7
	for k := range p.isSlow {
		p.isSlow[k], p.reach[k] = true, 1
	}
	for range trials {
		p.seed(p.kick, h)
		p.advance(p.left, p.kick)
		vec.MaxAbs(p.reach, p.reach, p.left)
		for k, z := range p.kick {
			p.isSlow[k] = p.isSlow[k] && math.Abs(p.left[k]-z) < (1-kept)*math.Abs(z) || p.states.isCurrent[k]
		}
	}
}

// findRetained disturbs all states but the slow ones.
func (p *stiffnessProbe) findRetained(h float64) {
	const trials = 2
	clear(p.retained)
	for range trials {
		p.seed(p.kick, h)
		for k, slow := range p.isSlow {
			if slow {
				p.kick[k] = 0
			}
		}
		p.advance(p.left, p.kick)
		vec.MaxAbs(p.retained, p.retained, p.left)
	}
	vec.Div(p.retained, p.retained, p.reach)
}

// findAmplifiers looks at the equations of the grounded capacitors.
func (p *stiffnessProbe) findAmplifiers() {
	gain := p.y // by equation: its largest entry over its diagonal one
	clear(gain)
	for k, at := range p.Positions {
		gain[at.To] = larger(math.Abs(p.Matrix[k]), gain[at.To])
	}
	for k, s := range p.states.stores {
		if node := int(s.Cols.Plus + s.Cols.Minus); !p.amplifies[k] && s.Rows == s.Cols && min(s.Cols.Plus, s.Cols.Minus) == 0 {
			p.amplifies[k] = !p.states.isCurrent[k] && gain[node] > leastGain*math.Abs(p.Matrix[p.Pattern.Index(node, node)])
		}
	}
}
