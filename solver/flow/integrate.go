package flow

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/sim/dae"
	"github.com/duplex/duplex/sim/sparse"
)

// Tolerances of the integration, in scaled units.
const (
	relativeTolerance = 1e-7
	absoluteTolerance = 1e-10
)

// motion is a flow being integrated, in scaled units, with time in slow κ.
type motion struct {
	*dae.Integrator
	flow    *Flow
	local   *local
	scratch []float64
}

func newMotion(f *Flow, kappa Kappa, start []float64) *motion {
	n := f.Len()
	m := &motion{flow: f, local: f.newLocal(), scratch: make([]float64, n)}
	speed := make([]float64, n)
	for i := range speed {
		g, _ := f.Locate(i)
		speed[i] = kappa.Slow() / kappa.Of(g)
	}

	// The Jacobian reports its terms in the same order every time.
	var places []sparse.Entry
	f.jacobian(start, m.local, func(i, j int, _ float64) { places = append(places, sparse.Entry{Row: i, Col: j}) })
	pattern, slots := sparse.NewPattern(n, places), make([]int32, len(places))
	for term, e := range places {
		slots[term] = int32(pattern.Index(e.Row, e.Col))
	}

	m.Integrator = dae.New(dae.Problem{
		Pattern: pattern,
		Func: func(_ float64, y, dy []float64) {
			f.rates(dy, y, m.local)
			floats.Mul(dy, speed)
		},
		Jacobian: func(_ float64, y, values []float64) {
			term := 0
			f.jacobian(y, m.local, func(i, _ int, v float64) {
				values[slots[term]] += speed[i] * v
				term++
			})
		},
	}, 0, start, dae.Settings{RelTol: relativeTolerance, AbsTol: absoluteTolerance})
	return m
}

// step takes one step that ends no later than limit.
func (m *motion) step(ctx context.Context, limit float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := m.Step(limit); err != nil {
		return fmt.Errorf("%w: %w", ErrNoRest, err)
	}
	return nil
}

// residual returns the largest right-hand side at the present state.
func (m *motion) residual() float64 {
	m.flow.rates(m.scratch, m.State(), m.local)
	return floats.Norm(m.scratch, math.Inf(1))
}

// Trajectory integrates the flow from start, and returns its state at each of
// the ascending times, in seconds.
func (f *Flow) Trajectory(ctx context.Context, kappa Kappa, start State, times []float64) ([]State, error) {
	m := newMotion(f, kappa, f.Scale(start))
	states := make([]State, len(times))
	for i, t := range times {
		for m.Time() < t/kappa.Slow() {
			if err := m.step(ctx, times[len(times)-1]/kappa.Slow()); err != nil {
				return nil, err
			}
		}
		if states[i] = start; t > 0 {
			m.Interpolate(t/kappa.Slow(), m.scratch)
			states[i] = f.Unscale(m.scratch)
		}
	}
	return states, nil
}
