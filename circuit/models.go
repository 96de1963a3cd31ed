package circuit

import (
	"fmt"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/netlist"
)

// The names of the parts' models in a deck.
const (
	opAmpModel      = "duplex_opamp"
	multiplierModel = "duplex_multiplier"
	diodeModel      = "duplex_diode"
	switchModel     = "duplex_switch"    // closed while the reset line is high
	closedModel     = "duplex_switch_nc" // closed while it is low
	injectionModel  = "duplex_injection"
)

// The ports of those subcircuits, in the order of Part.Pins.
var (
	opAmpPorts      = []string{"inp", "inn", "out"}
	multiplierPorts = []string{"xp", "xn", "y", "out"}
)

// definitions returns what both networks draw on: models, references and supplies.
// If probed, each op-amp and multiplier has a source with which to measure its loop.
func definitions(set *parts.Set, probed bool) (*netlist.Netlist, error) {
	d := &netlist.Netlist{Body: netlist.Body{
		Models:      deviceModels(set),
		Subcircuits: []netlist.Subcircuit{opAmpSubcircuit(&set.OpAmp), multiplierSubcircuit(&set.Multiplier)},
		Elements: []netlist.Element{
			element("V"+PositiveReference, number(FullScale), PositiveReference, Ground),
			element("V"+NegativeReference, number(-FullScale), NegativeReference, Ground),
		},
	}}
	d.Elements[0].Comments = []string{"", "References, for the constants"}
	if err := useMacromodels(d, set); err != nil {
		return nil, err
	}
	if probed {
		addLoopProbes(&d.Subcircuits[0], &d.Subcircuits[1])
	}
	opAmp := &d.Subcircuits[0]
	if farads := set.OpAmp.InputCapacitance; farads > 0 && set.OpAmp.Model == nil {
		opAmp.Elements = append(opAmp.Elements, element("Cin", number(farads), "inn", Ground))
	}
	if farads := set.StrayCapacitance; farads > 0 {
		opAmp.Comments = append(opAmp.Comments, "Cstray is the wiring at its summing node.")
		opAmp.Elements = append(opAmp.Elements, element("Cstray", number(farads), "inn", Ground))
	}
	if set.ChargeInjection > 0 {
		d.Subcircuits = append(d.Subcircuits, injectionSubcircuit())
	}
	return d, nil
}

// significant rounds to digits that ngspice reads exactly, in a formula too.
func significant(v float64) float64 { return quantity.Round(v, 9) }

func number(v float64) *netlist.Expr { return netlist.Number(significant(v)) }

func param(name string, v float64) netlist.Param { return netlist.Param{Name: name, Value: number(v)} }

// formula parses a formula of this package's own, with its numbers filled in.
func formula(format string, numbers ...float64) *netlist.Expr {
	args := make([]any, len(numbers))
	for i, v := range numbers {
		args[i] = significant(v)
	}
	e, err := netlist.ParseExpr(fmt.Sprintf(format, args...))
	if err != nil {
		panic(err)
	}
	return e
}

func element(name string, value *netlist.Expr, nodes ...string) netlist.Element {
	return netlist.Element{Name: name, Nodes: nodes, Value: value}
}

func currentInto(name, node string, amperes *netlist.Expr) netlist.Element {
	return netlist.Element{Name: name, Nodes: []string{Ground, node}, Value: amperes, Current: true}
}

// noisyResistance returns the Ω whose thermal noise, at a deck's 27 °C, has a density in V/√Hz.
func noisyResistance(density float64) float64 {
	const boltzmann, kelvin = 1.380649e-23, 300.15
	return density * density / (4 * boltzmann * kelvin)
}

// quiet returns a resistor that only models something, and so makes no noise.
func quiet(name string, ohms float64, nodes ...string) netlist.Element {
	e := element(name, number(ohms), nodes...)
	e.Params = []netlist.Param{param("noisy", 0)}
	return e
}

// injectionSubcircuit takes the charge q from a summing node as the reset line falls.
func injectionSubcircuit() netlist.Subcircuit {
	return netlist.Subcircuit{
		Comments: []string{"", "Not a part: q is the net charge that an integrator's three switches inject at its release."},
		Name:     injectionModel, Ports: []string{"reset", "sum"}, Defaults: []netlist.Param{param("q", 0)},
		Body: netlist.Body{Elements: []netlist.Element{element("Cq", formula("q/%g", Holding-Running), "reset", "sum")}},
	}
}

// deviceModels returns a low-leakage signal diode and the two senses of switch.
func deviceModels(s *parts.Set) []netlist.Model {
	analogSwitch := func(name string, threshold float64) netlist.Model {
		return netlist.Model{Name: name, Type: "sw", Params: []netlist.Param{param("vt", threshold), param("vh", 0.1), param("ron", s.SwitchResistance), param("roff", 1e12)}}
	}
	return []netlist.Model{
		{Name: diodeModel, Type: "d", Params: []netlist.Param{param("is", 5e-12), param("n", 1.5)}},
		analogSwitch(switchModel, logicThreshold), analogSwitch(closedModel, -logicThreshold),
	}
}
