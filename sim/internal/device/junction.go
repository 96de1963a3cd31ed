package device

import (
	"math"

	"github.com/duplex/duplex/sim/internal/arc"
)

// Physical constants (CODATA 2014, as in ngspice 39).
const (
	boltzmann      = 1.38064852e-23   // J/K
	electronCharge = 1.6021766208e-19 // C
	voltsPerKelvin = boltzmann / electronCharge
)

// pn is the exponential law of a pn junction.
type pn struct {
	saturation       float64 // amperes
	thermal, perVolt float64 // n·kT/q and its reciprocal
	knee             float64 // the voltage up to which a Newton step is safe
	ceiling          float64 // the voltage above which no guess is believed
}

func newPN(saturation, thermal float64) pn {
	const kneeAmperes, ceilingAmperes = 1e-6, 1e6
	return pn{
		saturation, thermal, 1 / thermal,
		thermal * math.Log1p(kneeAmperes/saturation), thermal * math.Log1p(ceilingAmperes/saturation),
	}
}

// currentAt returns the current and its slope, given growth = e^(v/thermal). In
// reverse the current nears its limit as a cube.
func (j *pn) currentAt(v, growth float64) (current, conductance float64) {
	if v >= -3*j.thermal {
		return j.saturation * (growth - 1), j.saturation * growth * j.perVolt
	}
	inverse := 1 / v
	x := 3 / math.E * j.thermal * inverse
	tail := j.saturation * x * x * x
	return -j.saturation - tail, 3 * tail * inverse
}

// guess returns v, but not far up the exponential from the solution old.
func (j *pn) guess(v, old float64) float64 {
	if v <= j.knee {
		return v
	}
	return min(v, max(min(old+2*j.thermal, j.ceiling), j.knee))
}

// climb returns where to linearise next, given that a line through the curve at old
// led to v. share is that line's slope over the tangent's. A junction that conducts
// goes to the voltage at which it carries the line's current, which is exact when the
// circuit forces the current and never overshoots when it forces the voltage.
func (j *pn) climb(old, v, share float64) float64 {
	if old <= 0 {
		return min(v, j.knee)
	}
	ratio := 1 + (v-old)*j.perVolt*share
	if !(ratio > 1e-4) {
		return min(v, old-j.thermal)
	}
	matched := old + j.thermal*math.Log(ratio)
	if v > old {
		return max(matched, min(v, j.knee))
	}
	return matched
}

// survey says whether a step takes the junction far along its exponential.
func (j *pn) survey(a arc.Arc) Passage {
	const reach = 4 // thermal voltages
	if a.High <= 0 {
		return arc.Smooth
	}
	if a.High-max(a.EndHigh, 0) > j.thermal {
		return arc.Hides
	}
	return a.Meets(func(low, high float64) bool { return high-max(low, 0) > reach*j.thermal })
}

// depletion is the capacitance of a junction's depletion layer.
type depletion struct {
	farads                    float64 // at 0 V
	potential, grading, limit float64 // vj, m and fc
}

// chargeAt returns the charge and its slope. Above fc·vj the capacitance continues
// along its tangent.
func (d *depletion) chargeAt(v float64) (charge, capacitance float64) {
	if d.farads == 0 {
		return 0, 0
	}
	below := min(v, d.limit*d.potential)
	rest, above := 1-below/d.potential, v-below
	c := d.farads * math.Exp(-d.grading*math.Log(rest))
	rise := c * d.grading / (d.potential * rest)
	return d.potential*(d.farads-c*rest)/(1-d.grading) + above*(c+rise*above/2), c + rise*above
}

// referenceKelvin is the temperature at which SPICE anchors its law for potentials.
const referenceKelvin = 27 + ZeroCelsius

// bandGap returns that of silicon, in volts.
func bandGap(kelvin float64) float64 { return 1.16 - 7.02e-4*kelvin*kelvin/(kelvin+1108) }

// warmPotential returns a built-in potential that was measured at one temperature as it
// is at another, and as it is at the reference.
func warmPotential(volts, from, to float64) (warmed, reference float64) {
	shift := func(kelvin float64) float64 {
		ratio := kelvin / referenceKelvin
		return bandGap(kelvin) - 1.1150877*ratio - 3*voltsPerKelvin*kelvin*math.Log(ratio)
	}
	reference = (volts - shift(from)) * referenceKelvin / from
	return shift(to) + reference*to/referenceKelvin, reference
}

// warmed moves the layer from one temperature to another.
func (d depletion) warmed(from, to float64) depletion {
	potential, base := warmPotential(d.potential, from, to)
	swell := func(kelvin, potential float64) float64 {
		return 1 + d.grading*(4e-4*(kelvin-referenceKelvin)-(potential-base)/base)
	}
	d.farads *= swell(to, potential) / swell(from, d.potential)
	d.potential = potential
	return d
}

// chargeUnit returns the coulombs that make a junction's charge resemble volts, or 0
// if it stores none.
func chargeUnit(farads, transit float64) float64 {
	const typicalSiemens = 1e-3
	return farads + typicalSiemens*transit
}
