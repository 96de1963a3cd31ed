package circuit

import (
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
)

// probedNet is the far side of a loop probe, inside a part's subcircuit.
const probedNet = "cut"

// Loop is a local feedback loop, with the voltage source that is in series with it.
// Where that is driven, the loop's gain is -v(Returned)/v(Driven).
type Loop struct {
	Part             *Part
	Source           string
	Returned, Driven string // nets
}

// Probed returns the same circuit, with a source of 0 V in every one of its Loops.
func (c *Circuit) Probed() (*Circuit, error) {
	probed := *c
	var err error
	probed.shared, err = definitions(&c.Options.Parts, true)
	return &probed, err
}

// Loops lists, for a probed circuit, the loop of each op-amp, and that through
// the multiplier of each quotient and root.
func (c *Circuit) Loops(n *Network) (loops []Loop) {
	for i := range n.Parts {
		p := &n.Parts[i]
		instance := strings.ToLower(p.Designator)
		source, inside := "v."+instance+".vloop", instance+"."+probedNet
		switch {
		case p.Kind == OpAmp:
			loops = append(loops, Loop{p, source, p.Pins[1], inside})
		case p.Kind == Multiplier && c.Graph.Blocks[p.Block].Kind != Product:
			loops = append(loops, Loop{p, source, inside, p.Pins[3]})
		}
	}
	return loops
}

// addLoopProbes cuts each loop where a low impedance drives a high one, so that
// one voltage measures it (Middlebrook, 1975): behind the capacitance at the
// op-amp's inverting input, and at the multiplier's output. The parameter "probe" drives it.
func addLoopProbes(opAmp, multiplier *netlist.Subcircuit) {
	cut := func(s *netlist.Subcircuit, port string, ends ...string) {
		for i := range s.Elements {
			e := &s.Elements[i]
			if at := slices.Index(e.Nodes, port); at >= 0 {
				e.Nodes[at] = probedNet
			}
			renameVoltage(e.Value, port)
		}
		probe := element("Vloop", number(0), ends...)
		probe.AC = []*netlist.Expr{formula("probe")}
		s.Defaults, s.Elements = append(s.Defaults, param("probe", 0)), append(s.Elements, probe)
	}
	cut(opAmp, "inn", probedNet, "inn")
	cut(multiplier, "out", "out", probedNet)
}

func renameVoltage(e *netlist.Expr, net string) {
	if e == nil {
		return
	}
	if e.Op == netlist.Voltage && e.Name == net {
		e.Name = probedNet
	}
	for _, arg := range e.Args {
		renameVoltage(arg, net)
	}
}
