package circuit

import (
	"math"

	"github.com/duplex/duplex/netlist"
)

// Floors, in volts, under a divisor and a root's argument. They are far below
// any value that a running network has, and let a simulator start from zero.
const (
	leastDivisor  = 1e-4
	leastRadicand = 1e-9
)

func apply(name string, args ...*netlist.Expr) *netlist.Expr {
	return &netlist.Expr{Op: netlist.Apply, Name: name, Args: args}
}

func voltage(net string) *netlist.Expr { return &netlist.Expr{Op: netlist.Voltage, Name: net} }

// idealBlock returns a block as one behavioural source, with a capacitor if it integrates.
func (c *Circuit) idealBlock(n *Network, s Signal) []netlist.Element {
	b, out := &c.Graph.Blocks[s], c.Net(n, s)
	var value *netlist.Expr
	switch b.Kind {
	case Integrator:
		// Held, it relaxes to the start DAC's opposite, as the op-amp's reset path does.
		t := n.timing[s]
		hold := apply("*", number(-t.ohms/c.resetResistance()), apply("+", voltage(c.startNet(n, int(s))), voltage(out)))
		drive := apply("?", apply(">", voltage(n.resetNet()), number(logicThreshold)), hold, c.idealSum(n, s, 1))
		return []netlist.Element{
			currentInto("B"+out, out, apply("/", drive, number(t.ohms))),
			element("C"+out, number(t.farads), out, Ground),
		}
	case Summer:
		value = c.idealSum(n, s, 1)
	case Rectifier:
		value = apply("max", c.idealSum(n, s, 1), number(0))
	case NegativePart:
		value = apply("max", c.idealSum(n, b.A, -c.ranging.full[b.A]/c.ranging.full[s]), number(0))
	case Product:
		value = apply("/", apply("*", voltage(c.Net(n, b.A)), voltage(c.Net(n, b.B))), number(FullScale))
	case Quotient:
		value = apply("/", c.idealSum(n, s, FullScale), apply("max", voltage(c.Net(n, b.B)), number(leastDivisor)))
	case Root:
		value = apply("sqrt", apply("max", c.idealSum(n, s, FullScale), number(leastRadicand)))
	}
	return []netlist.Element{element("B"+out, value, out, Ground)}
}

// idealSum returns factor times a block's weighted sum, in volts.
func (c *Circuit) idealSum(n *Network, s Signal, factor float64) *netlist.Expr {
	b := &c.Graph.Blocks[s]
	sum := number(factor * FullScale * b.Constant / c.ranging.span(s))
	add := func(gain float64, net string) {
		sign := "+"
		if gain < 0 {
			sign = "-"
		}
		sum = apply(sign, sum, apply("*", number(math.Abs(gain)), voltage(net)))
	}
	if b.reach > 0 {
		sum = apply("*", number(-factor*c.dataGain(s)), voltage(c.dataNet(n, s)))
	}
	for _, t := range b.Terms {
		add(factor*c.ranging.gain(s, t), c.Net(n, t.Input))
	}
	if index, ok := c.Graph.trimIndex(s); ok {
		add(-factor*c.trimGain(index), c.trimNet(n, index))
	}
	return sum
}
