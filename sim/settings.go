package sim

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/transient"
)

// ErrStepBudget reports that a transient has used up Settings.MaxSteps.
var ErrStepBudget = transient.ErrStepBudget

// Settings tune a simulation. The zero value is useful.
type Settings struct {
	// RelTol is the accuracy sought in a transient, as a share of each signal's
	// range. The default is the deck's reltol option, or else 1e-3.
	RelTol float64
	// FullScale, in volts, is the least that any voltage's range counts as. Give it if
	// the signals' scale is known: one that starts from rest is otherwise followed to a
	// share of the little that it has moved, which costs several steps each time.
	FullScale float64
	// MaxSteps bounds the steps of a transient, rejected ones included. 0 means
	// no bound. Parts of a circuit that Run steps apart may each take so many.
	MaxSteps int
}

func (s Settings) check() error {
	if !(s.RelTol >= 0 && s.RelTol < 1) {
		return fmt.Errorf("the relative tolerance %g is not between 0 and 1", s.RelTol)
	}
	if !(s.FullScale >= 0 && s.FullScale <= math.MaxFloat64) {
		return fmt.Errorf("the full scale cannot be %g V", s.FullScale)
	}
	return nil
}

// Stats counts work. That of parts which are stepped apart is added up.
type Stats struct {
	Unknowns       int // the size of the system of equations
	Steps          int // accepted time steps
	Rejected       int // time steps that were tried and given up
	Iterations     int // of Newton's method
	Factorisations int
	// Omitted counts the points of a transient that were left out of its rows to bound
	// the output, although straight lines between the rows then stray from the solution.
	// A shorter step on the .tran card, or a smaller RelTol, allows more rows.
	Omitted int
	// Warning tells of an instability that a transient stepped over. It is usually empty.
	Warning string
}

// options are the entries of .options that have a meaning here. The others
// concern only ngspice's own methods and printing.
type options struct {
	reltol, vntol, abstol float64
	device.Options
}

// usualVntol is ngspice's default, in volts.
const usualVntol = 1e-6

func readOptions(list []netlist.Option) (options, error) {
	o := options{reltol: 1e-3, vntol: usualVntol, abstol: 1e-12, Options: device.Options{Gmin: 1e-12, Celsius: 27, Nominal: 27}}
	o.MOS = device.MOSDefaults{Length: 100e-6, Width: 100e-6, Scale: 1}
	rshunt, top := math.Inf(1), math.MaxFloat64
	known := map[string]struct {
		value        *float64
		above, below float64
	}{
		"reltol": {&o.reltol, 0, 1}, "vntol": {&o.vntol, 0, top}, "abstol": {&o.abstol, 0, top},
		"gmin": {&o.Gmin, -math.SmallestNonzeroFloat64, top}, "rshunt": {&rshunt, 0, top},
		"cshunt": {&o.ShuntFarads, -math.SmallestNonzeroFloat64, top},
		"defl":   {&o.MOS.Length, 0, top}, "defw": {&o.MOS.Width, 0, top}, "scale": {&o.MOS.Scale, 0, top},
		"defad": {&o.MOS.DrainArea, -math.SmallestNonzeroFloat64, top}, "defas": {&o.MOS.SourceArea, -math.SmallestNonzeroFloat64, top},
		"temp": {&o.Celsius, -device.ZeroCelsius, top}, "tnom": {&o.Nominal, -device.ZeroCelsius, top},
	}
	for _, option := range list {
		k, ok := known[strings.ToLower(option.Name)]
		if !ok {
			continue
		}
		value, err := strconv.ParseFloat(option.Value, 64)
		if err != nil || !(value > k.above && value < k.below) {
			return o, fmt.Errorf(".options: %s cannot be %q", option.Name, option.Value)
		}
		*k.value = value
	}
	o.Shunt = 1 / rshunt
	return o, nil
}
