package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/flow"
)

// Parameter names what a sweep varies.
type Parameter string

// The parameters.
const (
	Kappa1    Parameter = "kappa1"    // s
	Kappa2    Parameter = "kappa2"    // s
	Kappa     Parameter = "kappa"     // s: the smaller of the two, whose ratio is kept
	Gain      Parameter = "gain"      // of the op-amps, open loop
	GBW       Parameter = "gbw"       // Hz
	Slew      Parameter = "slew"      // V/s
	Offset    Parameter = "offset"    // V, the op-amps' standard deviation
	Tolerance Parameter = "tolerance" // of the resistors, as a share
	Bits      Parameter = "bits"      // of ADCs and DACs
	ADCBits   Parameter = "adc-bits"
	DACBits   Parameter = "dac-bits"
)

const maxPoints = 10_000

// knob is how a parameter is read and set.
type knob struct {
	name  Parameter
	unit  quantity.Unit
	usual string // values
	set   func(o *circuit.Options, v float64)
}

var knobs = []knob{
	{Kappa1, quantity.Second, "10us:10ms:7", func(o *circuit.Options, v float64) { o.Kappa.X = v }},
	{Kappa2, quantity.Second, "1us:1ms:7", func(o *circuit.Options, v float64) { o.Kappa.Rest = v }},
	{Kappa, quantity.Second, "1us:1ms:7", func(o *circuit.Options, v float64) { o.Kappa = withFast(o.Kappa, v) }},
	{Gain, quantity.None, "1e3:1e6:7", func(o *circuit.Options, v float64) { o.Parts.OpAmp.Gain = v }},
	{GBW, quantity.Hertz, "10kHz:10MHz:7", func(o *circuit.Options, v float64) { o.Parts.OpAmp.GBW = v }},
	{Slew, quantity.VoltPerSecond, "1e4:1e7:7", func(o *circuit.Options, v float64) { o.Parts.OpAmp.Slew = v }},
	{Offset, quantity.Volt, "10uV:10mV:7", func(o *circuit.Options, v float64) { o.Parts.OpAmp.Offset = v }},
	{Tolerance, quantity.None, "0.01%:1%:5", func(o *circuit.Options, v float64) { o.Parts.ResistorTolerance = v }},
	{Bits, quantity.None, "8:20:7", func(o *circuit.Options, v float64) { o.ADC.Bits, o.DAC.Bits = int(v), int(v) }},
	{ADCBits, quantity.None, "8:20:7", func(o *circuit.Options, v float64) { o.ADC.Bits = int(v) }},
	{DACBits, quantity.None, "8:20:7", func(o *circuit.Options, v float64) { o.DAC.Bits = int(v) }},
}

// withFast returns k scaled so that its smaller time constant is fast.
func withFast(k flow.Kappa, fast float64) flow.Kappa {
	return flow.Kappa{X: quantity.Round(k.X/k.Fast()*fast, 12), Rest: quantity.Round(k.Rest/k.Fast()*fast, 12)}
}

func (p Parameter) knob() (knob, error) {
	var names []string
	for _, k := range knobs {
		if k.name == p {
			return k, nil
		}
		names = append(names, string(k.name))
	}
	return knob{}, fmt.Errorf("%s cannot be varied; %s", safetext.Quote(string(p)), document.Suggest(string(p), names))
}

// Whole reports whether the parameter is a number of bits.
func (p Parameter) Whole() bool { return p == Bits || p == ADCBits || p == DACBits }

// Drawn reports whether the parameter is a spread, which nominal parts do not show.
func (p Parameter) Drawn() bool { return p == Offset || p == Tolerance }

// Format prints a value of the parameter, with its unit.
func (p Parameter) Format(v float64) string {
	switch k, _ := p.knob(); {
	case p == Tolerance:
		return fmt.Sprintf("%.3g%%", 100*v)
	case p == Slew:
		return fmt.Sprintf("%.3g V/µs", v/1e6)
	case k.unit == quantity.None:
		return fmt.Sprintf("%.3g", v)
	default:
		return quantity.Format(v, k.unit)
	}
}

// Axis is one parameter of a sweep, with its values.
type Axis struct {
	Parameter Parameter `json:"parameter"`
	Values    []float64 `json:"values"`
}

// ParseAxis reads NAME=FROM:TO:COUNT, NAME=FROM:TO, NAME=A,B,C, or NAME alone
// for its usual range. Ranges are spaced geometrically, unless they count bits
// or start at zero. The values come out in ascending order.
func ParseAxis(text string) (Axis, error) {
	name, values, given := strings.Cut(text, "=")
	k, err := Parameter(strings.ToLower(strings.TrimSpace(name))).knob()
	if err != nil {
		return Axis{}, err
	}
	if !given {
		values = k.usual
	}
	fields, count := strings.Split(values, ","), 0
	if ends := strings.Split(values, ":"); len(ends) > 1 {
		if fields, count = ends[:2], 7; len(ends) > 2 {
			count, err = strconv.Atoi(strings.Join(ends[2:], ":"))
		}
		if err != nil || count < 2 || count > maxPoints {
			return Axis{}, fmt.Errorf("%s: a range is FROM:TO:COUNT, with a count from 2 to %d", k.name, maxPoints)
		}
	}
	a := Axis{Parameter: k.name}
	for _, field := range fields {
		v, err := quantity.Parse(field, k.unit)
		if err != nil {
			return Axis{}, fmt.Errorf("%s: %w", k.name, err)
		}
		a.Values = append(a.Values, v)
	}
	if count > 0 {
		a.spread(count)
	}
	slices.Sort(a.Values)
	a.Values = slices.Compact(a.Values)
	return a, nil
}

// spread replaces the axis's two values by so many from one to the other.
func (a *Axis) spread(count int) {
	span := floats.LogSpan
	if a.Parameter.Whole() || floats.Min(a.Values) <= 0 {
		span = floats.Span
	}
	a.Values = span(make([]float64, count), a.Values[0], a.Values[1])
	for i, v := range a.Values {
		if a.Values[i] = quantity.Round(v, 6); a.Parameter.Whole() {
			a.Values[i] = math.Round(v)
		}
	}
}
