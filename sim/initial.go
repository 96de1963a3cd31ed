package sim

import (
	"context"
	"fmt"
)

// initialConditions returns the start of a transient with uic. A capacitor's own
// ic need not agree with the voltages of its nodes; excess is the difference in
// M·y that this makes.
func (e *equations) initialConditions() (y, excess []float64) {
	y, excess = e.newVector(), e.newVector()
	for node, volts := range e.flat.Initial {
		y[node] = volts
	}
	y[0] = 0
	e.diodes.initialCharges(y)
	for _, s := range e.stores {
		if s.hasInitial {
			s.rows.drain(excess, s.value*(s.cols.of(y)-s.initial))
		}
	}
	return y, excess
}

// operatingPoint solves the circuit at DC, with the sources as they stand.
func (e *equations) operatingPoint(ctx context.Context, r regime) ([]float64, error) {
	y := e.newVector()
	s := newSearch(ctx, e, 0, y)
	if r == atDCHeld {
		s.holds = e.flat.Initial
		for node, volts := range s.holds {
			y[node] = volts
		}
		y[0] = 0
	}
	for round := 0; ; round++ {
		if err := s.solveAnyhow(y); err != nil {
			return nil, err
		}
		moving := e.firstFlip(y)
		if moving < 0 {
			return y, nil
		}
		if round == e.maxFlipRounds() {
			if r == atDCHeld {
				return y, nil // an oscillator, which the transient will start
			}
			return nil, fmt.Errorf("switch %q keeps opening and closing", e.flat.Devices[e.switches[moving].device].Name)
		}
		e.flip(y, round)
	}
}
