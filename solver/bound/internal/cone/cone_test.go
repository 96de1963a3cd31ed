package cone

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

func constant(c float64) Affine { return Affine{Const: c} }

func check(t *testing.T, p *Program, want float64) {
	t.Helper()
	s, err := p.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if tolerance := 1e-8 * max(1, math.Abs(want)); math.Abs(s.Value-want) > tolerance || s.Lower > want+1e-13 || s.Lower < want-tolerance {
		t.Errorf("value %.12g and lower bound %.12g, want %.12g", s.Value, s.Lower, want)
	}
	if s.Iterations > 25 {
		t.Errorf("%d iterations", s.Iterations)
	}
}

// Each block is a ball of radius r_k, and the radii add up to 1: all of it goes
// to the block with the longest gradient.
func TestBlocksOfBalls(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var p Program
	total, longest := constant(-1), 0.0
	for b := range Block(4) {
		r := p.Var(b)
		total = total.Plus(1, r)
		var entries []Affine
		gradient := make([]float64, 2+b)
		for i := range gradient {
			v := p.Var(b)
			gradient[i] = random.NormFloat64()
			p.Objective, entries = p.Objective.Plus(gradient[i], v), append(entries, constant(0).Plus(1, v))
		}
		p.Cone(constant(0).Plus(1, r), entries)
		longest = max(longest, floats.Norm(gradient, 2))
	}
	p.Zero(total)
	p.Zero(total) // an equality may repeat
	p.Zero(constant(0))
	check(t, &p, -longest)
}

func TestAgainstSimplex(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 2))
		const n, m = 9, 4
		var p Program
		a, b, c := mat.NewDense(m, n, nil), make([]float64, m), make([]float64, n)
		for i := range c {
			c[i] = random.NormFloat64()
			p.Objective = p.Objective.Plus(c[i], p.Var(Block(i%3)))
			p.NonNegative(constant(0).Plus(1, i))
		}
		for k := range b {
			var row Affine
			for i := range c {
				a.Set(k, i, random.Float64())
				row, b[k] = row.Plus(a.At(k, i), i), b[k]+a.At(k, i)
			}
			row.Const = -b[k]
			p.Zero(row)
		}
		want, _, err := lp.Simplex(c, a, b, 0, nil)
		if err != nil {
			t.Fatal(err)
		}
		check(t, &p, want)
	}
}

func TestNoOptimum(t *testing.T) {
	disc := func() (*Program, int) {
		p := new(Program)
		x, y := p.Var(Shared), p.Var(Shared)
		p.Cone(constant(1), []Affine{constant(0).Plus(1, x), constant(0).Plus(1, y)})
		return p, x
	}
	outside, x := disc()
	outside.NonNegative(constant(-1.001).Plus(1, x))
	pinned, x := disc()
	pinned.Zero(constant(1.1).Plus(1, x))
	open, x := disc()
	u := open.Var(1)
	open.NonNegative(constant(0).Plus(1, u).Plus(1, x))
	open.Objective = constant(0).Plus(-1, u)

	for p, want := range map[*Program]error{outside: ErrInfeasible, pinned: ErrInfeasible, open: ErrUnbounded} {
		if _, err := p.Solve(t.Context()); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := open.Solve(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling, got %v", err)
	}
}
