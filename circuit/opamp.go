package circuit

import (
	"fmt"
	"math"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
)

// The loads, in Ω, at which datasheets give an op-amp's swing.
const lightLoad, heavyLoad = 10e3, 2e3

// saturation returns an op-amp at its rail as a source: its open-circuit volts and its Ω.
func saturation(a *parts.OpAmp) (volts, ohms float64) {
	ohms = a.SwingLoss / ((a.Swing-a.SwingLoss)/heavyLoad - a.Swing/lightLoad)
	return a.Swing * (1 + ohms/lightLoad), ohms
}

// leastLoad returns the smallest resistance into which an op-amp is rated, and
// can put full scale and a diode's drop.
func leastLoad(a *parts.OpAmp) float64 {
	const diodeDrop = 0.8 // V
	needed := min(FullScale+diodeDrop, a.Swing)
	least := a.RatedLoad
	if volts, ohms := saturation(a); ohms > 0 {
		least = max(least, ohms*needed/(volts-needed))
	}
	if a.CurrentLimit > 0 {
		least = max(least, needed/(currentKnee*a.CurrentLimit))
	}
	return least
}

// currentKnee is the share of its current limit at which an op-amp begins to give way.
const currentKnee = 0.95

// opAmpSubcircuit models an op-amp as a transconductance into one capacitor. The
// current saturates, which is the slew limit. The rails and the current limit
// clamp the capacitor itself, so nothing winds up behind them.
func opAmpSubcircuit(a *parts.OpAmp) netlist.Subcircuit {
	const (
		farads = 1e-9
		knee   = 0.1 // V below the rail at which the clamp starts to take the current
	)
	amperes, siemens := a.Slew*farads, 2*math.Pi*a.GBW*farads
	elements := []netlist.Element{element("Ip", formula("ib"), "inp", Ground), element("In", formula("ib"), "inn", Ground)}
	input := "v(inp)-v(inn)"
	if a.Noise > 0 || a.PhaseMargin > 0 {
		input, elements = "v(diff)", append(elements, inputStage(a)...)
	}
	current, numbers := "%g*tanh(%g*("+input+"+vos))", []float64{amperes, siemens / amperes}
	clamp := func(signal string, limit, slope float64) {
		current += "-%g*(uramp(" + signal + "-%g)-uramp(-%g-(" + signal + ")))"
		numbers = append(numbers, slope, limit, limit)
	}
	// v(pole) - v(out) is the load's current times the output resistance.
	if rail, ohms := saturation(a); ohms > 0 {
		clamp(fmt.Sprintf("v(out)+%g*(v(pole)-v(out))", significant(ohms/a.OutputResistance)), rail-knee, amperes/knee)
	} else {
		clamp("v(pole)", rail-knee, amperes/knee)
	}
	if drop := a.CurrentLimit * a.OutputResistance; drop > 0 {
		clamp("v(pole)-v(out)", currentKnee*drop, amperes/((1-currentKnee)*drop))
	}
	return netlist.Subcircuit{
		Comments: []string{"", fmt.Sprintf("Op-amp %s: gain %g, gain-bandwidth %s, slew %g V/us, swing %g V into 10 kohm, output resistance %g ohm.",
			safetext.Name(a.Name), a.Gain, quantity.Format(a.GBW, quantity.Hertz), a.Slew/1e6, a.Swing, a.OutputResistance),
			"vos is its offset and ib the bias current of each input. Bgain also holds the rails and the current limit."},
		Name: opAmpModel, Ports: opAmpPorts,
		Defaults: []netlist.Param{param("vos", 0), param("ib", 0)},
		Body: netlist.Body{Elements: append(elements,
			currentInto("Bgain", "pole", formula(current, numbers...)),
			element("Cpole", number(farads), "pole", Ground),
			quiet("Rpole", a.Gain/siemens, "pole", Ground),
			element("Gout", number(1/significant(a.OutputResistance)), Ground, "out", "pole", Ground),
			quiet("Rout", a.OutputResistance, "out", Ground),
		)},
	}
}

// inputStage repeats the inputs' difference across a resistor, whose thermal
// noise is the op-amp's, and whose capacitor makes the second pole.
func inputStage(a *parts.OpAmp) []netlist.Element {
	ohms := 10e3
	resistor := quiet("Rdiff", ohms, "diff", Ground)
	if a.Noise > 0 {
		ohms = significant(noisyResistance(a.Noise))
		resistor = element("Rdiff", number(ohms), "diff", Ground)
	}
	stage := []netlist.Element{element("Gdiff", number(1/ohms), Ground, "diff", "inp", "inn"), resistor}
	stage[0].Comments = []string{"The input stage: Rdiff makes the noise, and Cdiff the second pole"}
	if a.PhaseMargin > 0 {
		// A follower's loop gain is 1 at GBW·sin(margin), where the pole costs 90° - margin.
		margin := a.PhaseMargin * math.Pi / 180
		hertz := a.GBW * math.Sin(margin) * math.Tan(margin)
		stage = append(stage, element("Cdiff", number(1/(2*math.Pi*hertz*ohms)), "diff", Ground))
	}
	return stage
}
