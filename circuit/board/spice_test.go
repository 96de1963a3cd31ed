package board

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/testenv"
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
		network := b.board(1, &s)
		reading, err := network.Settle(t.Context(), b.swarm.starts[1])
		if err != nil {
			t.Fatal(err)
		}
		readings[i] = reading[:3]
		trimmed, err := network.Refine(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if before, after := b.optimum.Error(readings[i]), b.optimum.Error(trimmed[len(trimmed)-1][:3]); before < 1e-3 || after > 2e-4 {
			t.Errorf("%s: the error is %.1e before trimming and %.1e after", engine, before, after)
		}
	}
	if apart := floats.Distance(readings[0], readings[1], math.Inf(1)) / floats.Max(readings[0]); apart > 1e-4 {
		t.Errorf("the engines' untrimmed readings are %.1e apart", apart)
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
	s.Engine = Ngspice
	reading, err := b.board(1, &s).Settle(t.Context(), b.swarm.starts[1])
	if err != nil {
		t.Fatal(err)
	}
	if e := b.optimum.Error(reading[:3]); e > 0.03 {
		t.Errorf("it rests %.1e from the optimum", e)
	}
}
