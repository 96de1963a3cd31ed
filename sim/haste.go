package sim

import (
	"math"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/vec"
)

// A state that is not saved matters only through those that are, and what it does
// within a small part of an output step is mostly soon forgotten. So in a short
// step it may err more, by a factor called its haste, in inverse proportion to the
// step. An inductor's current has none, since it may ring.
const (
	maxPassiveHaste = 30.0
	// An amplifier's state is a capacitor that a controlled source charges. An
	// error there is what an offset at the input would cause, smaller by the ratio
	// of the amplifier's time constant to the step. So its haste may reach that
	// ratio, and begins at steps of amplifierReach output steps.
	maxAmplifierHaste = 2000.0
	amplifierReach    = 30.0
)

// haste holds the factors, by unknown, on the weights of errors in a step h:
// h·rate, kept between least and most.
type haste struct{ rate, least, most []float64 }

// newHaste classifies the states by the circuit's slopes at y.
func newHaste(e *equations, y []float64, outputStep float64) haste {
	h := haste{e.newVector(), e.newVector(), e.newVector()}
	farads := e.newVector() // to ground; +Inf if a capacitor goes elsewhere
	for _, s := range e.stores {
		value := s.value
		if s.cols.plus != 0 && s.cols.minus != 0 {
			value = never
		}
		for _, i := range [...]int32{s.cols.plus, s.cols.minus} {
			farads[i] += value
			h.most[i] = 1
		}
	}
	for i, siemens := range e.transconductances(y) {
		h.rate[i], h.least[i] = 1/outputStep, 1/maxPassiveHaste
		switch speed := outputStep * siemens / farads[i]; {
		case e.unknowns[i].kind == branchCurrent:
			h.least[i] = 1
		case speed > max(amplifierReach, maxPassiveHaste):
			h.rate[i], h.least[i] = 1/(amplifierReach*outputStep), 1/min(speed, maxAmplifierHaste)
		}
	}
	return h
}

// transconductances returns, by node, the steepest slope at y of a current into it
// against another node's voltage that is not an independent source's.
func (e *equations) transconductances(y []float64) []float64 {
	steepest := e.newVector()
	note := func(c coupling, slope float64) {
		for _, at := range c.corners() {
			if node, input := at[0], at[1]; node != input && !e.imposed[input] && e.unknowns[input].kind != branchCurrent &&
				e.unknowns[node].kind == freeVoltage && math.Abs(slope) > steepest[node] {
				steepest[node] = math.Abs(slope)
			}
		}
	}
	for i := range e.flat.Devices {
		if d := &e.flat.Devices[i]; d.Kind == netlist.VCCS {
			note(coupling{e.output(i), across(d.Nodes[2:])}, d.Value)
		}
	}
	for _, b := range e.batches {
		b.evaluate(0, y)
		b.Differentiate()
		b.eachCoupling(func(input, instance int, c coupling) { note(c, b.Slope(input)[instance]) })
	}
	return steepest
}

// weigh sets dst to the weights of the states' errors in a step, and 0 elsewhere.
func (h *haste) weigh(dst, weights []float64, step float64) {
	vec.Scale(dst, step, h.rate)
	vec.Max(dst, dst, h.least)
	vec.Min(dst, dst, h.most)
	vec.Mul(dst, dst, weights)
}
