package board

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/spice"
)

func (b built) margins(s Settings) *Margins {
	b.Helper()
	m, err := b.Margins(b.Context(), s)
	if err != nil {
		b.Fatal(err)
	}
	return m
}

func fast(s Settings) Settings {
	s.Kappa = flow.Kappa{X: 50e-6, Rest: 5e-6}
	return s
}

// plotOf is a wave.Sink that keeps the plot with a certain column.
type plotOf struct {
	wave.Table
	column string
	other  bool
}

func (p *plotOf) Begin(h wave.Header) error {
	if p.other = !slices.Contains(h.Names, p.column); p.other {
		return nil
	}
	return p.Table.Begin(h)
}

func (p *plotOf) Row(values []float64) error {
	if p.other {
		return nil
	}
	return p.Table.Row(values)
}

func ngspicePlot(t *testing.T, deck *netlist.Netlist, column string) *wave.Table {
	t.Helper()
	p := &plotOf{column: column}
	// ngspice's own total of a sound spectrum may be NaN.
	if _, err := spice.RunAll(t.Context(), deck, p, spice.Settings{}); err != nil && !strings.Contains(err.Error(), "noise_total") || p.Len() == 0 {
		t.Fatalf("ngspice gave no %s: %v", column, err)
	}
	return &p.Table
}

// ngspiceMargin returns the phase margin of the first stage, from an AC analysis.
func ngspiceMargin(t *testing.T, m *Margins) float64 {
	t.Helper()
	deck, loop := m.Deck(), m.Stages[0].loop
	deck.Noise, deck.Save = nil, []string{"v(" + loop.Returned + ")", "v(" + loop.Driven + ")"}
	column, _ := wave.Parts(deck.Save[0])
	plot := ngspicePlot(t, deck, column)
	returned, driven := plot.Phasors(deck.Save[0]), plot.Phasors(deck.Save[1])
	for k, v := range returned {
		if gain := -v / driven[k]; k > 0 && cmplx.Abs(gain) < 1 {
			return 180 + cmplx.Phase(gain)*180/math.Pi
		}
	}
	t.Fatalf("the loop of %s has no crossover in ngspice", m.Stages[0].Part)
	return 0
}

// ngspiceNoise returns the V rms of the first state, from a noise analysis.
func ngspiceNoise(t *testing.T, m *Margins) float64 {
	t.Helper()
	deck := m.Deck()
	deck.AC = nil
	plot := ngspicePlot(t, deck, "onoise_spectrum")
	density := slices.Clone(plot.Column("onoise_spectrum"))
	floats.Mul(density, density)
	return math.Sqrt(integrate.Trapezoidal(plot.Columns[0], density))
}

func TestMarginsAgreeWithNgspice(t *testing.T) {
	testenv.Tool(t, "ngspice")
	t.Parallel()
	m := build(t, "profit-3x2").margins(fast(chip("standard", 1)))
	if m.PhaseMargin < LeastPhaseMargin || len(m.Warnings) > 0 {
		t.Errorf("the least margin is %.1f°, with warnings %q", m.PhaseMargin, m.Warnings)
	}
	// The worst stage, and then a loop that is cut at a multiplier.
	for _, i := range []int{0, slices.IndexFunc(m.Stages, func(s Stage) bool { return s.Kind == "root's multiplier" })} {
		m.Stages[0] = m.Stages[i]
		if got, want := m.Stages[0].PhaseMargin, ngspiceMargin(t, m); math.Abs(got-want) > 1 {
			t.Errorf("%s has %.1f°, and %.1f° in ngspice", m.Stages[0].Part, got, want)
		}
	}
	for _, i := range []int{0, len(m.States) / 2} {
		m.States[0] = m.States[i]
		if got, want := m.States[0].Noise, ngspiceNoise(t, m); math.Abs(got/want-1) > 0.02 {
			t.Errorf("%s has %.3g V rms, and %.3g in ngspice", m.States[0].Node, got, want)
		}
	}
}

func TestTheWorstMarginHoldsWithTIsMacromodel(t *testing.T) {
	testenv.Tool(t, "ngspice")
	t.Parallel()
	path := filepath.Join(t.TempDir(), "vendor.yaml")
	text := fmt.Sprintf("base: standard\nopamp: {model: {file: %q, subcircuit: TL072, pins: [in+, in-, v+, v-, out]}}\n", testenv.Shared(t, "public-decks/vendor/TL072.mod"))
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	b, s := build(t, "profit-3x2"), chip("standard", 0)
	own := b.margins(s)
	var err error
	if s.Parts, err = parts.Load(path); err != nil {
		t.Fatal(err)
	}
	vendor := b.margins(s)
	vendor.Stages[0] = vendor.Stages[slices.IndexFunc(vendor.Stages, func(s Stage) bool { return s.Part == own.Stages[0].Part })]
	want := ngspiceMargin(t, vendor)
	if math.Abs(own.PhaseMargin-want) > 15 || math.Abs(vendor.Stages[0].PhaseMargin-want) > 1 || vendor.PhaseMargin < LeastPhaseMargin {
		t.Errorf("%s has %.1f° with our model, %.1f° with TI's, and %.1f° with that in ngspice; the least with TI's is %.1f°",
			own.Stages[0].Part, own.PhaseMargin, vendor.Stages[0].PhaseMargin, want, vendor.PhaseMargin)
	}
}

func TestReadingsHaveTheNoiseOfTheCircuit(t *testing.T) {
	t.Parallel()
	b, s := build(t, "profit-3x2"), fast(chip("standard", 2))
	s.ADC.Bits = 20 // so that no rounding adds to it
	margins := b.margins(s)
	m, err := b.mount(s)
	if err != nil {
		t.Fatal(err)
	}
	c := m.controllers[0]
	if _, err := c.finalTrims(t.Context(), b.starts()[0]); err != nil {
		t.Fatal(err)
	}
	read := func(period float64) map[string][]float64 {
		volts := map[string][]float64{}
		if err := c.Read(t.Context(), period, 4000, func(y []float64) {
			for i, v := range y {
				net := c.Net(c.network, circuit.Signal(i))
				volts[net] = append(volts[net], v/c.Scale(circuit.Signal(i)))
			}
		}); err != nil {
			t.Fatal(err)
		}
		return volts
	}
	read(0.1) // for the last trim to settle
	apart, together := read(3.7), read(c.conversion())
	for _, state := range margins.States {
		if readings := apart[state.Node]; readings != nil && state.Noise > 10*c.Options.ADC.Step() {
			if got := stat.StdDev(readings, nil); math.Abs(got/state.Noise-1) > 0.1 {
				t.Errorf("the readings of %s have a deviation of %.3g V, and the circuit %.3g", state.Node, got, state.Noise)
			}
			// Behind one pole, readings that are T apart would have a correlation of exp(-2πfT).
			near := together[state.Node]
			if got, want := stat.Correlation(near[1:], near[:len(near)-1], nil), math.Exp(-2*math.Pi*state.Bandwidth*s.Parts.ADC.Time); math.Abs(got-want) > 0.2 {
				t.Errorf("successive readings of %s have a correlation of %.2f, and its bandwidth gives %.2f", state.Node, got, want)
			}
		}
	}
}

func TestNoiseIsSeededByTheChip(t *testing.T) {
	t.Parallel()
	b := build(t, "profit-3x2")
	reading := func(number int, noise Noise) []float64 {
		s := chip("standard", number)
		s.Noise = noise
		return b.solve(s, 1e-6, 1e-3).Uncorrected.X
	}
	if noisy := reading(1, ""); !slices.Equal(noisy, reading(1, NoiseOn)) || slices.Equal(noisy, reading(1, NoiseOff)) {
		t.Error("chip 1 should have the same noise in every solve, unless it is turned off")
	}
	if slices.Equal(reading(0, ""), reading(0, NoiseOn)) {
		t.Error("chip 0 should have noise only if it is turned on")
	}
}

func TestARestartMakesUpForTheInjectedCharge(t *testing.T) {
	t.Parallel()
	b, s := build(t, "profit-3x2"), chip("standard", 1)
	s.Noise, s.Parts.ChargeInjection = NoiseOff, 50e-12
	m, err := b.mount(s)
	if err != nil {
		t.Fatal(err)
	}
	c := m.controllers[0]
	if _, err := c.finalTrims(t.Context(), b.starts()[0]); err != nil {
		t.Fatal(err)
	}
	rest, misses := slices.Clone(c.Now()), []float64{}
	for c.kicks = nil; len(misses) < 4; {
		if err := c.Load(t.Context(), rest); err != nil {
			t.Fatal(err)
		}
		worst := 0.0
		for i, v := range c.Now() {
			worst = max(worst, math.Abs((v-rest[i])/c.Scale(circuit.Signal(i)))/c.Options.ADC.Step())
		}
		misses = append(misses, worst)
	}
	if misses[0] < 30 || misses[3] > 4 {
		t.Errorf("one restart after another missed by %.0f steps", misses)
	}
}

func TestCircuitTimeCountsConversions(t *testing.T) {
	t.Parallel()
	b := build(t, "profit-3x2")
	for name, slow := range map[string]func(*parts.Set){
		"ADC": func(s *parts.Set) { s.ADC.Time = 1e-3 },
		"DAC": func(s *parts.Set) { s.DAC.Time = 5e-3 },
	} {
		s := fast(chip("standard", 0))
		slow(&s.Parts)
		// A round has at least one reset, of 16 readings and one setting of the DACs.
		least := max(16*s.Parts.ADC.Time, s.Parts.DAC.Time)
		if r := b.solve(s, 1e-6, 1e-3); r.CircuitTime < float64(len(r.Rounds))*least {
			t.Errorf("with a slow %s, %d rounds take only %g s", name, len(r.Rounds), r.CircuitTime)
		}
	}
}
