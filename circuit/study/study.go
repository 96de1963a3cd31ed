package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// FormatVersion is the version of the results' JSON forms.
const FormatVersion = 1

// Study is a problem and how its circuit is built. Only Problem must be set.
type Study struct {
	Problem      *problem.Problem
	Conditioning flow.Conditioning
	Options      circuit.Options
	Board        *board.Board // if not nil, its units and ranges serve, and nothing is designed
	Trim         int          // as in board.Settings, except that a sweep trims only if it is positive
	Noise        board.Noise  // in whole solves
	Seed         uint64       // of the swarm
	Jobs         int          // simulations at a time; 0 means one for each core

	// Progress, if not nil, is told of each step that is finished, perhaps from
	// several goroutines at once. A step is a point of a sweep, or a chip.
	Progress func()
}

func (s *Study) jobs() int { return cmp.Or(max(s.Jobs, 0), runtime.GOMAXPROCS(0)) }

func (s *Study) settings() board.Settings {
	return board.Settings{Options: s.Options.WithDefaults(), Trim: s.Trim, Noise: s.Noise, Serial: s.jobs() == 1}
}

// flow checks the study, and returns its problem's flow.
func (s *Study) flow() (*flow.Flow, error) {
	settings := s.settings()
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	if settings.Level != circuit.OpAmpLevel {
		return nil, fmt.Errorf("a study needs parts, which the %s level has not", settings.Level)
	}
	return flow.NewPresolved(s.Problem, s.Conditioning)
}

func (s *Study) design(ctx context.Context) (*board.Design, error) {
	f, err := s.flow()
	if err != nil {
		return nil, err
	}
	return s.designFor(ctx, f, s.settings().Kappa)
}

func (s *Study) designFor(ctx context.Context, f *flow.Flow, kappa flow.Kappa) (*board.Design, error) {
	if s.Board != nil {
		return s.Board.Design(s.Problem, s.Seed)
	}
	return board.NewDesign(ctx, f, kappa, s.Seed)
}

// Margins returns each stage's phase margin and each state's noise, at rest.
func (s *Study) Margins(ctx context.Context) (*board.Margins, error) {
	design, err := s.design(ctx)
	if err != nil {
		return nil, err
	}
	return design.Margins(ctx, s.settings())
}

func (s *Study) step() {
	if s.Progress != nil {
		s.Progress()
	}
}

// each takes the steps 0 to n-1, several at a time, until one fails.
func (s *Study) each(parent context.Context, n int, run func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(parent)
	group.SetLimit(s.jobs())
	for i := 0; i < n && ctx.Err() == nil; i++ {
		group.Go(func() error {
			defer s.step()
			return run(ctx, i)
		})
	}
	return cmp.Or(group.Wait(), parent.Err())
}

// distance returns the largest difference between x and a reference, over the reference's largest entry.
func distance(x, reference []float64) float64 {
	return floats.Distance(x, reference, math.Inf(1)) / cmp.Or(floats.Norm(reference, math.Inf(1)), 1)
}

// resting is an untrimmed deck in the Go engine, run until it rests.
type resting struct {
	*board.Deck
	compiled  *sim.Circuit
	transient *sim.Transient
}

func rest(ctx context.Context, deck *board.Deck) (*resting, error) {
	// The deck ends when a converter would see no more change; slopes need a finer rest.
	const runs, tolerance = 3, 1e-6
	if deck.Trouble != nil {
		return nil, deck.Trouble
	}
	compiled, err := sim.Compile(deck.Netlist)
	if err != nil {
		return nil, err
	}
	r := &resting{Deck: deck, compiled: compiled}
	if r.transient, err = compiled.Start(sim.Settings{RelTol: tolerance}); err != nil {
		return nil, err
	}
	return r, r.transient.Advance(ctx, deck.Circuit.ResetTime()+runs*deck.Schedule.Run)
}

// node returns one of the deck's own nets.
func (r *resting) node(net string) sim.Node {
	node, err := r.compiled.Node(net)
	if err != nil {
		panic(err)
	}
	return node
}

// x returns the variables' nets in one network, and their values in the problem's units.
func (r *resting) x(n *circuit.Network) (nodes []sim.Node, x []float64) {
	for i := range r.Circuit.Graph.Flow.Size(flow.X) {
		nodes = append(nodes, r.node(r.Circuit.Net(n, circuit.Signal(i))))
		x = append(x, r.transient.Voltage(nodes[i])*r.Circuit.StateScale(i))
	}
	return nodes, x
}
