package circuit

import (
	"math"

	"github.com/duplex/duplex/solver/flow"
)

// FullScale is the voltage, in volts, inside which every signal must stay.
const FullScale = 10.0

const (
	// headroom is a signal's full scale over its expected peak.
	headroom = 1.5
	// largestGain bounds the root sum of squares of a block's gains in volts,
	// and so what it makes of its inputs' errors, and its loss of bandwidth.
	largestGain = 15.0
)

// Peaks holds the largest magnitude expected of each signal, by block name, in
// the flow's scaled units. It sets the signals' ranges.
type Peaks map[string]float64

// Estimate raises peaks to margin times the signals' values at some states. It
// is the first guess at the ranges, before a circuit has run.
func (g *Graph) Estimate(peaks Peaks, margin float64, states ...flow.State) {
	for _, state := range states {
		for s, v := range g.evaluate(g.Flow.Scale(state)) {
			if name := g.Blocks[s].Name; margin*math.Abs(v) > peaks[name] && !math.IsInf(v, 0) {
				peaks[name] = margin * math.Abs(v)
			}
		}
	}
}

// ranging holds each signal's expected peak and its value at full scale.
type ranging struct {
	graph      *Graph
	peak, full []float64
}

// newRanging fits the signals to ±FullScale, and the states to ±stateVolts.
func newRanging(g *Graph, peaks Peaks, stateVolts float64) ranging {
	r := ranging{g, make([]float64, len(g.Blocks)), make([]float64, len(g.Blocks))}
	states := g.Flow.Len()
	for s, b := range g.Blocks {
		r.peak[s] = max(peaks[b.Name], b.least)
		r.full[s] = headroom * r.peak[s]
		if s < states {
			r.full[s] *= FullScale / stateVolts
		}
	}
	r.spread()
	for s := range states {
		r.full[s] = max(r.full[s], r.drive(&g.Blocks[s])/largestGain)
	}
	r.spread()
	return r
}

// spread sets the ranges that follow from those of the integrators.
func (r *ranging) spread() {
	g := r.graph
	for s := g.Flow.Len(); s < len(g.Blocks); s++ {
		b := &g.Blocks[s]
		least := r.drive(b) / largestGain
		switch b.Kind {
		case Product:
			r.full[s] = r.full[b.A] * r.full[b.B] // a multiplier gives A·B/10 V
			continue
		case NegativePart:
			least = r.drive(&g.Blocks[b.A]) / largestGain
		case Quotient:
			least /= r.full[b.B]
		case Root:
			least = math.Sqrt(least)
		}
		r.full[s] = max(r.full[s], least)
	}
}

// drive returns the root sum of squares of a block's terms at full scale.
func (r *ranging) drive(b *Block) float64 {
	drive := b.constantSize()
	for _, t := range b.Terms {
		drive = math.Hypot(drive, t.Weight*r.full[t.Input])
	}
	return drive
}

// span returns the value of a block's weighted sum that puts it at full scale.
func (r *ranging) span(s Signal) float64 {
	switch b := &r.graph.Blocks[s]; b.Kind {
	case Quotient:
		return r.full[s] * r.full[b.B]
	case Root:
		return r.full[s] * r.full[s]
	}
	return r.full[s]
}

// gain returns the volts that a term adds to block s's sum per volt of its input.
func (r *ranging) gain(s Signal, t Term) float64 { return t.Weight * r.full[t.Input] / r.span(s) }

// trimReach returns how much a trim must be able to add to block s's sum, if
// each term is wrong by the share given and by offsets of some millivolts.
func (r *ranging) trimReach(s Signal, share float64) float64 {
	const offsets = 0.05 / FullScale
	b := &r.graph.Blocks[s]
	reach := share*b.constantSize() + offsets*r.full[s]
	for _, t := range b.Terms {
		reach += math.Abs(t.Weight) * (share*min(r.peak[t.Input], r.full[t.Input]) + offsets*r.full[t.Input])
	}
	return reach
}
