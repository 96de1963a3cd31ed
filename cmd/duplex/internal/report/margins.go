package report

import (
	"fmt"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/quantity"
)

// mostMarginRows is how many of the worst stages and states the overview lists.
const mostMarginRows = 6

// marginTables returns the worst stages and the noisiest states, each linked to its signal's page.
func (r *Report) marginTables() (stages, states table) {
	m := r.Margins
	to := func(network int, block, text string) link {
		s := slices.IndexFunc(r.circuit.Graph.Blocks, func(b circuit.Block) bool { return b.Name == block })
		return link{r.walk.signalLink(network-1, circuit.Signal(s)).ID, text}
	}
	stages = table{Label: "phase margins", Heads: []string{"stage", "kind", "phase margin", "crossover"}}
	for _, s := range m.Stages[:min(len(m.Stages), mostMarginRows)] {
		stages.Rows = append(stages.Rows, row{Link: to(s.Network, s.Block, s.Part),
			Cells: []string{s.Kind, fmt.Sprintf("%.0f°", s.PhaseMargin), quantity.Format(s.Crossover, quantity.Hertz)}})
	}
	states = table{Label: "noise", Heads: []string{"state", "noise, rms", "half of it below"}}
	for _, s := range m.States[:min(len(m.States), mostMarginRows)] {
		states.Rows = append(states.Rows, row{Link: to(s.Network, s.Block, s.Node),
			Cells: []string{quantity.Format(s.Noise, quantity.Volt), quantity.Format(s.Bandwidth, quantity.Hertz)}})
	}
	return stages, states
}
