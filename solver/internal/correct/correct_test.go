package correct

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

func TestGapIsOfSecondOrderInTheReadingsError(t *testing.T) {
	for _, name := range []string{"profit-7x4", "cattle-feed", "mixed-rows"} {
		p, optimum := reference.Load(t, name)
		f, err := flow.New(p, flow.Auto)
		if err != nil {
			t.Fatal(err)
		}
		r := rand.New(rand.NewPCG(1, 0))
		rest, err := flow.NewNetwork(f, flow.DefaultKappa()).Settle(t.Context(), f.Starts(r)[0])
		if err != nil {
			t.Fatal(err)
		}
		for _, noise := range []float64{1e-2, 1e-3, 1e-4} {
			y := f.Scale(rest)
			size := floats.Norm(f.Part(flow.X, y), math.Inf(1))
			for i := range f.Size(flow.X) {
				y[i] += noise * size * (2*r.Float64() - 1)
			}
			x := Correct(f, f.Unscale(y))
			if x == nil || !p.Feasible(x) {
				t.Fatalf("%s, error %g: %v is not feasible", name, noise, x)
			}
			if gap := optimum.Gap(p.Value(x)); gap > 10*noise*noise {
				t.Errorf("%s: an error of %g leaves a gap of %.1e", name, noise, gap)
			}
		}
	}
}

func TestNoPointComesFromAnInfeasibleProblem(t *testing.T) {
	for _, c := range reference.Unsolvable() {
		f, err := flow.New(c.Problem, flow.Auto)
		if err != nil {
			t.Fatal(err)
		}
		if x := Correct(f, f.Starts(rand.New(rand.NewPCG(1, 0)))[0]); x != nil && c.Status == "infeasible" {
			t.Errorf("%s: corrected to %v", c.Problem.Name, x)
		}
	}
}

func TestProjectionOntoASimplex(t *testing.T) {
	plane, _ := newSlab(problem.Moments{Mean: []float64{1, 1, 1}}, interval{1, 1})
	simplex := polyhedron{slices.Repeat([]interval{{0, math.Inf(1)}}, 3), []slab{plane, plane}}
	if got, want := simplex.project([]float64{1, 0.6, -0.5}), []float64{0.7, 0.3, 0}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("projection %v, want %v", got, want)
	}
}
