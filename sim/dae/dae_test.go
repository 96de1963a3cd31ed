package dae_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/sim/dae"
	"github.com/duplex/duplex/sim/sparse"
)

// dense returns a problem with a full pattern, whose Jacobian is f's by central
// differences.
func dense(n int, f func(t float64, y, f []float64)) dae.Problem {
	var entries []sparse.Entry
	for i := range n * n {
		entries = append(entries, sparse.Entry{Row: i / n, Col: i % n})
	}
	up, down, moved := make([]float64, n), make([]float64, n), make([]float64, n)
	jacobian := func(t float64, y, values []float64) {
		for j := range n {
			h := 1e-7 * (1e-3 + math.Abs(y[j]))
			copy(moved, y)
			moved[j] = y[j] + h
			f(t, moved, up)
			moved[j] = y[j] - h
			f(t, moved, down)
			for i := range n {
				values[i*n+j] = (up[i] - down[i]) / (2 * h)
			}
		}
	}
	return dae.Problem{Pattern: sparse.NewPattern(n, entries), Func: f, Jacobian: jacobian}
}

func robertson(_ float64, y, f []float64) {
	f[0] = -0.04*y[0] + 1e4*y[1]*y[2]
	f[2] = 3e7 * y[1] * y[1]
	f[1] = -f[0] - f[2]
}

func robertsonDAE() dae.Problem {
	p := dense(3, func(t float64, y, f []float64) {
		robertson(t, y, f)
		f[2] = y[0] + y[1] + y[2] - 1
	})
	p.Mass = []float64{1, 0, 0, 0, 1, 0, 0, 0, 0}
	return p
}

func vanDerPol(_ float64, y, f []float64) {
	f[0], f[1] = y[1], ((1-y[0]*y[0])*y[1]-y[0])/1e-6
}

func hires(_ float64, y, f []float64) {
	f[0] = -1.71*y[0] + 0.43*y[1] + 8.32*y[2] + 0.0007
	f[1] = 1.71*y[0] - 8.75*y[1]
	f[2] = -10.03*y[2] + 0.43*y[3] + 0.035*y[4]
	f[3] = 8.32*y[1] + 1.71*y[2] - 1.12*y[3]
	f[4] = -1.745*y[4] + 0.43*y[5] + 0.43*y[6]
	f[5] = -280*y[5]*y[7] + 0.69*y[3] + 1.71*y[4] - 0.43*y[5] + 0.69*y[6]
	f[6] = 280*y[5]*y[7] - 1.81*y[6]
	f[7] = -f[6]
}

func integrate(t *testing.T, in *dae.Integrator, end float64) {
	t.Helper()
	for in.Time() < end {
		if err := in.Step(end); err != nil {
			t.Fatal(err)
		}
	}
}

// y' = -y - k·(Σy)·(1, ..., 1) has a full Jacobian. The mean of y dies at once, and the rest as exp(-t).
func TestBorderStandsForATermOfRankOne(t *testing.T) {
	const n, k = 50, 1e6
	var entries []sparse.Entry
	start := make([]float64, n)
	for i := range n {
		entries, start[i] = append(entries, sparse.Entry{Row: i, Col: n}, sparse.Entry{Row: n, Col: i}), float64(i)
	}
	pattern := sparse.NewPattern(n+1, entries)
	in := dae.New(dae.Problem{
		Pattern: pattern, Border: 1,
		Func: func(_ float64, y, f []float64) {
			sum := floats.Sum(y)
			for i, v := range y {
				f[i] = -v - k*sum
			}
		},
		Jacobian: func(_ float64, _, values []float64) {
			for i := range n {
				values[pattern.Index(i, i)], values[pattern.Index(i, n)], values[pattern.Index(n, i)] = -1, -k, 1
			}
			values[pattern.Index(n, n)] = -1
		},
	}, 0, start, dae.Settings{RelTol: 0.1})
	in.Tune(dae.Settings{RelTol: 1e-8})
	integrate(t, in, 1)
	for i, v := range in.State() {
		if want := (float64(i) - (n-1)/2.0) / math.E; math.Abs(v-want) > 1e-5 {
			t.Errorf("y[%d] = %v, want %v", i, v, want)
		}
	}
	if steps := in.Stats().Steps; steps > 1000 {
		t.Errorf("%d steps, as if the stiff term were not in the Jacobian", steps)
	}
}

// The final values are the published ones of Hairer and Wanner's stiff test set.
func TestStiffProblems(t *testing.T) {
	robertsonAt40 := []float64{0.7158270687, 9.185534765e-6, 0.2841637457}
	for _, c := range []struct {
		name        string
		problem     dae.Problem
		start, want []float64
		end         float64
		maxSteps    int
	}{
		{"Robertson", dense(3, robertson), []float64{1, 0, 0}, robertsonAt40, 40, 450},
		{"Robertson as a DAE, inconsistent start", robertsonDAE(), []float64{1, 0, 0.5}, robertsonAt40, 40, 450},
		{"Van der Pol", dense(2, vanDerPol), []float64{2, 0}, []float64{1.706167732170483, -0.8928097010247975}, 2, 3500},
		{"HIRES", dense(8, hires), []float64{1, 0, 0, 0, 0, 0, 0, 0.0057}, []float64{
			0.7371312573325668e-3, 0.1442485726316185e-3, 0.5888729740967575e-4, 0.1175651343283149e-2,
			0.2386356198831331e-2, 0.6238968252742796e-2, 0.2849998395185769e-2, 0.2850001604814231e-2,
		}, 321.8122, 1100},
	} {
		t.Run(c.name, func(t *testing.T) {
			const relTol, absTol = 1e-8, 1e-12
			in := dae.New(c.problem, 0, c.start, dae.Settings{RelTol: relTol, AbsTol: absTol})
			integrate(t, in, c.end)
			for i, want := range c.want {
				if units := math.Abs(in.State()[i]-want) / (absTol + relTol*math.Abs(want)); !(units < 50) {
					t.Errorf("y[%d] = %.10g, want %.10g: %.0f tolerances away", i, in.State()[i], want, units)
				}
			}
			stats := in.Stats()
			t.Logf("%+v", stats)
			if stats.Steps > c.maxSteps || stats.Factorisations > stats.Steps/3 {
				t.Errorf("too much work: %+v", stats)
			}
		})
	}
}

func TestInterpolationIsAsGoodAsTheSteps(t *testing.T) {
	p := dense(1, func(t float64, y, f []float64) { f[0] = -1e4*(y[0]-math.Sin(t)) + math.Cos(t) })
	in := dae.New(p, 0, []float64{0}, dae.Settings{RelTol: 1e-10, AbsTol: 1e-10})
	y := []float64{0}
	for in.Time() < 10 {
		before := in.Time()
		if err := in.Step(math.Inf(1)); err != nil {
			t.Fatal(err)
		}
		middle := (before + in.Time()) / 2
		if in.Interpolate(middle, y); math.Abs(y[0]-math.Sin(middle)) > 1e-9 {
			t.Fatalf("y(%g) = %.12g, want %.12g", middle, y[0], math.Sin(middle))
		}
	}
}

func TestCornerAndRestart(t *testing.T) {
	// y falls at unit speed to 1 and then decays.
	p := dense(1, func(_ float64, y, f []float64) { f[0] = -min(y[0], 1) })
	in := dae.New(p, 0, []float64{3}, dae.Settings{RelTol: 1e-9, AbsTol: 1e-12})
	for _, from := range []float64{3, 2} {
		in.Restart(0, []float64{from})
		integrate(t, in, 4)
		if got, want := in.State()[0], math.Exp(from-5); math.Abs(got-want) > 1e-7 {
			t.Errorf("from %g: y(4) = %.10g, want %.10g", from, got, want)
		}
	}
}

func TestBlowUpCollapses(t *testing.T) {
	in := dae.New(dense(1, func(_ float64, y, f []float64) { f[0] = y[0] * y[0] }), 0, []float64{1}, dae.Settings{})
	var err error
	for steps := 0; err == nil && steps < 1e5; steps++ {
		err = in.Step(2)
	}
	if !errors.Is(err, dae.ErrCollapsed) || math.Abs(in.Time()-1) > 1e-3 {
		t.Errorf("got %v at t = %g, want a collapse at the pole t = 1", err, in.Time())
	}
}
