package plots

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
)

// record feeds a recorder one plot.
func record(t *testing.T, r *Recorder, h wave.Header, rows int, row func(k float64) []float64) {
	t.Helper()
	if err := r.Begin(h); err != nil {
		t.Fatal(err)
	}
	for k := range rows {
		if err := r.Row(row(float64(k))); err != nil {
			t.Fatal(err)
		}
	}
}

func drawn(t *testing.T, r *Recorder, deck *netlist.Netlist) string {
	t.Helper()
	var svg strings.Builder
	f, err := r.Figure(deck)
	if err == nil {
		err = f.Write(&svg, ".svg")
	}
	if err != nil || strings.Contains(svg.String(), "NaN") || strings.Contains(svg.String(), "Inf") {
		t.Fatalf("%v in %.300s", err, &svg)
	}
	return svg.String()
}

func TestALongWaveformKeepsItsSpikesInBoundedMemory(t *testing.T) {
	r := NewRecorder([]string{"B"})
	record(t, r, wave.Header{Analysis: wave.Transient, Names: []string{"time", "v(a)", "v(b)"}}, 500_000, func(k float64) []float64 {
		return []float64{k, 0, map[float64]float64{1234: 7, 400_001: -9}[k] + math.Sin(k)/10}
	})
	kept := r.analyses[0].signals[0].runs[0]
	if len(kept.x) > 16*strips || !slices.IsSorted(kept.x) || slices.Max(kept.y) < 6.9 || slices.Min(kept.y) > -8.9 || kept.x[len(kept.x)-1] != 499_999 {
		t.Errorf("%d points are kept, from %g to %g", len(kept.x), slices.Min(kept.y), slices.Max(kept.y))
	}
}

func TestABodePlotOfThreePoles(t *testing.T) {
	r := NewRecorder(nil)
	record(t, r, wave.Header{Analysis: wave.AC, Complex: true, Names: []string{"frequency", "re(v(out))", "im(v(out))", "re(v(vcc))", "im(v(vcc))"}}, 41, func(k float64) []float64 {
		hertz := math.Pow(10, k/10)
		gain := cmplx.Pow(complex(1, hertz/10), -3)
		return []float64{hertz, real(gain), imag(gain), 0, 0}
	})
	a := r.analyses[0]
	charts := a.charts(a.measures()[0], nil)
	// At the poles and three decades above, by the textbook.
	for k, want := range map[int][2]float64{10: {-9.031, -135}, 40: {-180, -269.83}} {
		for i, c := range charts {
			if got := c.lines[0].y[k]; math.Abs(got-want[i]) > 0.01 {
				t.Errorf("%s is %g at row %d, want %g", c.label, got, k, want[i])
			}
		}
	}
	if svg := drawn(t, r, &netlist.Netlist{}); !strings.Contains(svg, ">-270°<") || !strings.Contains(svg, ">10 kHz<") || strings.Contains(svg, "vcc") {
		t.Error("the axes are wrong, or a signal with no magnitude is drawn")
	}
}

func TestAFallingSweepInsideAnother(t *testing.T) {
	r := NewRecorder(nil)
	record(t, r, wave.Header{Analysis: wave.DC, Names: []string{"v(v-sweep)", "i(v1)"}}, 6, func(k float64) []float64 {
		return []float64{2 - math.Mod(k, 3), k * 1e-3}
	})
	svg := drawn(t, r, &netlist.Netlist{DC: []*netlist.DC{{Sweeps: []netlist.Sweep{{Name: "Vds"}, {Name: "R1", Start: 1e3, Step: 1e3}}}}})
	for _, want := range []string{">Vds<", ">i(v1), R1 = 1 kΩ<", ">i(v1), R1 = 2 kΩ<", ">5 mA<"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the plot lacks %s", want)
		}
	}
}

func TestFlatAndSinglePointsAreDrawn(t *testing.T) {
	for _, analysis := range []wave.Analysis{wave.Transient, wave.DC, wave.NoiseSpectrum} {
		for _, level := range []float64{1e-30, 5, 1e30} {
			for _, rows := range []int{1, 5} {
				r := NewRecorder(nil)
				record(t, r, wave.Header{Analysis: analysis, Names: []string{"x", "onoise_spectrum"}}, rows, func(k float64) []float64 { return []float64{k + 1, level} })
				if !strings.Contains(drawn(t, r, &netlist.Netlist{}), ">onoise_spectrum<") {
					t.Errorf("%s of %d rows at %g has no line", analysis, rows, level)
				}
			}
		}
	}
}

func TestChoices(t *testing.T) {
	h := wave.Header{Analysis: wave.Transient, Names: []string{"time", "v(a1)", "v(a2)", "v(a+)", "i(v1)"}}
	for choices, want := range map[string]string{
		"i(V1) a2": "[i(v1) v(a2)]", "a? v(a1)": "[v(a1) v(a2) v(a+)]", "a+": "[v(a+)]", "i(*)": "[i(v1)]",
		"a1 a3": `no saved signal is named "a3"; did you mean "v(a1)"?`,
	} {
		r, names := NewRecorder(strings.Fields(choices)), []string{}
		got := fmt.Sprint(r.Begin(h))
		if r.analyses != nil {
			for _, s := range r.analyses[0].signals {
				names = append(names, s.name)
			}
			got = fmt.Sprint(names)
		}
		if got != want {
			t.Errorf("%s gives %s, want %s", choices, got, want)
		}
	}
}
