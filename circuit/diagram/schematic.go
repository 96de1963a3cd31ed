package diagram

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

// Select returns the blocks that a name stands for: a signal such as "x1" or
// "beta2", or all the blocks of a variable or of a constraint.
func Select(g *circuit.Graph, name string) ([]circuit.Signal, error) {
	p := g.Flow.Problem
	exact := func(a, b string) bool { return a == b }
	for _, same := range []func(a, b string) bool{exact, strings.EqualFold} {
		var variable, constraint, signal []circuit.Signal
		for s := range circuit.Signal(len(g.Blocks)) {
			switch b := &g.Blocks[s]; {
			case b.Variable >= 0 && same(p.VariableName(b.Variable), name) && !same(g.Blocks[b.Variable].Name, name):
				variable = append(variable, s)
			case b.Constraint >= 0 && same(p.RowName(b.Constraint), name):
				constraint = append(constraint, s)
			case same(b.Name, name):
				signal = append(signal, s)
			}
		}
		for _, found := range [][]circuit.Signal{variable, constraint, signal} {
			if found != nil {
				return found, nil
			}
		}
	}
	var firsts []string
	seen := map[*circuit.Family]bool{}
	for _, b := range g.Blocks {
		if !seen[b.Family] {
			firsts, seen[b.Family] = append(firsts, b.Name), true
		}
	}
	return nil, fmt.Errorf("no signal, variable or constraint of the circuit is named %s; signals have names such as %s",
		safetext.Quote(name), strings.Join(firsts, ", "))
}

// Schematic returns the parts of what a name selects in one of the circuit's
// networks, with the designators, nets and values of its deck.
func Schematic(c *circuit.Circuit, n *circuit.Network, name string) (*Diagram, error) {
	if c.Options.Level != circuit.OpAmpLevel {
		return nil, fmt.Errorf("a schematic needs parts, which the %s level has not", c.Options.Level)
	}
	signals, err := Select(c.Graph, name)
	if err != nil {
		return nil, err
	}
	title := fmt.Sprintf("%s: %s in RNN%d", safetext.Label(c.Graph.Flow.Problem.Name), safetext.Label(name), n.Number)
	return &Diagram{title, schematicOf(c, n, signals...)}, nil
}

// SignalSchematic is Schematic for one block, with no title. At the behavioral
// level, which has no parts, it returns nil.
func SignalSchematic(c *circuit.Circuit, n *circuit.Network, s circuit.Signal) *Diagram {
	if c.Options.Level != circuit.OpAmpLevel {
		return nil
	}
	return &Diagram{view: schematicOf(c, n, s)}
}

func schematicOf(c *circuit.Circuit, n *circuit.Network, signals ...circuit.Signal) (v schematicView) {
	for _, s := range signals {
		if b := &c.Graph.Blocks[s]; b.Kind == circuit.NegativePart && !slices.Contains(signals, b.A) {
			v = append(v, stagesOf(c, n, b.A)...) // it is that rectifier's second output
		}
		v = append(v, stagesOf(c, n, s)...)
	}
	return v
}

// typeset turns the ASCII of a deck's equations into symbols.
var typeset = strings.NewReplacer(
	"kappa1 x'", "κ₁ dx/dt", "kappa2 z'", "κ₂ dz/dt", "kappa2 beta'", "κ₂ dβ/dt", "kappa2 lambda'", "κ₂ dλ/dt", "kappa2 gamma'", "κ₂ dγ/dt",
	"grad f", "∂f/∂x", "grad_x g", "∂g/∂x", "grad_z g", "∂g/∂z", "grad h", "∂h/∂z", "sqrt(gamma1)", "√γ₁", "sqrt(gamma2)", "√γ₂", "sqrt", "√",
	"mu'", "μᵀ", "x' ", "xᵀ", "L'", "Lᵀ", "phi'", "φ′", "z0", "z₀", "^2", "²", ")+", ")₊", "-", "−", "+ l ", "+ ℓ ", "bound l", "bound ℓ",
	"beta", "β", "lambda", "λ", "gamma", "γ", "Phi", "Φ", "phi", "φ", "Sigma", "Σ", "sigma", "σ")

// stagesOf splits a block's parts into its own stage, its inverter, and its buffers with their clamps.
func stagesOf(c *circuit.Circuit, n *circuit.Network, s circuit.Signal) (stages []*stage) {
	b := &c.Graph.Blocks[s]
	own := &stage{heading: []string{c.Describe(s), typeset.Replace(b.Family.Equation)}}
	inverter := &stage{heading: []string{"inverter of " + b.Name}}
	stages = []*stage{own, inverter}
	for i := sort.Search(len(n.Parts), func(i int) bool { return n.Parts[i].Block >= s }); i < len(n.Parts) && n.Parts[i].Block == s; i++ {
		p, into := &n.Parts[i], own
		switch p.Role {
		case circuit.Inverter:
			into = inverter
		case circuit.Buffer:
			switch p.Kind {
			case circuit.Resistor:
				stages = append(stages, &stage{heading: []string{"clamp for a buffer of " + b.Name}})
			case circuit.OpAmp:
				stages = append(stages, &stage{heading: []string{"buffer of " + b.Name}})
			}
			into = stages[len(stages)-1]
		}
		into.parts = append(into.parts, &part{Part: p, value: valueOf(c, p)})
	}
	return slices.DeleteFunc(stages, func(s *stage) bool { return s.parts == nil })
}

func valueOf(c *circuit.Circuit, p *circuit.Part) string {
	const digits = 4
	switch p.Kind {
	case circuit.Resistor:
		return quantity.FormatDigits(c.Value(p), quantity.Ohm, digits)
	case circuit.Capacitor:
		return quantity.FormatDigits(c.Value(p), quantity.Farad, digits)
	case circuit.OpAmp:
		return safetext.Name(c.Options.Parts.OpAmp.Name)
	case circuit.Multiplier:
		return safetext.Name(c.Options.Parts.Multiplier.Name)
	case circuit.Switch:
		if p.Pins[2] == circuit.Ground {
			return "closed to run"
		}
		return "closed in reset"
	}
	return ""
}

// schematicView is drawn without Graphviz, which has no symbols for parts.
type schematicView []*stage

// layOut stacks the stages in columns, for a page somewhat wider than tall.
func (v schematicView) layOut(context.Context) (*scene, error) {
	const gap, leastHeight = 14, 620
	const overhang = 1.25 // of a column over its tallest stage, which saves a nearly empty one
	stages, height, area := make([]*scene, len(v)), vg.Length(leastHeight), 0.0
	for i, s := range v {
		stages[i] = s.draw()
		size := stages[i].box.Size()
		height, area = max(height, overhang*size.Y), area+float64(size.X*size.Y)
	}
	height = max(height, vg.Length(math.Sqrt(area)))
	page, next := new(scene), pt(0, 0) // the upper left corner of the next stage
	for _, s := range stages {
		if s.box.Size().Y-next.Y > height {
			next = pt(page.box.Max.X+gap, 0)
		}
		page.add(s, next.Sub(pt(s.box.Min.X, s.box.Max.Y)))
		next.Y -= s.box.Size().Y + gap
	}
	return page, nil
}

// statements has a node for each part and each net, and an edge for each pin.
func (v schematicView) statements() string {
	var dot strings.Builder
	dot.WriteString("rankdir=LR; node [shape=plaintext]; edge [arrowhead=none]\n")
	for _, s := range v {
		for _, p := range s.parts {
			name, shape, pins := quote(p.Designator), "box", make([]string, len(p.Pins))
			switch p.Kind {
			case circuit.OpAmp:
				shape, pins = "triangle, orientation=270", []string{"+", "−", ""}
			case circuit.Multiplier:
				shape, pins = "circle", []string{"X1", "X2", "Y", ""}
			case circuit.Diode:
				pins = []string{"anode", ""}
			case circuit.Switch:
				pins = pins[:2]
			}
			fmt.Fprintf(&dot, "%s [shape=%s, label=%s]\n", name, shape, quote(p.Designator, p.value))
			for i, label := range pins {
				net := quote(p.Pins[i])
				if p.Pins[i] == circuit.Ground { // one node for all of it would tie the picture in knots
					net = quote(fmt.Sprintf("0 at %s pin %d", p.Designator, i+1))
					fmt.Fprintf(&dot, "%s [label=0]\n", net)
				}
				from, to := net, name
				if (i == len(pins)-1) != (p.Kind == circuit.DAC) {
					from, to = to, from
				}
				fmt.Fprintf(&dot, "%s -> %s [label=%s]\n", from, to, quote(label))
			}
		}
	}
	return dot.String()
}
