package device

import (
	"github.com/duplex/duplex/sim/internal/arc"
	"github.com/duplex/duplex/sim/internal/mna"
)

// A Span is the solution at the start, the middle and the end of a time step.
type Span struct {
	Times  [3]float64
	Values [3][]float64
}

// of returns the course of a difference of two unknowns.
func (s *Span) of(p mna.Pair) arc.Arc {
	return arc.Through(p.Of(s.Values[0]), p.Of(s.Values[1]), p.Of(s.Values[2]))
}

// A Passage is the worst that devices pass through during a step.
type Passage = arc.Passage
