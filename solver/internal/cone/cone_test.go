package cone

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

var inf = math.Inf(1)

func solve(t *testing.T, p *Program) *Solution {
	t.Helper()
	s, err := p.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func check(t *testing.T, p *Program, want float64) *Solution {
	t.Helper()
	s := solve(t, p)
	if size := math.Abs(want); s.Status != Optimal || math.Abs(s.Value-want) > 1e-8*size || s.Lower > want+1e-14*size || s.Lower < want-1e-8*size {
		t.Errorf("status %d, value %.15g and lower bound %.15g, want %.15g", s.Status, s.Value, s.Lower, want)
	}
	if s.Iterations > 30 {
		t.Errorf("%d iterations", s.Iterations)
	}
	return s
}

// balls returns some balls whose radii add up to 1, and the optimum: all of that
// goes to the ball with the longest gradient.
func balls(count, dimension int) (*Program, float64) {
	random, p := rand.New(rand.NewPCG(1, 1)), new(Program)
	total, longest := Constant(-1), 0.0
	for range count {
		r := p.Var(-inf, inf)
		entries, gradient := make([]Affine, dimension), make([]float64, dimension)
		for i := range gradient {
			v := p.Var(-inf, inf)
			gradient[i], entries[i] = random.NormFloat64(), Times(1, v)
			p.Objective.Terms = append(p.Objective.Terms, Term{v, gradient[i]})
		}
		p.Cone(Times(1, r), entries...)
		total, longest = total.Plus(1, r), max(longest, floats.Norm(gradient, 2))
	}
	p.Zero(total)
	p.Zero(total) // an equality may repeat
	p.Zero(Constant(0))
	return p, -longest
}

func TestBigConesStaySparse(t *testing.T) {
	var work []float64
	for _, dimension := range []int{3, 200, 2000} {
		p, want := balls(4, dimension)
		s := check(t, p, want)
		work = append(work, s.Work/float64(s.Iterations))
	}
	if work[2] > 15*work[1] {
		t.Errorf("ten times the size takes %.0f times the work in an iteration", work[2]/work[1])
	}
}

// randomLP returns a program in units up to some decades from 1, and its optimum by the simplex method.
func randomLP(t *testing.T, random *rand.Rand, decades float64) (*Program, float64) {
	const n, m = 9, 4
	unit := func() float64 { return math.Pow(10, decades*(2*random.Float64()-1)) }
	p, units := new(Program), make([]float64, n)
	a, b, c := mat.NewDense(m, n, nil), make([]float64, m), make([]float64, n)
	for i := range c {
		c[i], units[i] = random.NormFloat64(), unit()
		p.Objective = p.Objective.Plus(c[i]*units[i], p.Var(0, inf))
	}
	for k := range b {
		var row Affine
		for i := range c {
			a.Set(k, i, random.Float64())
			row, b[k] = row.Plus(a.At(k, i)*units[i], i), b[k]+a.At(k, i)
		}
		row.Const = -b[k]
		p.Zero(row.Scaled(unit()))
	}
	want, _, err := lp.Simplex(c, a, b, 0, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p, want
}

func TestAgainstSimplex(t *testing.T) {
	for seed := range uint64(40) {
		p, want := randomLP(t, rand.New(rand.NewPCG(seed, 2)), float64(seed%4*3))
		check(t, p, want)
	}
}

// A bound must hold however the method stopped: for multipliers that are rough, or nonsense.
func TestBoundsHoldForAnyMultipliers(t *testing.T) {
	finite := 0
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 3))
		p, want := randomLP(t, random, 2)
		if seed%2 == 0 {
			p, want = balls(3, 4)
		}
		e, noise := solve(t, p).estimate, math.Pow(10, -12*random.Float64()+1)
		for i := range e.z {
			e.z[i] *= 1 + noise*random.NormFloat64()
		}
		for _, way := range []polishing{untouched, feasible, sparse, complementary} {
			lower, _ := p.duality(p.Objective, e.x, p.Units()).best(t.Context(), e, []polishing{way}, func(_, _ float64) bool { return false })
			if lower > want+1e-14*math.Abs(want) {
				t.Errorf("seed %d, way %d: the bound %.17g is above the optimum %.17g", seed, way, lower, want)
			}
			if lower > -inf {
				finite++
			}
		}
	}
	if finite < 500 {
		t.Errorf("only %d of 1200 bounds are finite", finite)
	}
}

// The objective falls by 1e-9 a unit, but for 1e12 units. A residual of that size must not be passed over.
func TestADistantOptimum(t *testing.T) {
	p := new(Program)
	x, y := p.Var(0, inf), p.Var(0, inf)
	p.Objective = Times(1, x).Plus(-1-1e-9, y)
	p.NonNegative(Times(1, x).Plus(-1, y))
	p.NonNegative(Constant(1e12).Plus(-1, y))
	if s := solve(t, p); s.Lower > -999 || s.Lower < -1001 {
		t.Errorf("the bound is %g, and the optimum -1000", s.Lower)
	}
}

func TestNoInterior(t *testing.T) {
	p := new(Program)
	x, y, z := p.Var(0, inf), p.Var(-inf, inf), p.Var(0, inf)
	p.Objective = Times(-1, x).Plus(-1, y).Plus(1, z)
	p.Cone(Times(1, x), Times(2, x)) // only its tip
	p.NonNegative(Constant(0.3).Plus(-0.1, y).Plus(0.1, z))
	p.NonNegative(Constant(-0.9).Plus(0.3, y).Plus(-0.3, z))
	for point := range check(t, p, -3).Points(t.Context()) {
		if point[x] != 0 || math.Abs(point[y]-point[z]-3) > 1e-14 {
			t.Errorf("the polished point is %v", point)
		}
		break
	}
}

func TestNoOptimum(t *testing.T) {
	disc := func() (*Program, int) {
		p := &Program{Label: 1}
		x, y := p.Var(-inf, inf), p.Var(-inf, inf)
		p.Cone(Constant(1), Times(1, x), Times(1, y))
		p.Label = 2
		p.NonNegative(Constant(5).Plus(1, x).Plus(1, y))
		p.Label = 3
		return p, x
	}
	outside, x := disc()
	outside.NonNegative(Constant(-1.000001).Plus(1, x))
	pinned, x := disc()
	pinned.Zero(Constant(1.1).Plus(1, x))
	for _, p := range []*Program{outside, pinned} {
		labels, err := p.Conflict(t.Context())
		if s := solve(t, p); s.Status != Infeasible || s.Lower != inf || err != nil || !slices.Equal(labels, []int{1, 3}) {
			t.Errorf("status %d, bound %g, conflict %v, %v", s.Status, s.Lower, labels, err)
		}
	}

	open, x := disc()
	u := open.Var(-inf, inf)
	open.NonNegative(Times(1, u).Plus(1, x))
	open.Objective = Times(-1, u)
	if s := solve(t, open); s.Status != Unbounded || s.X[x] != 0 || s.X[u] <= 0 {
		t.Errorf("status %d, ray %v", s.Status, s.X)
	}
	if labels, err := open.Conflict(t.Context()); labels != nil || err != nil {
		t.Errorf("a feasible program has the conflict %v, %v", labels, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := open.Solve(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling, got %v", err)
	}
}
