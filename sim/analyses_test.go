package sim_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

// plots is a sink that keeps every plot.
type plots []*wave.Table

func (p *plots) Begin(h wave.Header) error {
	*p = append(*p, new(wave.Table))
	return (*p)[len(*p)-1].Begin(h)
}
func (p *plots) Row(values []float64) error { return (*p)[len(*p)-1].Row(values) }
func (p *plots) End() error                 { return nil }

// like returns the plot of the same analysis as another, which begins the same sweep.
func (p plots) like(t *testing.T, other *wave.Table) *wave.Table {
	t.Helper()
	i := slices.IndexFunc(p, func(table *wave.Table) bool {
		switch {
		case table.Analysis != other.Analysis:
			return false
		case table.Analysis == wave.NoiseSpectrum:
			return math.Abs(table.Columns[0][0]/other.Columns[0][0]-1) < 1e-9
		}
		return table.Analysis != wave.DC || table.Names[0] == other.Names[0]
	})
	if i < 0 {
		t.Fatalf("there is no %s", other.Analysis)
	}
	return p[i]
}

func simulateAll(t *testing.T, deck *netlist.Netlist) (got plots) {
	t.Helper()
	circuit, err := sim.Compile(deck)
	if err == nil {
		_, err = circuit.RunAll(t.Context(), &got, sim.Settings{MaxSteps: 200_000})
	}
	if err != nil {
		t.Fatal(err)
	}
	return got
}

// The shares by which the engines may differ. Transients are judged by package differential.
var agreement = map[wave.Analysis]float64{
	wave.OperatingPoint: 1e-4, wave.DC: 1e-4, wave.AC: 1e-3, wave.NoiseSpectrum: 1e-2, wave.IntegratedNoise: 1e-2,
}

// signal returns a column, or a pair of them, as complex numbers.
func signal(table *wave.Table, name string) (values []complex128) {
	if table.Complex && name != table.Names[0] {
		return table.Phasors(name)
	}
	for _, v := range table.Column(name) {
		values = append(values, complex(v, 0))
	}
	return values
}

// agreePointwise compares every value of every signal that the Go engine gives.
func agreePointwise(t *testing.T, got, want *wave.Table) {
	t.Helper()
	worst := 0.0
	for _, name := range got.Names {
		if strings.HasPrefix(name, "im(") {
			continue
		}
		if inner, ok := strings.CutPrefix(name, "re("); ok {
			name = strings.TrimSuffix(inner, ")")
		}
		ours, theirs := signal(got, name), signal(want, name)
		if len(ours) != len(theirs) {
			t.Errorf("%s: %s has %d values, and in ngspice %d", got.Analysis, name, len(ours), len(theirs))
			continue
		}
		floor := 0.0 // below which a value is as good as 0
		if !strings.Contains(name, "noise") {
			if floor = 1e-9; name[0] == 'i' {
				floor = 5e-11
			}
		}
		for k := range ours {
			off := max(cmplx.Abs(ours[k]-theirs[k])-floor, 0) / max(cmplx.Abs(theirs[k]), math.SmallestNonzeroFloat64)
			if worst = max(worst, off); !(off <= agreement[got.Analysis]) {
				t.Errorf("%s: %s is %.7g in row %d (%g), and in ngspice %.7g", got.Analysis, name, ours[k], k, got.Columns[0][k], theirs[k])
				break
			}
		}
	}
	t.Logf("%s differs by at most %.1e", got.Analysis, worst)
}

// matchNgspice runs all of a deck's analyses in both engines. reltol is for ngspice's transient,
// or 0 for the tightest.
func matchNgspice(t *testing.T, deck *netlist.Netlist, reltol float64) {
	t.Helper()
	testenv.Tool(t, "ngspice")
	got, bare := simulateAll(t, deck), *deck
	bare.Op, bare.AC, bare.DC, bare.Noise, bare.Transient = false, nil, nil, nil, nil
	bare.Options = append(slices.Clip(bare.Options), netlist.Option{Name: "vntol", Value: "1e-9"})
	// ngspice gets the sweeps apart, since it would go on from where they leave its switches.
	atRest, swept := bare, bare
	atRest.Op, atRest.AC, atRest.Noise, swept.DC = deck.Op, deck.AC, deck.Noise, deck.DC
	for _, part := range []*netlist.Netlist{&atRest, &swept} {
		var want plots
		if _, err := spice.RunAll(t.Context(), part, &want, spice.Settings{RelTol: 1e-6, Timeout: 20 * time.Second}); err != nil && part.HasAnalysis() {
			t.Fatal(err)
		}
		for _, table := range want {
			agreePointwise(t, got.like(t, table), table)
		}
	}
	if deck.Transient != nil {
		only := *deck
		only.Op = false
		if doubt := judge(t, &only, got.like(t, &wave.Table{Header: wave.Header{Analysis: wave.Transient}}), spice.Settings{RelTol: reltol}); doubt != "" {
			t.Error("ngspice does not converge: ", doubt)
		}
	}
}

func TestDevicesMatchNgspiceInEveryAnalysis(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/analyses.txtar")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range archive.Files {
		t.Run(file.Name, func(t *testing.T) {
			t.Parallel()
			deck := parse(t, string(file.Data))
			deck.PSpice = strings.HasPrefix(file.Name, "pspice")
			matchNgspice(t, deck, 0)
		})
	}
}

func TestSallenKeyHasNgspicesResponse(t *testing.T) {
	deck := publicDeck(t, "sallen-key")
	if deck.Transient = nil; len(deck.AC) != 1 {
		t.Fatalf("it has %d .ac cards", len(deck.AC))
	}
	matchNgspice(t, deck, 0)
}

// The benches clip and slew. Without cshunt, ngspice's steps collapse on two of the models.
const (
	amplifierBench = `Vin in 0 0.2 AC 1 PULSE(0 4 %[3]g %[4]g %[4]g %[5]g %[6]g)
Vbig big 0 0 SIN(0 0.5 %[7]g)
Rs in p 1k
Rg m big 2k
Rf out m 8k
Rl out 0 5k
Cl out 0 20p
X1 p m vp vn out %[2]s`
	multiplierBench = `Vin in 0 2 AC 1 PULSE(-9 11 %[3]g %[4]g %[4]g %[5]g %[6]g)
Vy y 0 5 SIN(5 7 %[7]g)
Rl out 0 2k
X1 in 0 y 0 vn 0 out vp %[2]s
.options cshunt=1e-14`
	benchAnalyses = `
Vp vp 0 15
Vn vn 0 -15
.include "%[1]s"
.save v(out) i(vp) i(vn) i(vin)
.options method=gear
.op
.dc vin -%[8]g %[8]g 0.1
.ac dec 5 1 100meg
.tran %[9]g %[10]g
`
)

func TestVendorsModelsMatchNgspice(t *testing.T) {
	for _, part := range []struct {
		file, name, bench string
		slew, sweep       float64 // about the seconds that the output takes from rail to rail, and the volts to sweep
	}{
		{"TL072.mod", "TL072", amplifierBench, 2e-6, 4}, {"LM358.mod", "LM358", amplifierBench, 60e-6, 4},
		{"LM741.mod", "LM741/NS", amplifierBench + "\n.options cshunt=1e-14", 60e-6, 4}, {"OP07.mod", "OP07", amplifierBench, 120e-6, 4},
		{"OPA1611.lib", "OPA1611", amplifierBench, 1e-6, 4}, {"AD633.sub", "AD633", multiplierBench, 1.5e-6, 14},
	} {
		t.Run(part.name, func(t *testing.T) {
			t.Parallel()
			s := part.slew
			deck := parse(t, fmt.Sprintf("A bench\n"+part.bench+benchAnalyses,
				testenv.Shared(t, "public-decks/vendor/"+part.file), part.name, s/4, s/20, 2*s, 5*s, 1/(7*s), part.sweep, s/50, 6*s))
			// In a sweep of noise, ngspice 39 gets a POLY's or a TABLE's slope right only at the first frequency.
			// Even there its gain, and so its noise at the input, is wrong where the multiplier rolls off.
			top := 1e7
			if part.name == "AD633" {
				top = 1e5
			}
			for hertz := 1.0; hertz <= top; hertz *= 10 {
				deck.Noise = append(deck.Noise, &netlist.Noise{
					Output: "out", Source: "vin", Frequencies: netlist.Frequencies{Spacing: netlist.Linear, Points: 1, Start: hertz, Stop: hertz},
				})
			}
			deck.PSpice = part.name == "OPA1611"
			matchNgspice(t, deck, 1e-4) // at less, ngspice's steps collapse
		})
	}
}
