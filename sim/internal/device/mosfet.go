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
	mosfet = kind{
		role: func(*netlist.Device) mna.Role { return mna.Role{Conducting: 0b1101, Capacitive: 0b1111} },
		add:  addMOSFET, params: strings.Fields("l w ad as pd ps nrd nrs m off temp dtemp"),
	}
	mosfetParams = modelParams{
		known: strings.Fields(`level vto vt0 kp gamma phi lambda rd rs rsh cbd cbs is js pb cgso cgdo cgbo cj mj cjsw mjsw fc
			tox ld l w u0 uo nsub tpg nss tnom kf af`),
		ignored: strings.Fields("rg rb rds n tt pbsw"),
	}
)

// MOSDefaults are the options that size a MOSFET whose card does not, in metres and square metres.
type MOSDefaults struct {
	Length, Width, DrainArea, SourceArea float64
	Scale                                float64 // of every length on a card
}

// Permittivities, in F/m, and the intrinsic density of carriers in silicon, in 1/m³.
const (
	vacuum         = 8.854214871e-12
	oxide, silicon = 3.9 * vacuum, 11.7 * vacuum
	intrinsic      = 1.45e16
)

// geometry is a MOSFET's. Its pairs are of the drain and the source.
type geometry struct {
	size
	length, width              float64
	areas, perimeters, squares [2]float64
}

// mosfetModel is SPICE's level 1 (Shichman and Hodges) with Meyer's capacitances, at one
// temperature and geometry. Its inputs are vgs, vgd and vbs, within the series resistances.
// Voltages are those of an n-channel device.
type mosfetModel struct {
	builtIn             float64 // the threshold, less the body effect
	gamma, phi, rootPhi float64
	beta, lambda        float64
	resistances         [2]float64
	sides               [2]sideJunction
	oxideFarads         float64
	overlaps            [3]float64 // farads from the gate to the source, the drain and the bulk
	kelvin              float64    // the temperature is that of the noise
	flicker             flicker
}

// process returns vto, gamma and phi, from the doping where the model does not give them.
func process(p params, polarity, perArea, nominal float64) (vto, gamma, phi float64, err error) {
	vto, gamma, phi = 0, p["gamma"], p.get(0.6, "phi")
	if doping := 1e6 * p["nsub"]; perArea != 0 && doping != 0 {
		if doping <= intrinsic {
			return 0, 0, 0, errors.New("nsub is below the intrinsic density")
		}
		phi = p.get(max(2*voltsPerKelvin*nominal*math.Log(doping/intrinsic), 0.1), "phi")
		gamma = p.get(math.Sqrt(2*silicon*electronCharge*doping)/perArea, "gamma")
		const siliconAffinity, aluminium = 3.25, 3.2 // V
		midGap, gate := siliconAffinity+bandGap(nominal)/2, aluminium
		if doped := p.get(1, "tpg"); doped != 0 {
			gate = midGap - polarity*doped*bandGap(nominal)/2
		}
		flatBand := gate - midGap - polarity*phi/2 - 1e4*p["nss"]*electronCharge/perArea
		vto = flatBand + polarity*(gamma*math.Sqrt(phi)+phi)
	}
	return p.get(vto, "vto", "vt0"), gamma, phi, nil
}

func newMOSFETModel(p params, polarity float64, g geometry, o *Options) (*mosfetModel, error) {
	if err := p.checkLevel(); err != nil {
		return nil, err
	}
	nominal, length, perArea := p.get(o.Nominal, "tnom")+ZeroCelsius, g.length-2*p["ld"], oxide/cmp.Or(p["tox"], never)
	vto, gamma, phi, err := process(p, polarity, perArea, nominal)
	if err != nil {
		return nil, err
	}
	if !(min(length, g.width, g.copies, phi, nominal, p.get(1, "pb")) > 0 && min(perArea, p["kp"], p["rd"], p["rs"], p["rsh"], p["is"], p["js"]) >= 0) {
		return nil, errors.New("w, l - 2·ld, phi and pb must be positive, and tox, kp, is, js and the resistances not negative")
	}
	kp := p.get(cmp.Or(1e-4*p.get(600, "u0", "uo")*perArea, 2e-5), "kp")
	warmPhi, _ := warmPotential(phi, nominal, g.kelvin)
	m := &mosfetModel{
		builtIn: polarity*(vto+(bandGap(nominal)-bandGap(g.kelvin))/2) - gamma*math.Sqrt(phi) + (warmPhi-phi)/2,
		gamma:   gamma, phi: warmPhi, rootPhi: math.Sqrt(warmPhi),
		beta: g.copies * kp * math.Pow(nominal/g.kelvin, 1.5) * g.width / length, lambda: p["lambda"],
		oxideFarads: g.copies * perArea * g.width * length,
		overlaps:    [3]float64{g.copies * p["cgso"] * g.width, g.copies * p["cgdo"] * g.width, g.copies * p["cgbo"] * length},
		kelvin:      o.Celsius + ZeroCelsius, flicker: newFlicker(p, 1),
	}
	const usualThickness = 1e-7
	m.flicker.coefficient /= g.copies * g.width * length * math.Pow(cmp.Or(perArea, oxide/usualThickness), 2)
	for k, names := range [2][2]string{{"rd", "cbd"}, {"rs", "cbs"}} {
		m.resistances[k] = p.get(p["rsh"]*g.squares[k], names[0]) / g.copies
		m.sides[k] = newBulkJunction(p, g, k, p.get(p["cj"]*g.areas[k], names[1]), nominal, o.Gmin)
	}
	return m, nil
}

// newBulkJunction returns the junction of the drain (0) or the source (1).
func newBulkJunction(p params, g geometry, k int, bottomFarads, nominal, gmin float64) sideJunction {
	amperes, vt := p.get(1e-14, "is"), voltsPerKelvin*g.kelvin
	if p["js"] != 0 && g.areas[0] != 0 && g.areas[1] != 0 {
		amperes = p["js"] * g.areas[k]
	}
	amperes *= g.copies * math.Exp(bandGap(nominal)/(voltsPerKelvin*nominal)-bandGap(g.kelvin)/vt)
	layer := func(farads, grading float64) depletion {
		return depletion{g.copies * farads, p.get(0.8, "pb"), min(grading, 0.999), min(p.get(0.5, "fc"), 0.95)}.warmed(nominal, g.kelvin)
	}
	return sideJunction{
		pn: newPN(amperes, vt), gmin: gmin,
		layer: layer(bottomFarads, p.get(0.5, "mj")), wall: layer(p["cjsw"]*g.perimeters[k], p.get(0.5, "mjsw")),
	}
}

func (b *builder) geometryOf(d *netlist.Device) geometry {
	p, model, o := params(d.Params), params(d.Model.Params), &b.MOS
	scaled := func(name string, power, fallback float64) float64 {
		if value, ok := p[name]; ok {
			return value * math.Pow(o.Scale, power)
		}
		return fallback
	}
	return geometry{
		size: b.sizeOf(d), length: scaled("l", 1, model.get(o.Length, "l")), width: scaled("w", 1, model.get(o.Width, "w")),
		areas:      [2]float64{scaled("ad", 2, o.DrainArea), scaled("as", 2, o.SourceArea)},
		perimeters: [2]float64{scaled("pd", 1, 0), scaled("ps", 1, 0)}, squares: [2]float64{p.get(1, "nrd"), p.get(1, "nrs")},
	}
}

// meyerSiemens turns a rate of change into an unknown that resembles volts: the voltage that the
// oxide's current would make across this conductance.
const meyerSiemens = 1e-3

func addMOSFET(b *builder, d *netlist.Device) error {
	g, polarity := b.geometryOf(d), polarityOf(d, "nmos")
	m, err := modelOf(b, d, g, &mosfetParams, func(p params) (*mosfetModel, error) { return newMOSFETModel(p, polarity, g, &b.Options) })
	if err != nil {
		return err
	}
	drain, source := b.behind(d.Nodes[0], m.resistances[0]), b.behind(d.Nodes[2], m.resistances[1])
	gate, bulk := int32(d.Nodes[1]), int32(d.Nodes[3])
	outputs := []output{{rows: b.oriented(polarity, drain, source).Rows}}
	for k, other := range [...]int32{source, drain, bulk} {
		port := b.Port(gate, other)
		if m.overlaps[k] != 0 {
			b.store(port, m.overlaps[k])
		}
		if m.oxideFarads != 0 {
			// Meyer's capacitances are the slopes of no charge, so the rate of the voltage is an unknown.
			rate := mna.Pair{Plus: b.NewUnknown(mna.Auxiliary, b.device)}
			b.couple(mna.Coupling{Rows: rate, Cols: rate}, -1)
			b.store(mna.Coupling{Rows: rate, Cols: port.Cols}, m.oxideFarads/meyerSiemens)
			outputs = append(outputs, output{rows: port.Rows, factor: rate})
		}
	}
	bs := b.oriented(polarity, bulk, source)
	b.addMultiport(m, [3]mna.Pair{b.oriented(polarity, gate, source).Cols, b.oriented(polarity, gate, drain).Cols, bs.Cols}, outputs...)
	b.addSide(&m.sides[0], b.oriented(polarity, bulk, drain))
	b.addSide(&m.sides[1], bs)
	return nil
}

// threshold returns it for a voltage of the bulk against the end that acts as the source.
func (m *mosfetModel) threshold(vbs dual) dual {
	var root dual
	switch {
	case m.gamma == 0:
	case vbs.value <= 0:
		root = vbs.times(-1).plus(m.phi).pow(0.5)
	case vbs.value < 2*m.phi:
		root = vbs.times(-0.5 / m.rootPhi).plus(m.rootPhi)
	}
	return root.times(m.gamma).plus(m.builtIn)
}

func (m *mosfetModel) evaluate(v inputs, out []dual) {
	vgs, vgd, vbs := variables(v)
	vds, sign, atSource, atDrain := vgs.sub(vgd), 1.0, 1, 2
	if vds.value < 0 { // the drain acts as the source
		vgs, vbs, vds, sign, atSource, atDrain = vgd, vbs.sub(vds), vds.times(-1), -1, 2, 1
	}
	drive, current := vgs.sub(m.threshold(vbs)), dual{}
	switch {
	case drive.value > vds.value:
		current = vds.mul(drive.sub(vds.times(0.5)))
	case drive.value > 0:
		current = drive.square().times(0.5)
	}
	out[channelCurrent] = current.mul(vds.times(m.lambda).plus(1)).times(sign * m.beta)
	if m.oxideFarads != 0 {
		source, drain, bulk := m.meyer(drive, vds)
		out[atSource], out[atDrain], out[3] = source.times(meyerSiemens), drain.times(meyerSiemens), bulk.times(meyerSiemens)
	}
}

// meyer returns the shares of the oxide's capacitance that join the gate to the source, the drain
// and the bulk (Meyer, RCA Review 32, 1971).
func (m *mosfetModel) meyer(drive, vds dual) (source, drain, bulk dual) {
	const leastSaturation = 0.025 // V, so that the shares do not jump at vds = 0
	depth := drive.times(-1 / m.phi)
	channel, saturation := constant(2.0/3), drive
	switch {
	case depth.value >= 1:
		return source, drain, constant(1)
	case depth.value >= 0.5:
		return source, drain, depth
	case depth.value >= 0:
		channel, bulk = depth.times(-4.0/3).plus(2.0/3), depth
	}
	if saturation.value < leastSaturation {
		saturation = constant(leastSaturation)
	}
	if vds.value >= saturation.value {
		return channel, drain, bulk
	}
	sum := saturation.times(2).sub(vds)
	share := func(x dual) dual { return channel.mul(x.div(sum).square().times(-1).plus(1)) }
	return share(saturation.sub(vds)), share(saturation), bulk
}

// thresholdAt returns the threshold of whichever end acts as the source.
func (m *mosfetModel) thresholdAt(v inputs) float64 {
	return m.threshold(constant(v[2] + max(v[1]-v[0], 0))).value
}

func (m *mosfetModel) limit(v, old inputs) (inputs, bool) {
	threshold := m.thresholdAt(old)
	next := inputs{limitGate(v[0], old[0], threshold), limitGate(v[1], old[1], threshold), v[2]}
	return next, next == v
}

func (m *mosfetModel) bias() inputs {
	v := m.thresholdAt(inputs{}) + 0.25
	return inputs{v, v}
}

func (m *mosfetModel) survey(c course) Passage {
	for k := range c {
		threshold := m.thresholdAt(c[k])
		c[k][0], c[k][1] = c[k][0]-threshold, c[k][1]-threshold
	}
	return max(surveyGate(c.of(inputs{1})), surveyGate(c.of(inputs{0, 1})))
}

func (m *mosfetModel) noise(_ inputs, out []dual, add func(int, float64, float64)) {
	channel := out[channelCurrent]
	add(channelCurrent, channelNoise(channel.d0+channel.d1, m.kelvin), m.flicker.at(channel.value))
}
