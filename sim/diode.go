package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/vec"
)

// voltsPerKelvin is Boltzmann's constant over the electron's charge (CODATA 2014,
// as in ngspice 39).
const voltsPerKelvin = 1.38064852e-23 / 1.6021766208e-19

// diodeModel is the SPICE diode at the circuit's temperature, for one area.
type diodeModel struct {
	saturation       float64 // amperes
	thermal, perVolt float64 // n·kT/q and its reciprocal
	knee             float64 // the voltage up to which a Newton step is safe
	breakdown        float64 // volts, positive; +Inf for none
	breakdownThermal float64 // nbv·kT/q
	resistance       float64
	// Recombination adds a second exponential, and high injection bends the
	// current above ikf. Both are 0 if absent.
	recombination, recombinationThermal float64
	perKneeCurrent                      float64

	transit, depletion        float64 // tt in seconds; cjo in farads
	potential, grading, limit float64 // vj, m and fc
	unit                      float64 // coulombs per unit of the charge unknown; 0 if there is none
}

type diodeKey struct {
	model *netlist.FlatModel
	area  float64
}

func newDiodeModel(key diodeKey, o options) (*diodeModel, error) {
	if err := checkParams(key.model.Params, diodeParams); err != nil {
		return nil, err
	}
	get := func(fallback float64, names ...string) float64 { return lookUp(key.model.Params, fallback, names...) }
	kelvin, nominal := o.celsius+zeroCelsius, get(o.nominal, "tnom")+zeroCelsius
	n, vt, warmth := get(1, "n"), voltsPerKelvin*kelvin, kelvin/nominal
	m := &diodeModel{
		saturation: key.area * get(1e-14, "is", "js"), thermal: n * vt, perVolt: 1 / (n * vt),
		resistance: get(0, "rs") / key.area, breakdown: get(never, "bv"),
		breakdownThermal: get(n, "nbv") * vt, recombinationThermal: get(1, "nr") * vt,
		recombination: key.area * get(0, "isr"), perKneeCurrent: 1 / (key.area * cmp.Or(get(0, "ikf", "ik"), never)),
		transit: get(0, "tt"), depletion: key.area * get(0, "cjo", "cj0", "cj"),
		potential: get(1, "vj", "pb"), grading: min(get(0.5, "m", "mj"), 0.9), limit: min(get(0.5, "fc"), 0.95),
	}
	if !(min(m.saturation, n, m.potential, m.breakdown, m.breakdownThermal, m.recombinationThermal, nominal) > 0 &&
		min(m.recombination, m.perKneeCurrent, m.resistance, m.transit, m.depletion) >= 0) {
		return nil, errors.New("area, is, n, nr, vj, bv and nbv must be positive, and rs, tt, cjo, isr and ikf not negative")
	}
	gain := (warmth-1)*get(1.11, "eg") + vt*get(3, "xti")*math.Log(warmth) // volts
	m.saturation *= math.Exp(gain / m.thermal)
	m.recombination *= math.Exp(gain / m.recombinationThermal)
	m.warmJunction(nominal, kelvin)
	m.knee = m.thermal * math.Log1p(1e-6/m.saturation)
	m.unit = m.depletion + 1e-3*m.transit

	// Move the breakdown so that the current at bv is ibv.
	if bv, ibv := m.breakdown, get(1e-3, "ibv"); ibv >= m.saturation*bv/vt {
		for range 25 {
			m.breakdown = bv - m.breakdownThermal*math.Log(ibv/m.saturation+1-m.breakdown/vt)
		}
	}
	return m, nil
}

// warmJunction moves vj and cjo from one temperature to another, by the band gap
// of silicon.
func (m *diodeModel) warmJunction(from, to float64) {
	const reference = 27 + zeroCelsius
	shift := func(kelvin float64) float64 {
		gap, ratio := 1.16-7.02e-4*kelvin*kelvin/(kelvin+1108), kelvin/reference
		return gap - 1.1150877*ratio - 3*voltsPerKelvin*kelvin*math.Log(ratio)
	}
	base := (m.potential - shift(from)) * reference / from
	swell := func(kelvin, potential float64) float64 {
		return 1 + m.grading*(4e-4*(kelvin-reference)-(potential-base)/base)
	}
	potential := shift(to) + base*to/reference
	m.depletion *= swell(to, potential) / swell(from, m.potential)
	m.potential = potential
}

// currentAt returns the junction's current and its slope, given e^(v/thermal).
func (m *diodeModel) currentAt(v, growth float64) (current, conductance float64) {
	switch {
	case v >= -3*m.thermal:
		current, conductance = m.saturation*(growth-1), m.saturation*growth*m.perVolt
	case v >= -m.breakdown:
		inverse := 1 / v
		x := 3 / math.E * m.thermal * inverse
		tail := m.saturation * x * x * x
		current, conductance = -m.saturation-tail, 3*tail*inverse
	default:
		current = -m.saturation * math.Exp(min(-(m.breakdown+v)/m.breakdownThermal, vec.MaxExp))
		conductance = -current / m.breakdownThermal
	}
	if m.recombination != 0 && v >= -3*m.thermal {
		rest, e := 1-v/m.potential, math.Exp(min(v/m.recombinationThermal, vec.MaxExp))
		width := rest*rest + 0.005
		scale := m.recombination * math.Pow(width, m.grading/2)
		current += scale * (e - 1)
		conductance += scale * (e/m.recombinationThermal - (e-1)*m.grading*rest/(width*m.potential))
	}
	if m.perKneeCurrent != 0 && current > 0 {
		root := math.Sqrt(current * m.perKneeCurrent)
		current, conductance = current/(1+root), conductance*(1+root/2)/((1+root)*(1+root))
	}
	return current, conductance
}

// chargeAt returns the stored charge and its slope, in the model's unit. Above
// fc·vj the depletion capacitance continues along its tangent.
func (m *diodeModel) chargeAt(v, current, conductance float64) (charge, capacitance float64) {
	below := min(v, m.limit*m.potential)
	rest, above := 1-below/m.potential, v-below
	c := m.depletion * math.Pow(rest, -m.grading)
	rise := c * m.grading / (m.potential * rest)
	charge = m.potential*(m.depletion-c*rest)/(1-m.grading) + above*(c+rise*above/2)
	return (charge + m.transit*current) / m.unit, (c + rise*above + m.transit*conductance) / m.unit
}

func (b *builder) addDiode(i int) error {
	d := &b.flat.Devices[i]
	key := diodeKey{d.Model, lookUp(d.Params, 1, "area") * lookUp(d.Params, 1, "m")}
	model := b.models[key]
	if model == nil {
		var err error
		if model, err = newDiodeModel(key, b.options); err != nil {
			return fmt.Errorf("model %s: %w", d.Model.Name, err)
		}
		b.models[key] = model
	}
	j := junction{coupling: coupling{b.through(d.Nodes), across(d.Nodes)}, diodeModel: model, device: b.device}
	if model.resistance > 0 {
		inner := b.newUnknown(freeVoltage, i)
		b.couple(pair{j.rows.plus, inner}, pair{j.cols.plus, inner}, 1/model.resistance)
		j.rows.plus, j.cols.plus = inner, inner
	}
	if model.unit != 0 {
		charge := pair{plus: b.newUnknown(junctionCharge, i)}
		j.charge = coupling{charge, j.cols}
		b.couple(charge, charge, 1)
		b.stores = append(b.stores, store{coupling: coupling{j.rows, charge}, value: model.unit})
	}
	b.diodes = append(b.diodes, j)
	return nil
}
