package parts

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/stat"
)

const amplifier = ".subckt amp p n vcc vee o\nE1 o 0 p n 1e5\n.ends\n"

func load(t *testing.T, text, model string) (Set, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"mine.yaml": text, "amp.lib": model} {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return Load("mine.yaml")
}

func TestFileOverridesItsBase(t *testing.T) {
	want := standard()
	want.Name, want.Sources = "mine", []string{"mine.yaml"}
	want.OpAmp.GBW, want.OpAmp.Offset, want.OpAmp.Slew, want.Multiplier.ScaleError, want.ResistorTolerance = 3e6, 50e-6, 13e6, 0.02, 0.005
	const text = "base: Standard\nopamp:\n  gbw: 3MHz\n  offset: 50µV\n  slew: 13V/us\nmultiplier: {scale_error: 2%}\nresistor_tolerance: 5e-3\n"
	wide := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune(text)) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	for form, saved := range map[string]string{
		"plain": text, "marked, CRLF": "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), "UTF-16": wide,
		"Windows-1252": strings.ReplaceAll(text, "µ", "\xb5"), "SPICE": strings.ReplaceAll(text, "3MHz", "3meg"),
	} {
		got, err := load(t, saved, "")
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", form, err, diff)
		}
	}
}

func TestMacromodel(t *testing.T) {
	s, err := load(t, "opamp: {model: {file: amp.lib, subcircuit: AMP, pins: [+in, -in, vcc, vee, out], pspice: true}}", amplifier)
	if err != nil {
		t.Fatal(err)
	}
	if want := []Pin{NonInverting, Inverting, PositiveSupply, NegativeSupply, Out}; !slices.Equal(s.OpAmp.Model.Pins, want) || !s.PSpice() || filepath.Base(s.Sources[1]) != "amp.lib" {
		t.Errorf("got %+v from %v", s.OpAmp.Model, s.Sources)
	}
}

func TestRefusals(t *testing.T) {
	const model = "opamp: {model: {file: amp.lib, subcircuit: amp, pins: [in+, in-, v+, v-, out]}}"
	for _, c := range []struct{ text, model, want string }{
		{"opamp: {gbww: 1MHz}", "", `did you mean "gbw"`},
		{"base: standart", "", `did you mean "standard"`},
		{"\nopamp: {gain: 2}", "", "mine.yaml:2:"},
		{"opamp: {gbw: 3ms}", "", "gbw"},
		{"resistor_tolerance: .nan", "", "resistor_tolerance"},
		{"supply: 12", "", "more than the supply"},
		{"format_version: 2", "", "format_version 1 only"},
		{strings.Replace(model, "v-, ", "", 1), amplifier, "has 5 ports, and pins lists 4"},
		{strings.Replace(model, "out", "nc", 1), amplifier, "lacks out"},
		{strings.Replace(model, "t: amp", "t: other", 1), amplifier, "other"},
		{model, amplifier + ".control\nshell touch x\n.endc\n", "amp.lib:4"},
		{model, "  *# shell touch x\n" + amplifier, "amp.lib:1"},
	} {
		if _, err := load(t, c.text, c.model); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestSeries(t *testing.T) {
	for _, c := range []struct {
		series      Series
		value, want float64
	}{{E24, 4600, 4700}, {E24, 2.8e-9, 2.7e-9}, {E24, 9700, 10000}, {E96, 5000, 4990}, {E96, 33.3e3, 33.2e3}, {E192, 919, 920}, {Exact, 1234.5, 1234.5}} {
		if got := c.series.Round(c.value); got != c.want {
			t.Errorf("%s rounds %g to %g, want %g", c.series, c.value, got, c.want)
		}
	}
	for _, s := range []Series{E24, E96, E192} {
		values := map[float64]bool{}
		for v := 1e3; v < 1e4; v *= 1.001 {
			values[s.Round(v)] = true
		}
		if len(values) != int(s)+1 {
			t.Errorf("%s has %d values from 1k to 10k", s, len(values))
		}
	}
}

func TestChipsHaveTheStatedSpread(t *testing.T) {
	set := standard()
	var ohms, offsets, others []float64
	for chip := Chip(1); chip <= 4000; chip++ {
		ohms, others = append(ohms, chip.Value("R1", 1, 0.01)), append(others, chip.Value("R2", 1, 0.01))
		offsets = append(offsets, chip.OpAmp("X1", &set.OpAmp).Offset)
	}
	if d := stat.StdDev(ohms, nil) * math.Sqrt(3) / 0.01; math.Abs(d-1) > 0.05 || slices.Max(ohms) > 1.01 || slices.Min(ohms) < 0.99 {
		t.Errorf("resistors spread %g times as much as stated", d)
	}
	if d := stat.StdDev(offsets, nil) / set.OpAmp.Offset; math.Abs(d-1) > 0.05 {
		t.Errorf("offsets spread %g times as much as stated", d)
	}
	if r := stat.Correlation(ohms, others, nil); math.Abs(r) > 0.05 || Chip(0).Value("R1", 1, 0.01) != 1 || Chip(1).Value("R1", 1, 0.01) != ohms[0] {
		t.Errorf("two resistors correlate by %g, or a draw does not repeat", r)
	}
}

func TestBenchFiguresComeFromTheBase(t *testing.T) {
	s, err := load(t, "base: standard\nopamp: {name: OP07, gbw: 600kHz, swing: 11V}\nmultiplier: {noise: 0}\nadc: {time: 5us, type: X1}\ncharge_injection: 2pC\n", "")
	if err != nil {
		t.Fatal(err)
	}
	want := standard()
	want.Name, want.Sources, want.ChargeInjection = s.Name, s.Sources, 2e-12
	want.OpAmp.Name, want.OpAmp.GBW, want.OpAmp.Swing, want.OpAmp.Order = "OP07", 600e3, 11, Order{} // a TL072's number is not an OP07's
	want.Multiplier.Noise, want.ADC.Time, want.ADC.Type = 0, 5e-6, "X1"
	if !reflect.DeepEqual(s, want) {
		t.Errorf("got %+v, want %+v", s, want)
	}
	for _, text := range []string{"9.6nV/rtHz", "9.6 nV/√Hz", "9.6nV/sqrt(Hz)", "9.6e-9"} {
		if s, err := load(t, "opamp: {noise: "+text+"}", ""); err != nil || s.OpAmp.Noise != 9.6e-9 {
			t.Errorf("%s gives %g, %v", text, s.OpAmp.Noise, err)
		}
	}
	if _, err := load(t, "opamp: {phase_margin: 1.2}", ""); err == nil || !strings.Contains(err.Error(), "0 for none, or between 20 and 89") {
		t.Errorf("a margin in radians gives %v", err)
	}
}
