package netlist

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// keptSettings lists the card parameters that reach a Device.
var keptSettings = map[Kind]map[string]bool{
	Capacitor: wordSet("ic"), Inductor: wordSet("ic"),
	VoltageSource: wordSet("r td"), CurrentSource: wordSet("r td"),
	Diode: wordSet("area m"), Switch: wordSet("on"),
}

// idleSettings lists those that change no operating point or transient.
var idleSettings = wordSet("off noisy noise ac")

// applySettings folds multipliers and temperature coefficients into a device's
// value, and refuses the parameters that the Go engine would otherwise ignore.
func (n *Netlist) applySettings(d *Device) error {
	given := d.Params
	passive := d.Kind.passive()
	d.Params = nil
	for _, name := range slices.Sorted(maps.Keys(given)) {
		switch value := given[name]; {
		case keptSettings[d.Kind][name]:
			if d.Params == nil {
				d.Params = map[string]float64{}
			}
			d.Params[name] = value
		case idleSettings[name]:
		case name == "m" && value <= 0:
			return fmt.Errorf("the multiplier m must be above 0, not %g", value)
		case name == "m" && (d.Kind == Resistor || d.Kind == Inductor):
			d.Value /= value
		case name == "m" && (d.Kind == Capacitor || d.Kind == VCCS || d.Kind == CCCS || d.Kind == CurrentSource && d.Shape == ""):
			d.Value *= value
		case passive && name == "scale":
			d.Value *= value
		case passive && (name == "tc1" || name == "tc2" || name == "temp" || name == "dtemp"):
		default:
			return fmt.Errorf("the Go engine does not take the parameter %s here; %w", short(name), ErrNeedsNgspice)
		}
	}
	celsius, own := given["temp"]
	if !own {
		celsius = n.celsius("temp") + given["dtemp"]
	}
	rise := celsius - n.celsius("tnom")
	d.Value *= 1 + rise*(given["tc1"]+rise*given["tc2"])
	return nil
}

// celsius returns the option temp or tnom.
func (n *Netlist) celsius(option string) float64 {
	value := 27.0
	for _, o := range n.Options {
		if v, err := strconv.ParseFloat(o.Value, 64); err == nil && strings.EqualFold(o.Name, option) {
			value = v
		}
	}
	return value
}

// The parameters of models: those that the Go engine simulates, and those that only
// ngspice does. Others change no operating point or transient in ngspice either.
var (
	simulated = map[string]map[string]bool{
		"d":  wordSet("is js n rs cjo cj0 cj vj pb m mj tt fc bv ibv eg xti tnom"),
		"sw": wordSet("vt vh ron roff"),
	}
	onlyInNgspice = wordSet(`level area pj jsw isw ns cjp cjsw php vjsw mjsw fcs ik ikf ikr ib nbv isr nr tref trs trs1 trs2 tm1 tm2
		ttt1 ttt2 tlev tlevc cta ctc ctp tpb tvj tphp tcv tbv1 jtun jtunsw ntun xtitun keg rth0 cth0 lm lp wm wp xom xoi xm xp
		ron roff vfwd vrev rrev ilimit revilimit epsilon revepsilon`)
	ratings = wordSet("kf af fv_max bv_max id_max te_max pd_max iave vpk ipk diss")
)

// checkModel refuses the parameters that the Go engine would otherwise ignore.
func (f *flattener) checkModel(m *Model) error {
	for _, p := range m.Params {
		name := strings.ToLower(p.Name)
		isZero := p.Value != nil && p.Value.Op == Literal && p.Value.Value == 0
		switch kind := strings.ToLower(m.Type); {
		case simulated[kind][name], ratings[name]:
		case name == "level" && p.Value != nil && p.Value.Op == Literal && p.Value.Value == 1:
		case kind != "d" || !onlyInNgspice[name]:
			f.warnings.add(m.Place, "%s: a model of type %s has no parameter %s, so it is ignored, as in ngspice", short(m.Name), kind, short(p.Name))
		case !isZero: // which turns each of them off
			return blame(fmt.Errorf("the Go engine does not simulate the diode parameter %s; %w", name, ErrNeedsNgspice), m.Place, m.Name)
		}
	}
	return nil
}
