// Package device turns a netlist's devices into terms of the equations of package
// mna. Each kind of device has a file, and a line in the table of kinds.
//
// A linear device only adds constant terms. Any other joins a [Group], whose [Bank]
// works on all its instances at once; for a device with few terminals, a [law] is enough
// to join [multiports]. Analyses see devices only through Bank, and
// through [Limiter], [Switcher] and [Noisy] where a bank is one of those too.
package device

import (
	"iter"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/sparse"
)

// A kind is what the compiler knows of one letter of the netlist.
type kind struct {
	role func(*netlist.Device) mna.Role
	// params are those of the card that are honoured, or that change no result.
	params []string
	add    func(*builder, *netlist.Device) error
}

var kinds = map[netlist.Kind]*kind{
	netlist.Resistor: &resistor, netlist.Capacitor: &capacitor, netlist.Inductor: &inductor,
	netlist.VoltageSource: &voltageSource, netlist.CurrentSource: &currentSource,
	netlist.VCVS: &vcvs, netlist.VCCS: &vccs, netlist.CCCS: &cccs, netlist.CCVS: &ccvs,
	netlist.Behavioral: &behavioural, netlist.Diode: &diode, netlist.Switch: &voltageSwitch,
	netlist.CurrentSwitch: &currentSwitch, netlist.Coupling: &coupling,
	netlist.Bipolar: &bipolar, netlist.JFET: &jfet, netlist.MOSFET: &mosfet,
}

// A Group is like devices that make up part of n(t, y). It is immutable once located.
type Group interface {
	// Couplings yields every slope that the devices may have.
	Couplings() iter.Seq[mna.Coupling]
	// Locate finds the places of those in the matrix.
	Locate(*sparse.Pattern)
	// NewBank returns a working state, for one analysis.
	NewBank() Bank
}

// A Bank is the working state of a Group.
type Bank interface {
	// Evaluate computes the devices' currents and charges at time t. The other
	// methods work at the point last evaluated.
	Evaluate(t float64, y []float64)
	// Drain takes n out of the residual r.
	Drain(r, y []float64)
	// Stamp adds ∂n/∂y to the matrix.
	Stamp(matrix []float64)
	// Flows yields the terms of n one by one.
	Flows(y []float64) iter.Seq[Flow]
	// Survey says what the devices pass through during a step. It may evaluate them
	// elsewhere, but last at the end of the step.
	Survey(*Span) Passage
	// Surveyed returns how many devices that has to look at.
	Surveyed() int
}

// A Flow is one device's term in two equations.
type Flow struct {
	Device int32
	Rows   mna.Pair
	Value  float64
}

// A Limiter is a bank whose devices are too steep for plain Newton steps. It keeps
// its own point of linearisation, which follows y by limited steps: Evaluate works
// at that point, and Drain extrapolates from it.
type Limiter interface {
	// Predict moves the point to y, a guess, without going far beyond the solution last.
	// If that is nil, a device may go to a bias of its own choice instead.
	Predict(y, last []float64)
	// Follow moves the point after a Newton update to y, and judges the update.
	Follow(y []float64) Verdict
	// Stale says whether a slope has moved far from the one last stamped.
	Stale() bool
	// Charge sets the devices' own unknowns to agree with the voltages in y.
	Charge(y []float64)
}

// A Verdict says how far a Newton update took devices from their points. Greater is worse.
type Verdict uint8

// The verdicts.
const (
	Settled Verdict = iota // so little that the update can be trusted
	Moving
	Wild // a junction that was off is far beyond conduction, and what it would have held back is wrong too
)

// movingUnless returns Settled if the condition holds, and otherwise Moving.
func movingUnless(settled bool) Verdict {
	if settled {
		return Settled
	}
	return Moving
}

// A Switcher is a bank whose devices are linear, but jump from one state to another
// at events.
type Switcher interface {
	// Preset gives the devices their states at the start of a transient with uic, from y.
	Preset(y []float64)
	// Due returns a device that y would move, or -1.
	Due(y []float64) int32
	// Move moves those devices, or only the first.
	Move(y []float64, onlyFirst bool)
	// Crossing returns the earliest time at which a device that is due became so. For
	// each, root finds when a control first met a condition.
	Crossing(y []float64, root func(control mna.Pair, met func(float64) bool) float64) float64
	// States returns each device's state, to be read or overwritten.
	States() []State
}

// State is the position of a device that switches.
type State uint8
