package parts

import (
	"fmt"

	"github.com/duplex/duplex/internal/quantity"
)

// figure is one number of a set, under its key in a parts file.
type figure struct {
	section, key string
	value        *float64
	unit         quantity.Unit
	least, most  float64
}

// The sections of a parts file.
const (
	opAmpSection      = "opamp"
	multiplierSection = "multiplier"
)

func (s *Set) figures() []figure {
	a, m := &s.OpAmp, &s.Multiplier
	// The circuit's signals reach 10 V, and an op-amp adds a diode's drop.
	const leastSwing = 10.5
	return []figure{
		{opAmpSection, "gain", &a.Gain, quantity.None, 10, 1e12},
		{opAmpSection, "gbw", &a.GBW, quantity.Hertz, 100, 1e11},
		{opAmpSection, "slew", &a.Slew, quantity.VoltPerSecond, 1e3, 1e12},
		{opAmpSection, "swing", &a.Swing, quantity.Volt, leastSwing, 100},
		{opAmpSection, "output_resistance", &a.OutputResistance, quantity.Ohm, 0.01, 1e4},
		{opAmpSection, "offset", &a.Offset, quantity.Volt, 0, 0.5},
		{opAmpSection, "bias", &a.Bias, quantity.Ampere, 0, 1e-4},
		{opAmpSection, "rated_load", &a.RatedLoad, quantity.Ohm, 10, 10e3},
		{opAmpSection, "supply_current", &a.SupplyCurrent, quantity.Ampere, 0, 1},
		{multiplierSection, "bandwidth", &m.Bandwidth, quantity.Hertz, 100, 1e11},
		{multiplierSection, "swing", &m.Swing, quantity.Volt, leastSwing, 100},
		{multiplierSection, "input_offset", &m.InputOffset, quantity.Volt, 0, 0.5},
		{multiplierSection, "output_offset", &m.OutputOffset, quantity.Volt, 0, 0.5},
		{multiplierSection, "scale_error", &m.ScaleError, quantity.None, 0, 0.2},
		{multiplierSection, "input_resistance", &m.InputResistance, quantity.Ohm, 25e3, 1e15},
		{multiplierSection, "rated_load", &m.RatedLoad, quantity.Ohm, 10, 10e3},
		{multiplierSection, "supply_current", &m.SupplyCurrent, quantity.Ampere, 0, 1},
		{"", "resistor_tolerance", &s.ResistorTolerance, quantity.None, 0, 0.2},
		{"", "capacitor_tolerance", &s.CapacitorTolerance, quantity.None, 0, 0.5},
		{"", "switch_resistance", &s.SwitchResistance, quantity.Ohm, 0.01, 1e3},
		{"", "supply", &s.Supply, quantity.Volt, leastSwing, 100},
	}
}

func (f figure) label() string {
	if f.section == "" {
		return f.key
	}
	return f.section + ": " + f.key
}

func (f figure) check() error {
	if *f.value >= f.least && *f.value <= f.most {
		return nil
	}
	format := func(v float64) string {
		if f.unit == quantity.None {
			return fmt.Sprintf("%g", v)
		}
		return quantity.Format(v, f.unit)
	}
	return fmt.Errorf("%s is %s, and must be between %s and %s", f.label(), format(*f.value), format(f.least), format(f.most))
}
