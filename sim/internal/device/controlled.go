package device

import (
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
)

// The linear controlled sources.
var (
	vcvs = kind{role: twoTerminal(mna.SetsVoltage), add: addVoltageControlled}
	vccs = kind{role: twoTerminal(mna.Admittance), add: addVoltageControlled, params: []string{"m"}}
	ccvs = kind{role: currentControlled(mna.SetsVoltage), add: addCurrentControlled}
	cccs = kind{role: currentControlled(mna.Admittance), add: addCurrentControlled, params: []string{"m"}}
)

func currentControlled(branch mna.Branch) func(*netlist.Device) mna.Role {
	return func(*netlist.Device) mna.Role { return mna.Role{Branch: branch, Conducting: 0b11, ReadsControl: true} }
}

func addVoltageControlled(b *builder, d *netlist.Device) error {
	return b.addGain(d, across(d.Nodes[2:]))
}
func addCurrentControlled(b *builder, d *netlist.Device) error {
	return b.addGain(d, b.current(d.Control))
}

func (b *builder) addGain(d *netlist.Device, control mna.Pair) error {
	gain := d.Value * params(d.Params).get(1, "m")
	b.couple(mna.Coupling{Rows: b.Output(b.device), Cols: control}, gain)
	return checkFinite(gain)
}
