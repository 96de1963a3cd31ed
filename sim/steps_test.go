package sim_test

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/sim"
)

// Each of these does something that its steps' ends do not show, in nodes that are not saved.
// The values are closed forms. They suit a card step of 80 µs, and last 40 ms.
var hiddenTruths = map[string]string{
	"a bump of a quadratic": `* expect v(o) at 0.04 = 0.013333 within 0.0001
Ihid 0 r 1
Chid r 0 0.04
Bhid 0 o I=max(0,1-(v(r)-0.7)*(v(r)-0.7)*1e4)
Chid2 o 0 0.04`,
	"a pulse a tenth of the card step wide": `* expect v(o) at 0.04 = 0.2 within 0.002
Ihid 0 r 1
Chid r 0 0.04
Bhid 0 o I=1k*u(v(r)-0.7003)*u(0.7005-v(r))
Chid2 o 0 0.04`,
	"a narrow peak of abs, clipped by another element": `* expect v(o) at 0.04 = 0.1 within 0.001
Ihid 0 r 1
Chid r 0 0.04
Bhid a 0 V=1-abs(v(r)-0.7003)*1e4
Bhid2 0 o I=1k*max(0,v(a))
Chid2 o 0 0.04`,
	"two comparators that cancel": `* expect v(o) at 0.04 = 0.02 within 0.0002
Ihid 0 r 1
Chid r 0 0.04
Bhid a 0 V=u(v(r)-0.70)
Bhid2 b 0 V=u(v(r)-0.72)
Ghid 0 o a b 1
Chid2 o 0 0.04`,
	"a switch that closes only at the crest": `* expect v(o) at 0.04 = 0.02 within 0.0002
Ihid 0 r 1
Chid r 0 0.04
Bhid c 0 V=1-(v(r)-0.7)*(v(r)-0.7)
Vhid p 0 1k
Shid p o c 0 crest
.model crest sw(vt=0.9999 ron=1k roff=1e15)
Chid2 o 0 0.04`,
	"growth in the difference of two moving nodes": `* expect v(o) at 0.04 = 0.48517 within 0.004
Ihid 0 a 0.1m
Ihid2 0 b 0.1m
Chid a 0 1u ic=1n
Chid2 b 0 1u
Rhid a b -4k
Ehid o 0 a b 1`,
	"growth that a ramp turns on": `* expect v(o) at 0.04 = 0.48517 within 0.004
Ihid 0 r 1
Chid r 0 0.04
Chid2 a 0 1u ic=1n
Bhid 0 a I=1m*v(a)*(2*v(r)-0.5)
Bhid2 o 0 V=v(a)`,
	"a tiny tank far faster than the card step": `* expect v(o) at 0.04 = 0.5 within 0.005
Lhid a 0 20m
Chid a 0 20n ic=1u
Bhid 0 o I=v(a)*v(a)*1e12
Chid2 o 0 0.04`,
}

func TestHiddenTruthsAreFound(t *testing.T) {
	network, err := os.ReadFile(reference.DeckPath("network-7x4"))
	if err != nil {
		t.Fatal(err)
	}
	for name, body := range hiddenTruths {
		alone := name + "\n" + body + "\n.save v(o)\n.tran 80u 0.04 uic\n"
		t.Run(name, func(t *testing.T) { checkExpectations(t, alone, 100) })
		t.Run(name+" in a large circuit", func(t *testing.T) { checkExpectations(t, ballast(alone), 100) })
		t.Run(name+" beside a network", func(t *testing.T) {
			checkExpectations(t, strings.Replace(string(network), ".end\n", "", 1)+body+"\n.save v(o)\n", 100)
		})
		t.Run(name+" when driven", func(t *testing.T) {
			circuit, err := sim.Compile(parse(t, alone))
			if err != nil {
				t.Fatal(err)
			}
			out, _ := circuit.Node("o")
			tr, err := circuit.Start(sim.Settings{})
			if err == nil {
				err = tr.Advance(t.Context(), 0.04)
			}
			m := expectValue.FindStringSubmatch(strings.SplitN(body, "\n", 2)[0])
			if got := tr.Voltage(out); err != nil || !(math.Abs(got-number(t, m[3])) <= number(t, m[4])) {
				t.Errorf("v(o) is %g, want %s: %v", got, m[3], err)
			}
		})
	}
}

func TestACircuitAtRestTakesLongSteps(t *testing.T) {
	circuit, err := sim.Compile(parse(t, "Clamp\nV1 a 0 5\nR1 a b 1k\nD1 b 0 d\nC1 b 0 1u\n.model d d\n.tran 10u 1m uic\n"))
	if err != nil {
		t.Fatal(err)
	}
	tr, err := circuit.Start(sim.Settings{MaxSteps: 400})
	if err == nil {
		err = tr.Advance(t.Context(), 1e3)
	}
	if err != nil {
		t.Error(err)
	}
}

func TestChatterEndsWithItsName(t *testing.T) {
	const load = "V1 p 0 5\nR1 p a 1k\n.tran 10u 1 uic\n"
	for body, want := range map[string]string{
		"C1 a 0 1u\nS7 a 0 a 0 k\n.model k sw(vt=2 ron=10)":       `switch "s7" chatters`,
		"C1 a 0 1u\nS7 a 0 a 0 k\n.model k sw(vt=2 vh=1u ron=10)": `switch "s7" chatters`,
		"S7 a 0 a 0 k\n.model k sw(vt=2 vh=0.1 ron=10)":           `switch "s7" chatters`,
		"C1 a 0 1u\nB1 a 0 I=0.1*u(v(a)-2)":                       `node "a" chatters`,
	} {
		_, _, err := run(t.Context(), parse(t, "Chatter\n"+load+body+"\n"), sim.Settings{MaxSteps: 10_000})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", body, err, want)
		}
	}
}

func TestADischargeFarFasterThanTheCardStepStopsAtItsThreshold(t *testing.T) {
	got, _ := simulate(t, parse(t, "Sawtooth\nV1 p 0 5\nR1 p a 1k\nC1 a 0 1u ic=2\nS1 a 0 a 0 k\n.model k sw(vt=2 vh=1 ron=1e-4)\n.tran 10u 5m uic\n"))
	least := 5.0
	for _, v := range got.Column("v(a)") {
		least = min(least, v)
	}
	if math.Abs(least-1) > 0.01 {
		t.Errorf("it falls to %g V, want 1", least)
	}
}

func TestAClampWhoseCurrentJumpsIsPassed(t *testing.T) {
	checkExpectations(t, `A diode that breaks down at once
* expect v(a) at 0.00025 = 0.8037 within 0.002
V1 in 0 SIN(0 3 1k)
R1 in a 1k
D1 0 a clamp
.model clamp d(is=1e-30 ibv=0.266 bv=1.3 n=4)
.tran 2u 2m
`, 3)
}

// The values are ngspice's.
func TestNegativeHysteresisStartsWithinItsBand(t *testing.T) {
	checkExpectations(t, `With uic, the controls start from 0
* expect v(a) at 1 = 0 within 0.01
* expect v(b) at 1 = 1 within 0.01
* expect v(d) at 1 = 0 within 0.01
V1 c 0 0.05
V2 low 0 -0.5
V3 p 0 1
S1 p a c 0 around
S2 p b c 0 around on
S3 p d low 0 below on
R1 a 0 1k
R2 b 0 1k
R3 d 0 1k
.model around sw(vt=0 vh=-0.2 ron=1 roff=1g)
.model below sw(vt=-0.5 vh=-0.2 ron=1 roff=1g)
.tran 0.1 1 uic
`, 2)
}

func TestRowsAreBoundedAndSaySo(t *testing.T) {
	deck := parse(t, "Five thousand cycles in fifty rows\nV1 a 0 sin(0 1 5k)\nR1 a 0 1\n.tran 20m 1\n")
	if got, stats := simulate(t, deck); got.Len() > 101_000 || stats.Omitted == 0 {
		t.Errorf("%d rows, %+v", got.Len(), stats)
	}
	deck.Transient.Step = 20e-6
	if got, stats := simulate(t, deck); math.Abs(got.At("v(a)", 0.90005)-1) > 0.005 || stats.Omitted != 0 {
		t.Errorf("with a shorter step the crest is %g V, %+v", got.At("v(a)", 0.90005), stats)
	}
}

// The value is ngspice's, and the margin 0.5% of the range after the start.
func TestAWideStartDoesNotThinTheLaterRows(t *testing.T) {
	checkExpectations(t, `A transistor that stays in saturation
* expect v(o) at 0.0198124 = 0.0688316 within 0.000075
V1 in 0 PULSE(-0.190807 1 0.000690352 1.16262e-06 1.22872e-05 0.000195549 0.00629568)
.model q npn(is=1.372e-14 bf=161.528 rb=59.4 rbm=5 re=1 rc=10 cje=1.23e-09 cjc=7.5e-11 tf=8.2e-10 tr=1.61e-06)
Vc p 0 5
B1 a 0 V=1+0.563107*v(in)
Rb a b 5k
Q1 c b e q
Rc p c 3k
Re e 0 106.949
E1 o 0 c 0 0.2
.save v(in) v(o)
.tran 7.93624e-05 0.0376971 uic
`, 5)
}

func TestIgnoredInitialConditionsAreWarnedOf(t *testing.T) {
	for card, want := range map[string]int{".tran 1m 1": 1, ".op": 1, ".tran 1m 1 uic": 0} {
		circuit, err := sim.Compile(parse(t, "RC\nR1 a 0 1\nC1 a 0 1 ic=1\nC2 a 0 1 ic=1\n"+card+"\n"))
		if err != nil {
			t.Fatal(err)
		}
		if got := circuit.Warnings(); len(got) != want || want > 0 && !strings.Contains(got[0], "test.cir:3: c1: ic= is ignored") {
			t.Errorf("%s: %q", card, got)
		}
	}
}

// Each integrator rests until a ramp passes its threshold k, and ends at (21 - k)²/2 · 10 mV.
func TestAFullScaleSparesStepsAtOnsets(t *testing.T) {
	text := "Onsets\nV1 r 0 PWL(0 0 21 21)\n.tran 0.1 21 uic\n"
	for k := 1; k <= 20; k++ {
		text += strings.ReplaceAll("B# 0 o# I=uramp(v(r)-#)\nC# o# 0 100\n", "#", strconv.Itoa(k))
	}
	var steps [2]int
	for i, fullScale := range []float64{0, 2} {
		got, stats, err := run(t.Context(), parse(t, text), sim.Settings{FullScale: fullScale})
		if first, last := got.At("v(o1)", 21), got.At("v(o20)", 21); err != nil || math.Abs(first-2) > 2e-3 || math.Abs(last-0.005) > 2e-3 {
			t.Fatalf("with a full scale of %g V they end at %g and %g V: %v", fullScale, first, last, err)
		}
		steps[i] = stats.Steps + stats.Rejected
	}
	if 3*steps[1] > 2*steps[0] {
		t.Errorf("%d steps with a full scale, and %d without", steps[1], steps[0])
	}
}

// Each of 60 precision rectifiers passes a sine of its own phase, whose mean is then 1/π.
func TestManyRectifiersDoNotTakeManySteps(t *testing.T) {
	const count, cycles, decks = 60, 4, 5
	const stage = `Rectifiers
.subckt stage in mean
Rin in sum 20k
Rf sum out 20k
Bamp 0 pole I=0.02*tanh(-3*v(sum))-0.2*(uramp(v(pole)-14)-uramp(-14-v(pole)))
Cpole pole 0 1n
Rpole pole 0 30meg
Gamp 0 amp pole 0 0.02
Ramp amp 0 50
Dup amp out d
Ddown sum amp d
Gmean 0 mean out 0 1m
Cmean mean 0 4u
.ends
.model d d(is=5p n=1.5)
.tran 50u 4m uic
`
	// A millionth of a degree moves the counts by 3%, so they are summed over several decks.
	var steps, iterations int
	for shift := 1; shift <= decks; shift++ {
		text := stage
		for k := range count {
			text += fmt.Sprintf("V%d in%[1]d 0 SIN(0 1 1k 0 0 %d)\nX%[1]d in%[1]d m%[1]d stage\n.save v(m%[1]d)\n", k, 360*k/count+shift)
		}
		got, stats, err := run(t.Context(), parse(t, text), sim.Settings{RelTol: 1e-2, FullScale: 10})
		if err != nil {
			t.Fatal(err)
		}
		for k := range count {
			if mean := got.At(fmt.Sprintf("v(m%d)", k), 4e-3); !(math.Abs(mean-1/math.Pi) <= 0.005) {
				t.Errorf("deck %d: mean %d is %g V, want 1/π", shift, k, mean)
			}
		}
		steps, iterations = steps+stats.Steps+stats.Rejected, iterations+stats.Iterations
	}
	if corners := 2 * cycles * count * decks; steps > corners/2 || iterations > 2*corners {
		t.Errorf("%d corners take %d steps and %d iterations", corners, steps, iterations)
	}
}
