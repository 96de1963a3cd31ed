package sim_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

// converged runs a deck in ngspice with tight tolerances and steps finer times shorter.
func converged(t *testing.T, deck *netlist.Netlist, finer float64) *wave.Table {
	t.Helper()
	testenv.Tool(t, "ngspice")
	tight, reltol := *deck, 1e-9
	if deck.Transient != nil {
		card := *deck.Transient
		card.MaxStep = min(card.Step, card.Stop/1000) / finer
		tight.Transient, reltol = &card, 1e-6
	}
	var table wave.Table
	if _, err := spice.Run(t.Context(), &tight, &table, spice.Settings{RelTol: reltol}); err != nil {
		t.Fatal(err)
	}
	return &table
}

// agree checks an operating point to 1e-6, or a transient to 1% of each signal's range.
func agree(t *testing.T, got, want *wave.Table) {
	t.Helper()
	compared := 0
	for i, name := range want.Names {
		ours, theirs := got.Column(name), want.Columns[i]
		if name == "time" || ours == nil && strings.Contains(name, "#") { // ngspice's inner nodes
			continue
		}
		compared++
		floor := 1e-6 // V
		if name[0] == 'i' {
			floor = 1e-9 // A
		}
		switch {
		case ours == nil:
			t.Errorf("%s is missing", name)
		case want.Analysis == wave.OperatingPoint:
			if !(math.Abs(ours[0]-theirs[0]) <= max(1e-6*math.Abs(theirs[0]), floor)) {
				t.Errorf("%s is %.9g, and in ngspice %.9g", name, ours[0], theirs[0])
			}
		default:
			span := slices.Max(theirs) - slices.Min(theirs)
			if off, at := stray(got, name, want.Columns[0], theirs); !(off <= 0.01*span+floor) {
				t.Errorf("%s is off by %.3g at t = %g s, and its range is %.3g", name, off, at, span)
			}
		}
	}
	if compared == 0 {
		t.Error("there is nothing to compare")
	}
}

// stray returns the largest difference at 997 evenly spaced times, a number that
// keeps them off the edges of round-numbered sources.
func stray(got *wave.Table, name string, times, values []float64) (off, at float64) {
	const samples = 997
	first, last := times[0], times[len(times)-1]
	for k := range samples {
		t := first + (last-first)*(float64(k)+0.61)/samples
		if d := math.Abs(got.At(name, t) - wave.Interpolate(times, values, t)); !(d <= off) {
			off, at = d, t
		}
	}
	return off, at
}

func TestTextbookCircuitsMatchNgspice(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/textbook.txtar")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range archive.Files {
		t.Run(file.Name, func(t *testing.T) {
			t.Parallel()
			deck := parse(t, string(file.Data))
			got, _ := simulate(t, deck)
			agree(t, got, converged(t, deck, 10))
		})
	}
}

func publicDeck(t *testing.T, name string) *netlist.Netlist {
	t.Helper()
	deck, _, err := netlist.Load(testenv.Shared(t, "public-decks/"+name+".cir"))
	if err != nil {
		t.Fatal(err)
	}
	return deck
}

func TestPublicDecksMatchNgspice(t *testing.T) {
	for _, name := range []string{
		"b-expressions", "controlled-sources", "global-nodes", "log-functions", "memristor", "param-expressions",
		"rc", "rectifiers", "rlc-step", "roessler", "sallen-key", "subckt-scope",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			deck := publicDeck(t, name)
			if name == "roessler" {
				deck.Transient.Stop = 60 // it is chaotic
			}
			got, _ := simulate(t, deck)
			agree(t, got, converged(t, deck, 10))
		})
	}
}

func TestPublicExpressionsGiveTheirStatedValues(t *testing.T) {
	for _, name := range []string{"b-expressions", "param-expressions"} {
		got, _ := simulate(t, publicDeck(t, name))
		pairs := 0
		for _, column := range got.Names {
			if stem, ok := strings.CutSuffix(column, "_t)"); ok && column[0] == 'v' {
				pairs++
				if tested, given := got.At(column, 0), got.At(stem+"_g)", 0); !(math.Abs(tested-given) <= 1e-9*max(math.Abs(given), 1)) {
					t.Errorf("%s: %s is %g, want %g", name, column, tested, given)
				}
			}
		}
		if pairs < 50 {
			t.Errorf("%s has only %d pairs of nodes", name, pairs)
		}
	}
}

func TestRingOscillatorHasNgspicesPeriod(t *testing.T) {
	period := func(table *wave.Table) float64 {
		var rises []float64
		times, volts := table.Columns[0], table.Column("v(osc_out)")
		for k := 1; k < len(times); k++ {
			if volts[k-1] < 1.5 && volts[k] >= 1.5 && times[k] > 20e-9 {
				rises = append(rises, wave.Interpolate(volts[k-1:k+1], times[k-1:k+1], 1.5))
			}
		}
		if len(rises) < 3 {
			t.Fatalf("it rises only %d times", len(rises))
		}
		return (rises[len(rises)-1] - rises[0]) / float64(len(rises)-1)
	}
	deck := publicDeck(t, "switch-ring")
	got, _ := simulate(t, deck)
	if ours, theirs := period(got), period(converged(t, deck, 100)); math.Abs(ours/theirs-1) > 0.01 {
		t.Errorf("the period is %g s, and in ngspice %g s", ours, theirs)
	}
}
