package newton

import (
	"context"
	"fmt"
	"maps"

	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/mna"
)

// OperatingPoint sets y to the solution at DC, with the sources as they stand. The search first
// holds some nodes at guesses, in volts, if there are any.
func (s *Search) OperatingPoint(ctx context.Context, y []float64, r mna.Regime, guesses map[int]float64) error {
	var held map[int]float64
	if r == mna.AtDCHeld {
		held = s.Initial
	}
	clear(y)
	if s.ctx, s.cold = ctx, true; len(guesses) > 0 {
		first := maps.Clone(guesses)
		maps.Copy(first, held)
		s.hold(y, first)
		if s.settle(y, true) != nil { // then the guesses are only where the search begins
			clear(y)
			s.hold(y, first)
		}
	}
	s.hold(y, held)
	return s.settle(y, r == mna.AtDCHeld)
}

// Continue moves y, an operating point, to the one nearby after a source has changed.
func (s *Search) Continue(ctx context.Context, y []float64) error {
	s.ctx = ctx
	return s.settle(y, false)
}

// settle solves the circuit until no switch moves, or gives up on that if it may oscillate.
func (s *Search) settle(y []float64, mayOscillate bool) error {
	for round := 0; ; round++ {
		if err := s.solveAnyhow(y); err != nil {
			return err
		}
		due := s.Due(y)
		if due < 0 {
			return nil
		}
		if round == s.MaxRounds() {
			if mayOscillate {
				return nil
			}
			return fmt.Errorf("switch %q keeps opening and closing", s.DeviceNames[due])
		}
		s.Move(y, round)
	}
}

// Due returns a switch that y would move, or -1.
func (e *Equations) Due(y []float64) int32 {
	for _, s := range e.Switchers {
		if due := s.Due(y); due >= 0 {
			return due
		}
	}
	return -1
}

// Move moves the switches that y calls for. After a few rounds at one instant it
// moves only one at a time, since the two halves of a latch would otherwise swap
// for ever.
func (e *Equations) Move(y []float64, round int) {
	onlyFirst := round > e.switches()+2
	for _, s := range e.Switchers {
		if s.Due(y) >= 0 {
			if s.Move(y, onlyFirst); onlyFirst {
				return
			}
		}
	}
}

// MaxRounds is how often the switches may move at one instant.
func (e *Equations) MaxRounds() int { return 3*e.switches() + 4 }

func (e *Equations) switches() (count int) {
	for _, s := range e.Switchers {
		count += len(s.States())
	}
	return count
}

// SaveStates returns the positions of all switches, in the room of an earlier result or nil.
func (e *Equations) SaveStates(room []device.State) []device.State {
	room = room[:0]
	for _, s := range e.Switchers {
		room = append(room, s.States()...)
	}
	return room
}

// RestoreStates sets the switches as they were saved.
func (e *Equations) RestoreStates(saved []device.State) {
	for _, s := range e.Switchers {
		saved = saved[copy(s.States(), saved):]
	}
}
