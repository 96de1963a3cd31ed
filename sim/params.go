package sim

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/duplex/duplex/netlist"
)

// The parameters that are honoured, or that have no effect on .op and .tran.
var (
	elementParams = map[netlist.Kind][]string{
		netlist.Resistor:      {"m", "scale", "tc1", "tc2", "temp", "dtemp", "ac", "noisy", "noise"},
		netlist.Capacitor:     {"m", "scale", "tc1", "tc2", "temp", "dtemp", "ic"},
		netlist.Inductor:      {"m", "scale", "tc1", "tc2", "temp", "dtemp", "ic"},
		netlist.VoltageSource: {"r", "td"},
		netlist.CurrentSource: {"m"},
		netlist.VCCS:          {"m"},
		netlist.CCCS:          {"m"},
		netlist.Diode:         {"m", "area", "off"},
		netlist.Switch:        {"on", "off"},
	}
	diodeParams = []string{
		"is", "js", "n", "rs", "cjo", "cj0", "cj", "vj", "pb", "m", "mj", "tt", "fc", "bv", "ibv", "eg", "xti", "tnom",
		"ikf", "ik", "isr", "nr", "nbv",
		"kf", "af", "iave", "vpk", "ipk", "diss", "mfg", "type",
	}
	switchParams = []string{"vt", "vh", "ron", "roff"}
)

func checkParams(params map[string]float64, known []string) error {
	if len(params) == 0 {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(params)) {
		if !slices.Contains(known, name) {
			return fmt.Errorf("the Go engine does not know the parameter %q; %w", name, netlist.ErrNeedsNgspice)
		}
	}
	return nil
}

// lookUp returns the value of the first of the names that is present.
func lookUp(params map[string]float64, fallback float64, names ...string) float64 {
	for _, name := range names {
		if value, ok := params[name]; ok {
			return value
		}
	}
	return fallback
}

// valueOf returns a device's value with its multiplicity, scale and temperature
// coefficients applied.
func (c *Circuit) valueOf(d *netlist.Device) (float64, error) {
	value := d.Value
	if p := d.Params; p != nil {
		if err := checkParams(p, elementParams[d.Kind]); err != nil {
			return 0, err
		}
		warming, copies := lookUp(p, c.options.celsius+p["dtemp"], "temp")-c.options.nominal, lookUp(p, 1, "m")
		if d.Kind == netlist.Resistor || d.Kind == netlist.Inductor {
			copies = 1 / copies
		}
		value *= copies * lookUp(p, 1, "scale") * (1 + warming*(p["tc1"]+warming*p["tc2"]))
	}
	if !(math.Abs(value) <= math.MaxFloat64) || d.Kind == netlist.Resistor && math.IsInf(1/value, 0) {
		return 0, fmt.Errorf("its value comes to %g", value)
	}
	return value, nil
}
