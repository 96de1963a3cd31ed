package transient

import (
	"fmt"
	"math"

	"github.com/duplex/duplex/sim/internal/mna"
)

// restart moves the switches that are due, and begins afresh with short steps.
func (in *Integrator) restart() error {
	s := in.stepper
	now, y := s.Time(), s.State()
	last := now - s.Previous()
	if last > 0 && !s.Blind() {
		in.opening = min(restartShare*in.resolution, last/10)
	}
	if due := in.Due(y); last > 0 && due >= 0 {
		if in.chatter.count(now, in.chatterWindow(), 1) > mostEvents+in.MaxRounds() {
			return fmt.Errorf("switch %q chatters: it opens and closes without end; give it hysteresis, or shorten the step of .tran",
				in.DeviceNames[due])
		}
		// The steps that are taken on trust must be short beside the time between events.
		in.opening = max(min(restartShare*in.resolution, in.chatter.pace(now)/100), in.leastOpening())
		in.Move(y, 0)
	}
	in.positions = in.SaveStates(in.positions)
	// Breakpoints that only rounding sets apart count as one.
	in.breakpoint = in.Drive.Breakpoint(now + max(0x1p-44*now, s.MinStep))
	in.restarted, in.sourceStep, in.feature = now, in.Drive.StepLimit(), 0
	if in.growth != nil {
		in.growth.forget()
	}
	in.open()
	return nil
}

// open begins the steps that follow a breakpoint or an event.
func (in *Integrator) open() {
	s := in.stepper
	now := s.Time()
	s.Restart(now, s.State(), nil, max(min(in.opening, (in.breakpoint-now)/20), 0x1p-46*now))
}

func (in *Integrator) leastOpening() float64 {
	return max(1e-6*restartShare*in.resolution, 0x1p-44*in.stepper.Time())
}

// reopen tries the first step again, far shorter, because the switches found no position that
// lasts through it. It reports whether there was room to.
func (in *Integrator) reopen() bool {
	const shrink = 100
	if in.opening < shrink*in.leastOpening()/2 {
		return false
	}
	in.opening /= shrink
	in.stepper.Undo()
	in.RestoreStates(in.positions)
	in.open()
	return true
}

// crossing returns a time just after the first one, within the last step, at which a
// switch became due.
func (in *Integrator) crossing(precision float64) float64 {
	s := in.stepper
	bisect := func(control mna.Pair, met func(float64) bool) float64 {
		before, after := s.Previous(), s.Time()
		for after-before > max(precision, 0x1p-48*after) {
			if t := (before + after) / 2; met(s.At(int(control.Plus), t) - s.At(int(control.Minus), t)) {
				after = t
			} else {
				before = t
			}
		}
		return after
	}
	first := math.Inf(1)
	for _, bank := range in.Switchers {
		first = min(first, bank.Crossing(s.State(), bisect))
	}
	return first
}

// A circuit chatters if it brings on itself so many events within a card step. A jump, which
// takes a search, counts as several.
const mostEvents, eventsPerJump = 500, 10

// Where steps have a floor, few jumps fit into a card step, so they are counted over so many floors.
const floorsPerWindow = 1000

func (in *Integrator) chatterWindow() float64 { return min(in.CardStep, in.sourceStep) }

// chatter follows the events since the last breakpoint.
type chatter struct {
	since  float64
	events int
	recent [2]float64 // the times of the last two, or 0
}

// count notes some events, and returns how many have come within a window of so many seconds.
func (c *chatter) count(now, window float64, events int) int {
	if now > c.since+window {
		c.since, c.events = now, 0
	}
	c.events += events
	return c.events
}

// pace notes an event, and returns the shorter of the last two intervals.
func (c *chatter) pace(now float64) float64 {
	shortest := now - c.recent[0]
	if c.recent[1] > 0 {
		shortest = min(shortest, c.recent[0]-c.recent[1])
	}
	c.recent = [2]float64{now, c.recent[0]}
	return shortest
}
