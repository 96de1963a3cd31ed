package device

import (
	"iter"
	"math"

	"github.com/duplex/duplex/sim/internal/arc"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/sparse"
)

// inputs are the voltages, up to three, that a device's currents and charges depend on.
type inputs [3]float64

// A law is the model of a nonlinear device with few terminals. [multiports] does the rest.
type law interface {
	// evaluate sets the outputs, in the order in which the device lists them.
	evaluate(v inputs, out []dual)
	// limit returns how far to go from old towards v, and whether a Newton update that
	// far can be trusted.
	limit(v, old inputs) (next inputs, settled bool)
	// bias returns where to begin the search for an operating point.
	bias() inputs
	survey(course) Passage
	// noise adds the noise of each output, given their values.
	noise(v inputs, out []dual, add func(output int, white, flicker float64))
}

// A course is a device's inputs at the start, the middle and the end of a step.
type course [3]inputs

// of returns the course of a weighted sum of the inputs.
func (c *course) of(weights inputs) arc.Arc {
	sum := func(v *inputs) float64 { return weights[0]*v[0] + weights[1]*v[1] + weights[2]*v[2] }
	return arc.Through(sum(&c[0]), sum(&c[1]), sum(&c[2]))
}

// An output is a current, or a charge in the unit of its unknown.
type output struct {
	rows     mna.Pair // the zero value is an output that goes nowhere
	isCharge bool
	// If the factor is not zero, the output is a conductance or capacitance, and the flow is
	// its product with that voltage or rate.
	factor mna.Pair

	stamps      [3]mna.Stamp // by input
	factorStamp mna.Stamp
}

func (o *output) isNowhere() bool { return o.rows.Plus == o.rows.Minus }
func (o *output) hasFactor() bool { return o.factor != mna.Pair{} }

// chargeOutput returns the output for a charge across a port, which is nowhere if its unit is 0.
func (b *builder) chargeOutput(port mna.Coupling, unit float64) output {
	if unit == 0 {
		return output{}
	}
	return output{rows: b.newCharge(port.Rows, unit), isCharge: true}
}

// A multiport is one device that follows a law.
type multiport struct {
	law
	device     int32
	off        bool // it begins the search for an operating point without bias
	ports      [3]mna.Pair
	first, end int // its outputs among the group's
}

func (m *multiport) read(y []float64) inputs {
	return inputs{m.ports[0].Of(y), m.ports[1].Of(y), m.ports[2].Of(y)}
}

// multiports is all of a circuit's devices that follow a law.
type multiports struct {
	list    []multiport
	outputs []output
}

// addMultiport adds the present device, or a part of it.
func (b *builder) addMultiport(l law, ports [3]mna.Pair, outputs ...output) {
	g, off := groupOf[multiports](b), b.Flat.Devices[b.device].Params["off"] != 0
	g.list = append(g.list, multiport{l, b.device, off, ports, len(g.outputs), len(g.outputs) + len(outputs)})
	g.outputs = append(g.outputs, outputs...)
}

func (g *multiports) Couplings() iter.Seq[mna.Coupling] {
	return func(yield func(mna.Coupling) bool) {
		for _, m := range g.list {
			for _, o := range g.outputs[m.first:m.end] {
				for _, cols := range [...]mna.Pair{m.ports[0], m.ports[1], m.ports[2], o.factor} {
					if !yield(mna.Coupling{Rows: o.rows, Cols: cols}) {
						return
					}
				}
			}
		}
	}
}

func (g *multiports) Locate(p *sparse.Pattern) {
	for _, m := range g.list {
		for k := m.first; k < m.end; k++ {
			o := &g.outputs[k]
			for i, port := range m.ports {
				o.stamps[i] = mna.Coupling{Rows: o.rows, Cols: port}.Locate(p)
			}
			o.factorStamp = mna.Coupling{Rows: o.rows, Cols: o.factor}.Locate(p)
		}
	}
}

func (g *multiports) NewBank() Bank {
	n := len(g.outputs)
	return &multiportBank{*g, make([]inputs, len(g.list)), make([]dual, n), make([]dual, n), make([]float64, n)}
}

type multiportBank struct {
	multiports
	points          []inputs  // by device: where it is linearised
	values, stamped []dual    // by output: as last evaluated, and as in the matrix
	factors         []float64 // by output, as last evaluated; 1 if it has none
}

func (b *multiportBank) Evaluate(_ float64, y []float64) {
	for i := range b.list {
		m := &b.list[i]
		m.evaluate(b.points[i], b.values[m.first:m.end])
	}
	for k := range b.outputs {
		if b.factors[k] = 1; b.outputs[k].hasFactor() {
			b.factors[k] = b.outputs[k].factor.Of(y)
		}
	}
}

func (b *multiportBank) Drain(r, y []float64) {
	for i := range b.list {
		m := &b.list[i]
		v, at := m.read(y), &b.points[i]
		for k := m.first; k < m.end; k++ {
			if b.outputs[k].isNowhere() {
				continue
			}
			s := &b.stamped[k]
			b.outputs[k].rows.Drain(r, b.factors[k]*(b.values[k].value+s.d0*(v[0]-at[0])+s.d1*(v[1]-at[1])+s.d2*(v[2]-at[2])))
		}
	}
}

func (b *multiportBank) Stamp(matrix []float64) {
	copy(b.stamped, b.values)
	for k := range b.outputs {
		o := &b.outputs[k]
		if o.isNowhere() {
			continue
		}
		for i, slope := range b.values[k].slopes() {
			if slope != 0 {
				o.stamps[i].Add(matrix, b.factors[k]*slope)
			}
		}
		if o.hasFactor() {
			o.factorStamp.Add(matrix, b.values[k].value)
		}
	}
}

func (b *multiportBank) Flows([]float64) iter.Seq[Flow] {
	return func(yield func(Flow) bool) {
		for _, m := range b.list {
			for k := m.first; k < m.end; k++ {
				if !yield(Flow{m.device, b.outputs[k].rows, b.factors[k] * b.values[k].value}) {
					return
				}
			}
		}
	}
}

func (b *multiportBank) Surveyed() int { return len(b.list) }

func (b *multiportBank) Survey(s *Span) (worst Passage) {
	for i := range b.list {
		m := &b.list[i]
		worst = max(worst, m.survey(course{m.read(s.Values[0]), m.read(s.Values[1]), m.read(s.Values[2])}))
	}
	return worst
}

func (b *multiportBank) Predict(y, last []float64) {
	for i := range b.list {
		switch m := &b.list[i]; {
		case last != nil:
			b.points[i], _ = m.limit(m.read(y), m.read(last))
		case m.off:
			b.points[i] = inputs{}
		default:
			b.points[i] = m.bias()
		}
	}
}

func (b *multiportBank) Follow(y []float64) Verdict {
	settled := true
	for i := range b.list {
		m := &b.list[i]
		next, near := m.limit(m.read(y), b.points[i])
		b.points[i], settled = next, settled && near
	}
	return movingUnless(settled)
}

func (b *multiportBank) Stale() bool {
	for k := range b.values {
		now, then := &b.values[k], &b.stamped[k]
		if b.outputs[k].hasFactor() {
			if isStale(now.value, then.value) {
				return true
			}
		} else if isStale(now.d0, then.d0) || isStale(now.d1, then.d1) || isStale(now.d2, then.d2) {
			return true
		}
	}
	return false
}

func (b *multiportBank) Charge(y []float64) {
	b.Predict(y, y)
	b.Evaluate(0, y)
	for k := range b.outputs {
		if o := &b.outputs[k]; o.isCharge {
			y[o.rows.Minus] = b.values[k].value
		}
	}
}

func (b *multiportBank) Noise(add func(Noise)) {
	for i := range b.list {
		m := &b.list[i]
		m.noise(b.points[i], b.values[m.first:m.end], func(k int, white, flicker float64) {
			add(Noise{m.device, b.outputs[m.first+k].rows, white, flicker, 1})
		})
	}
}

// oriented returns a port as a device of the given polarity sees it: reversed for p-type.
func (b *builder) oriented(polarity float64, plus, minus int32) mna.Coupling {
	if polarity < 0 {
		plus, minus = minus, plus
	}
	return b.Port(plus, minus)
}

// current returns a junction's current.
func (j *pn) current(v dual) dual {
	growth := 0.0
	if v.value >= -3*j.thermal {
		growth = math.Exp(min(v.value, j.ceiling+j.thermal) * j.perVolt)
	}
	return v.through(j.currentAt(v.value, growth))
}

// charge returns a layer's charge.
func (d *depletion) charge(v dual) dual { return v.through(d.chargeAt(v.value)) }

// limit is [law.limit] for one junction.
func (j *pn) limit(v, old float64) (next float64, settled bool) {
	next, old = min(v, j.ceiling), min(old, j.ceiling)
	if v > j.knee && v > old+2*j.thermal {
		next = j.climb(old, v, 1)
	}
	return next, max(v, old) <= 0 || math.Abs(v-old) < 0.2*j.thermal
}

// A sideJunction is a junction between two terminals of a transistor that acts by itself.
// Its outputs are its current and its charge.
type sideJunction struct {
	pn
	layer, wall depletion
	gmin        float64
}

// addSide adds one across a port.
func (b *builder) addSide(j *sideJunction, port mna.Coupling) {
	if port.Cols.Plus != port.Cols.Minus {
		b.addMultiport(j, [3]mna.Pair{port.Cols}, output{rows: port.Rows}, b.chargeOutput(port, j.layer.farads+j.wall.farads))
	}
}

func (j *sideJunction) evaluate(in inputs, out []dual) {
	v, _, _ := variables(in)
	current := v.times(j.gmin)
	if j.saturation != 0 {
		current = current.add(j.current(v))
	}
	if out[0] = current; j.layer.farads+j.wall.farads != 0 {
		out[1] = j.layer.charge(v).add(j.wall.charge(v)).times(1 / (j.layer.farads + j.wall.farads))
	}
}

func (j *sideJunction) limit(v, old inputs) (next inputs, settled bool) {
	if j.saturation == 0 {
		return v, true
	}
	next[0], settled = j.pn.limit(v[0], old[0])
	return next, settled
}

func (j *sideJunction) survey(c course) Passage {
	if j.saturation == 0 {
		return arc.Smooth
	}
	return j.pn.survey(c.of(inputs{1}))
}

func (*sideJunction) bias() inputs                                      { return inputs{} }
func (*sideJunction) noise(inputs, []dual, func(int, float64, float64)) {}
