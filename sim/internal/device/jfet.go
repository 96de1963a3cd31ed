package device

import (
	"errors"
	"math"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
)

var (
	jfet = kind{
		role: func(*netlist.Device) mna.Role { return mna.Role{Conducting: 0b111} },
		add:  addJFET, params: strings.Fields("area m off temp dtemp"),
	}
	jfetParams = modelParams{
		known:   strings.Fields("level vto vt0 beta lambda b rd rs cgs cgd pb is fc tnom tcv vtotc bex betatce xti eg kf af"),
		ignored: strings.Fields("n nr isr alpha vk m mj"),
	}
)

// jfetModel is Shichman and Hodges's JFET, with Parker and Skellern's doping tail b, at one
// temperature and size. Its inputs are vgs and vgd, within the series resistances.
type jfetModel struct {
	threshold, beta, lambda float64
	tail, tailSlope         float64 // b, and (1 - b)/(pb - vto)
	rd, rs                  float64
	gate                    pn
	sourceLayer, drainLayer depletion
	gmin, kelvin            float64 // the temperature is that of the noise
	flicker                 flicker
}

// The outputs of a JFET.
const (
	channelCurrent = iota
	gateSourceCurrent
	gateDrainCurrent
	gateSourceCharge
	gateDrainCharge
)

func newJFETModel(p params, s size, o *Options) (*jfetModel, error) {
	nominal, area := p.get(o.Nominal, "tnom")+ZeroCelsius, s.area*s.copies
	vt, warmth, warming := voltsPerKelvin*s.kelvin, s.kelvin/nominal, s.kelvin-nominal
	vto, pb, tail := p.get(-2, "vto", "vt0"), p.get(1, "pb"), p.get(1, "b")
	layer := func(farads float64) depletion {
		return depletion{area * farads, pb, 0.5, min(p.get(0.5, "fc"), 0.95)}.warmed(nominal, s.kelvin)
	}
	m := &jfetModel{
		threshold: vto + p.get(-p["tcv"], "vtotc")*warming, beta: area * p.get(1e-4, "beta"), lambda: p["lambda"],
		tail: tail, rd: p["rd"] / area, rs: p["rs"] / area,
		gate:        newPN(area*p.get(1e-14, "is")*math.Exp((warmth-1)*p.get(1.11, "eg")/vt)*math.Pow(warmth, p["xti"]), vt),
		sourceLayer: layer(p["cgs"]), drainLayer: layer(p["cgd"]),
		gmin: s.copies * o.Gmin, kelvin: o.Celsius + ZeroCelsius, flicker: newFlicker(p, s.copies),
	}
	if tail != 1 {
		m.tailSlope = (1 - tail) / (pb - vto)
	}
	if percent, ok := p["betatce"]; ok {
		m.beta *= math.Pow(1.01, percent*warming)
	} else {
		m.beta *= math.Pow(warmth, p["bex"])
	}
	if !(min(area, nominal, pb, m.gate.saturation) > 0 && min(m.beta, m.rd, m.rs, p["cgs"], p["cgd"]) >= 0) {
		return nil, errors.New("area, is and pb must be positive, and beta, rd, rs, cgs and cgd not negative")
	}
	return m, p.checkLevel()
}

func addJFET(b *builder, d *netlist.Device) error {
	s := b.sizeOf(d)
	m, err := modelOf(b, d, s, &jfetParams, func(p params) (*jfetModel, error) { return newJFETModel(p, s, &b.Options) })
	if err != nil {
		return err
	}
	polarity, gate := polarityOf(d, "njf"), int32(d.Nodes[1])
	drain, source := b.behind(d.Nodes[0], m.rd), b.behind(d.Nodes[2], m.rs)
	gs, gd := b.oriented(polarity, gate, source), b.oriented(polarity, gate, drain)
	b.addMultiport(m, [3]mna.Pair{gs.Cols, gd.Cols},
		output{rows: b.oriented(polarity, drain, source).Rows}, output{rows: gs.Rows}, output{rows: gd.Rows},
		b.chargeOutput(gs, m.sourceLayer.farads), b.chargeOutput(gd, m.drainLayer.farads))
	return nil
}

// channel returns the current, given the gate's voltage against the source and a vds that is
// not negative.
func (m *jfetModel) channel(vgs, vds dual) dual {
	drive := vgs.plus(-m.threshold)
	if drive.value <= 0 {
		return dual{}
	}
	// Each end of the channel contributes the same function of its own overdrive.
	end := func(drive dual) dual { return drive.square().mul(drive.times(m.tailSlope).plus(m.tail)) }
	current := end(drive)
	if atDrain := drive.sub(vds); atDrain.value > 0 {
		current = current.sub(end(atDrain))
	}
	return current.mul(vds.times(m.lambda).plus(1)).times(m.beta)
}

func (m *jfetModel) evaluate(v inputs, out []dual) {
	vgs, vgd, _ := variables(v)
	if v[0] >= v[1] {
		out[channelCurrent] = m.channel(vgs, vgs.sub(vgd))
	} else {
		out[channelCurrent] = m.channel(vgd, vgd.sub(vgs)).times(-1)
	}
	out[gateSourceCurrent] = m.gate.current(vgs).add(vgs.times(m.gmin))
	out[gateDrainCurrent] = m.gate.current(vgd).add(vgd.times(m.gmin))
	if farads := m.sourceLayer.farads; farads != 0 {
		out[gateSourceCharge] = m.sourceLayer.charge(vgs).times(1 / farads)
	}
	if farads := m.drainLayer.farads; farads != 0 {
		out[gateDrainCharge] = m.drainLayer.charge(vgd).times(1 / farads)
	}
}

func (m *jfetModel) limit(v, old inputs) (next inputs, settled bool) {
	settled = true
	for k := range 2 {
		limited, near := m.gate.limit(v[k], old[k])
		next[k] = limitGate(limited, old[k], m.threshold)
		settled = settled && near && next[k] == limited
	}
	return next, settled
}

func (m *jfetModel) bias() inputs {
	v := min(m.threshold+1, m.threshold/2)
	return inputs{v, v}
}

func (m *jfetModel) survey(c course) (worst Passage) {
	for _, weights := range [...]inputs{{1}, {0, 1}} {
		a := c.of(weights)
		worst = max(worst, m.gate.survey(a), surveyGate(a.Shifted(-m.threshold)))
	}
	return worst
}

func (m *jfetModel) noise(_ inputs, out []dual, add func(int, float64, float64)) {
	channel := out[channelCurrent]
	add(channelCurrent, channelNoise(channel.d0+channel.d1, m.kelvin), m.flicker.at(channel.value-out[gateDrainCurrent].value))
}
