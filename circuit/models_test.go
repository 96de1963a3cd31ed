package circuit

import (
	"math"
	"testing"

	"github.com/duplex/duplex/netlist"
)

// rigUp simulates the standard parts' models with some cards around them.
func rigUp(t *testing.T, cards string) bench {
	t.Helper()
	d, _, err := netlist.Parse("test", "test\n"+cards+"\n.tran 10n 1\n")
	if err != nil {
		t.Fatal(err)
	}
	set := named(t, "standard")
	d.Subcircuits = []netlist.Subcircuit{opAmpSubcircuit(&set.OpAmp), multiplierSubcircuit(&set.Multiplier)}
	return newBench(t, d)
}

func TestPartsAgainstTheirFigures(t *testing.T) {
	const gain, gbw, slew, swing = 2e5, 4e6, 16e6, 13.5 // the TL072
	for _, c := range []struct {
		name, cards           string
		time, want, tolerance float64
	}{
		{"open-loop gain", "V1 a 0 10u\nX1 a 0 out duplex_opamp", 0.5, 10e-6 * gain, 1e-4},
		{"gain-bandwidth", "V1 a 0 1m\nX1 a out out duplex_opamp", 1 / (2 * math.Pi * gbw), 1e-3 * (1 - 1/math.E), 0.02},
		{"slew rate", "V1 a 0 10\nX1 a out out duplex_opamp", 0.3e-6, 0.3e-6 * slew, 1e-3},
		{"rail", "V1 a 0 5\nX1 a 0 out duplex_opamp", 1e-3, swing, 1e-4},
		{"no wind-up", "V1 a 0 PWL(0 5 1m 5 1.000001m -5)\nX1 a 0 out duplex_opamp", 1e-3 + 0.5e-6, swing - 0.5e-6*slew, 0.02},
		{"output resistance", "V1 a 0 10u\nX1 a 0 out duplex_opamp\nR1 out 0 50", 0.5, 10e-6 * gain / 2, 1e-4},
		{"offset", "X1 0 out out duplex_opamp vos=3m", 1e-3, 3e-3, 1e-4},
		{"bias", "X1 0 m out duplex_opamp ib=80n\nR1 m out 1meg", 1e-3, 80e-3, 1e-4},
		{"product", "V1 a 0 2\nV2 b 0 3\nX1 0 a b out duplex_multiplier", 1e-3, -0.6, 1e-6},
		{"product's errors", "V1 a 0 2\nV2 b 0 3\nX1 a 0 b out duplex_multiplier xos=0.1 yos=-0.2 wos=0.03 kerr=0.01", 1e-3, 1.01*2.1*2.8/10 + 0.03, 1e-6},
		{"multiplier's bandwidth", "V1 a 0 10\nX1 a 0 a out duplex_multiplier", 1 / (2 * math.Pi * 1e6), 10 * (1 - 1/math.E), 2e-3},
		{"clipping", "V1 a 0 13\nX1 a 0 a out duplex_multiplier", 1e-3, 11, 1e-6},
	} {
		b := rigUp(t, c.cards)
		b.wait(c.time)
		if got := b.volts("out"); math.Abs(got/c.want-1) > c.tolerance {
			t.Errorf("%s: %.6g V, want %.6g V", c.name, got, c.want)
		}
	}
}
