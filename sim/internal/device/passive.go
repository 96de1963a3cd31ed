package device

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
)

var (
	resistor = kind{
		role: twoTerminal(mna.Admittance), add: addResistor,
		params: strings.Fields("m scale tc tc1 tc2 tce temp dtemp l w ac noisy noise"),
	}
	capacitor = kind{
		role: func(*netlist.Device) mna.Role { return mna.Role{Capacitive: 0b11} }, add: addCapacitor,
		params: strings.Fields("m scale tc tc1 tc2 temp dtemp l w ic"),
	}
	inductor = kind{role: twoTerminal(mna.Inductive), add: addInductor, params: strings.Fields("m scale tc tc1 tc2 temp dtemp ic")}
)

// A passiveModel says what the model of a resistor, capacitor or inductor may hold.
type passiveModel struct {
	modelParams
	// value is for a card that gives none. Its length and width are less what etching takes.
	value func(model params, length, width float64) float64
	etch  float64 // how many times the model's short and narrow that is
}

var (
	resistorModel = passiveModel{
		modelParams{known: strings.Fields("r res rsh defw w l narrow dw short dlr tc1 tc1r tc2 tc2r tce tnom kf af ef")},
		func(p params, length, width float64) float64 {
			if p["rsh"] != 0 {
				return p["rsh"] * length / width
			}
			return p.get(0, "r", "res")
		}, 2,
	}
	capacitorModel = passiveModel{
		modelParams{known: strings.Fields("c cap cj cox cjsw capsw defw w defl l narrow short tc1 tc2 tnom"), ignored: []string{"vc1", "vc2"}},
		func(p params, length, width float64) float64 {
			return p.get(p.get(0, "cj", "cox")*length*width+2*p.get(0, "cjsw", "capsw")*(length+width), "cap", "c")
		}, 1,
	}
	inductorModel = passiveModel{
		modelParams{known: strings.Fields("l ind tc1 tc2 tnom"), ignored: []string{"il1", "il2"}},
		func(p params, _, _ float64) float64 { return p.get(0, "ind", "l") }, 0,
	}
)

// extent returns a device's length and width, in metres.
func (m *passiveModel) extent(card, model params) (length, width float64) {
	const usual = 10e-6
	return card.get(model.get(usual, "l", "defl"), "l") - m.etch*model.get(0, "short", "dlr"),
		card.get(model.get(usual, "defw", "w"), "w") - m.etch*model.get(0, "narrow", "dw")
}

// passiveValue returns the value of one copy of a device, with its scale and temperature
// coefficients applied, and the number of copies in parallel.
func (b *builder) passiveValue(d *netlist.Device, m *passiveModel) (value, copies float64, err error) {
	card, model := params(d.Params), params(nil)
	if d.Model != nil {
		if model, err = modelOf(b, d, struct{}{}, &m.modelParams, func(p params) (params, error) { return p, nil }); err != nil {
			return 0, 0, err
		}
	} else if card == nil {
		return d.Value, 1, nil
	}
	if value = d.Value; !d.HasValue {
		length, width := m.extent(card, model)
		if value = m.value(model, length, width); value == 0 {
			return 0, 0, errors.New("neither its card nor its model gives it a value")
		}
	}
	warming := b.kelvin(d) - ZeroCelsius - model.get(b.Nominal, "tnom")
	factor := 1 + warming*(card.get(model.get(0, "tc1", "tc1r"), "tc1", "tc")+warming*card.get(model.get(0, "tc2", "tc2r"), "tc2"))
	if percent := card.get(model.get(never, "tce"), "tce"); percent != never {
		factor = math.Pow(1.01, percent*warming)
	}
	return value * card.get(1, "scale") * factor, card.get(1, "m"), nil
}

func checkFinite(value float64) error {
	if !(math.Abs(value) <= math.MaxFloat64) {
		return fmt.Errorf("its value comes to %g", value)
	}
	return nil
}

// A Resistance is a resistor, or one within a device.
type Resistance struct {
	mna.Coupling
	Device  int32
	Siemens float64
	kelvin  float64 // 0 if it makes no noise
	special *specialResistance
}

// specialResistance is what few resistors have.
type specialResistance struct {
	acSiemens float64
	flicker   flicker
	exponent  float64 // of the frequency
}

// ACSiemens returns the conductance that small signals see.
func (r *Resistance) ACSiemens() float64 {
	if r.special != nil {
		return r.special.acSiemens
	}
	return r.Siemens
}

// Noise returns the resistance's noise at the solution y.
func (r *Resistance) Noise(y []float64) Noise {
	n := Noise{Device: r.Device, Rows: r.Rows, White: thermalNoise(r.Siemens, r.kelvin), Exponent: 1}
	if s := r.special; s != nil && r.kelvin != 0 {
		n.Flicker, n.Exponent = s.flicker.at(r.Siemens*r.Cols.Of(y)), s.exponent
	}
	return n
}

// resist adds a resistance, which stays in place until the next.
func (b *builder) resist(port mna.Coupling, siemens, kelvin float64) *Resistance {
	b.couple(port, siemens)
	b.Resistances = append(b.Resistances, Resistance{Coupling: port, Device: b.device, Siemens: siemens, kelvin: kelvin})
	return &b.Resistances[len(b.Resistances)-1]
}

func addResistor(b *builder, d *netlist.Device) error {
	ohms, copies, err := b.passiveValue(d, &resistorModel)
	if err != nil {
		return err
	}
	if checkFinite(ohms/copies) != nil || checkFinite(copies/ohms) != nil {
		return fmt.Errorf("its value comes to %g", ohms/copies)
	}
	r := b.resist(b.port(d), copies/ohms, b.kelvin(d))
	if d.Params == nil && d.Model == nil {
		return nil
	}
	card := params(d.Params)
	if card.get(1, "noisy", "noise") == 0 {
		r.kelvin = 0
	}
	ac, hasAC := card["ac"]
	if !hasAC && d.Model == nil {
		return nil
	}
	r.special = &specialResistance{acSiemens: r.Siemens}
	if hasAC && d.HasValue {
		r.special.acSiemens *= d.Value / ac
	}
	if d.Model != nil {
		model := params(d.Model.Params)
		r.special.flicker, r.special.exponent = newFlicker(model, copies), model.get(1, "ef")
		if card.get(0, "l", "w") != 0 {
			length, width := resistorModel.extent(card, model)
			r.special.flicker.coefficient /= length * width
		}
	}
	return checkFinite(r.special.acSiemens)
}

func addCapacitor(b *builder, d *netlist.Device) error {
	farads, copies, err := b.passiveValue(d, &capacitorModel)
	if err != nil {
		return err
	}
	s := b.store(b.port(d), farads*copies)
	s.Initial, s.HasInitial = d.Params["ic"]
	return checkFinite(s.Value)
}

func addInductor(b *builder, d *netlist.Device) error {
	henries, copies, err := b.passiveValue(d, &inductorModel)
	if err != nil {
		return err
	}
	current := b.current(int(b.device))
	b.couple(mna.Coupling{Rows: current, Cols: across(d.Nodes)}, -1)
	s := b.store(mna.Coupling{Rows: current, Cols: current}, henries/copies)
	s.Initial, s.HasInitial = d.Params["ic"]
	return checkFinite(s.Value)
}
