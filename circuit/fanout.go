package circuit

import "strconv"

// output is a signal in one polarity.
type output struct {
	signal   Signal
	polarity polarity
}

// driver is the net on which an output is now handed out.
type driver struct {
	source  string  // the output's own net
	net     string  // that, or its latest buffer's
	spare   float64 // S, that net may still be loaded with
	buffers int
}

// driver returns an output's driver, and builds the signal's inverter if need be.
func (l *lowering) driver(o output) *driver {
	if d := l.outputs[o]; d != nil {
		return d
	}
	s, net := o.signal, l.net(o.signal)
	spare := l.capacity(leastLoad(&l.Options.Parts.OpAmp))
	switch kind := l.Graph.Blocks[s].Kind; {
	case o.polarity != l.polarity[s]:
		r := max(summerResistance, l.leastInput())
		in := l.drive(output{s, l.polarity[s]}, 1/r)
		net += "_neg"
		l.resistor(s, Inverter, net+"_in", r, in, net+"_sum")
		l.resistor(s, Inverter, net+"_f", r, net+"_sum", net)
		l.compensate(s, Inverter, net, r, net+"_sum", net)
		l.add(s, Inverter, OpAmp, "X"+net, 0, Ground, net+"_sum", net)
		spare -= 1 / r
	case kind == Integrator:
		spare -= 1 / l.resetResistance()
	case kind == Product:
		spare = l.capacity(l.Options.Parts.Multiplier.RatedLoad)
	}
	l.outputs[o] = &driver{source: net, net: net, spare: spare}
	return l.outputs[o]
}

// load notes a conductance that a block hangs on its own output.
func (l *lowering) load(s Signal, conductance float64) {
	l.driver(output{s, l.polarity[s]}).spare -= conductance
}

// drive returns a net that carries the output and can take one more load.
func (l *lowering) drive(o output, conductance float64) string {
	d := l.driver(o)
	if conductance > d.spare {
		d.buffers++
		d.net, d.spare = d.source+"_buf"+strconv.Itoa(d.buffers), l.capacity(leastLoad(&l.Options.Parts.OpAmp))
		l.buffer(o, d.source, d.net)
	}
	d.spare -= conductance
	return d.net
}

// buffer builds a follower. Beyond its common-mode range that may reverse its
// phase, so if its source can swing so far, diodes clamp its input to the references.
func (l *lowering) buffer(o output, in, out string) {
	s, set := o.signal, &l.Options.Parts
	swing, _ := saturation(&set.OpAmp)
	if l.Graph.Blocks[s].Kind == Product && o.polarity == l.polarity[s] {
		swing = set.Multiplier.Swing
	}
	if limit := set.OpAmp.CommonMode; limit > 0 && swing > limit {
		clamped := out + "_clamp"
		l.resistor(s, Buffer, clamped, clampResistance, in, clamped)
		l.add(s, Buffer, Diode, "D"+out+"_up", 0, clamped, PositiveReference)
		l.add(s, Buffer, Diode, "D"+out+"_down", 0, NegativeReference, clamped)
		in = clamped
	}
	l.add(s, Buffer, OpAmp, "X"+out, 0, in, out, out)
}

// capacity returns the conductance with which an output of the given rating
// may be loaded, leaving room for the resistors' errors.
func (c *Circuit) capacity(ratedLoad float64) float64 {
	return (1 - c.Options.Parts.ResistorTolerance - c.Options.Series.Step()) * 0.95 / ratedLoad
}
