package device

import (
	"cmp"
	"errors"
	"math"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
)

var (
	bipolar = kind{
		role: func(*netlist.Device) mna.Role { return mna.Role{Conducting: 0b0111, Capacitive: 0b1111} },
		add:  addBipolar, params: strings.Fields("area m off temp dtemp"),
	}
	bipolarParams = modelParams{
		known: strings.Fields(`level is bf nf vaf va ikf ik ise c2 ne br nr var vb ikr isc c4 nc nkf nk rb irb rbm re rc
			cje vje pe mje me tf xtf vtf itf cjc vjc pc mjc mc xcjc tr cjs ccs csub vjs ps mjs ms iss ns subs fc
			xtb eg xti tnom tref trb1 trb trb2 trc1 trc trc2 tre1 tre tre2 trm1 trm2 kf af
			cn d vceo icrating vbe_max vbc_max vce_max pd_max ic_max ib_max te_max`),
		ignored: strings.Fields("pt tb xcjc2 xcjs"),
	}
)

// bipolarModel is the Gummel-Poon transistor as SPICE has it (Massobrio and Antognetti,
// Semiconductor Device Modeling with SPICE, chapter 2), at one temperature and size. Its
// inputs are vbe and vbc, within the series resistances.
type bipolarModel struct {
	forward, reverse              pn
	emitterLeak, collectorLeak    pn
	perBetaF, perBetaR            float64
	perEarlyF, perEarlyR          float64 // 1/V
	perKneeF, perKneeR, kneePower float64 // 1/A, and nkf
	rb, rbm, irb, re, rc          float64
	emitterLayer, collectorLayer  depletion
	tf, xtf, itf, perVtf, tr      float64
	emitterUnit, collectorUnit    float64 // of the charges
	outerCollector, substrate     sideJunction
	lateral                       bool    // the substrate meets the base, not the collector
	gmin, kelvin                  float64 // the temperature is that of the noise
	flicker                       flicker
}

// The outputs of a bipolar transistor.
const (
	collectorCurrent = iota
	baseCurrent
	baseConductance // only if it varies
	emitterCharge
	collectorCharge
)

func newBipolarModel(p params, kind string, s size, o *Options) (*bipolarModel, error) {
	nominal, area := p.get(o.Nominal, "tnom", "tref")+ZeroCelsius, s.area*s.copies
	vt, warmth, warming := voltsPerKelvin*s.kelvin, s.kelvin/nominal, s.kelvin-nominal
	gain := (warmth-1)*p.get(1.11, "eg")/vt + p.get(3, "xti")*math.Log(warmth) // the logarithm of the rise in is
	betaGain, is := math.Pow(warmth, p["xtb"]), p.get(1e-16, "is")
	leak := func(amperes, n float64) pn {
		if amperes > 1e-4 {
			amperes *= is // SPICE2 gave it as a multiple
		}
		return newPN(area*amperes*math.Exp(gain/n)/betaGain, n*vt)
	}
	per := func(x float64) float64 { return 1 / cmp.Or(x, never) }
	ohms := func(value, linear, quadratic float64) float64 {
		return value * (1 + warming*(linear+warming*quadratic)) / area
	}
	layer := func(farads, potential, grading, limit float64) depletion {
		return depletion{area * farads, potential, min(grading, 0.999), limit}.warmed(nominal, s.kelvin)
	}
	fc, inner, cjc := min(p.get(0.5, "fc"), 0.9999), p.get(1, "xcjc"), p["cjc"]
	vjc, mjc := p.get(0.75, "vjc", "pc"), p.get(0.33, "mjc", "mc")
	m := &bipolarModel{
		forward: newPN(area*is*math.Exp(gain), p.get(1, "nf")*vt),
		// ngspice 39 applies the area twice to the reverse current.
		reverse:     newPN(s.area*area*is*math.Exp(gain), p.get(1, "nr")*vt),
		emitterLeak: leak(p.get(0, "ise", "c2"), p.get(1.5, "ne")), collectorLeak: leak(p.get(0, "isc", "c4"), p.get(2, "nc")),
		perBetaF: 1 / (betaGain * p.get(100, "bf")), perBetaR: 1 / (betaGain * p.get(1, "br")),
		perEarlyF: per(p.get(0, "vaf", "va")), perEarlyR: per(p.get(0, "var", "vb")),
		perKneeF: per(area * p.get(0, "ikf", "ik")), perKneeR: per(area * p["ikr"]), kneePower: min(p.get(0.5, "nkf", "nk"), 1),
		rb: ohms(p["rb"], p.get(0, "trb1", "trb"), p["trb2"]), rbm: ohms(p.get(0, "rbm", "rb"), p["trm1"], p["trm2"]), irb: area * p["irb"],
		re: ohms(p["re"], p.get(0, "tre1", "tre"), p["tre2"]), rc: ohms(p["rc"], p.get(0, "trc1", "trc"), p["trc2"]),
		emitterLayer:   layer(p["cje"], p.get(0.75, "vje", "pe"), p.get(0.33, "mje", "me"), fc),
		collectorLayer: layer(inner*cjc, vjc, mjc, fc),
		outerCollector: sideJunction{layer: layer((1-inner)*cjc, vjc, mjc, fc)},
		substrate: sideJunction{
			pn:    newPN(area*p["iss"]*math.Exp(gain), p.get(1, "ns")*vt),
			layer: layer(p.get(0, "cjs", "ccs", "csub"), p.get(0.75, "vjs", "ps"), p.get(0, "mjs", "ms"), 0), gmin: s.copies * o.Gmin,
		},
		tf: p["tf"], xtf: p["xtf"], itf: area * p["itf"], perVtf: per(1.44 * p["vtf"]), tr: p["tr"],
		lateral: p["subs"] == -1 || p["subs"] != 1 && kind != "npn",
		gmin:    s.copies * o.Gmin, kelvin: o.Celsius + ZeroCelsius, flicker: newFlicker(p, s.copies),
	}
	m.emitterUnit, m.collectorUnit = chargeUnit(m.emitterLayer.farads, m.tf), chargeUnit(m.collectorLayer.farads, m.tr)
	if !(min(is, area, nominal, m.forward.thermal, m.reverse.thermal, m.emitterLeak.thermal, m.collectorLeak.thermal, m.substrate.thermal,
		p.get(1, "bf"), p.get(1, "br"), m.emitterLayer.potential, m.collectorLayer.potential) > 0 &&
		min(m.emitterLeak.saturation, m.collectorLeak.saturation, m.perKneeF, m.perKneeR, m.rb, m.rbm, m.irb, m.re, m.rc,
			m.emitterLayer.farads, m.collectorLayer.farads, m.outerCollector.layer.farads, m.substrate.layer.farads, m.tf, m.tr, m.itf) >= 0) {
		return nil, errors.New("area, is, bf, br, the emission coefficients and the potentials must be positive, xcjc at most 1, and no resistance, capacitance, current or time negative")
	}
	return m, p.checkLevel()
}

func addBipolar(b *builder, d *netlist.Device) error {
	s := b.sizeOf(d)
	m, err := modelOf(b, d, s, &bipolarParams, func(p params) (*bipolarModel, error) {
		return newBipolarModel(p, d.Model.Type, s, &b.Options)
	})
	if err != nil {
		return err
	}
	polarity, outerBase, substrate := polarityOf(d, "npn"), int32(d.Nodes[1]), int32(0)
	if len(d.Nodes) > 3 {
		substrate = int32(d.Nodes[3])
	}
	collector, emitter := b.behind(d.Nodes[0], m.rc), b.behind(d.Nodes[2], m.re)
	var base int32
	var spreading output
	if m.baseVaries() {
		base = b.NewUnknown(mna.Voltage, b.device)
		port := b.Port(outerBase, base)
		spreading = output{rows: port.Rows, factor: port.Cols}
	} else {
		base = b.behind(d.Nodes[1], m.rb)
	}
	be, bc := b.oriented(polarity, base, emitter), b.oriented(polarity, base, collector)
	b.addMultiport(m, [3]mna.Pair{be.Cols, bc.Cols},
		output{rows: b.oriented(polarity, collector, emitter).Rows}, output{rows: be.Rows}, spreading,
		b.chargeOutput(be, m.emitterUnit), b.chargeOutput(bc, m.collectorUnit))
	if m.outerCollector.layer.farads != 0 {
		b.addSide(&m.outerCollector, b.oriented(polarity, outerBase, collector))
	}
	port := b.oriented(polarity, substrate, collector)
	if m.lateral {
		port = b.oriented(polarity, base, substrate)
	}
	if m.substrate.saturation == 0 && m.substrate.layer.farads == 0 {
		b.couple(port, m.substrate.gmin)
	} else {
		b.addSide(&m.substrate, port)
	}
	return nil
}

func (m *bipolarModel) baseVaries() bool { return m.rb != 0 && m.rbm != m.rb }

func (m *bipolarModel) evaluate(v inputs, out []dual) {
	vbe, vbc, _ := variables(v)
	forward, reverse := m.forward.current(vbe), m.reverse.current(vbc)
	toEmitter, toCollector := forward.times(m.perBetaF).add(vbe.times(m.gmin)), reverse.times(m.perBetaR).add(vbc.times(m.gmin))
	if m.emitterLeak.saturation != 0 {
		toEmitter = toEmitter.add(m.emitterLeak.current(vbe))
	}
	if m.collectorLeak.saturation != 0 {
		toCollector = toCollector.add(m.collectorLeak.current(vbc))
	}
	// The charge in the base, over that at no bias, grows by the Early effect and by high injection.
	perCharge := vbc.times(-m.perEarlyF).sub(vbe.times(m.perEarlyR)).plus(1)
	if injection := forward.times(4 * m.perKneeF).add(reverse.times(4 * m.perKneeR)).plus(1); injection.value > 0 && m.perKneeF+m.perKneeR != 0 {
		perCharge = perCharge.div(injection.pow(m.kneePower).plus(1).times(0.5))
	}
	base := toEmitter.add(toCollector)
	out[collectorCurrent] = forward.sub(reverse).mul(perCharge).sub(toCollector)
	out[baseCurrent] = base
	if m.baseVaries() {
		// As in ngspice, small signals see this as a plain resistance.
		out[baseConductance] = constant(1 / m.baseResistance(base.value, perCharge.value))
	}
	if m.emitterUnit != 0 {
		if v[0] > 0 {
			forward = forward.mul(m.transitRise(forward, vbc)).mul(perCharge)
		}
		out[emitterCharge] = m.emitterLayer.charge(vbe).add(forward.times(m.tf)).times(1 / m.emitterUnit)
	}
	if m.collectorUnit != 0 {
		out[collectorCharge] = m.collectorLayer.charge(vbc).add(reverse.times(m.tr)).times(1 / m.collectorUnit)
	}
}

// baseResistance falls from rb to rbm as the current crowds to the emitter's edge.
func (m *bipolarModel) baseResistance(amperes, perCharge float64) float64 {
	if m.irb == 0 {
		return m.rbm + (m.rb-m.rbm)*perCharge
	}
	crowding := max(amperes/m.irb, 1e-9)
	z := (math.Sqrt(1+144/(math.Pi*math.Pi)*crowding) - 1) / (24 / (math.Pi * math.Pi) * math.Sqrt(crowding))
	tan := math.Tan(z)
	return m.rbm + 3*(m.rb-m.rbm)*(tan-z)/(z*tan*tan)
}

// transitRise returns the forward transit time over tf.
func (m *bipolarModel) transitRise(forward, vbc dual) dual {
	if m.xtf == 0 {
		return constant(1)
	}
	rise := vbc.times(m.perVtf).exp().times(m.xtf)
	if m.itf != 0 {
		rise = rise.mul(forward.div(forward.plus(m.itf)).square())
	}
	return rise.plus(1)
}

func (m *bipolarModel) limit(v, old inputs) (inputs, bool) {
	vbe, emitter := m.forward.limit(v[0], old[0])
	vbc, collector := m.reverse.limit(v[1], old[1])
	return inputs{vbe, vbc}, emitter && collector
}

// bias has it conduct about a milliampere.
func (m *bipolarModel) bias() inputs { return inputs{m.forward.knee + 7*m.forward.thermal} }

func (m *bipolarModel) survey(c course) Passage {
	return max(m.forward.survey(c.of(inputs{1})), m.reverse.survey(c.of(inputs{0, 1})))
}

func (m *bipolarModel) noise(_ inputs, out []dual, add func(int, float64, float64)) {
	add(collectorCurrent, shotNoise(out[collectorCurrent].value), 0)
	add(baseCurrent, shotNoise(out[baseCurrent].value), m.flicker.at(out[baseCurrent].value))
	if m.baseVaries() {
		add(baseConductance, thermalNoise(out[baseConductance].value, m.kelvin), 0)
	}
}
