package sim_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/sim/wave"
)

func parse(t testing.TB, text string) *netlist.Netlist {
	t.Helper()
	deck, _, err := netlist.Parse("test.cir", text)
	if err != nil {
		t.Fatal(err)
	}
	return deck
}

func run(ctx context.Context, deck *netlist.Netlist, s sim.Settings) (*wave.Table, sim.Stats, error) {
	circuit, err := sim.Compile(deck)
	if err != nil {
		return nil, sim.Stats{}, err
	}
	var table wave.Table
	s.MaxSteps = cmp.Or(s.MaxSteps, 1_000_000) // so that a fault fails soon
	stats, err := circuit.Run(ctx, &table, s)
	return &table, stats, err
}

func simulate(t testing.TB, deck *netlist.Netlist) (*wave.Table, sim.Stats) {
	t.Helper()
	table, stats, err := run(t.Context(), deck, sim.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return table, stats
}

func load(t testing.TB, name string) *netlist.Netlist {
	t.Helper()
	deck, _, err := netlist.Load(reference.DeckPath(name))
	if err != nil {
		t.Fatal(err)
	}
	return deck
}

func TestBenchmarkDecksFollowTheirRecordedWaveforms(t *testing.T) {
	for _, name := range reference.Decks() {
		want, err := reference.Waveform(name)
		if err != nil {
			t.Fatal(err)
		}
		got, stats := simulate(t, load(t, name))
		way, last := reference.Stray(got, want)
		t.Logf("%s: %.2g V, %.2g V, %+v", name, way, last, stats)
		if !(way <= 10e-3 && last <= 0.1e-3) {
			t.Errorf("%s is off by %.2g V along the way and %.2g V at the end", name, way, last)
		}
		if stats.Steps+stats.Rejected > 550 || stats.Factorisations > 750 {
			t.Errorf("%s took too much work: %+v", name, stats)
		}
	}
}

func TestErrorFollowsTheTolerance(t *testing.T) {
	deck := parse(t, "A step into a series RLC\nV1 in 0 1\nR1 in a 0.4\nL1 a out 1\nC1 out 0 1\n.tran 0.1 30 uic\n")
	exact := func(t float64) float64 {
		w := math.Sqrt(1 - 0.2*0.2)
		return 1 - math.Exp(-0.2*t)*(math.Cos(w*t)+0.2/w*math.Sin(w*t))
	}
	for _, reltol := range []float64{1e-3, 1e-5} {
		got, _, err := run(t.Context(), deck, sim.Settings{RelTol: reltol})
		if err != nil {
			t.Fatal(err)
		}
		worst := 0.0
		for k, at := range got.Columns[0] {
			worst = max(worst, math.Abs(got.Column("v(out)")[k]-exact(at)))
		}
		if worst > 3*reltol {
			t.Errorf("at a reltol of %g the error is %.2g V", reltol, worst)
		}
	}
}

func TestFailuresNameTheirPlace(t *testing.T) {
	for body, want := range map[string]string{
		"V1 a 0 1\nR1 a 0 1\nR2 b c 1\n.op":                               `node "b" is floating`,
		"V1 a 0 1\nC1 a b 1u\nC2 b 0 1u\n.tran 1m 1":                      `node "b" is floating: it has no DC path`,
		"V1 a 0 1\nV2 a b 1\nV3 b 0 1\n.op":                               `a loop of voltage sources: "v3"`,
		"V1 a 0 1\nL1 a 0 1m\n.op":                                        `inductors, which are shorts at DC`,
		"B1 0 a i=v(a)*v(a)\nC1 a 0 1 ic=1\n.tran 10m 2 uic":              `collapsed`,
		"V1 a 0 pwl(0 1 1 -1)\nB7 b 0 v=sqrt(v(a))\n.tran 10m 1":          `"b7"`,
		"V1 a 0 1\nR1 a b 1k\nQ1 b b 0 q\n.model q npn(ptf=30)\n.op":      `test.cir:4: q1: model q: the Go engine does not know the parameter "ptf"`,
		"V1 a 0 1\nM1 a a 0 0 m\n.model m nmos(level=3)\n.op":             `"level"`,
		"V1 a 0 1\nR1 a b 1k\nQ1 b b 0 npn\n.op":                          `test.cir:4`,
		"V1 a 0 1\nR1 a 0 1k\n.save v(nowhere)\n.op":                      `v(nowhere)`,
		"V1 a 0 1\nD1 a 0 odd\n.model odd d(jsw=1n)\n.op":                 `--engine ngspice`,
		"V1 a 0 5\nR1 a b 1k\nS1 b 0 b 0 k\n.model k sw(vt=2 ron=1)\n.op": `switch "s1" keeps opening`,
	} {
		deck, _, err := netlist.Parse("test.cir", "Title\n"+body+"\n")
		if err == nil {
			_, _, err = run(t.Context(), deck, sim.Settings{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", body, err, want)
		}
	}
}

func TestRunsCanBeStopped(t *testing.T) {
	deck := parse(t, "A million cycles\nL1 a 0 1u\nC1 a 0 1u ic=1\n.tran 1u 6 uic\n")
	if _, _, err := run(t.Context(), deck, sim.Settings{MaxSteps: 100}); !errors.Is(err, sim.ErrStepBudget) {
		t.Errorf("with a budget: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := run(ctx, deck, sim.Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

// discard is a sink that keeps nothing.
type discard struct{}

func (discard) Begin(wave.Header) error { return nil }
func (discard) Row([]float64) error     { return nil }
func (discard) End() error              { return nil }

// BenchmarkDecks times a deck from its file to its last row.
func BenchmarkDecks(b *testing.B) {
	for _, name := range reference.Decks() {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				circuit, err := sim.Compile(load(b, name))
				if err == nil {
					_, err = circuit.Run(b.Context(), discard{}, sim.Settings{})
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// Here a back-action is the whole of a feedback loop: the only way from the
// amplifier's output to its input is through a resistor into a stiff node. If an idle source
// drives that, it looks like an output too, and only the iteration can tell.
func TestALoopThroughAStiffNode(t *testing.T) {
	t.Run("passive", func(t *testing.T) { checkLoopThroughAStiffNode(t, "") })
	t.Run("driven", func(t *testing.T) { checkLoopThroughAStiffNode(t, "G# 0 m# idle# 0 0.1\nRi# idle# 0 1\n") })
}

func checkLoopThroughAStiffNode(t *testing.T, more string) {
	var text strings.Builder
	text.WriteString("Forty amplifiers of gain 1001\nV1 in 0 pwl(0 0 1m 1m)\n.tran 10u 2m\n")
	for i := range 40 {
		text.WriteString(strings.ReplaceAll("B# 0 p# i=tanh(v(in)-v(m#))\nC# p# 0 1n\nRp# p# 0 1meg\nE# e# 0 p# 0 1\n"+
			"Ro# e# o# 5k\nRf# o# m# 10k\nRg# m# 0 10\nRl# o# 0 100k\n"+more, "#", strconv.Itoa(i)))
	}
	got, stats := simulate(t, parse(t, text.String()))
	if volts := got.At("v(o39)", 2e-3); math.Abs(volts-1.001) > 3e-3 || stats.Steps+stats.Rejected > 800 {
		t.Errorf("it gives %g V, after %+v", volts, stats)
	}
}
