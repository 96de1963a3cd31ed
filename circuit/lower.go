package circuit

import (
	"math"

	"github.com/duplex/duplex/circuit/parts"
)

// lowering builds one network's parts, block by block.
type lowering struct {
	*Circuit
	network  *Network
	outputs  map[output]*driver
	negative map[Signal]Signal // each rectifier's second output, if it is used
	biased   map[Signal]int    // how many inputs of other blocks' multipliers read each signal
	blocks   [][]Part
}

// weight is one input of an inverting stage.
type weight struct {
	name string  // ends its resistor's designator
	gain float64 // volts in the sum per volt of input; positive
	role Role
	net  func(conductance float64) string // finds a net that can drive it
}

func lower(c *Circuit, n *Network) {
	g := c.Graph
	l := lowering{c, n, map[output]*driver{}, map[Signal]Signal{}, map[Signal]int{}, make([][]Part, len(g.Blocks))}
	for s, b := range g.Blocks {
		if b.Kind == NegativePart {
			l.negative[b.A] = Signal(s)
		}
		if b.Kind == Product || b.Kind == Quotient {
			for _, factor := range b.Inputs()[len(b.Terms):] {
				l.biased[factor]++
			}
		}
	}
	for index, s := range g.trimmed {
		group, _ := g.Flow.Locate(index)
		n.timing = append(n.timing, timing{integratorResistance, n.Kappa.Of(group) / integratorResistance})
		l.add(Signal(index), Reset, DAC, c.StartDAC(n, index), 0, c.startNet(n, index), Ground)
		l.add(s, Trim, DAC, c.TrimDAC(n, index), 0, c.trimNet(n, index), Ground)
		n.dacErrors = append(n.dacErrors, [2]parts.ConverterErrors{c.dacErrors(c.StartDAC(n, index)), c.dacErrors(c.TrimDAC(n, index))})
	}
	for _, d := range c.data {
		l.add(d.block, Data, DAC, "V"+c.dataNet(n, d.block), 0, c.dataNet(n, d.block), Ground)
	}
	if c.Options.Level == OpAmpLevel {
		// Integrators come last, so that every other output's own load is known before it is read.
		for i := range g.Blocks {
			l.block(Signal((i + g.Flow.Len()) % len(g.Blocks)))
		}
	}
	for _, block := range l.blocks {
		n.Parts = append(n.Parts, block...)
	}
}

func (l *lowering) block(s Signal) {
	switch b := &l.Graph.Blocks[s]; b.Kind {
	case Integrator:
		l.integrator(s)
	case Summer:
		l.summer(s)
	case Rectifier:
		l.rectifier(s)
	case Product:
		l.product(s, b)
	case Quotient:
		l.quotient(s, b)
	case Root:
		l.root(s)
	}
}

func (l *lowering) net(s Signal) string { return l.Net(l.network, s) }

func (l *lowering) add(s Signal, role Role, kind PartKind, designator string, value float64, pins ...string) {
	l.blocks[s] = append(l.blocks[s], Part{designator, kind, s, role, pins, value})
}

// weights lists a block's inputs, with the gains that put its sum in range.
func (l *lowering) weights(s Signal) []weight {
	b, out := &l.Graph.Blocks[s], l.polarity[s]
	var weights []weight
	keep := func(w weight) {
		if w.gain < negligibleGain {
			l.network.Dropped++
		} else {
			weights = append(weights, w)
		}
	}
	for _, t := range b.Terms {
		keep(weight{l.Graph.Blocks[t.Input].Name, math.Abs(l.ranging.gain(s, t)), Input, func(conductance float64) string {
			return l.drive(output{t.Input, inputPolarity(out, t.Weight)}, conductance)
		}})
	}
	fixed := func(net string) func(float64) string { return func(float64) string { return net } }
	if b.reach > 0 {
		keep(weight{"data", l.dataGain(s), Data, fixed(l.dataNet(l.network, s))})
	} else if b.Constant != 0 {
		reference := PositiveReference
		if inputPolarity(out, b.Constant) < 0 {
			reference = NegativeReference
		}
		keep(weight{"ref", math.Abs(b.Constant) / l.ranging.span(s), Input, fixed(reference)})
	}
	if index, ok := l.Graph.trimIndex(s); ok {
		weights = append(weights, weight{"trim", l.trimGain(index), Trim, fixed(l.trimNet(l.network, index))})
	}
	return weights
}

// stage wires a block's inputs to its summing node, and returns the feedback
// resistance that gives them their gains. That is large enough to be divided by
// extra, too.
func (l *lowering) stage(s Signal, extra float64) (sum string, feedback float64) {
	weights := l.weights(s)
	sum, feedback = l.net(s)+"_sum", l.unitResistance(weights, unitResistances, extra)
	l.connect(s, weights, sum, feedback)
	return sum, feedback
}

func (l *lowering) summer(s Signal) {
	out := l.net(s)
	sum, feedback := l.stage(s, 1)
	l.resistor(s, Core, out+"_f", feedback, sum, out)
	l.compensate(s, Core, out, feedback, sum, out)
	l.add(s, Core, OpAmp, "X"+out, 0, Ground, sum, out)
	l.load(s, 1/feedback)
}

// rectifier builds the inverting half-wave rectifier. Each diode closes the
// loop for one sign of the sum, so a second feedback resistor gives the
// negative part too, at a scale of its own.
func (l *lowering) rectifier(s Signal) {
	out, ratio := l.net(s), 1.0
	other, both := l.negative[s]
	if both {
		ratio = l.ranging.full[other] / l.ranging.full[s]
	}
	sum, feedback := l.stage(s, ratio)
	amp, otherOut, least := out+"_amp", sum, 0.0 // Ω, in either loop beside its diode
	l.resistor(s, Core, out+"_f", feedback, sum, out)
	l.load(s, 1/feedback)
	if both {
		otherOut, least = l.net(other), feedback/max(ratio, 1)
		l.resistor(s, Core, otherOut+"_f", min(feedback/ratio, mostResistance), sum, otherOut)
		l.load(other, ratio/feedback)
	}
	up, down := out, otherOut
	if l.polarity[s] < 0 {
		up, down = down, up
	}
	l.compensate(s, Core, out, least, sum, amp)
	l.add(s, Core, OpAmp, "X"+out, 0, Ground, sum, amp)
	l.add(s, Core, Diode, "D"+out+"_up", 0, amp, up)
	l.add(s, Core, Diode, "D"+out+"_down", 0, down, amp)
}

// multiplier builds out = sign·x·y/10 V, where x and y are the nets' voltages.
func (l *lowering) multiplier(s Signal, designator string, sign polarity, x, y Signal, out string) {
	read := func(in Signal) string {
		return l.drive(output{in, l.polarity[in]}, 1/l.Options.Parts.Multiplier.InputResistance)
	}
	plus, minus := read(x), Ground
	if sign < 0 {
		plus, minus = minus, plus
	}
	l.add(s, Core, Multiplier, designator, 0, plus, minus, read(y), out)
}

func (l *lowering) product(s Signal, b *Block) {
	l.multiplier(s, "X"+l.net(s), l.polarity[s]*l.polarity[b.A]*l.polarity[b.B], b.A, b.B, l.net(s))
}

// loop closes an op-amp's feedback through a multiplier of its own output and
// the signal by, with a capacitor across the op-amp to cover the multiplier's lag.
func (l *lowering) loop(s, by Signal, amp string) (sum string) {
	out := l.net(s)
	sum, feedback := l.stage(s, 1)
	l.multiplier(s, "X"+out+"_mul", l.polarity[by], s, by, out+"_loop")
	l.resistor(s, Core, out+"_f", feedback, out+"_loop", sum)
	l.add(s, Core, OpAmp, "X"+out, 0, Ground, sum, amp)
	least := feedback
	if amp != out {
		least = 0 // a root's loop may close through a diode alone
	}
	l.capacitor(s, out, max(l.loopLag()/feedback, leastCapacitance, l.compensation(least)), amp, sum)
	return sum
}

func (l *lowering) quotient(s Signal, b *Block) { l.loop(s, b.B, l.net(s)) }

// root builds a quotient by its own output. Without the diodes a negative sum
// would latch it at the negative rail.
func (l *lowering) root(s Signal) {
	out := l.net(s)
	l.load(s, 1/summerResistance)
	sum := l.loop(s, s, out+"_amp")
	l.add(s, Core, Diode, "D"+out+"_up", 0, out+"_amp", out)
	l.add(s, Core, Diode, "D"+out+"_down", 0, sum, out+"_amp")
	l.resistor(s, Core, out+"_load", summerResistance, out, Ground)
	// Where offsets take the sum below zero, this holds the root above those of the
	// multipliers that divide by it, whose loops would otherwise latch. It also
	// supplies the bias currents of the multipliers' inputs, two of them its own.
	m := &l.Options.Parts.Multiplier
	if floor := rootFloor*m.InputOffset + float64(l.biased[s]+2)*(m.Bias+m.BiasDeviation())*summerResistance; floor > 0 {
		l.resistor(s, Core, out+"_floor", min(max(summerResistance*FullScale/floor, 20*summerResistance), mostResistance), PositiveReference, out)
	}
}

// integrator builds κ = R·C, where an input of gain w has the resistor R/w.
// While the reset line is high, the inputs are grounded and the op-amp is an
// inverter of the start DAC.
func (l *lowering) integrator(s Signal) {
	out, reset := l.net(s), l.network.resetNet()
	in, sum, hold := out+"_in", out+"_sum", out+"_hold"
	weights := l.weights(s)
	group, _ := l.Graph.Flow.Locate(int(s))
	kappa, choices := l.network.Kappa.Of(group), unitResistances[1:]
	if kappa/choices[0] < leastOverStrays*l.Options.Parts.StrayCapacitance {
		choices = smallResistances
	}
	unit := l.unitResistance(weights, choices, 1)
	l.connect(s, weights, in, unit)
	l.network.timing[s] = timing{unit, l.capacitor(s, out, kappa/unit, sum, out)}
	l.add(s, Core, OpAmp, "X"+out, 0, Ground, sum, out)

	l.resistor(s, Reset, out+"_start", l.resetResistance(), l.startNet(l.network, int(s)), hold)
	l.resistor(s, Reset, out+"_hold", l.resetResistance(), hold, out)
	l.add(s, Reset, Switch, "S"+out+"_hold", 0, hold, sum, reset, Ground)
	l.add(s, Reset, Switch, "S"+out+"_idle", 0, in, Ground, reset, Ground)
	l.add(s, Reset, Switch, "S"+out+"_run", 0, in, sum, Ground, reset)
}
