package sim_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/sim/wave"
)

const boltzmann, roomKelvin = 1.380649e-23, 300.15

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestSmallSignalsAboutATransientsState(t *testing.T) {
	circuit := must(sim.Compile(parse(t, `A diode that is biased only once a switch has closed
Vc c 0 0
I1 0 p 1m
Rp p 0 1g
S1 p a c 0 k
D1 a 0 d
C1 a 0 1u
.model k sw(vt=0.5 ron=1m)
.model d d
.tran 10u 1m uic
`)))
	a, tr := must(circuit.Node("a")), must(circuit.Start(sim.Settings{}))
	tr.Set(must(circuit.Source("Vc")), 1)
	if err := tr.Advance(t.Context(), 0.1); err != nil {
		t.Fatal(err)
	}
	const hertz, charge = 5e3, 1.602176634e-19
	small, impedance := tr.SmallSignal(), 1/complex(1e-3*charge/(boltzmann*roomKelvin), 2*math.Pi*hertz*1e-6)
	for _, stimulus := range []sim.Stimulus{
		{Currents: map[sim.Node]complex128{a: 1i}}, {Sources: map[sim.Source]complex128{must(circuit.Source("I1")): 1i}},
	} {
		if got := must(small.AC(hertz, stimulus)).Voltage(a); cmplx.Abs(got/(1i*impedance)-1) > 1e-4 {
			t.Errorf("the response is %g, want %g", got, 1i*impedance)
		}
	}
	want := 2 * charge * 1e-3 * math.Pow(cmplx.Abs(impedance), 2)
	total, shares := must(small.Noise(hertz, sim.Output{a: 1})), must(small.NoiseByElement(hertz, sim.Output{a: 1}))
	if math.Abs(total/want-1) > 1e-4 || math.Abs(shares["d1"]/want-1) > 1e-4 || !(shares["rp"] > 0) {
		t.Errorf("the noise is %g V²/Hz, of which %v; want %g", total, shares, want)
	}
}

func TestGuessesChooseAnOperatingPoint(t *testing.T) {
	circuit := must(sim.Compile(parse(t, "A latch\nB1 a 0 V=tanh(5*v(b))\nR1 a b 1k\nR2 b 0 1meg\n")))
	b := must(circuit.Node("b"))
	for _, side := range []float64{1, -1} {
		if got := must(circuit.OperatingPoint(t.Context(), map[sim.Node]float64{b: side})).Voltage(b); math.Abs(got-side) > 0.01 {
			t.Errorf("from %g V it finds %g V", side, got)
		}
	}
}

func TestTheNoiseOnACapacitorIsKTOverC(t *testing.T) {
	got := simulateAll(t, parse(t, "RC\nV1 a 0 AC 1\nR1 a b 1k tc=0,1m\nC1 b 0 1n\n.noise v(b) v1 dec 20 1 1t\n"))
	total := got.like(t, &wave.Table{Header: wave.Header{Analysis: wave.IntegratedNoise}}).Column("v(onoise_total)")[0]
	if want := math.Sqrt(boltzmann * roomKelvin / 1e-9); math.Abs(total/want-1) > 1e-3 {
		t.Errorf("it is %g V, want %g", total, want)
	}
}

func TestASmoothSwitchHasTheSlopeOfItsSweep(t *testing.T) {
	deck := parse(t, "In its band\nVa a 0 0.55 AC 1\nVp p 0 1\nS1 p s a 0 k\nRs s 0 10k\n.model k vswitch(ron=10 von=1 voff=0.2)\n"+
		".ac lin 1 1 1\n.dc va 0.5499 0.5501 0.0002\n")
	deck.PSpice = true
	got := simulateAll(t, deck)
	sweep := got[1].Column("v(s)")
	if slope, want := real(got[0].Phasors("v(s)")[0]), (sweep[1]-sweep[0])/0.0002; math.Abs(slope/want-1) > 1e-4 {
		t.Errorf("its gain is %g, and its slope %g", slope, want)
	}
}

// The loop through C1 has a gain of 5 above a gigahertz, as that of one maker's multiplier has.
func TestARunawayIsSteppedOverWithAWarningAndALatchIsFollowed(t *testing.T) {
	got, stats := simulate(t, parse(t, "Runaway\nV1 in 0 PULSE(0 1 1u 1u 1u 5u)\nE1 a in c 0 1\nE2 b 0 a 0 5\nC1 b c 1n\nR1 c 0 1\n.tran 1u 100u\n"))
	if v := got.At("v(a)", 5e-6); math.Abs(v-1) > 1e-3 || !strings.Contains(stats.Warning, `"c1"`) || !strings.Contains(stats.Warning, "4e-09 s") {
		t.Errorf("v(a) is %g V, and the warning %q", v, stats.Warning)
	}
	got, stats = simulate(t, parse(t, "Latch\nB1 0 a I=2*tanh(v(a))\nR1 a 0 1\nC1 a 0 1n ic=1m\n.tran 1u 100u uic\n"))
	if v := got.At("v(a)", 5e-6); math.Abs(v-1.915) > 1e-3 || stats.Warning != "" {
		t.Errorf("the latch is at %g V, with the warning %q", v, stats.Warning)
	}
}

func TestCoupledInductorsAreNoRunaway(t *testing.T) {
	got, stats := simulate(t, parse(t, "A step into a transformer\nV1 a 0 1\nR1 a p 100\nL1 p 0 4\nL2 s 0 4\nK1 L1 L2 0.6\nR2 s 0 1meg\n.tran 1m 0.5 uic\n"))
	if v, want := got.At("v(s)", 0.04), 0.6/math.E; math.Abs(v-want) > 1e-3 || stats.Warning != "" {
		t.Errorf("v(s) is %g V, want %g; the warning is %q", v, want, stats.Warning)
	}
}

func TestParametersThatNgspiceIgnoresGetOneWarning(t *testing.T) {
	circuit := must(sim.Compile(parse(t, "Two\nV1 a 0 1\nJ1 a 0 0 j\nJ2 a 0 0 k\n.model j njf(alpha=1u vk=200)\n.model k njf(alpha=2u vk=9)\n.op\n")))
	if got := circuit.Warnings(); len(got) != 1 || !strings.Contains(got[0], "test.cir:5: model j: ignored") || !strings.HasSuffix(got[0], "alpha, vk") {
		t.Errorf("%q", got)
	}
}

// A circuit this large is factored without its resistors' back-actions, which here are worth 1%.
func TestALargeCircuitKeepsItsBackActions(t *testing.T) {
	const stages, gm, outOhms, inOhms, feedbackOhms, farads = 5200, 0.1, 50.0, 1e4, 5e3, 1e-10
	var text strings.Builder
	fmt.Fprintf(&text, "Weak inverters\nVin in 0 0\n.subckt stage in out\nRin in sum %g\nRf sum out %g\nCf sum 0 %g\nGp 0 pole sum 0 1\nRp pole 0 1\nG1 out 0 pole 0 %g\nRout out 0 %g\n.ends\n",
		inOhms, feedbackOhms, farads, gm, outOhms)
	for k := range stages {
		fmt.Fprintf(&text, "X%d in o%[1]d stage\n", k)
	}
	circuit := must(sim.Compile(parse(t, text.String())))
	small, out := must(circuit.OperatingPoint(t.Context(), nil)), must(circuit.Node("o7"))
	for _, hertz := range []float64{1, 1e6, 1e9} {
		gain := complex((1/feedbackOhms-gm)/(1/feedbackOhms+1/outOhms), 0) // from the summing node
		want := gain / inOhms / (1/inOhms + (1-gain)/feedbackOhms + complex(0, 2*math.Pi*hertz*farads))
		got := must(small.AC(hertz, sim.Stimulus{Sources: map[sim.Source]complex128{must(circuit.Source("Vin")): 1}})).Voltage(out)
		if !(cmplx.Abs(got/want-1) < 1e-9) {
			t.Errorf("at %g Hz the gain is %g, want %g", hertz, got, want)
		}
	}
}
