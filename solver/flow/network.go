package flow

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/restart"
)

const (
	// restResidual is the right-hand side, relative to the state, that counts as rest.
	restResidual = 2e-9
	// A run is given up after this many slow time constants, or steps.
	timeLimit = 1e8
	stepLimit = 300_000
	// negligibleShare, over K, is the lowest floor that a z is given.
	negligibleShare = 1e-8
)

// Network is the ideal network: the flow, integrated and restarted from its
// means until it rests. It serves as a solver.Network.
type Network struct {
	base    *Flow
	kappa   Kappa
	seconds float64
}

// NewNetwork returns the ideal network of a flow.
func NewNetwork(f *Flow, kappa Kappa) *Network { return &Network{base: f, kappa: kappa} }

// Clock returns the seconds of the flow's own time for which the network has run.
func (n *Network) Clock() float64 { return n.seconds }

// Refine returns nothing: an ideal network has no error to trim.
func (n *Network) Refine(context.Context) ([]State, error) { return nil, nil }

// Settle runs the flow from start to an equilibrium.
func (n *Network) Settle(ctx context.Context, start State) (State, error) {
	watch := n.base.watch(false, negligibleShare, timeLimit)
	m := newMotion(n.base, n.kappa, n.base.Scale(start), within(loosestTolerance))
	for {
		f := watch.Flow()
		m.begin(f, f.Scale(start), loosestTolerance)
		run := restart.Follow(m, restart.Settings{Residual: f.Residual})
		for start = nil; start == nil; {
			if err := run.Step(ctx); err != nil {
				return nil, err
			}
			m.suit(run.Residual)
			n.seconds += run.Window.Duration * n.kappa.Slow()
			y, resting := f.Unscale(run.Candidate), run.Residual <= restResidual*min(max(floats.Norm(run.Candidate, 2), 1), largeState)
			var err error
			switch start, err = watch.Observe(run.Time, y, resting); {
			case err != nil:
				return nil, err
			case resting && start == nil:
				return y, nil
			case m.steps > stepLimit:
				return nil, fmt.Errorf("%w: the ideal flow still moves after %d steps", ErrNoRest, stepLimit)
			}
		}
	}
}
