package circuit

import (
	"fmt"
	"math"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
)

// multiplierSubcircuit models a multiplier as a clipped product behind one pole.
func multiplierSubcircuit(m *parts.Multiplier) netlist.Subcircuit {
	const ohms = 1e3
	// An input u is bowed into u·(1 + k·(1 - u²/FullScale²)), which strays by at most k·2/√27 of full scale.
	bowed := func(input, share string) string {
		return fmt.Sprintf("(%s)*(1+%g*%s*(1-(%[1]s)*(%[1]s)/%[4]g))", input, significant(math.Sqrt(27)/2), share, FullScale*FullScale)
	}
	x, y := "(v(xp)-v(xn)+xos)", "(v(y)+yos)"
	if m.NonlinearityX+m.NonlinearityY > 0 {
		x, y = bowed("v(xp)-v(xn)+xos", "xbow"), bowed("v(y)+yos", "ybow")
	}
	elements := []netlist.Element{
		quiet("Rx", m.InputResistance, "xp", "xn"),
		quiet("Ry", m.InputResistance, "y", Ground),
		currentInto("Bproduct", "pole", formula("%g*min(max(%g*(1+kerr)*"+x+"*"+y+"+wos,-%g),%g)", 1/ohms, 1/FullScale, m.Swing, m.Swing)),
		quiet("Rpole", ohms, "pole", Ground),
		element("Cpole", number(1/(2*math.Pi*m.Bandwidth*ohms)), "pole", Ground),
		element("Eout", number(1), "out", Ground, "pole", Ground),
	}
	if m.Bias > 0 {
		for _, pin := range multiplierPorts[:3] {
			elements = append(elements, element("I"+pin, formula("ib"), pin, Ground))
		}
	}
	if m.Noise > 0 {
		elements = append(elements,
			element("Rnoise", number(ohms), "noise", Ground),
			element("Gnoise", number(math.Sqrt(noisyResistance(m.Noise)/ohms)/ohms), Ground, "pole", "noise", Ground))
	}
	return netlist.Subcircuit{
		Comments: []string{"", fmt.Sprintf("Multiplier %s: out = (xp - xn) y / 10 V, bandwidth %s, swing %g V, noise %g uV/rtHz.",
			safetext.Name(m.Name), quantity.Format(m.Bandwidth, quantity.Hertz), m.Swing, significant(m.Noise*1e6)),
			"xos, yos and wos are the offsets of its inputs and output, kerr its scale error,",
			"xbow and ybow its inputs' nonlinearities, and ib the bias current of each."},
		Name: multiplierModel, Ports: multiplierPorts,
		Defaults: []netlist.Param{param("xos", 0), param("yos", 0), param("wos", 0), param("kerr", 0), param("xbow", 0), param("ybow", 0), param("ib", 0)},
		Body:     netlist.Body{Elements: elements},
	}
}
