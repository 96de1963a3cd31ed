package device

import (
	"fmt"
	"math"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
)

var (
	resistor = kind{
		role: twoTerminal(mna.Admittance), add: addResistor,
		params: strings.Fields("m scale tc1 tc2 temp dtemp ac noisy noise"),
	}
	capacitor = kind{
		role: func(*netlist.Device) mna.Role { return mna.Role{Capacitive: 0b11} }, add: addCapacitor,
		params: strings.Fields("m scale tc1 tc2 temp dtemp ic"),
	}
	inductor = kind{role: twoTerminal(mna.Inductive), add: addInductor, params: capacitor.params}
)

// passiveValue returns the value of one copy of a device, with its scale and
// temperature coefficients applied, and the number of copies in parallel.
func (b *builder) passiveValue(d *netlist.Device) (value, copies float64) {
	p := params(d.Params)
	if p == nil {
		return d.Value, 1
	}
	warming := b.kelvin(d) - ZeroCelsius - b.Nominal
	return d.Value * p.get(1, "scale") * (1 + warming*(p["tc1"]+warming*p["tc2"])), p.get(1, "m")
}

func checkFinite(value float64) error {
	if !(math.Abs(value) <= math.MaxFloat64) {
		return fmt.Errorf("its value comes to %g", value)
	}
	return nil
}

// A Resistance is a resistor, or one within a device.
type Resistance struct {
	mna.Coupling
	Device  int32
	Siemens float64
}

func (b *builder) resist(port mna.Coupling, siemens float64) {
	b.couple(port, siemens)
	b.Resistances = append(b.Resistances, Resistance{port, b.device, siemens})
}

func addResistor(b *builder, d *netlist.Device) error {
	ohms, copies := b.passiveValue(d)
	if checkFinite(ohms/copies) != nil || checkFinite(copies/ohms) != nil {
		return fmt.Errorf("its value comes to %g", ohms/copies)
	}
	b.resist(b.port(d), copies/ohms)
	return nil
}

func addCapacitor(b *builder, d *netlist.Device) error {
	farads, copies := b.passiveValue(d)
	s := b.store(b.port(d), farads*copies)
	s.Initial, s.HasInitial = d.Params["ic"]
	return checkFinite(s.Value)
}

func addInductor(b *builder, d *netlist.Device) error {
	henries, copies := b.passiveValue(d)
	current := b.current(int(b.device))
	b.couple(mna.Coupling{Rows: current, Cols: across(d.Nodes)}, -1)
	s := b.store(mna.Coupling{Rows: current, Cols: current}, henries/copies)
	s.Initial, s.HasInitial = d.Params["ic"]
	return checkFinite(s.Value)
}
