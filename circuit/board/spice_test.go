package board

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/solver/flow"
)

func TestDeckSurvivesNgspice(t *testing.T) {
	testenv.Tool(t, "ngspice")
	t.Parallel()
	b := build(t, "profit-7x4")
	c := b.compare(Settings{})
	if err := c.AddNgspice(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	b.restsAtOptimum(c.Ngspice, 1e-3)
	if d := c.AnalogVsNgspice; d.Max > 2e-3 || d.Final > 1e-5 || c.IdealVsAnalog.Max > 2e-2 {
		t.Errorf("against ngspice %+v, against the ideal flow %+v", d.Errors, c.IdealVsAnalog.Errors)
	}
}

// The whole swarm would take ngspice a minute, so this is one settle with its trims.
func TestNgspiceAsTheHardware(t *testing.T) {
	testenv.Tool(t, "ngspice")
	t.Parallel()
	b := build(t, "profit-3x2")
	var readings [2][]float64
	for i, engine := range []Engine{Go, Ngspice} {
		s := chip("standard", 1)
		s.Engine = engine
		trimmed := b.settle(s)
		s.Trim = NoTrim
		readings[i] = b.settle(s)
		if before, after := b.optimum.Error(readings[i]), b.optimum.Error(trimmed); before < 1e-3 || after > 2e-4 {
			t.Errorf("%s: the error is %.1e before trimming and %.1e after", engine, before, after)
		}
	}
	if apart := floats.Distance(readings[0], readings[1], math.Inf(1)) / floats.Max(readings[0]); apart > 1e-4 {
		t.Errorf("the engines' untrimmed readings are %.1e apart", apart)
	}
}

// settle runs RNN2 once, and returns the x of its last reading.
func (b built) settle(s Settings) []float64 {
	b.Helper()
	m, err := b.mount(s)
	if err != nil {
		b.Fatal(err)
	}
	first, err := m.controllers[1].Settle(b.Context(), b.starts()[1])
	if err != nil {
		b.Fatal(err)
	}
	more, err := m.controllers[1].Refine(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	return append([]flow.State{first}, more...)[len(more)][:b.problem.Size()]
}

func TestNgspiceConfirmsAReplay(t *testing.T) {
	testenv.Tool(t, "ngspice")
	t.Parallel()
	b := build(t, "profit-3x2")
	deck, result, err := b.Replay(t.Context(), chip("standard", 1))
	if err != nil {
		t.Fatal(err)
	}
	m := deck.Map()
	s := &sampler{times: []float64{m.StopTime}}
	signals := slices.DeleteFunc(m.Signals, func(s MapSignal) bool { return s.Network != result.Network || s.Signal != "x" })
	for _, signal := range signals {
		s.nets = append(s.nets, signal.Node)
	}
	if err := runSpice(t.Context(), deck.Circuit, deck.Netlist, s, 0); err != nil {
		t.Fatal(err)
	}
	// Without its trims this chip rests a percent away.
	for i, signal := range signals {
		adc := deck.Circuit.Options.Chip.Channel(signal.Node, &deck.Circuit.Options.Parts.ADC)
		adc.Offset -= deck.Circuit.Options.ADC.Convert(adc.Offset)
		if x, read := signal.Scale*adc.Apply(s.taken[0].volts[i]), result.Uncorrected.X; math.Abs(x-read[i]) > 2e-4*floats.Max(read) {
			t.Errorf("x%d ends at %g, and was read as %g", i+1, x, read[i])
		}
	}
}

func TestVendorModelsRestNearTheOptimum(t *testing.T) {
	testenv.Tool(t, "ngspice")
	t.Parallel()
	path := filepath.Join(t.TempDir(), "vendor.yaml")
	text := fmt.Sprintf(`base: standard
opamp: {model: {file: %q, subcircuit: TL072, pins: [in+, in-, v+, v-, out]}}
multiplier: {model: {file: %q, subcircuit: AD633, pins: [x1, x2, y1, y2, v-, z, out, v+]}}
`, testenv.Shared(t, "public-decks/vendor/TL072.mod"), testenv.Shared(t, "public-decks/vendor/AD633.sub"))
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	set, err := parts.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	b, s := build(t, "profit-3x2"), Settings{Trim: NoTrim}
	s.Parts = set
	b.solve(Settings{Options: s.Options}, 1e-6, 1e-3)
	s.Engine = Ngspice
	if e := b.optimum.Error(b.settle(s)); e > 0.03 {
		t.Errorf("it rests %.1e from the optimum", e)
	}
}
