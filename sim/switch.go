package sim

import (
	"fmt"
	"math"

	"github.com/duplex/duplex/netlist"
)

// contact is a voltage-controlled switch.
type contact struct {
	coupling
	slots
	device         int32
	control        pair
	opensAt        float64 // the control voltage below which it opens
	closesAt       float64
	closedG, openG float64 // siemens
	startsClosed   bool
}

func (b *builder) addSwitch(d *netlist.Device, c coupling) error {
	model := d.Model.Params
	if err := checkParams(model, switchParams); err != nil {
		return fmt.Errorf("model %s: %w", d.Model.Name, err)
	}
	ron, roff, band := lookUp(model, 1, "ron"), lookUp(model, 1e12, "roff"), math.Abs(model["vh"])
	if !(ron > 0 && roff > 0) {
		return fmt.Errorf("model %s: ron and roff must be positive", d.Model.Name)
	}
	b.switches = append(b.switches, contact{
		coupling: c, device: b.device, control: across(d.Nodes[2:]), startsClosed: d.Params["on"] != 0,
		opensAt: model["vt"] - band, closesAt: model["vt"] + band, closedG: 1 / ron, openG: 1 / roff,
	})
	return nil
}

func (s *contact) conductance(closed bool) float64 {
	if closed {
		return s.closedG
	}
	return s.openG
}

// flips says whether a control voltage moves the switch from where it stands.
func (s *contact) flips(closed bool, volts float64) bool {
	if closed {
		return volts < s.opensAt
	}
	return volts > s.closesAt
}

// stampSwitches rebuilds G for the switches as they stand.
func (e *equations) stampSwitches() {
	copy(e.linear, e.conductance)
	for i := range e.switches {
		s := &e.switches[i]
		s.add(e.linear, s.conductance(e.closed[i]))
	}
}

// firstFlip returns the first switch that y would move, or -1.
func (e *equations) firstFlip(y []float64) int {
	for i := range e.switches {
		if s := &e.switches[i]; s.flips(e.closed[i], s.control.of(y)) {
			return i
		}
	}
	return -1
}

// flip moves the switches that y calls for, and reports whether there were any.
// After a few rounds at one instant it moves only one at a time, since the two
// halves of a latch would otherwise swap for ever.
func (e *equations) flip(y []float64, round int) bool {
	first := e.firstFlip(y)
	if first < 0 {
		return false
	}
	last := len(e.switches) - 1
	if round > len(e.switches)+2 {
		last = first
	}
	for i := first; i <= last; i++ {
		s := &e.switches[i]
		e.closed[i] = e.closed[i] != s.flips(e.closed[i], s.control.of(y))
	}
	e.stampSwitches()
	return true
}

// maxFlipRounds is how often the switches may move at one instant.
func (c *Circuit) maxFlipRounds() int { return 3*len(c.switches) + 4 }

// crossing returns a time just after the first one, within the last step, at
// which a switch moves, or +Inf if all stand at its end as they did.
func (m *march) crossing() float64 {
	first, y := never, m.stepper.State()
	for i := range m.switches {
		s, closed := &m.switches[i], m.closed[i]
		if !s.flips(closed, s.control.of(y)) {
			continue
		}
		before, after := m.stepper.Previous(), m.stepper.Time()
		for after-before > max(m.opening/4, 0x1p-48*after) {
			t := (before + after) / 2
			if s.flips(closed, m.stepper.At(int(s.control.plus), t)-m.stepper.At(int(s.control.minus), t)) {
				after = t
			} else {
				before = t
			}
		}
		first = min(first, after)
	}
	return first
}
