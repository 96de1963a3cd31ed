package board

import (
	"context"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// Stream is one chip of a board that stays switched on, and solves one problem
// of its family after another. It is not safe for concurrent use.
type Stream struct {
	board   *Board
	design  *Design
	mounted *mounted
	last    flow.State // the last answer's reading
}

// Open switches a board on. Of the settings' Options only the chip is used. The seed is the swarm's.
func (b *Board) Open(settings Settings, seed uint64) (*Stream, error) {
	d, _, err := b.rebuild(seed)
	if err != nil {
		return nil, err
	}
	chip := settings.Chip
	settings.Options = b.Options
	settings.Chip = chip
	m, err := d.mount(settings)
	if err != nil {
		return nil, err
	}
	return &Stream{board: b, design: d, mounted: m}, nil
}

// Solve sets the data DACs for a problem and solves it, starting from the last
// answer with its trims. A problem that is refused, with an error that wraps
// ErrMisfit, leaves the stream as it was.
func (s *Stream) Solve(ctx context.Context, p *problem.Problem) (*solver.Result, error) {
	m := s.mounted
	programmed, err := s.board.program(s.design, m.circuit, p)
	if err != nil {
		return nil, err
	}
	m.circuit = programmed
	for _, c := range m.controllers {
		if c.Circuit = programmed; c.engine != nil {
			c.engine.program(programmed)
		}
	}
	result, err := m.solve(ctx, s.design.seed, s.last)
	if err != nil {
		return nil, err
	}
	s.last = m.winning(result).state
	return result, nil
}

// Circuit returns the parts that are running, with the data DACs as the last problem set them.
func (s *Stream) Circuit() *circuit.Circuit { return s.mounted.circuit }
