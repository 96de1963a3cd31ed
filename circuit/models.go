package circuit

import (
	"fmt"
	"math"
	"strconv"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
)

// The names of the parts' models in a deck.
const (
	opAmpModel      = "duplex_opamp"
	multiplierModel = "duplex_multiplier"
	diodeModel      = "duplex_diode"
	switchModel     = "duplex_switch"
)

// The ports of those subcircuits, in the order of Part.Pins.
var (
	opAmpPorts      = []string{"inp", "inn", "out"}
	multiplierPorts = []string{"xp", "xn", "y", "out"}
)

// definitions returns what both networks draw on: models, references and supplies.
func definitions(set *parts.Set) (*netlist.Netlist, error) {
	d := &netlist.Netlist{Body: netlist.Body{
		Models:      deviceModels(set),
		Subcircuits: []netlist.Subcircuit{opAmpSubcircuit(&set.OpAmp), multiplierSubcircuit(&set.Multiplier)},
		Elements: []netlist.Element{
			element("V"+PositiveReference, number(FullScale), PositiveReference, Ground),
			element("V"+NegativeReference, number(-FullScale), NegativeReference, Ground),
		},
	}}
	d.Elements[0].Comments = []string{"", "References, for the constants"}
	return d, useMacromodels(d, set)
}

// significant rounds to digits that ngspice reads exactly, in a formula too.
func significant(v float64) float64 { return rounded(v, 9) }

func rounded(v float64, digits int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	return v
}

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

// opAmpSubcircuit models an op-amp as a transconductance into one capacitor. The
// current saturates, which is the slew limit. The rails clamp the capacitor
// itself, so nothing winds up behind them.
func opAmpSubcircuit(a *parts.OpAmp) netlist.Subcircuit {
	const (
		farads = 1e-9
		knee   = 0.1 // V below the rail at which the clamp starts to take the current
	)
	amperes, siemens, rail := a.Slew*farads, 2*math.Pi*a.GBW*farads, a.Swing-knee
	return netlist.Subcircuit{
		Comments: []string{"", fmt.Sprintf("Op-amp %s: gain %g, gain-bandwidth %s, slew %g V/us, swing %g V, output resistance %g ohm.",
			safetext.Name(a.Name), a.Gain, quantity.Format(a.GBW, quantity.Hertz), a.Slew/1e6, a.Swing, a.OutputResistance),
			"vos is its offset and ib the bias current of each input."},
		Name: opAmpModel, Ports: opAmpPorts,
		Defaults: []netlist.Param{param("vos", 0), param("ib", 0)},
		Body: netlist.Body{Elements: []netlist.Element{
			element("Ip", formula("ib"), "inp", Ground),
			element("In", formula("ib"), "inn", Ground),
			currentInto("Bgain", "pole", formula("%g*tanh(%g*(v(inp)-v(inn)+vos))-%g*(uramp(v(pole)-%g)-uramp(-%g-v(pole)))",
				amperes, siemens/amperes, amperes/knee, rail, rail)),
			element("Cpole", number(farads), "pole", Ground),
			element("Rpole", number(a.Gain/siemens), "pole", Ground),
			element("Gout", number(1/significant(a.OutputResistance)), Ground, "out", "pole", Ground),
			element("Rout", number(a.OutputResistance), "out", Ground),
		}},
	}
}

// multiplierSubcircuit models a multiplier as a clipped product behind one pole.
func multiplierSubcircuit(m *parts.Multiplier) netlist.Subcircuit {
	const ohms = 1e3
	return netlist.Subcircuit{
		Comments: []string{"", fmt.Sprintf("Multiplier %s: out = (xp - xn) y / 10 V, bandwidth %s, swing %g V.",
			safetext.Name(m.Name), quantity.Format(m.Bandwidth, quantity.Hertz), m.Swing),
			"xos, yos and wos are the offsets of its inputs and output, and kerr its scale error."},
		Name: multiplierModel, Ports: multiplierPorts,
		Defaults: []netlist.Param{param("xos", 0), param("yos", 0), param("wos", 0), param("kerr", 0)},
		Body: netlist.Body{Elements: []netlist.Element{
			element("Rx", number(m.InputResistance), "xp", "xn"),
			element("Ry", number(m.InputResistance), "y", Ground),
			currentInto("Bproduct", "pole", formula("%g*min(max(%g*(1+kerr)*(v(xp)-v(xn)+xos)*(v(y)+yos)+wos,-%g),%g)",
				1/ohms, 1/FullScale, m.Swing, m.Swing)),
			element("Rpole", number(ohms), "pole", Ground),
			element("Cpole", number(1/(2*math.Pi*m.Bandwidth*ohms)), "pole", Ground),
			element("Eout", number(1), "out", Ground, "pole", Ground),
		}},
	}
}

// deviceModels returns a low-leakage signal diode and the reset switch.
func deviceModels(s *parts.Set) []netlist.Model {
	return []netlist.Model{
		{Name: diodeModel, Type: "d", Params: []netlist.Param{param("is", 5e-12), param("n", 1.5)}},
		{Name: switchModel, Type: "sw", Params: []netlist.Param{param("vt", 0), param("vh", 0.1), param("ron", s.SwitchResistance), param("roff", 1e12)}},
	}
}
