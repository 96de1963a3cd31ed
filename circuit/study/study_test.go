package study

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/stat"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/spice"
)

func newStudy(t testing.TB, name, set string) *Study {
	p, _ := reference.Load(t, name)
	named, _ := parts.Named(set)
	return &Study{Problem: p, Options: circuit.Options{Parts: named}, Seed: 1}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestErrorFallsAsOneOverGain(t *testing.T) {
	sweep := must(newStudy(t, "profit-7x4", "precision").Sweep(t.Context(), must(ParseAxis("gain=1e3:1e6:4"))))
	var gains, errs []float64
	for _, p := range sweep.Points {
		gains, errs = append(gains, math.Log(p.Values[0])), append(errs, math.Log(p.RestError))
	}
	if _, slope := stat.LinearRegression(gains, errs, nil, false); math.Abs(slope+1) > 0.02 {
		t.Errorf("the slope is %g", slope)
	}
}

func TestSweepMarksPointsThatDoNotSettle(t *testing.T) {
	sweep := must(newStudy(t, "profit-3x2", "precision").Sweep(t.Context(), must(ParseAxis("kappa=100ns,10us")), must(ParseAxis("bits=8,16"))))
	for i, want := range []solver.Status{solver.NoRest, solver.NoRest, Settled, Settled} {
		if p := sweep.Points[i]; p.Status != want || (p.Figures == nil) != (want != Settled) {
			t.Fatalf("point %d is %+v", i, p)
		}
	}
	if coarse, fine := sweep.Points[2].ReadError, sweep.Points[3].ReadError; coarse < 20*fine {
		t.Errorf("the error as read is %g with 8 bits and %g with 16", coarse, fine)
	}
}

func TestFastestKappaHoldsInNgspice(t *testing.T) {
	testenv.Tool(t, "ngspice")
	t.Parallel()
	s := newStudy(t, "profit-3x2", "precision")
	speed, design := must(s.Fastest(t.Context())), must(s.design(t.Context()))
	for _, factor := range []float64{2, 0.5}[:testenv.Count(1, 2)] { // an oscillation is slow to simulate
		rests := factor > 1
		var settings board.Settings
		settings.Kappa = flow.Kappa{X: factor * speed.Limit.Kappa1, Rest: factor * speed.Limit.Kappa2}
		deck := must(design.Deck(t.Context(), settings))
		if !rests {
			deck.Netlist.Transient.Stop = deck.Circuit.ResetTime() + 25*settings.Kappa.X
		}
		var table wave.Table
		must(spice.Run(t.Context(), deck.Netlist, &table, spice.Settings{}))
		late, _ := slices.BinarySearch(table.Columns[0], 0.9*deck.Netlist.Transient.Stop)
		volts := table.Column("v(n1_beta1)")[late:]
		if swing := slices.Max(volts) - slices.Min(volts); rests && swing > 1e-3 || !rests && swing < 1 {
			t.Errorf("at %g times %+v, β swings by %g V at the end", factor, speed.Limit, swing)
		}
	}
}

func TestSensitivitiesMatchFiniteDifferences(t *testing.T) {
	t.Parallel()
	s := newStudy(t, "profit-3x2", "standard")
	s.Options.Chip = 1
	r := must(untrimmedRest(t.Context(), must(s.design(t.Context())), s.settings()))
	objective := func(source Source, value float64) float64 {
		deck, moved := *r.Deck, *r.Netlist
		deck.Netlist, moved.Elements = &moved, slices.Clone(moved.Elements)
		e := &moved.Elements[slices.IndexFunc(moved.Elements, func(e netlist.Element) bool { return e.Name == source.Part })]
		if e.Params = slices.Clone(e.Params); source.Parameter == "ohms" {
			e.Value = netlist.Number(value)
		} else {
			e.Params[slices.IndexFunc(e.Params, func(p netlist.Param) bool { return p.Name == source.Parameter })].Value = netlist.Number(value)
		}
		_, x := must(rest(t.Context(), &deck)).x(r.winner())
		return s.Problem.Value(x)
	}
	checked := map[string]bool{"volts": true}
	for _, source := range must(r.budget()).Sources { // the largest of each parameter
		if !checked[source.Parameter] {
			checked[source.Parameter] = true
			h := source.Deviation
			if source.Parameter == "ib" {
				h = 1e-8
			}
			if want := (objective(source, source.Value+h) - objective(source, source.Value-h)) / (2 * h); math.Abs(source.Sensitivity/want-1) > 0.01 {
				t.Errorf("%s %s: %g, and by differences %g", source.Part, source.Parameter, source.Sensitivity, want)
			}
		}
	}
	if len(checked) != 10 {
		t.Errorf("checked only %v", checked)
	}
}

func TestBudgetPredictsTheSpread(t *testing.T) {
	t.Parallel()
	s := newStudy(t, "profit-3x2", "standard")
	s.Trim, s.Noise = board.NoTrim, board.NoiseOff
	predicted := must(s.Budget(t.Context())).Spread.Objective
	if seen := must(s.MonteCarlo(t.Context(), Plan{Chips: testenv.Count(50, 100)})).Summary.Untrimmed.Objective.Deviation; math.Abs(predicted/seen-1) > 0.2 {
		t.Errorf("predicted %g, seen %g", predicted, seen)
	}
}

func TestShardsAndResumedStudiesAreExact(t *testing.T) {
	t.Parallel()
	s, folder := newStudy(t, "profit-3x2", "standard"), t.TempDir()
	want := must(s.MonteCarlo(t.Context(), Plan{Chips: 4}))
	save := func(name string, s *Study, shard Shard) string {
		path := filepath.Join(folder, name)
		if err := os.WriteFile(path, must(json.Marshal(must(s.MonteCarlo(t.Context(), Plan{Chips: 4, Shard: shard})))), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}
	other := *s
	other.Seed = 2
	first, second, odd := save("1.json", s, Shard{1, 2}), save("2.json", s, Shard{2, 2}), save("odd.json", &other, Shard{2, 2})
	if diff := cmp.Diff(want, must(Merge(second, first))); diff != "" {
		t.Errorf("merged:\n%s", diff)
	}
	for cause, paths := range map[string][]string{"missing": {first}, "repeated": {first, second, first}, "seed: 2 against 1": {first, odd}} {
		if _, err := Merge(paths...); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	plan, stopped := Plan{Chips: 4, Journal: filepath.Join(folder, "journal")}, *s
	stopped.Jobs, stopped.Progress = 1, cancel
	if _, err := stopped.MonteCarlo(ctx, plan); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if _, err := other.MonteCarlo(t.Context(), plan); !errors.Is(err, ErrJournal) {
		t.Errorf("resuming with another seed: %v", err)
	}
	kept := must(os.ReadFile(plan.Journal))
	if err := os.WriteFile(plan.Journal, append(kept, `{"chip": 2, "sta`...), 0o666); err != nil || strings.Count(string(kept), "\n") != 2 {
		t.Fatalf("%v, with the journal %s", err, kept)
	}
	if diff := cmp.Diff(want, must(s.MonteCarlo(t.Context(), plan))); diff != "" {
		t.Errorf("resumed:\n%s", diff)
	}
}

func TestBillCountsWhatTheDeckHas(t *testing.T) {
	s := newStudy(t, "profit-7x4", "standard")
	s.Options.Series, s.Trim = parts.E96, board.NoTrim
	var text strings.Builder
	if err := must(must(s.design(t.Context())).Deck(t.Context(), s.settings())).Netlist.Write(&text); err != nil {
		t.Fatal(err)
	}
	deck, _, err := netlist.Parse("deck", text.String())
	if err != nil {
		t.Fatal(err)
	}
	want, got := map[string]int{"saved": len(deck.Save)}, map[string]int{}
	for _, e := range deck.Elements {
		switch e.Kind() {
		case netlist.Resistor, netlist.Capacitor:
			want[fmt.Sprintf("%s %.6g", e.Name[:1], e.Value.Value)]++
		case netlist.Instance:
			want[e.Ref]++
		default:
			want[e.Name[:1]]++
		}
	}
	keys := map[circuit.PartKind]string{
		circuit.OpAmp: "duplex_opamp", circuit.Multiplier: "duplex_multiplier", circuit.Diode: "D", circuit.Switch: "S",
		circuit.DAC: "V", Reference: "V", ResetLine: "V", ADC: "saved",
	}
	beside := map[circuit.PartKind]int{}
	for _, l := range must(s.Bill(t.Context())).Lines {
		if l.Count != len(l.Designators) || l.Value == 0 && (l.Type == "" || l.Package == "") {
			t.Errorf("%d of %s have %d designators, and are ordered as %+v", l.Count, l.Kind, len(l.Designators), l.Order)
		}
		if keys[l.Kind] == "" && l.Kind != circuit.Resistor && l.Kind != circuit.Capacitor {
			beside[l.Kind] += l.Count
			continue
		}
		if l.Value > 0 {
			keys[l.Kind] = fmt.Sprintf("%s %.6g", l.Designators[0][:1], l.Value)
		}
		got[keys[l.Kind]] += l.Count
	}
	// Each of 126 blocks in two networks has a flag, and each of 206 analog packages two supply pins.
	if beside[comparator] != 252 || beside[flagInput] != 252 || beside[decoupling] < 2*206 {
		t.Errorf("beside the deck's parts it lists %v", beside)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
