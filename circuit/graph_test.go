package circuit

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

func graphOf(t *testing.T, p *problem.Problem) *Graph {
	t.Helper()
	f, err := flow.New(p, flow.Auto)
	if err != nil {
		t.Fatal(err)
	}
	g, err := NewGraph(f)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// stateOf returns a state at which some projections are on and some off, and
// some z are below their knees.
func stateOf(f *flow.Flow, seed uint64) flow.State {
	r := rand.New(rand.NewPCG(seed, 3))
	y := f.Scale(f.Starts(r)[0])
	for i := range y {
		if g, _ := f.Locate(i); g == flow.Z {
			y[i] *= 0.05 + r.Float64()
		} else {
			y[i] += 0.1 * r.NormFloat64()
		}
	}
	return f.Unscale(y)
}

// build ranges a problem's circuit for one state.
func build(t *testing.T, p *problem.Problem, seed uint64, options Options) (*Circuit, flow.State) {
	t.Helper()
	g, peaks := graphOf(t, p), Peaks{}
	y := stateOf(g.Flow, seed)
	g.Estimate(peaks, 1, y)
	c, err := New(g, peaks, options)
	if err != nil {
		t.Fatal(err)
	}
	return c, y
}

func TestGraphComputesTheFlow(t *testing.T) {
	for seed := range uint64(200) {
		p, _ := reference.Bounded(seed)
		g := graphOf(t, p)
		y := g.Flow.Scale(stateOf(g.Flow, seed))
		values, want := g.evaluate(y), g.Flow.Rates(y)
		for i := range y {
			if got := g.Blocks[i].sum(values); math.Abs(got-want[i]) > 1e-5*floats.Norm(want, math.Inf(1)) {
				t.Errorf("seed %d: %s integrates %g, and the flow has %g", seed, g.Blocks[i].Name, got, want[i])
			}
		}
	}
}

func TestDiagonalRowsShareTheirSquares(t *testing.T) {
	p, _ := reference.Load(t, "profit-25x20")
	c, _ := build(t, p, 1, Options{})
	if got, most := c.Count(Multiplier)/2, 2*25+9*20; got > most {
		t.Errorf("%d multipliers in a network, want at most 2n + 9K = %d", got, most)
	}
}

func TestSizeLimit(t *testing.T) {
	for _, c := range []struct {
		rows int
		fits bool
	}{{20, true}, {100, false}} {
		p, err := problem.Generate(problem.Recipe{Variables: 1000, Rows: c.rows, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		f, err := flow.New(p, flow.Auto)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := NewGraph(f); (err == nil) != c.fits || err != nil && !strings.Contains(err.Error(), "limit is") {
			t.Errorf("1000×%d: error %v", c.rows, err)
		}
	}
}
