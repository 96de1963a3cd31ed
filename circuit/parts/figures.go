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
	adcSection        = "adc"
	dacSection        = "dac"
)

// ranged is a figure, with whether it may be zero outside its range too.
type ranged struct {
	figure
	orZero bool
}

func (s *Set) figures() (all []ranged) {
	for _, f := range s.basicFigures() {
		all = append(all, ranged{f, false})
	}
	for _, f := range s.benchFigures() {
		all = append(all, ranged{f, true})
	}
	return all
}

// basicFigures are those that every set must have.
func (s *Set) basicFigures() []figure {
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

// benchFigures are those that may be zero, for a part without that fault.
func (s *Set) benchFigures() []figure {
	a, m := &s.OpAmp, &s.Multiplier
	figures := []figure{
		{opAmpSection, "noise", &a.Noise, quantity.NoiseDensity, 1e-10, 1e-6},
		{opAmpSection, "phase_margin", &a.PhaseMargin, quantity.None, 20, 89},
		{opAmpSection, "input_capacitance", &a.InputCapacitance, quantity.Farad, 0, 1e-9},
		{opAmpSection, "current_limit", &a.CurrentLimit, quantity.Ampere, 1.5e-3, 10},
		{opAmpSection, "swing_loss", &a.SwingLoss, quantity.Volt, 0, 5},
		// A follower's clamp holds its input a diode's drop beyond 10 V.
		{opAmpSection, "common_mode", &a.CommonMode, quantity.Volt, 10.8, 100},
		{multiplierSection, "noise", &m.Noise, quantity.NoiseDensity, 0, 1e-4},
		{multiplierSection, "bias", &m.Bias, quantity.Ampere, 0, 1e-5},
		{multiplierSection, "nonlinearity_x", &m.NonlinearityX, quantity.None, 0, 0.02},
		{multiplierSection, "nonlinearity_y", &m.NonlinearityY, quantity.None, 0, 0.02},
		{"", "stray_capacitance", &s.StrayCapacitance, quantity.Farad, 0, 1e-9},
		{"", "charge_injection", &s.ChargeInjection, quantity.Coulomb, 0, 1e-9},
	}
	converter := func(section string, c *Converter) {
		figures = append(figures,
			figure{section, "gain_error", &c.GainError, quantity.None, 0, 0.02},
			figure{section, "offset", &c.Offset, quantity.Volt, 0, 0.1},
			figure{section, "time", &c.Time, quantity.Second, 0, 1e-2},
			figure{section, "power", &c.Power, quantity.Watt, 0, 100})
	}
	converter(adcSection, &s.ADC)
	converter(dacSection, &s.DAC)
	return figures
}

func (f figure) label() string {
	if f.section == "" {
		return f.key
	}
	return f.section + ": " + f.key
}

func (f ranged) check() error {
	if *f.value >= f.least && *f.value <= f.most || f.orZero && *f.value == 0 {
		return nil
	}
	format := func(v float64) string {
		if f.unit == quantity.None {
			return fmt.Sprintf("%g", v)
		}
		return quantity.Format(v, f.unit)
	}
	zero := ""
	if f.orZero && f.least > 0 {
		zero = "0 for none, or "
	}
	return fmt.Errorf("%s is %s, and must be %sbetween %s and %s", f.label(), format(*f.value), zero, format(f.least), format(f.most))
}
