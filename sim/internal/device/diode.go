package device

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

var (
	diode       = kind{role: twoTerminal(mna.Admittance), add: addDiode, params: strings.Fields("m area off temp dtemp")}
	diodeParams = modelParams{
		known: strings.Fields(`level is js n rs trs trs1 trs2 cjo cj0 cj vj pb m mj tt fc bv ibv ib tcv nbv eg xti tnom tref ikf ik isr nr kf af
			iave vpk ipk diss irms vp fv_max bv_max id_max te_max pd_max`),
		ignored: strings.Fields("ibvl nbvl tbv1 tbv2 tikf"),
	}
)

// diodeModel is the SPICE diode at one temperature, for one area.
type diodeModel struct {
	pn
	breakdown        float64 // volts, positive; +Inf for none
	breakdownThermal float64 // nbv·kT/q
	resistance       float64
	// Recombination adds a second exponential, and high injection bends the
	// current above ikf. Both are 0 if absent.
	recombination, recombinationThermal float64
	perKneeCurrent                      float64

	layer   depletion
	flicker flicker
	transit float64 // seconds
	unit    float64 // coulombs per unit of the charge unknown; 0 if there is none
}

func newDiodeModel(p params, s size, o *Options) (*diodeModel, error) {
	area, kelvin, nominal := s.area*s.copies, s.kelvin, p.get(o.Nominal, "tnom", "tref")+ZeroCelsius
	warming := kelvin - nominal
	n, vt, warmth, saturation := p.get(1, "n"), voltsPerKelvin*kelvin, kelvin/nominal, area*p.get(1e-14, "is", "js")
	m := &diodeModel{
		resistance: p["rs"] * (1 + warming*(p.get(0, "trs", "trs1")+warming*p["trs2"])) / area, breakdown: math.Abs(p.get(never, "bv")) - p["tcv"]*warming,
		breakdownThermal: p.get(n, "nbv") * vt, recombinationThermal: p.get(1, "nr") * vt,
		recombination: area * p["isr"], perKneeCurrent: 1 / (area * cmp.Or(p.get(0, "ikf", "ik"), never)),
		transit: p["tt"], flicker: newFlicker(p, s.copies),
		layer: depletion{area * p.get(0, "cjo", "cj0", "cj"), p.get(1, "vj", "pb"), min(p.get(0.5, "m", "mj"), 0.9), min(p.get(0.5, "fc"), 0.95)},
	}
	if !(min(saturation, n, m.layer.potential, m.breakdown, m.breakdownThermal, m.recombinationThermal, nominal) > 0 &&
		min(m.recombination, m.perKneeCurrent, m.resistance, m.transit, m.layer.farads) >= 0) {
		return nil, errors.New("area, is, n, nr, vj, bv and nbv must be positive, and rs, tt, cjo, isr and ikf not negative")
	}
	gain := (warmth-1)*p.get(1.11, "eg") + vt*p.get(3, "xti")*math.Log(warmth) // volts
	m.pn = newPN(saturation*math.Exp(gain/(n*vt)), n*vt)
	m.recombination *= math.Exp(gain / m.recombinationThermal)
	m.layer = m.layer.warmed(nominal, kelvin)
	m.unit = chargeUnit(m.layer.farads, m.transit)

	// Move the breakdown so that the current at bv is ibv.
	if bv, ibv := m.breakdown, p.get(1e-3, "ibv", "ib"); ibv >= m.saturation*bv/vt {
		for range 25 {
			m.breakdown = bv - m.breakdownThermal*math.Log(ibv/m.saturation+1-m.breakdown/vt)
		}
	}
	return m, p.checkLevel()
}

// bridgeShare is the width of that bridge, in thermal voltages.
const bridgeShare = 0.02

// breaksEarly says whether ibv puts the breakdown within the forward law's range, which ends three
// thermal voltages in reverse. Some makers' clamps are made so.
func (m *diodeModel) breaksEarly() bool { return m.breakdown < 3*m.thermal }

// currentAt returns the junction's current and its slope, given e^(v/thermal).
func (m *diodeModel) currentAt(v, growth float64) (current, conductance float64) {
	if v >= -m.breakdown || v >= -3*m.thermal {
		current, conductance = m.pn.currentAt(v, growth)
	} else {
		current = -m.saturation * math.Exp(min(-(m.breakdown+v)/m.breakdownThermal, vec.MaxExp))
		conductance = -current / m.breakdownThermal
		if m.breaksEarly() {
			// SPICE's current jumps here, and a circuit may then have no solution. Bridge the gap.
			width := bridgeShare * m.thermal
			gap := math.Exp((v + 3*m.thermal) / width)
			current, conductance = current*(1-gap), conductance*(1-gap)-current*gap/width
		}
	}
	if m.recombination != 0 && v >= -3*m.thermal {
		rest, e := 1-v/m.layer.potential, math.Exp(min(v/m.recombinationThermal, vec.MaxExp))
		width := rest*rest + 0.005
		scale := m.recombination * math.Pow(width, m.layer.grading/2)
		current += scale * (e - 1)
		conductance += scale * (e/m.recombinationThermal - (e-1)*m.layer.grading*rest/(width*m.layer.potential))
	}
	if m.perKneeCurrent != 0 && current > 0 {
		root := math.Sqrt(current * m.perKneeCurrent)
		current, conductance = current/(1+root), conductance*(1+root/2)/((1+root)*(1+root))
	}
	return current, conductance
}

// chargeAt returns the stored charge and its slope, in the model's unit.
func (m *diodeModel) chargeAt(v, current, conductance float64) (charge, capacitance float64) {
	charge, capacitance = m.layer.chargeAt(v)
	return (charge + m.transit*current) / m.unit, (capacitance + m.transit*conductance) / m.unit
}

// junction is a diode without its series resistance.
type junction struct {
	mna.Coupling
	*diodeModel
	stamp       mna.Stamp
	device      int32
	charge      mna.Coupling // the equation of its charge, if it has one
	chargeStamp mna.Stamp
}

// junctions is all of a circuit's diodes. Circuits have so many that they do without
// the generality of [multiports].
type junctions struct {
	list []junction
	gmin float64
}

func addDiode(b *builder, d *netlist.Device) error {
	s := b.sizeOf(d)
	model, err := modelOf(b, d, s, &diodeParams, func(p params) (*diodeModel, error) { return newDiodeModel(p, s, &b.Options) })
	if err != nil {
		return err
	}
	j := junction{Coupling: b.Port(b.behind(d.Nodes[0], model.resistance), int32(d.Nodes[1])), diodeModel: model, device: b.device}
	if model.unit != 0 {
		j.charge = mna.Coupling{Rows: b.newCharge(j.Rows, model.unit), Cols: j.Cols}
	}
	g := groupOf[junctions](b)
	g.list, g.gmin = append(g.list, j), b.Gmin
	return nil
}

func (g *junctions) Couplings() iter.Seq[mna.Coupling] {
	return func(yield func(mna.Coupling) bool) {
		for i := range g.list {
			if !yield(g.list[i].Coupling) || !yield(g.list[i].charge) {
				return
			}
		}
	}
}

func (g *junctions) Locate(p *sparse.Pattern) {
	for i := range g.list {
		j := &g.list[i]
		j.stamp, j.chargeStamp = j.Locate(p), j.charge.Locate(p)
	}
}

func (g *junctions) NewBank() Bank {
	return &junctionBank{*g, make([]junctionState, len(g.list)), make([]float64, vec.Pad(len(g.list)))}
}

// junctionState is the point at which a junction is linearised.
type junctionState struct {
	voltage, current, conductance float64
	charge, capacitance           float64
	stamped, stampedCapacitance   float64 // the slopes that are in the matrix
}

type junctionBank struct {
	junctions
	state  []junctionState
	growth []float64 // scratch: the exponentials
}

func (b *junctionBank) Evaluate(float64, []float64) {
	for i := range b.list {
		b.growth[i] = b.state[i].voltage * b.list[i].perVolt
	}
	vec.Exp(b.growth, b.growth)
	for i := range b.list {
		j, s := &b.list[i], &b.state[i]
		s.current, s.conductance = j.currentAt(s.voltage, b.growth[i])
		if j.unit != 0 {
			s.charge, s.capacitance = j.chargeAt(s.voltage, s.current, s.conductance)
		}
	}
}

func (b *junctionBank) Stamp(matrix []float64) {
	for i := range b.list {
		j, s := &b.list[i], &b.state[i]
		s.stamped, s.stampedCapacitance = s.conductance, s.capacitance
		j.stamp.Add(matrix, s.conductance+b.gmin)
		if j.unit != 0 {
			j.chargeStamp.Add(matrix, s.capacitance)
		}
	}
}

func (b *junctionBank) Drain(r, y []float64) {
	for i := range b.list {
		j, s := &b.list[i], &b.state[i]
		v := j.Cols.Of(y)
		j.Rows.Drain(r, s.current+s.stamped*(v-s.voltage)+b.gmin*v)
		if j.unit != 0 {
			j.charge.Rows.Drain(r, s.charge+s.stampedCapacitance*(v-s.voltage))
		}
	}
}

func (b *junctionBank) Flows([]float64) iter.Seq[Flow] {
	return each(b.list, func(i int, j *junction) Flow { return Flow{j.device, j.Rows, b.state[i].current} })
}

func (b *junctionBank) Surveyed() int { return len(b.list) }

func (b *junctionBank) Survey(s *Span) (worst Passage) {
	for i := range b.list {
		j := &b.list[i]
		a := s.of(j.Cols)
		worst = max(worst, j.survey(a))
		if bv := j.breakdown; a.Low < -bv {
			worst = max(worst, j.survey(a.Negated().Shifted(-bv)))
		}
	}
	return worst
}

func (b *junctionBank) Predict(y, last []float64) {
	if last == nil {
		last = y
	}
	for i := range b.list {
		j := &b.list[i]
		v, old := j.Cols.Of(y), j.Cols.Of(last)
		if v < -j.breakdown && v < -3*j.thermal {
			b.state[i].voltage = -j.breakdown - j.guess(-j.breakdown-v, -j.breakdown-old)
		} else {
			// After a corner the prediction is poor, and a junction that conducts most likely still does.
			if old > 4*j.thermal {
				v = max(v, old-2*j.thermal)
			}
			b.state[i].voltage = j.guess(v, old)
		}
	}
}

// wildVolts is how far beyond its knee a junction must be sent for the update to be [Wild].
const wildVolts = 1

func (b *junctionBank) Follow(y []float64) Verdict {
	settled, wild := true, false
	for i := range b.list {
		j, s := &b.list[i], &b.state[i]
		v, old := j.Cols.Of(y), s.voltage
		if j.breaksEarly() && min(v, old) < -3*j.thermal {
			// Newton's steps cross the bridge only from its steep end.
			width, edge := bridgeShare*j.thermal, -3*j.thermal*(1+1e-9)
			if crosses := (v < edge) != (old < edge) && old != edge; crosses || max(v, old) > edge-10*width {
				if s.voltage = max(v, edge-10*j.thermal); crosses {
					s.voltage = edge
				}
				settled = settled && math.Abs(v-old) < 0.1*width
				continue
			}
		}
		switch {
		case math.Abs(v-old) < 0.02*j.thermal:
			s.voltage = v
			continue
		case v > 0 || old > 0:
			s.voltage = j.climb(old, v, s.stamped/s.conductance)
			if (old-v)*j.perVolt*s.stamped > s.conductance {
				s.voltage = min(v, 0) // the current has reversed, and creeping down the exponential would take long
			}
			wild = wild || old < j.knee && v > j.knee+wildVolts
		case min(v, old) < -max(j.breakdown, 3*j.thermal):
			s.voltage = -j.breakdown - j.climb(-j.breakdown-old, -j.breakdown-v, s.stamped/s.conductance)
		default:
			s.voltage = v
			continue
		}
		settled = settled && math.Abs(v-old) < 0.2*j.thermal
	}
	if wild {
		return Wild
	}
	return movingUnless(settled)
}

func (b *junctionBank) Stale() bool {
	for i := range b.state {
		if s := &b.state[i]; isStale(s.conductance, s.stamped) {
			return true
		}
	}
	return false
}

// isStale says whether a conductance has moved far from the one in the matrix.
func isStale(siemens, stamped float64) bool {
	return math.Abs(siemens-stamped) > 0.5*math.Abs(stamped)+1e-9
}

func (b *junctionBank) Charge(y []float64) {
	for i := range b.list {
		if j := &b.list[i]; j.unit != 0 {
			y[j.charge.Rows.Minus], _ = j.chargeAt(j.Cols.Of(y), 0, 0)
		}
	}
}

func (b *junctionBank) Noise(add func(Noise)) {
	for i := range b.list {
		j, s := &b.list[i], &b.state[i]
		amperes := s.current + b.gmin*s.voltage
		add(Noise{j.device, j.Rows, shotNoise(amperes), j.flicker.at(amperes), 1})
	}
}
