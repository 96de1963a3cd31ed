package circuit

import (
	"math"
	"slices"

	"github.com/duplex/duplex/circuit/parts"
)

// Values in Ω and F.
const (
	// Nominal resistors lie in this span, so that with their errors they stay
	// between 1 kΩ and 10 MΩ.
	leastResistance = 1.3e3
	mostResistance  = 8.2e6

	summerResistance     = 20e3  // the least feedback resistor
	integratorResistance = 100e3 // the least R of κ = R·C, unless C would be too small
	clampResistance      = 2e3   // ahead of a follower's clamp
	teeResistance        = 1e6   // the arms of a T-network, where those will do
	longTeeResistance    = 7.5e6 // the arms otherwise

	leastCapacitance  = 2e-12
	leastCompensation = 1e-12
	// leastOverStrays is the least ratio of an integrating capacitor to the stray capacitance.
	leastOverStrays = 10

	// rootFloor is the least output of a root, in standard deviations of a multiplier's offset.
	rootFloor = 20

	// negligibleGain is the gain below which an input is left out. At full scale
	// it would add less than a fiftieth of a 16-bit step.
	negligibleGain = 5e-7
)

// unitResistances are values that every series has. An integrator takes one of
// smallResistances only if its capacitor would otherwise be too small.
var (
	unitResistances  = []float64{summerResistance, integratorResistance, 200e3, 1e6, 2e6}
	smallResistances = slices.Insert(slices.Clone(unitResistances), 1, 50e3)
)

// leastInput returns the smallest resistor with which one input may load an output.
func (c *Circuit) leastInput() float64 {
	return max(5e3, 2.5*leastLoad(&c.Options.Parts.OpAmp), 2.5*c.Options.Parts.Multiplier.RatedLoad)
}

// resetResistance returns the value of the two resistors of a reset path.
func (c *Circuit) resetResistance() float64 {
	return c.Options.Series.Round(max(integratorResistance/10, c.leastInput()))
}

// loopLag returns the time constant, in seconds, that a quotient's or root's
// capacitor forms with its feedback resistor: 20 pF on 20 kΩ, or more for a slow multiplier.
func (c *Circuit) loopLag() float64 {
	if c.Options.Parts.Multiplier.Bandwidth >= 100e6 {
		return 20e-9
	}
	return max(0.4e-6, 2.5/(2*math.Pi*c.Options.Parts.Multiplier.Bandwidth))
}

// unitResistance returns the first of some resistances R for which no input
// resistor R/gain, nor R/extra, is too heavy a load.
func (c *Circuit) unitResistance(weights []weight, choices []float64, extra float64) float64 {
	largest := extra
	for _, w := range weights {
		largest = max(largest, w.gain)
	}
	for _, r := range choices {
		if r/largest >= c.leastInput() {
			return r
		}
	}
	return choices[len(choices)-1]
}

func (l *lowering) resistor(s Signal, role Role, name string, ohms float64, a, b string) {
	l.add(s, role, Resistor, "R"+name, l.Options.Series.Round(ohms), a, b)
}

// capacitor rounds to E24 at the finest, since capacitors come in no finer
// series, and returns the value that it chose.
func (l *lowering) capacitor(s Signal, name string, farads float64, a, b string) float64 {
	if l.Options.Series != parts.Exact {
		farads = parts.E24.Round(farads)
	}
	l.add(s, Core, Capacitor, "C"+name, farads, a, b)
	return farads
}

// compensation returns the farads across an op-amp whose feedback is at least so many Ω.
//
// That resistance R and the capacitance C at the summing node make a pole in the
// loop. √(2C/(ωR)), for a gain-bandwidth of ω, damps it to about 0.7, however
// little the inputs load the node. C itself keeps the lag under 20° for any R,
// and so serves where a diode alone closes the loop.
func (c *Circuit) compensation(ohms float64) float64 {
	set := &c.Options.Parts
	farads := set.StrayCapacitance + set.OpAmp.InputCapacitance
	if farads == 0 {
		return 0
	}
	return parts.E24.Round(max(min(math.Sqrt(2*farads/(2*math.Pi*set.OpAmp.GBW*ohms)), farads), leastCompensation))
}

// compensate puts that capacitor between an op-amp's summing node and its output, if it needs one.
func (l *lowering) compensate(s Signal, role Role, name string, ohms float64, sum, out string) {
	if farads := l.compensation(ohms); farads > 0 {
		l.add(s, role, Capacitor, "C"+name+"_f", farads, sum, out)
	}
}

// connect joins each input to a virtual ground through the resistance unit/gain.
func (l *lowering) connect(s Signal, weights []weight, sum string, unit float64) {
	for _, w := range weights {
		name, ohms := l.net(s)+"_"+w.name, unit/w.gain
		if w.role == Trim || w.role == Data {
			name += "_in" // the DAC's net has the plain name
		}
		if ohms <= mostResistance {
			l.resistor(s, w.role, name, ohms, w.net(1/ohms), sum)
			continue
		}
		// Arms R and a leg r to ground pass the current of one resistor 2R + R²/r.
		arm := teeResistance
		if arm*arm/(ohms-2*arm) < leastResistance {
			arm = longTeeResistance
		}
		leg := arm * arm / (ohms - 2*arm)
		if leg < leastResistance {
			l.network.Dropped++
			continue
		}
		l.network.TNetworks++
		tee := name + "_tee"
		l.resistor(s, w.role, name, arm, w.net(1/arm), tee)
		l.resistor(s, w.role, name+"_leg", leg, tee, Ground)
		l.resistor(s, w.role, name+"_out", arm, tee, sum)
	}
}
