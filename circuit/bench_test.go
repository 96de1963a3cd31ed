package circuit

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/spice"
)

func TestPartsHaveTheirNoiseAndTheirSecondPole(t *testing.T) {
	d, _, err := netlist.Parse("test", "test\nX1 0 follower follower duplex_opamp\nX2 0 0 0 product duplex_multiplier\nV1 a 0 0 AC 1\nX3 a 0 open duplex_opamp\n.op\n")
	if err != nil {
		t.Fatal(err)
	}
	set := named(t, "standard")
	d.Subcircuits = []netlist.Subcircuit{opAmpSubcircuit(&set.OpAmp), multiplierSubcircuit(&set.Multiplier)}
	compiled, err := sim.Compile(d)
	if err != nil {
		t.Fatal(err)
	}
	small, err := compiled.OperatingPoint(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for net, want := range map[string]float64{"follower": 15e-9, "product": 0.8e-6} {
		node, _ := compiled.Node(net)
		if got, err := small.Noise(1e3, sim.Output{node: 1}); err != nil || math.Abs(math.Sqrt(got)/want-1) > 1e-3 {
			t.Errorf("the %s has %.4g V/√Hz, want %g; %v", net, math.Sqrt(got), want, err)
		}
	}
	// With a margin of 67°, the open loop's gain is 1 at GBW·sin 67°, and lags by 113° there.
	sin, cos := math.Sincos(67 * math.Pi / 180)
	open, _ := compiled.Node("open")
	phasors, err := small.AC(4e6*sin, compiled.Stimulus())
	if got := phasors.Voltage(open); err != nil || math.Hypot(real(got)+cos, imag(got)+sin) > 1e-3 {
		t.Errorf("the gain at the crossover is %.4f; %v", got, err)
	}
}

func TestNoFollowerPassesItsCommonModeRange(t *testing.T) {
	p, _ := reference.Load(t, "profit-15x10")
	c, y := build(t, p, 1, Options{Parts: named(t, "standard")})
	n := c.Networks[0]
	for _, volts := range []float64{-20, 20} { // from start DACs that drive every state to a rail
		b := newBench(t, c.Replay([2][]Drive{
			{{Start: slices.Repeat([]float64{volts}, len(y)), Reset: Holding}}, {{Start: c.StartVolts(y), Reset: Holding}},
		}, 1))
		b.wait(c.ResetTime())
		sources, inputs := 0.0, 0.0
		for _, part := range n.Parts {
			switch in := math.Abs(b.volts(part.Pins[0])); {
			case part.Role == Buffer && part.Kind == OpAmp:
				inputs = max(inputs, in)
			case part.Role == Buffer && part.Kind == Resistor:
				sources = max(sources, in)
			}
		}
		if sources < 11.5 || inputs > 11 {
			t.Errorf("the followers' sources reach %.2f V, and their inputs %.2f V", sources, inputs)
		}
	}
}

func TestSmallIntegratingCapacitorsAreWarnedOf(t *testing.T) {
	p, _ := reference.Load(t, "profit-3x2")
	for fast, warned := range map[float64]bool{100e-6: false, 1e-6: true} {
		c, _ := build(t, p, 1, Options{Kappa: flow.Kappa{X: 10 * fast, Rest: fast}})
		if got := c.Warnings(); (got != nil) != warned {
			t.Errorf("at κ = %g s the warnings are %q", fast, got)
		}
	}
}

// An inverter that has lost its compensation and drives a capacitor is unstable
// by a few degrees. With a chgtol above its charges, ngspice steps over that.
func TestNgspiceShowsAStageThatOscillates(t *testing.T) {
	testenv.Tool(t, "ngspice")
	p, _ := reference.Load(t, "profit-3x2")
	c, y := build(t, p, 1, Options{Parts: named(t, "standard")})
	const net = "n1_x1_neg"
	ripple := func(d *netlist.Netlist) float64 {
		d.Save, d.Transient.Stop = []string{"v(" + net + ")"}, 100e-6
		var table wave.Table
		if _, err := spice.Run(t.Context(), d, &table, spice.Settings{}); err != nil {
			t.Fatal(err)
		}
		from, _ := slices.BinarySearch(table.Columns[0], 60e-6)
		late := table.Column(d.Save[0])[from:]
		return floats.Max(late) - floats.Min(late)
	}
	sound, spoilt := c.Bench(c.Networks[0], y), c.Bench(c.Networks[0], y)
	spoilt.Elements = append(slices.DeleteFunc(spoilt.Elements, func(e netlist.Element) bool { return strings.HasPrefix(e.Name, "C"+net) }),
		element("Csum", number(400e-12), net+"_sum", Ground), element("Cload", number(1.5e-9), net, Ground))
	if quiet, ringing := ripple(sound), ripple(spoilt); quiet > 0.1 || ringing < 1 {
		t.Errorf("the inverter moves by %.3g V as designed, and by %.3g V when it is unstable", quiet, ringing)
	}
}
