package study

import (
	"fmt"
	"testing"

	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

// BenchmarkChip times one chip's deck in each engine.
func BenchmarkChip(b *testing.B) {
	s := newStudy(b, "profit-7x4", "standard")
	s.Options.Chip = 1
	deck := must(must(s.design(b.Context())).Deck(b.Context(), s.settings())).Netlist
	b.Run("go", func(b *testing.B) {
		for b.Loop() {
			must(must(sim.Compile(deck)).Run(b.Context(), new(wave.Table), sim.Settings{}))
		}
	})
	b.Run("ngspice", func(b *testing.B) {
		testenv.Tool(b, "ngspice")
		for b.Loop() {
			must(spice.Run(b.Context(), deck, new(wave.Table), spice.Settings{}))
		}
	})
}

// BenchmarkMonteCarlo times 40 chips on one core and on two.
func BenchmarkMonteCarlo(b *testing.B) {
	s := newStudy(b, "profit-7x4", "standard")
	for s.Jobs = 1; s.Jobs <= 2; s.Jobs++ {
		b.Run(fmt.Sprint("jobs=", s.Jobs), func(b *testing.B) {
			for b.Loop() {
				must(s.MonteCarlo(b.Context(), Plan{Chips: 40}))
			}
		})
	}
}
