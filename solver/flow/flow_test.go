package flow

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver/problem"
)

func newFlow(t *testing.T, p *problem.Problem, c Conditioning) *Flow {
	t.Helper()
	f, err := New(p, c)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// anywhere returns a scaled state at which some projections are on and some off.
func anywhere(f *Flow, r *rand.Rand) []float64 {
	y := f.Scale(f.Starts(r)[0])
	for i := range y {
		if g, _ := f.Locate(i); g == Z {
			y[i] *= 0.05 + r.Float64()
		} else {
			y[i] += 0.5 * r.NormFloat64()
		}
	}
	return y
}

// denseJacobian eliminates the border from the Jacobian.
func denseJacobian(t *testing.T, f *Flow, y []float64) *mat.Dense {
	t.Helper()
	n, size := f.Len(), f.jacobian(y, f.newLocal(), func(int, int, float64) {})
	all := mat.NewDense(size, size, nil)
	f.jacobian(y, f.newLocal(), func(i, j int, v float64) { all.Set(i, j, all.At(i, j)+v) })
	var sums, j mat.Dense
	if err := sums.Solve(all.Slice(n, size, n, size), all.Slice(n, size, 0, n)); err != nil {
		t.Fatal(err)
	}
	j.Mul(all.Slice(0, n, n, size), &sums)
	j.Sub(all.Slice(0, n, 0, n), &j)
	return &j
}

func TestJacobianHasFewTermsForEachCoefficient(t *testing.T) {
	const variables, rows = 400, 5
	p, err := problem.Generate(problem.Recipe{Variables: variables, Rows: rows, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	f, terms := newFlow(t, p, Auto), 0
	f.jacobian(anywhere(f, rand.New(rand.NewPCG(1, 2))), f.newLocal(), func(int, int, float64) { terms++ })
	if terms > 7*variables*rows {
		t.Errorf("the Jacobian has %d terms for %d coefficients", terms, variables*rows)
	}
}

func TestJacobianMatchesFiniteDifferences(t *testing.T) {
	for seed := range uint64(60) {
		p, _ := reference.Bounded(seed)
		f := newFlow(t, p, Auto)
		y, n := anywhere(f, rand.New(rand.NewPCG(seed, 2))), f.Len()
		got, want := denseJacobian(t, f, y), mat.NewDense(n, n, nil)
		fd.Jacobian(want, func(dy, y []float64) { copy(dy, f.Rates(y)) }, y, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-7})
		if !mat.EqualApprox(got, want, 1e-5*mat.Norm(want, math.Inf(1))) {
			t.Errorf("seed %d: the Jacobian is\n%.4g\nand finite differences give\n%.4g", seed, mat.Formatted(got), mat.Formatted(want))
		}
	}
}

// Without conditioning the right-hand sides are (20)-(24), here written out for
// one variable and one row.
func TestUnconditionedRatesAreThePrintedEquations(t *testing.T) {
	const profit, mean, sigma, bound, confidence = 3.0, 2.0, 1.5, 10.0, 0.9
	f := newFlow(t, &problem.Problem{
		Sense: problem.Maximize, Confidence: confidence,
		Objective:   problem.Objective{Moments: problem.Moments{Mean: []float64{profit}}},
		Constraints: []problem.Row{{Moments: problem.Moments{Mean: []float64{mean}, Variance: []float64{sigma * sigma}}, Bound: bound}},
	}, None)
	x, z, beta, lambda, gamma := 1.7, 0.8, 0.4, 2.0, [3]float64{0.5, 0.1, 0.3}
	phi := func(z float64) float64 { return math.Sqrt(math.Pow(confidence, z) / (1 - math.Pow(confidence, z))) }
	plus := func(v float64) float64 { return max(v, 0) }
	p := plus(beta + mean*x + phi(z)*sigma*x - bound)
	h := [3]float64{plus(gamma[0] + z - 1), plus(gamma[1] + 1 - z), plus(gamma[2] - z)}
	want := []float64{
		profit - p*(mean+phi(z)*sigma) + plus(lambda-x),
		-p*fd.Derivative(phi, z, &fd.Settings{Formula: fd.Central})*sigma*x - h[0] + h[1] + h[2],
		p - beta, plus(lambda-x) - lambda, h[0] - gamma[0], h[1] - gamma[1], h[2] - gamma[2],
	}
	if got := f.Rates(f.Scale(State{x, z, beta, lambda, gamma[0], gamma[1], gamma[2]})); !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("rates = %v, want %v", got, want)
	}
}

func TestConditioningKeepsTheEquilibrium(t *testing.T) {
	p, optimum := reference.Load(t, "profit-3x2")
	for _, c := range []Conditioning{Auto, None} {
		f := newFlow(t, p, c)
		for i, kappa := range DefaultKappa().Pair() {
			y, err := NewNetwork(f, kappa).Settle(context.Background(), f.Starts(rand.New(rand.NewPCG(1, 0)))[i])
			if err != nil {
				t.Fatal(err)
			}
			if e := optimum.Error(f.Part(X, y)); e > 1e-5 {
				t.Errorf("%s, RNN%d: x is off by %.1e", c, i+1, e)
			}
		}
	}
}

// While every projection is off, x climbs at the rate c/κ1 and β decays with κ2.
func TestTrajectoryOfASlackProblem(t *testing.T) {
	f := newFlow(t, &problem.Problem{
		Sense: problem.Maximize, Confidence: 0.9,
		Objective:   problem.Objective{Moments: problem.Moments{Mean: []float64{2}}},
		Constraints: []problem.Row{{Moments: problem.Moments{Mean: []float64{1}}, Bound: 100}},
	}, None)
	kappa, times := DefaultKappa(), []float64{0, 1e-4, 3e-4, 2e-3}
	states, err := f.Trajectory(context.Background(), kappa, State{1, 5, 0}, times)
	if err != nil {
		t.Fatal(err)
	}
	for i, time := range times {
		if want := []float64{1 + 2*time/kappa.X, 5 * math.Exp(-time/kappa.Rest), 0}; !floats.EqualApprox(states[i], want, 1e-5) {
			t.Errorf("at %g s the state is %v, want %v", time, states[i], want)
		}
	}
}

// The balances of a connected network's nodes add up to nothing, so the last one
// repeats the others. No arc belongs to one node alone.
func TestOnlyTheLastBalanceOfAGridIsRedundant(t *testing.T) {
	const side = 40
	r := rand.New(rand.NewPCG(1, 2))
	p := &problem.Problem{Sense: problem.Minimize, Confidence: 0.9, Constraints: make([]problem.Row, side*side)}
	node := r.Perm(side * side)
	arc := func(from, to int) {
		weight, carried := 1+r.Float64(), r.Float64()
		for sign, k := range map[float64]int{1: node[from], -1: node[to]} {
			row := &p.Constraints[k]
			row.Mean, row.Columns = append(row.Mean, sign*weight), append(row.Columns, p.Size())
			row.Relation, row.Bound = problem.Equal, row.Bound+sign*carried
		}
		p.Objective.Mean = append(p.Objective.Mean, 1)
	}
	for i := range side * side {
		if (i+1)%side > 0 {
			arc(i, i+1)
		}
		if i+side < side*side {
			arc(i, i+side)
		}
	}
	for _, imbalance := range []float64{0, 1e-3} {
		p.Constraints[0].Bound += imbalance
		for k, s := range newFlow(t, p, Auto).sides {
			if want := k == side*side-1 && imbalance == 0; s.redundant != want {
				t.Errorf("with an imbalance of %g, balance %d is redundant: %v", imbalance, k, s.redundant)
			}
		}
	}
}

// Without the boost, the fast network takes 1,000 slow κ here.
func TestSharesKeepPaceWithManyVariables(t *testing.T) {
	p, err := problem.Generate(problem.Recipe{Variables: 200, Rows: 8, Seed: 2})
	if err != nil {
		t.Fatal(err)
	}
	f := newFlow(t, p, Auto)
	kappa := f.Kappa().Pair()[1]
	n := NewNetwork(f, kappa)
	y, err := n.Settle(t.Context(), f.Starts(rand.New(rand.NewPCG(1, 0)))[1])
	if err != nil {
		t.Fatal(err)
	}
	if got := p.Probability(f.Part(X, y)); math.Abs(got-p.Confidence) > 1e-6 {
		t.Errorf("it rests at a probability of %v", got)
	}
	if time := n.Clock() / kappa.Slow(); time > 400 {
		t.Errorf("it rests after %.0f slow κ", time)
	}
}
