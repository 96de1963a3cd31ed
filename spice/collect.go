package spice

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
)

// collect streams the rawfile to sink, and checks that it is the whole result.
func collect(ctx context.Context, path string, n *netlist.Netlist, sink wave.Sink) (warnings []string, err error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("ngspice wrote no results")
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()

	a := audit{Sink: sink, ctx: ctx, deck: n}
	a.expected = slices.Concat(slices.Repeat([]wave.Analysis{wave.AC}, len(n.AC)), slices.Repeat([]wave.Analysis{wave.DC}, len(n.DC)))
	if n.Op {
		a.expected = append(a.expected, wave.OperatingPoint)
	}
	if n.Transient != nil {
		a.expected = append(a.expected, wave.Transient)
	}
	for _, card := range n.Noise {
		if a.expected = append(a.expected, wave.NoiseSpectrum); card.Start != card.Stop {
			a.expected = append(a.expected, wave.IntegratedNoise)
		}
	}
	switch err = ReadRaw(file, &a); {
	case errors.Is(err, ErrPartial):
		err = fmt.Errorf("ngspice did not finish its results (is the temporary folder full?): %w", err)
	case err == nil && len(a.expected) > 0:
		err = fmt.Errorf("ngspice wrote no %s", strings.ToLower(string(a.expected[0])))
	}
	return a.warnings, err
}

// audit passes plots on, and compares them with what the deck asked for.
type audit struct {
	wave.Sink
	ctx      context.Context
	deck     *netlist.Netlist
	expected []wave.Analysis // still to come
	present  wave.Analysis
	names    []string
	seconds  float64 // of the last row
	warnings []string
}

func (a *audit) Begin(h wave.Header) error {
	i := slices.Index(a.expected, h.Analysis)
	if i < 0 {
		return fmt.Errorf("ngspice wrote the unexpected plot %s", safetext.Quote(string(h.Analysis)))
	}
	a.present, a.expected = h.Analysis, slices.Delete(a.expected, i, i+1)
	if a.names == nil && h.Analysis != wave.NoiseSpectrum {
		a.checkSaved(h.Names)
	}
	h.Title, a.names = a.deck.Title, h.Names
	return a.Sink.Begin(h)
}

// checkSaved warns of the names that ngspice dropped without a word.
func (a *audit) checkSaved(names []string) {
	have := map[string]bool{"all": true}
	for _, name := range names {
		have[name] = true
	}
	for _, name := range a.deck.Save {
		if re, _ := wave.Parts(name); !have[strings.ToLower(name)] && !have[strings.ToLower(re)] && !strings.HasPrefix(name, "@") {
			a.warnings = append(a.warnings, fmt.Sprintf(".save: the circuit has no %s", safetext.Name(name)))
		}
	}
}

func (a *audit) Row(values []float64) error {
	if err := a.ctx.Err(); err != nil {
		return err
	}
	for i, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("ngspice found %s to be %v", safetext.Name(a.names[i]), v)
		}
	}
	a.seconds = values[0]
	return a.Sink.Row(values)
}

// stopSlack is the share of the stop time by which the last row may fall short.
const stopSlack = 1e-6

func (a *audit) End() error {
	if t := a.deck.Transient; a.present == wave.Transient && a.seconds < t.Stop*(1-stopSlack) {
		return fmt.Errorf("ngspice stopped at %g s of %g s", a.seconds, t.Stop)
	}
	return a.Sink.End()
}
