package device

import (
	"math"

	"github.com/duplex/duplex/sim/internal/mna"
)

// Noise is a noise current between two equations. Its density at f hertz is
// White + Flicker/f^Exponent, in A²/Hz.
type Noise struct {
	Device                   int32
	Rows                     mna.Pair
	White, Flicker, Exponent float64
}

// Noisy is a bank whose devices make noise.
type Noisy interface {
	// Noise adds each source of noise, at the point last evaluated.
	Noise(add func(Noise))
}

// thermalNoise is that of a conductance (Johnson and Nyquist), and shotNoise that of a current
// across a barrier (Schottky). As in ngspice, a negative resistor takes noise away; some
// macromodels rely on that.
func thermalNoise(siemens, kelvin float64) float64 { return 4 * boltzmann * kelvin * siemens }
func shotNoise(amperes float64) float64            { return 2 * electronCharge * math.Abs(amperes) }

// channelNoise is the thermal noise of a field-effect transistor's channel.
func channelNoise(transconductance, kelvin float64) float64 {
	return thermalNoise(2.0/3*math.Abs(transconductance), kelvin)
}

// flicker is SPICE's law for 1/f noise, kf·I^af, with I the current in each of some copies.
type flicker struct{ coefficient, exponent, copies float64 }

func newFlicker(p params, copies float64) flicker { return flicker{p["kf"], p.get(1, "af"), copies} }

// at returns the density at 1 Hz, given the whole current.
func (f flicker) at(amperes float64) float64 {
	if f.coefficient == 0 {
		return 0
	}
	return f.copies * f.coefficient * math.Pow(math.Abs(amperes)/f.copies, f.exponent)
}
