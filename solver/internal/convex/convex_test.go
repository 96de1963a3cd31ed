package convex

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver/internal/cone"
	"github.com/duplex/duplex/solver/problem"
)

// solveAt solves a program with the problem's variables held at x.
func solveAt(t *testing.T, p *cone.Program, x []float64) *cone.Solution {
	t.Helper()
	for i, v := range x {
		p.Zero(cone.Constant(-v).Plus(1, i))
	}
	s, err := p.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// At any point, a relaxation asks for no more of the risk than the closed form
// does, and a restriction for no less. Both close in on it as the square.
func TestRiskLiesBetweenRelaxationAndRestriction(t *testing.T) {
	for seed := range uint64(60) {
		p, x := reference.Random(seed)
		m, random := New(p), rand.New(rand.NewPCG(seed, 0))
		risk, width := floats.Sum(m.Needs(x)), []float64{0.9, 0.1, 0.01}[seed%3]
		box, near, other := m.Whole(), m.SampleAt(x), make([]float64, len(x))
		for k := range box {
			for q, v := range near[k] {
				box[k][q] = Interval{v * (1 - width*random.Float64()), min(v*(1+width*random.Float64()), box[k][q].High)}
				near[k][q] = box[k][q].High
			}
		}
		relaxed := m.Relaxation(box, near)
		relaxed.Objective = relaxed.Risk
		if s := solveAt(t, relaxed.Program, x); s.Lower > risk*(1+1e-12) || s.Lower < risk*(1-width*width) {
			t.Errorf("%s: the relaxation needs %.12g of the risk, and the point %.12g", p.Name, s.Lower, risk)
		}
		restricted := m.Restriction(floats.ScaleTo(other, 1+1e-4, x), m.EvenShares())
		restricted.Objective = restricted.Risk
		if s := solveAt(t, restricted.Program, x); s.Value < risk*(1-1e-8) || s.Value > risk*(1+1e-4) {
			t.Errorf("%s: the restriction needs %.12g of the risk, and the point %.12g", p.Name, s.Value, risk)
		}
	}
}

// mirror turns every other variable round, and frees every third.
func mirror(p *problem.Problem, x []float64) {
	p.Lower, p.Upper = make([]float64, len(x)), make([]float64, len(x))
	moments := []*problem.Moments{&p.Objective.Moments}
	for k := range p.Constraints {
		moments = append(moments, &p.Constraints[k].Moments)
	}
	for i := range x {
		if p.Upper[i] = 100 * x[i]; i%3 == 0 {
			p.Lower[i] = -x[i]
		}
		if i%2 == 0 {
			continue
		}
		x[i], p.Lower[i], p.Upper[i] = -x[i], -p.Upper[i], -p.Lower[i]
		for _, m := range moments {
			m.Mean[i] = -m.Mean[i]
			for j := range m.Covariance {
				m.Covariance[i][j] *= -1
				m.Covariance[j][i] *= -1
			}
		}
	}
}

func TestTangentsKeepFeasiblePointsOfEitherSign(t *testing.T) {
	for seed := range uint64(60) {
		p, x := reference.Random(seed)
		if mirror(p, x); !p.Feasible(x) {
			t.Fatalf("%s: mirroring lost the feasible point", p.Name)
		}
		if m := New(p); solveAt(t, m.Tangent(6), x).Status != cone.Optimal {
			t.Errorf("%s: the relaxation cuts off a feasible point", p.Name)
		}
	}
}
