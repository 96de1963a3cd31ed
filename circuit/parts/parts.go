package parts

import (
	"fmt"
	"math"
)

// Set is the parts of one build. A figure of zero for noise, a capacitance, a
// limit or an error means that the part has none.
type Set struct {
	Name               string     `json:"name"`
	OpAmp              OpAmp      `json:"opamp"`
	Multiplier         Multiplier `json:"multiplier"`
	ResistorTolerance  float64    `json:"resistor_tolerance"`  // errors are uniform within ± this share
	CapacitorTolerance float64    `json:"capacitor_tolerance"` // likewise
	SwitchResistance   float64    `json:"switch_resistance"`   // Ω, closed
	Supply             float64    `json:"supply"`              // V, on each rail
	StrayCapacitance   float64    `json:"stray_capacitance"`   // F, of the wiring at each summing node
	ChargeInjection    float64    `json:"charge_injection"`    // C, mean, as a switch opens
	ADC                Converter  `json:"adc"`
	DAC                Converter  `json:"dac"`

	// Sources lists the files that the set was read from.
	Sources []string `json:"-"`
}

// Order says what to buy.
type Order struct {
	Type    string `json:"type,omitempty"` // the maker's number for the part in its package
	Package string `json:"package,omitempty"`
}

// OpAmp is an op-amp with two poles.
type OpAmp struct {
	Name             string      `json:"name"`
	Gain             float64     `json:"gain"`              // open loop, V/V
	GBW              float64     `json:"gbw"`               // Hz
	Slew             float64     `json:"slew"`              // V/s
	Swing            float64     `json:"swing"`             // V, either way, into 10 kΩ
	OutputResistance float64     `json:"output_resistance"` // Ω, open loop
	Offset           float64     `json:"offset"`            // V, standard deviation
	Bias             float64     `json:"bias"`              // A, mean, into each input
	RatedLoad        float64     `json:"rated_load"`        // Ω, the least that it may drive
	SupplyCurrent    float64     `json:"supply_current"`    // A, for each amplifier at rest
	PerPackage       int         `json:"per_package"`
	Model            *Macromodel `json:"model,omitempty"` // replaces the figures in simulation

	Noise            float64 `json:"noise"`             // V/√Hz, white, at the input
	PhaseMargin      float64 `json:"phase_margin"`      // degrees, as a follower, which places the second pole; 0 for none
	InputCapacitance float64 `json:"input_capacitance"` // F
	CurrentLimit     float64 `json:"current_limit"`     // A, either way
	SwingLoss        float64 `json:"swing_loss"`        // V, by which the swing is less into 2 kΩ
	CommonMode       float64 `json:"common_mode"`       // V, either way, that its inputs may reach; 0 for rail to rail
	Order
}

// Multiplier is a four-quadrant multiplier: W = (X1 - X2)·Y/10 V.
type Multiplier struct {
	Name            string      `json:"name"`
	Bandwidth       float64     `json:"bandwidth"`        // Hz
	Swing           float64     `json:"swing"`            // V, either way
	InputOffset     float64     `json:"input_offset"`     // V, standard deviation
	OutputOffset    float64     `json:"output_offset"`    // V, standard deviation
	ScaleError      float64     `json:"scale_error"`      // share, standard deviation
	InputResistance float64     `json:"input_resistance"` // Ω
	RatedLoad       float64     `json:"rated_load"`       // Ω
	SupplyCurrent   float64     `json:"supply_current"`   // A
	Model           *Macromodel `json:"model,omitempty"`

	Noise         float64 `json:"noise"`          // V/√Hz, white, at the output
	Bias          float64 `json:"bias"`           // A, mean, into each input
	NonlinearityX float64 `json:"nonlinearity_x"` // share of full scale, standard deviation
	NonlinearityY float64 `json:"nonlinearity_y"` // likewise
	Order
}

// Converter is an ADC or a DAC, whose channels all convert at once.
type Converter struct {
	Name       string  `json:"name"`
	GainError  float64 `json:"gain_error"` // share, standard deviation over channels
	Offset     float64 `json:"offset"`     // V, likewise
	Time       float64 `json:"time"`       // s: between an ADC's readings, or for a DAC to be written and to settle
	Power      float64 `json:"power"`      // W, for each package
	PerPackage int     `json:"per_package"`
	Order
}

// Names lists the built-in sets.
func Names() []string { return []string{"ideal", "precision", "standard", "lm741"} }

// Precision returns the default set: OPA192 and AD734 class, 0.1% resistors.
func Precision() Set {
	return Set{
		Name: "precision",
		OpAmp: OpAmp{
			Name: "OPA192", Gain: 2e6, GBW: 10e6, Slew: 20e6, Swing: 14.9, OutputResistance: 50,
			Offset: 5e-6, Bias: 5e-12, RatedLoad: 2e3, SupplyCurrent: 1e-3, PerPackage: 2,
			Noise: 5.5e-9, PhaseMargin: 65, InputCapacitance: 8e-12, CurrentLimit: 65e-3, SwingLoss: 0.3,
			Order: Order{"OPA2192IDR", "SOIC-8"},
		},
		Multiplier: Multiplier{
			Name: "AD734", Bandwidth: 10e6, Swing: 12, InputOffset: 2e-3, OutputOffset: 2e-3, ScaleError: 5e-4,
			InputResistance: 50e3, RatedLoad: 2e3, SupplyCurrent: 9e-3,
			Noise: 1e-6, Bias: 100e-9, NonlinearityX: 5e-4, NonlinearityY: 2.5e-4, Order: Order{"AD734ANZ", "PDIP-14"},
		},
		ResistorTolerance: 1e-3, CapacitorTolerance: 0.01, SwitchResistance: 25, Supply: 15,
		StrayCapacitance: 10e-12, ChargeInjection: 5e-12,
		ADC: Converter{Name: "AD7606C-16", GainError: 1e-4, Offset: 0.3e-3, Time: 1e-6, Power: 0.25, PerPackage: 8, Order: Order{"AD7606C-16BSTZ", "LQFP-64"}},
		DAC: Converter{Name: "LTC2668-16", GainError: 2e-4, Offset: 1e-3, Time: 20e-6, Power: 0.25, PerPackage: 16, Order: Order{"LTC2668CUJ-16", "QFN-40"}},
	}
}

func standard() Set {
	s := Precision()
	s.Name, s.ResistorTolerance, s.CapacitorTolerance = "standard", 0.01, 0.05
	s.OpAmp = OpAmp{
		Name: "TL072", Gain: 2e5, GBW: 4e6, Slew: 16e6, Swing: 13.5, OutputResistance: 50,
		Offset: 3e-3, Bias: 20e-12, RatedLoad: 2e3, SupplyCurrent: 1.4e-3, PerPackage: 2,
		Noise: 15e-9, PhaseMargin: 67, InputCapacitance: 4e-12, CurrentLimit: 40e-3, SwingLoss: 1.5, CommonMode: 11,
		Order: Order{"TL072CDT", "SO-8"},
	}
	s.Multiplier = Multiplier{
		Name: "AD633", Bandwidth: 1e6, Swing: 11, InputOffset: 5e-3, OutputOffset: 5e-3, ScaleError: 2.5e-3,
		InputResistance: 10e6, RatedLoad: 2e3, SupplyCurrent: 4e-3,
		Noise: 0.8e-6, Bias: 0.8e-6, NonlinearityX: 4e-3, NonlinearityY: 1e-3, Order: Order{"AD633JRZ", "SOIC-8"},
	}
	return s
}

func lm741() Set {
	s := standard()
	s.Name = "lm741"
	s.OpAmp = OpAmp{
		Name: "LM741", Gain: 2e5, GBW: 1e6, Slew: 0.5e6, Swing: 14, OutputResistance: 75,
		Offset: 1e-3, Bias: 80e-9, RatedLoad: 2e3, SupplyCurrent: 1.7e-3, PerPackage: 1,
		Noise: 23e-9, PhaseMargin: 70, InputCapacitance: 1.4e-12, CurrentLimit: 25e-3, SwingLoss: 1, CommonMode: 12,
		Order: Order{"LM741CN", "PDIP-8"},
	}
	return s
}

// ideal is as near to perfect as simulators converge on.
func ideal() Set {
	converter := Converter{Name: "ideal", PerPackage: 1}
	return Set{
		Name:             "ideal",
		OpAmp:            OpAmp{Name: "ideal", Gain: 1e9, GBW: 1e9, Slew: 1e9, Swing: 15, OutputResistance: 1, RatedLoad: 2e3, PerPackage: 1},
		Multiplier:       Multiplier{Name: "ideal", Bandwidth: 1e9, Swing: 15, InputResistance: 1e9, RatedLoad: 2e3},
		SwitchResistance: 1, Supply: 15, ADC: converter, DAC: converter,
	}
}

// Named returns the built-in set of that name.
func Named(name string) (Set, bool) {
	for _, s := range []Set{ideal(), Precision(), standard(), lm741()} {
		if s.Name == name {
			return s, true
		}
	}
	return Set{}, false
}

// Macromodels lists the vendor models that the set uses.
func (s *Set) Macromodels() []*Macromodel {
	var models []*Macromodel
	for _, m := range []*Macromodel{s.OpAmp.Model, s.Multiplier.Model} {
		if m != nil {
			models = append(models, m)
		}
	}
	return models
}

// WithoutMacromodels returns the set with its own figures in place of any vendor models.
func (s *Set) WithoutMacromodels() Set {
	figures := *s
	figures.OpAmp.Model, figures.Multiplier.Model = nil, nil
	return figures
}

// Basic returns the set with only the figures that no part can do without: it has
// no noise, strays or second poles, ideal converters, and nothing to order by.
func (s *Set) Basic() Set {
	basic := *s
	for _, f := range basic.benchFigures() {
		*f.value = 0
	}
	basic.OpAmp.Order, basic.Multiplier.Order, basic.ADC, basic.DAC = Order{}, Order{}, Converter{}, Converter{}
	return basic
}

// Validate returns an error that names the first figure out of its range.
func (s *Set) Validate() error {
	for _, f := range s.figures() {
		if err := f.check(); err != nil {
			return err
		}
	}
	if s.OpAmp.PerPackage < 1 {
		return fmt.Errorf("opamp: per_package is %d, and must be at least 1", s.OpAmp.PerPackage)
	}
	if swing := math.Max(s.OpAmp.Swing, s.Multiplier.Swing); swing > s.Supply {
		return fmt.Errorf("a swing of %g V is more than the supply of %g V", swing, s.Supply)
	}
	return nil
}
