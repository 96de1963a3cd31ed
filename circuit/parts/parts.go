package parts

import (
	"fmt"
	"math"
)

// Set is the parts of one build.
type Set struct {
	Name               string     `json:"name"`
	OpAmp              OpAmp      `json:"opamp"`
	Multiplier         Multiplier `json:"multiplier"`
	ResistorTolerance  float64    `json:"resistor_tolerance"`  // errors are uniform within ± this share
	CapacitorTolerance float64    `json:"capacitor_tolerance"` // likewise
	SwitchResistance   float64    `json:"switch_resistance"`   // Ω, closed
	Supply             float64    `json:"supply"`              // V, on each rail

	// Sources lists the files that the set was read from.
	Sources []string `json:"-"`
}

// OpAmp is an op-amp with one pole.
type OpAmp struct {
	Name             string      `json:"name"`
	Gain             float64     `json:"gain"`              // open loop, V/V
	GBW              float64     `json:"gbw"`               // Hz
	Slew             float64     `json:"slew"`              // V/s
	Swing            float64     `json:"swing"`             // V, either way
	OutputResistance float64     `json:"output_resistance"` // Ω, open loop
	Offset           float64     `json:"offset"`            // V, standard deviation
	Bias             float64     `json:"bias"`              // A, mean, into each input
	RatedLoad        float64     `json:"rated_load"`        // Ω, the least that it may drive
	SupplyCurrent    float64     `json:"supply_current"`    // A, for each amplifier at rest
	PerPackage       int         `json:"per_package"`
	Model            *Macromodel `json:"model,omitempty"` // replaces the figures in simulation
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
		},
		Multiplier: Multiplier{
			Name: "AD734", Bandwidth: 10e6, Swing: 12, InputOffset: 2e-3, OutputOffset: 2e-3, ScaleError: 5e-4,
			InputResistance: 50e3, RatedLoad: 2e3, SupplyCurrent: 9e-3,
		},
		ResistorTolerance: 1e-3, CapacitorTolerance: 0.01, SwitchResistance: 10, Supply: 15,
	}
}

func standard() Set {
	return Set{
		Name: "standard",
		OpAmp: OpAmp{
			Name: "TL072", Gain: 2e5, GBW: 4e6, Slew: 16e6, Swing: 13.5, OutputResistance: 50,
			Offset: 3e-3, Bias: 20e-12, RatedLoad: 2e3, SupplyCurrent: 1.4e-3, PerPackage: 2,
		},
		Multiplier: Multiplier{
			Name: "AD633", Bandwidth: 1e6, Swing: 11, InputOffset: 5e-3, OutputOffset: 5e-3, ScaleError: 2.5e-3,
			InputResistance: 10e6, RatedLoad: 2e3, SupplyCurrent: 4e-3,
		},
		ResistorTolerance: 0.01, CapacitorTolerance: 0.05, SwitchResistance: 10, Supply: 15,
	}
}

func lm741() Set {
	s := standard()
	s.Name = "lm741"
	s.OpAmp = OpAmp{
		Name: "LM741", Gain: 2e5, GBW: 1e6, Slew: 0.5e6, Swing: 14, OutputResistance: 75,
		Offset: 1e-3, Bias: 80e-9, RatedLoad: 2e3, SupplyCurrent: 1.7e-3, PerPackage: 1,
	}
	return s
}

// ideal is as near to perfect as simulators converge on.
func ideal() Set {
	return Set{
		Name:             "ideal",
		OpAmp:            OpAmp{Name: "ideal", Gain: 1e9, GBW: 1e9, Slew: 1e9, Swing: 15, OutputResistance: 1, RatedLoad: 2e3, PerPackage: 1},
		Multiplier:       Multiplier{Name: "ideal", Bandwidth: 1e9, Swing: 15, InputResistance: 1e9, RatedLoad: 2e3},
		SwitchResistance: 1, Supply: 15,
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
