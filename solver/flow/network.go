package flow

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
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

// Network is the ideal network: the flow, integrated until it rests. It serves
// as a solver.Network.
type Network struct {
	base    *Flow
	kappa   Kappa
	motion  *motion // of base, kept for its factorisation's ordering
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
	if n.motion == nil {
		n.motion = newMotion(n.base, n.kappa, n.base.Scale(start))
	} else {
		n.motion.Restart(0, n.base.Scale(start))
	}
	m, watch := n.motion, n.base.Watch(negligibleShare, timeLimit)
	defer func() { n.seconds += m.Time() * n.kappa.Slow() }()
	for range stepLimit {
		size := floats.Norm(m.State(), math.Inf(1))
		y, resting := m.flow.Unscale(m.State()), m.residual() <= restResidual*min(max(size, 1), largeState)
		restart, err := watch.Observe(m.Time(), y, resting)
		switch {
		case err != nil:
			return nil, err
		case restart != nil:
			n.seconds += m.Time() * n.kappa.Slow()
			m = newMotion(watch.Flow(), n.kappa, watch.Flow().Scale(restart))
		case resting:
			return y, nil
		}
		if err := m.step(ctx, watch.check); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("%w: the ideal flow still moves after %d steps", ErrNoRest, stepLimit)
}
