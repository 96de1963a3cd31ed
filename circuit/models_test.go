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
	d.Subcircuits = []netlist.Subcircuit{opAmpSubcircuit(&set.OpAmp), multiplierSubcircuit(&set.Multiplier), injectionSubcircuit()}
	return newBench(t, d)
}

func TestPartsAgainstTheirFigures(t *testing.T) {
	const gain, gbw, slew, swing = 2e5, 4e6, 16e6, 13.5 // the TL072
	for _, c := range []struct {
		name, cards           string
		time, want, tolerance float64
	}{
		{"open-loop gain", "V1 a 0 10u\nX1 a 0 out duplex_opamp", 0.5, 10e-6 * gain, 1e-4},
		{"gain-bandwidth", "V1 a 0 1m\nX1 a m out duplex_opamp\nE1 m 0 out 0 0.01", 100 / (2 * math.Pi * gbw), 0.1 * (1 - 1/math.E), 0.005},
		{"slew rate", "V1 a 0 10\nX1 a out out duplex_opamp", 0.3e-6, 0.3e-6 * slew, 5e-3},
		{"rail into 10 kΩ", "V1 a 0 5\nX1 a 0 out duplex_opamp\nR1 out 0 10k", 1e-3, swing, 1e-4},
		{"rail into 2 kΩ", "V1 a 0 -5\nX1 a 0 out duplex_opamp\nR1 out 0 2k", 1e-3, -12, 1e-4},
		{"current limit", "V1 a 0 5\nX1 a 0 out duplex_opamp\nR1 out 0 1", 1e-3, 40e-3, 1e-3},
		{"no wind-up", "V1 a 0 PWL(0 5 1m 5 1.000001m -5)\nX1 a 0 out duplex_opamp\nR1 out 0 10k", 1e-3 + 0.5e-6, swing - 0.5e-6*slew, 0.05},
		{"output resistance", "V1 a 0 10u\nX1 a 0 out duplex_opamp\nR1 out 0 50", 0.5, 10e-6 * gain / 2, 1e-4},
		{"offset", "X1 0 out out duplex_opamp vos=3m", 1e-3, 3e-3, 1e-4},
		{"bias", "X1 0 m out duplex_opamp ib=80n\nR1 m out 1meg", 1e-3, 80e-3, 1e-4},
		{"product", "V1 a 0 2\nV2 b 0 3\nX1 0 a b out duplex_multiplier", 1e-3, -0.6, 1e-6},
		{"product's errors", "V1 a 0 2\nV2 b 0 3\nX1 a 0 b out duplex_multiplier xos=0.1 yos=-0.2 wos=0.03 kerr=0.01", 1e-3, 1.01*2.1*2.8/10 + 0.03, 1e-6},
		{"nonlinearity at its worst", "V1 a 0 5.7735\nV2 b 0 10\nX1 a 0 b out duplex_multiplier xbow=0.004", 1e-3, 5.7735 + 0.004*10, 1e-6},
		{"no nonlinearity at full scale", "V1 a 0 10\nX1 a 0 a out duplex_multiplier xbow=0.004 ybow=0.001", 1e-3, 10, 1e-6},
		{"multiplier's bias", "R1 out 0 1k\nX1 0 0 out w duplex_multiplier ib=0.8u", 1e-3, -0.8e-3, 1e-3},
		{"injected charge", "V1 a 0 PWL(0 0 1u 5 1m 5 1.001m 0)\nV2 b 0 PWL(0 1 0.5m 1 0.501m 0)\nS1 m out b 0 s\n.model s sw vt=0.5 ron=1k roff=1e15\n" +
			"X2 a m duplex_injection q=5p\nC1 m out 1n\nX1 0 m out duplex_opamp", 1.1e-3, 5e-3, 1e-2},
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
