package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
)

// analysisNames are the kinds of analysis, in the order in which a CSV file prefers them.
var analysisNames = []string{"tran", "ac", "dc", "noise", "op"}

func cardCounts(deck *netlist.Netlist) map[string]int {
	counts := map[string]int{"ac": len(deck.AC), "dc": len(deck.DC), "noise": len(deck.Noise)}
	if deck.Transient != nil {
		counts["tran"] = 1
	}
	if deck.Op {
		counts["op"] = 1
	}
	return counts
}

// chooseAnalyses leaves in the deck the kind of analysis that is wanted, or all if that is empty. For
// a CSV file it leaves one card, and returns a warning if it drops any that was wanted.
func chooseAnalyses(deck *netlist.Netlist, path, wanted string, forCSV bool) (warnings []string, err error) {
	counts := cardCounts(deck)
	present := slices.DeleteFunc(slices.Clone(analysisNames), func(name string) bool { return counts[name] == 0 })
	switch {
	case wanted != "" && !slices.Contains(analysisNames, wanted):
		return nil, usagef("--analysis must be one of %s, not %q", strings.Join(analysisNames, ", "), wanted)
	case len(present) == 0:
		return nil, usagef("%s has no .op or .tran card, and no .ac, .dc or .noise", path)
	case wanted != "" && counts[wanted] == 0:
		return nil, usagef("%s has no .%s card", path, wanted)
	case wanted == "" && !forCSV:
		return nil, nil
	case wanted == "":
		if wanted = present[0]; len(present) > 1 {
			warnings = append(warnings, fmt.Sprintf("skipped .%s: a CSV file holds only one analysis, here .%s; choose with --analysis, or write a rawfile, which holds all",
				strings.Join(present[1:], " and ."), wanted))
		}
	}
	keep := map[string]int{wanted: counts[wanted]}
	if forCSV && counts[wanted] > 1 {
		keep[wanted] = 1
		warnings = append(warnings, fmt.Sprintf("skipped every .%s card but the first: a CSV file holds only one, and a rawfile holds all", wanted))
	}
	deck.Op, deck.AC, deck.DC, deck.Noise = keep["op"] > 0, deck.AC[:keep["ac"]], deck.DC[:keep["dc"]], deck.Noise[:keep["noise"]]
	if keep["tran"] == 0 {
		deck.Transient = nil
	}
	return warnings, nil
}

// withoutTotals keeps the integral of a noise spectrum, which is a plot of its own, from a CSV file.
type withoutTotals struct {
	wave.Sink
	skipping bool
}

func (s *withoutTotals) Begin(h wave.Header) error {
	if s.skipping = h.Analysis == wave.IntegratedNoise; s.skipping {
		return nil
	}
	return s.Sink.Begin(h)
}

func (s *withoutTotals) Row(values []float64) error {
	if s.skipping {
		return nil
	}
	return s.Sink.Row(values)
}

func (s *withoutTotals) End() error {
	if s.skipping {
		return nil
	}
	return s.Sink.End()
}
