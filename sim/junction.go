package sim

import (
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

// junction is the pn junction of a diode, without its series resistance.
type junction struct {
	coupling
	slots
	*diodeModel
	device int32
	// With capacitance, one more unknown holds the charge in units of
	// diodeModel.unit, and this coupling is its equation. That keeps M constant.
	charge      coupling
	chargeSlots slots
}

// junctionState is the point at which a junction is linearised. It follows the
// voltage across the junction, but not far up the exponential.
type junctionState struct {
	voltage, current, conductance float64
	charge, capacitance           float64
	stamped, stampedCapacitance   float64 // the slopes that are in the matrix
}

// junctions is the working state of all of a circuit's junctions.
type junctions struct {
	list   []junction
	state  []junctionState
	growth []float64 // scratch: the exponentials
	gmin   float64
}

func newJunctions(list []junction, gmin float64) junctions {
	return junctions{list, make([]junctionState, len(list)), make([]float64, vec.Pad(len(list))), gmin}
}

// initialCharges sets the charge unknowns to agree with the voltages in y.
func (js *junctions) initialCharges(y []float64) {
	for i := range js.list {
		if j := &js.list[i]; j.unit != 0 {
			y[j.charge.rows.plus], _ = j.chargeAt(j.cols.of(y), 0, 0)
		}
	}
}

// predict linearises at y, a guess, without going far beyond the solution last.
func (js *junctions) predict(y, last []float64) {
	for i := range js.list {
		j := &js.list[i]
		v, old := j.cols.of(y), j.cols.of(last)
		js.state[i].voltage = max(min(v, max(old+2*j.thermal, j.knee)), min(old-2*j.thermal, -j.breakdown-j.knee))
	}
}

func (js *junctions) evaluate() {
	for i := range js.list {
		js.growth[i] = js.state[i].voltage * js.list[i].perVolt
	}
	vec.Exp(js.growth, js.growth)
	for i := range js.list {
		j, s := &js.list[i], &js.state[i]
		s.current, s.conductance = j.currentAt(s.voltage, js.growth[i])
		if j.unit != 0 {
			s.charge, s.capacitance = j.chargeAt(s.voltage, s.current, s.conductance)
		}
	}
}

func (js *junctions) stamp(matrix []float64) {
	for i := range js.list {
		j, s := &js.list[i], &js.state[i]
		s.stamped, s.stampedCapacitance = s.conductance, s.capacitance
		j.add(matrix, s.conductance+js.gmin)
		if j.unit != 0 {
			j.chargeSlots.add(matrix, -s.capacitance)
		}
	}
}

func (js *junctions) drain(r, y []float64) {
	for i := range js.list {
		j, s := &js.list[i], &js.state[i]
		v := j.cols.of(y)
		j.rows.drain(r, s.current+s.stamped*(v-s.voltage)+js.gmin*v)
		if j.unit != 0 {
			r[j.charge.rows.plus] += s.charge + s.stampedCapacitance*(v-s.voltage)
		}
	}
}

// stale says whether a conductance has moved far from the one in the matrix.
func (js *junctions) stale() bool {
	for i := range js.state {
		s := &js.state[i]
		if math.Abs(s.conductance-s.stamped) > 0.5*s.stamped+1e-9 {
			return true
		}
	}
	return false
}

// follow moves the points of linearisation after a Newton update to y, and
// reports whether they were all near enough for the update to be trusted.
func (js *junctions) follow(y []float64) (settled bool) {
	settled = true
	for i := range js.list {
		j, s := &js.list[i], &js.state[i]
		v, old := j.cols.of(y), s.voltage
		switch {
		case math.Abs(v-old) < 0.02*j.thermal:
			s.voltage = v
			continue
		case max(v, old) > 0:
			s.voltage = j.climb(old, v, s)
		case min(v, old) < -j.breakdown:
			s.voltage = -j.breakdown - j.climb(-j.breakdown-old, -j.breakdown-v, s)
		default:
			s.voltage = v
			continue
		}
		settled = settled && math.Abs(v-old) < 0.2*j.thermal
	}
	return settled
}

// climb returns where to linearise an exponential next, given that its tangent
// at old led to v. A junction that conducts goes to the voltage at which it
// carries the tangent's current, which is exact when the circuit forces the
// current and never overshoots when it forces the voltage.
func (j *junction) climb(old, v float64, s *junctionState) float64 {
	if old <= 0 {
		return min(v, j.knee)
	}
	ratio := 1 + (v-old)*j.perVolt*s.stamped/s.conductance
	if !(ratio > 1e-4) {
		return min(v, old-j.thermal)
	}
	matched := old + j.thermal*math.Log(ratio)
	if v > old {
		return max(matched, min(v, j.knee))
	}
	return matched
}
