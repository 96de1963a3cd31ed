package flow

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/sim/dae"
	"github.com/duplex/duplex/sim/sparse"
)

// Tolerances of the integration, in scaled units.
const (
	// A trajectory is followed to these.
	relativeTolerance = 1e-7
	absoluteTolerance = 1e-10
	// A run to rest needs its path only to a share of what still moves it, and its
	// end exactly: an equilibrium is one at any tolerance.
	residualShare    = 0.01
	loosestTolerance = 1e-4
	finestTolerance  = 1e-12
)

// motion is a flow being integrated, in scaled units, with time in slow κ.
type motion struct {
	*dae.Integrator
	flow      *Flow
	tolerance float64
	now       float64   // within the last step
	state     []float64 // at that time
	steps     int
}

func newMotion(f *Flow, kappa Kappa, start []float64, settings dae.Settings) *motion {
	m, l := &motion{flow: f, tolerance: settings.AbsTol, state: slices.Clone(start)}, f.newLocal()

	// The Jacobian reports its terms in the same order every time.
	var places []sparse.Entry
	size := f.jacobian(start, l, func(i, j int, _ float64) { places = append(places, sparse.Entry{Row: i, Col: j}) })
	pattern, slots := sparse.NewPattern(size, places), make([]int32, len(places))
	for term, e := range places {
		slots[term] = int32(pattern.Index(e.Row, e.Col))
	}
	speed := ones(size)
	for _, g := range Groups() {
		floats.Scale(kappa.Slow()/kappa.Of(g), f.Part(g, speed))
	}

	m.Integrator = dae.New(dae.Problem{
		Pattern: pattern, Border: size - f.Len(),
		Func: func(_ float64, y, dy []float64) {
			m.flow.rates(dy, y, l)
			floats.Mul(dy, speed[:len(dy)])
		},
		Jacobian: func(_ float64, y, values []float64) {
			term := 0
			m.flow.jacobian(y, l, func(i, _ int, v float64) {
				values[slots[term]] += speed[i] * v
				term++
			})
		},
	}, 0, start, settings)
	return m
}

// within returns the settings for an absolute tolerance.
func within(tolerance float64) dae.Settings {
	return dae.Settings{AbsTol: tolerance, RelTol: finestTolerance}
}

// begin restarts the motion from y under f, which is its flow in any units. The
// order of the matrix's pivots serves on.
func (m *motion) begin(f *Flow, y []float64, tolerance float64) {
	m.flow, m.tolerance, m.now = f, tolerance, 0
	copy(m.state, y)
	m.Tune(within(tolerance))
	m.Restart(0, y)
}

// suit tightens the tolerance as the residual falls.
func (m *motion) suit(residual float64) {
	if tolerance := max(residualShare*residual, finestTolerance); tolerance < m.tolerance/3 {
		m.begin(m.flow, m.state, tolerance)
	}
}

// Load restarts the motion from y.
func (m *motion) Load(_ context.Context, y []float64) error {
	m.begin(m.flow, y, m.tolerance)
	return nil
}

// Now returns the present state.
func (m *motion) Now() []float64 { return m.state }

// Read hands over the state after each of count periods.
func (m *motion) Read(ctx context.Context, period float64, count int, take func([]float64)) error {
	for range count {
		for m.now += period; m.Time() < m.now; m.steps++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := m.Step(math.Inf(1)); err != nil {
				return fmt.Errorf("%w: %w", ErrNoRest, err)
			}
		}
		if m.now > 0 {
			m.Interpolate(m.now, m.state)
		}
		take(m.state)
	}
	return nil
}

// Trajectory integrates the flow from start, and returns its state at each of
// the ascending times, in seconds.
func (f *Flow) Trajectory(ctx context.Context, kappa Kappa, start State, times []float64) ([]State, error) {
	m := newMotion(f, kappa, f.Scale(start), dae.Settings{RelTol: relativeTolerance, AbsTol: absoluteTolerance})
	states := make([]State, len(times))
	for i, t := range times {
		if err := m.Read(ctx, t/kappa.Slow()-m.now, 1, func(y []float64) { states[i] = f.Unscale(y) }); err != nil {
			return nil, err
		}
	}
	return states, nil
}
