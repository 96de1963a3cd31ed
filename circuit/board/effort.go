package board

import (
	"math"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
)

// A network's corners are as many as its blocks, so an engine that resolved each
// would need ever more steps, of ever more work. But a run needs its path only
// roughly, and its end exactly: an equilibrium is one at any tolerance.
const (
	// Above fineBlocks the tolerance widens as the square of the blocks, from the
	// deck's own up to widestTolerance of full scale.
	fineBlocks      = 600
	deckTolerance   = 1e-4
	widestTolerance = 1e-2
	// longestStep, in slow κ, bounds the steps that may then pass over corners.
	longestStep = 2.0
)

// coarsen returns the engine's settings for a circuit's bench, and lengthens that deck's step to suit.
func coarsen(c *circuit.Circuit, bench *netlist.Netlist) sim.Settings {
	size := float64(len(c.Graph.Blocks)) / fineBlocks
	if size <= 1 {
		return sim.Settings{}
	}
	card := bench.Transient
	card.Step = min(size*size*card.Step, longestStep*c.Options.Kappa.Slow())
	card.MaxStep = card.Step
	return sim.Settings{RelTol: min(size*size*deckTolerance, widestTolerance), FullScale: circuit.FullScale}
}

// A run of more than largeBlocks pauses to be judged: after firstPause slow κ, and
// whenever it has grown by pauseGrowth. Both networks do so at the same times. One of more
// than middleBlocks begins at latePause, by when it is creeping along the floor of its noise.
const (
	largeBlocks  = 2500
	middleBlocks = 300
	firstPause   = 48.0
	latePause    = 25_000.0
	pauseGrowth  = 1.4
)

// pauses times the pauses of one run, in slow κ.
type pauses struct {
	time, next float64
	paused     bool
}

func newPauses(g *circuit.Graph) pauses {
	switch blocks := len(g.Blocks); {
	case blocks > largeBlocks:
		return pauses{next: firstPause}
	case blocks > middleBlocks:
		return pauses{next: latePause}
	}
	return pauses{next: math.Inf(1)}
}

// Paused reports whether the run has paused, and is not over.
func (p *pauses) Paused() bool { return p.paused }

func (p *pauses) pass(duration float64) { p.time += duration }

// pause pauses the run if that is due.
func (p *pauses) pause() bool {
	if p.paused = p.time >= p.next; p.paused {
		p.next *= pauseGrowth
	}
	return p.paused
}
