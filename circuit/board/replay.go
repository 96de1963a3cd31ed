package board

import (
	"context"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver"
)

// Replay says what a replayed deck should end at.
type Replay struct {
	Round   int       `json:"round"`   // of the swarm, from 1
	Network int       `json:"network"` // the winner, 1 or 2
	X       []float64 `json:"x"`       // its raw reading, in the problem's units
}

// Replay solves as SolveOrRedesign does. It returns a deck of the board that
// answered, whose sources repeat what the supervisor did to both networks in the
// winning round, and which ends when the winning reading was made.
func (d *Design) Replay(ctx context.Context, settings Settings) (*Deck, *solver.Result, error) {
	settings.record = true
	_, m, result, err := d.redesign(ctx, settings)
	if err != nil {
		return nil, nil, err
	}
	round, winning := result.Origin.Round-1, m.winning(result)
	deck := &Deck{Circuit: m.circuit, replay: &Replay{round + 1, result.Network, result.Uncorrected.X}}
	var drives [2][]circuit.Drive
	for i, c := range m.controllers {
		// A network that was given up earlier stays held.
		drives[i] = []circuit.Drive{{Start: m.circuit.StartVolts(d.starts()[i]), Reset: circuit.Holding}}
		if round < len(c.runs) && len(c.runs[round].log) > 0 {
			drives[i] = slices.DeleteFunc(c.runs[round].log, func(d circuit.Drive) bool { return d.Time >= winning.seconds })
		}
	}
	deck.Schedule.Run, deck.Netlist = winning.seconds-m.circuit.ResetTime(), m.circuit.Replay(drives, winning.seconds)
	return deck, result, nil
}
