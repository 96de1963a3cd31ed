// Package arc bounds a smooth signal over one time step, and says whether it takes a
// nonlinear function through a feature there: a corner, a jump or a steep bend.
package arc

// An Arc is the range of a signal over a step.
type Arc struct {
	Low, High       float64 // over the whole step
	EndLow, EndHigh float64 // at its two ends
}

// Through returns the range of a signal, given its values at the start, the middle and
// the end of a step. That is the range of the parabola through them. But where a parabola
// turns, or nearly does, it is a poor guide to the extreme, which is then moved outwards
// by a share of the bend.
func Through(start, middle, end float64) Arc {
	const nearlyTurns, doubt = 4, 0.25
	if end < start {
		start, end = end, start
	}
	a := Arc{start, end, start, end}
	// The parabola is middle + slope·τ + bend·τ², for τ from -1 to 1.
	switch slope, bend := (end-start)/2, (start+end)/2-middle; {
	case nearlyTurns*bend > slope:
		if 2*bend > slope {
			a.Low = middle - slope*slope/(4*bend)
		}
		a.Low -= doubt * bend
	case -nearlyTurns*bend > slope:
		if -2*bend > slope {
			a.High = middle - slope*slope/(4*bend)
		}
		a.High -= doubt * bend
	}
	return a
}

// A Passage says how a step meets features. Greater is worse.
type Passage uint8

// The passages.
const (
	Smooth  Passage = iota // it meets none
	Crosses                // it passes through one, as its ends show
	Hides                  // it may go into one and out again, which its ends do not show
)

// Meets returns the arc's passage, given a test of whether a range holds a feature.
func (a Arc) Meets(feature func(low, high float64) bool) Passage {
	switch {
	case !feature(a.Low, a.High):
		return Smooth
	case feature(a.Low, a.EndLow) || feature(a.EndHigh, a.High):
		return Hides
	}
	return Crosses
}

// Shifted returns the arc of the signal plus a constant.
func (a Arc) Shifted(by float64) Arc {
	return Arc{a.Low + by, a.High + by, a.EndLow + by, a.EndHigh + by}
}

// Negated returns the arc of the signal's opposite.
func (a Arc) Negated() Arc { return Arc{-a.High, -a.Low, -a.EndHigh, -a.EndLow} }
