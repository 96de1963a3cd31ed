package board

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver"
)

// Engine names a circuit simulator.
type Engine string

// The engines.
const (
	Go      Engine = "analog"
	Ngspice Engine = "ngspice"
)

// Values of Settings.Trim.
const (
	DefaultTrim = 20
	NoTrim      = -1
)

// Settings say how a design is built and run. The zero value is useful.
type Settings struct {
	circuit.Options
	Engine   Engine             // default: Go
	Trim     int                // most trim rounds for an equilibrium; 0 means DefaultTrim
	Serial   bool               // simulate the networks in turn, with the same result
	Timeout  time.Duration      // for each run of ngspice; 0 means the runner's own limit
	Progress func(solver.Round) // called after each round of the swarm, if not nil
	Prove    float64            // as in solver.Settings
	Proving  func(gap float64)  // likewise
}

func (s *Settings) trimRounds() int { return max(cmp.Or(s.Trim, DefaultTrim), 0) }

// Solve runs the supervisor with the design's two networks as its hardware.
func (d *Design) Solve(ctx context.Context, settings Settings) (*solver.Result, error) {
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	var boards [2]*board
	for i := range boards {
		boards[i] = d.board(i, &settings)
	}
	result, err := solver.Solve(ctx, d.swarm.graph.Flow, [2]solver.Network{boards[0], boards[1]}, solver.Settings{
		Seed: d.seed, Backend: string(cmp.Or(settings.Engine, Go)), Serial: settings.Serial, Progress: settings.Progress,
		Prove: settings.Prove, Proving: settings.Proving,
	})
	if err != nil {
		return nil, err
	}
	result.Warnings = slices.Concat(result.Warnings, boards[0].report(), boards[1].report())
	return result, nil
}

func (d *Design) board(index int, settings *Settings) *board {
	return &board{settings: settings, index: index, graph: d.swarm.graph, peaks: d.swarm.peaks}
}
