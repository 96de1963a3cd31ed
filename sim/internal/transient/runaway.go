package transient

import (
	"fmt"
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

// Some macromodels hold a linear loop that is unstable at gigahertz, by an accident that no
// simulator shows at the steps they are meant for. Followed, such a mode overflows within
// nanoseconds. A latch grows as fast, but saturates, and must be followed.
const (
	// Modes are sought whose rate is between these multiples of one per card step.
	slowestRunaway, fastestRunaway = 10, 5e4
	// A mode is unbounded if it grows at the same rate this many volts away, on both sides.
	farAway = 1e3
)

// findRunaway returns the lowest rate, in 1/s, of the modes about y that grow without bound and far
// faster than the card step h, and a device that holds that one. The rate is 0 if there is none.
func (p *probe) findRunaway(y []float64, h float64) (rate float64, device int32) {
	st := p.states
	z, once, far := st.newVector(), st.newVector(), p.NewVector()
	// Each α brings out the rates from 0.4 to 2.6 times itself.
	for alpha := 2 * slowestRunaway / h; len(z) > 0 && alpha < 2*fastestRunaway/h; alpha *= 5 {
		if p.seed(z, 1/alpha); !p.setUp(0, y, 1/alpha) {
			continue
		}
		rate, state := p.dominantGrowth(z, once)
		if rate*h < slowestRunaway {
			continue
		}
		vec.Scale(far, farAway/math.Abs(st.of(p.y)[state]), p.y)
		if p.persists(rate, y, far, z) {
			return rate, st.stores[state].Device
		}
	}
	return 0, 0
}

// persists says whether the mode z keeps its rate at y + far and y - far.
func (p *probe) persists(rate float64, y, far, z []float64) bool {
	moved, mode, scratch := p.NewVector(), p.states.newVector(), p.states.newVector()
	for _, side := range [...]float64{1, -1} {
		vec.AddScaled(moved, y, side, far)
		if copy(mode, z); !p.setUp(0, moved, 1/p.alpha) {
			return false
		}
		if there, _ := p.dominantGrowth(mode, scratch); !(math.Abs(there/rate-1) < 0.02) {
			return false
		}
	}
	return true
}

// dominantGrowth turns z into the mode that grows at a real rate near α, by power iteration, and returns
// that rate and the state that moves most. If there is no such mode it returns 0.
func (p *probe) dominantGrowth(z, once []float64) (rate float64, state int) {
	const iterations, vanished = 30, 0.05
	size, previous := 1.0, 0.0
	for range iterations {
		// With T one step, T² - T multiplies a stable mode by at most ½.
		p.advance(once, z)
		p.advance(z, once)
		for k := range once {
			if math.Abs(once[k]) > math.Abs(once[state]) {
				state = k
			}
		}
		factor := z[state] / once[state]
		vec.Sub(z, z, once)
		largest := vec.Largest(z)
		if size *= largest; !(size > vanished && size < math.MaxFloat64) {
			break
		}
		vec.Scale(z, 1/largest, z)
		if rate = p.alpha * (1 - 1/factor); largest > 1 && math.Abs(rate/previous-1) < 1e-4 {
			return rate, state
		}
		previous = rate
	}
	return 0, 0
}

// stepOver deals with a node that jumps to and fro. That too may be an accident of a macromodel,
// in a state such as overload, which longer steps pass over. If they do not, it is an error.
func (in *Integrator) stepOver(culprit string) error {
	const rate = 100 // per card step
	if in.stepper.Runaway != 0 {
		return fmt.Errorf("%s chatters: it jumps to and fro without end", culprit)
	}
	in.stepper.Runaway, in.broken, in.chatter = rate/in.CardStep, true, chatter{}
	in.Warning = fmt.Sprintf("%s jumps to and fro at t = %g s, far faster than the step of .tran. From then on the engine takes "+
		"no step under %.2g s, and the waveforms do not show what is faster", culprit, in.stepper.Time(), in.stepper.Floor())
	return nil
}
