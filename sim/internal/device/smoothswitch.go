package device

import (
	"errors"
	"math"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
)

// smoothSwitch is PSpice's VSWITCH or ISWITCH, as ngspice has them: a resistance whose logarithm
// moves from that of roff to that of ron across a band of the control. Its inputs are the
// control and the voltage across it.
type smoothSwitch struct {
	middle, perWidth  float64 // of the band; the width is negative if it closes as the control falls
	meanLog, logRatio float64 // of the conductances
	straight          bool    // the logarithm follows a line, not a cubic
}

func (b *builder) addSmoothSwitch(d *netlist.Device, control mna.Pair, on, off string, usualOn float64) error {
	names := &modelParams{known: []string{on, off, "ron", "roff"}}
	m, err := modelOf(b, d, struct{}{}, names, func(p params) (*smoothSwitch, error) {
		ron, roff, closes, opens := p.get(1, "ron"), p.get(1e6, "roff"), p.get(usualOn, on), p[off]
		if !(ron > 0 && roff > 0) || closes == opens {
			return nil, errors.New("ron and roff must be positive, and " + on + " and " + off + " differ")
		}
		return &smoothSwitch{(closes + opens) / 2, 1 / (closes - opens), -math.Log(ron*roff) / 2, math.Log(roff / ron), on == "ion"}, nil
	})
	if err != nil {
		return err
	}
	port := b.port(d)
	b.addMultiport(m, [3]mna.Pair{control, port.Cols}, output{rows: port.Rows})
	return nil
}

// position runs from -½ to ½ across the band.
func (m *smoothSwitch) position(control float64) float64 { return (control - m.middle) * m.perWidth }

func (m *smoothSwitch) evaluate(v inputs, out []dual) {
	control, volts, _ := variables(v)
	x := control.through(m.position(v[0]), m.perWidth)
	if math.Abs(x.value) >= 0.5 {
		x = constant(math.Copysign(0.5, x.value))
	} else if !m.straight {
		x = x.mul(x.square().times(-2).plus(1.5))
	}
	out[0] = x.times(m.logRatio).plus(m.meanLog).exp().mul(volts)
}

// limit lets the conductance change by a few factors of e at most.
func (m *smoothSwitch) limit(v, old inputs) (inputs, bool) {
	clamp := func(x float64) float64 { return min(max(x, -0.5), 0.5) }
	from, to := clamp(m.position(old[0])), clamp(m.position(v[0]))
	stride := 2 / max(math.Abs(m.logRatio), 4)
	if math.Abs(to-from) > stride {
		v[0] = m.middle + (from+math.Copysign(stride, to-from))/m.perWidth
	}
	return v, math.Abs(to-from) < stride/10
}

func (*smoothSwitch) bias() inputs { return inputs{} }

func (m *smoothSwitch) survey(c course) Passage {
	return c.of(inputs{1}).Meets(func(low, high float64) bool {
		from, to := m.position(low), m.position(high)
		return (min(max(from, to), 0.5)-max(min(from, to), -0.5))*max(math.Abs(m.logRatio), 4) > 1
	})
}

func (*smoothSwitch) noise(inputs, []dual, func(int, float64, float64)) {}
