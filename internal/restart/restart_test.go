package restart

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// oscillator is x' = -σ(β + σx) + drift, β' = σx: one active row of a linear program.
type oscillator struct {
	sigma, drift, noise float64
	random              *rand.Rand
	y, reading          []float64 // x, β, and a third state that only drifts
}

func (o *oscillator) rates(y []float64) []float64 {
	return []float64{-o.sigma * (y[1] + o.sigma*y[0]), o.sigma * y[0], o.drift}
}

func (o *oscillator) Load(_ context.Context, y []float64) error {
	copy(o.y, y)
	copy(o.reading, y)
	return nil
}

func (o *oscillator) Now() []float64 { return o.reading }

func (o *oscillator) Read(_ context.Context, period float64, count int, take func([]float64)) error {
	for range count {
		steps := math.Ceil(period * o.sigma / 0.05)
		for range int(steps) { // the midpoint rule
			half := floats.AddScaledTo(make([]float64, 3), o.y, period/steps/2, o.rates(o.y))
			floats.AddScaled(o.y, period/steps, o.rates(half))
		}
		for i, v := range o.y {
			o.reading[i] = v + o.noise*o.random.NormFloat64()
		}
		take(o.reading)
	}
	return nil
}

const step = 3e-5

// settle returns the run once it rests, or at the time limit.
func settle(t *testing.T, o oscillator, free bool, limit float64) *Run {
	t.Helper()
	o.random, o.y, o.reading = rand.New(rand.NewPCG(1, 2)), []float64{1, 0, 0}, []float64{1, 0, 0}
	r := Follow(&o, Settings{
		Residual: func(y []float64) float64 { return floats.Norm(o.rates(y), 2) },
		Kappa:    []float64{1, 1, 1}, Step: []float64{step, step, step}, Free: free,
	})
	for !r.Rests() && r.Time < limit {
		if err := r.Step(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	return r
}

func TestRestartsCostOneOverSigma(t *testing.T) {
	for _, sigma := range []float64{1e-1, 1e-2, 1e-3} {
		r := settle(t, oscillator{sigma: sigma}, false, 1e3/sigma)
		if off := floats.Norm(r.Candidate, 2); r.Time > 200/sigma || off > 1e-3 {
			t.Errorf("σ = %g: %.1e from the centre after %.0f", sigma, off, r.Time)
		}
	}
	// Left alone, the swing decays only as exp(-σ²t/2).
	if r := settle(t, oscillator{sigma: 1e-2}, true, 2e4); r.Rests() {
		t.Errorf("a free run is taken to rest after %.0f", r.Time)
	}
}

func TestNoiseOfManyStepsEndsARunAndDriftDoesNot(t *testing.T) {
	const limit = 5e3
	noisy := oscillator{sigma: 0.3, noise: 30 * step}
	if r := settle(t, noisy, false, limit); !r.Rests() || floats.Norm(r.Candidate, 2) > noisy.noise {
		t.Errorf("with noise: rests %v at %.1e after %.0f", r.Rests(), r.Candidate, r.Time)
	}
	noisy.drift = 10 * step
	if r := settle(t, noisy, false, limit); r.Rests() {
		t.Errorf("a drift is taken for rest after %.0f", r.Time)
	}
}
