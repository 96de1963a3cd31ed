package bound

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver/problem"
)

func bracket(t *testing.T, p *problem.Problem, points int) (float64, *Point) {
	t.Helper()
	tangent, err := Tangent(t.Context(), p, points)
	if err != nil {
		t.Fatalf("%s: tangent: %v", p.Name, err)
	}
	linear, err := Linear(t.Context(), p, points)
	if err != nil {
		t.Fatalf("%s: linear: %v", p.Name, err)
	}
	if !p.Feasible(linear.X) || linear.Objective != p.Value(linear.X) {
		t.Errorf("%s: the linear point is not what it claims: %+v", p.Name, linear)
	}
	return tangent, linear
}

func TestOptimaLieBetweenTheBounds(t *testing.T) {
	cvxopt := map[string]float64{"profit-3x2": 16.28254, "profit-7x4": 23.49010, "profit-10x5": 23.15473, "profit-15x10": 19.31709}
	for _, name := range reference.Names(t) {
		t.Run(name, func(t *testing.T) {
			p, best := reference.Load(t, name)
			tangent, linear := bracket(t, p, 0)
			t.Logf("tangent %.9g (%.1e), linear %.9g (%.1e)", tangent, best.Gap(tangent), linear.Objective, best.Gap(linear.Objective))
			if sign := p.Sense.Sign(); sign*tangent > sign*best.Objective || sign*linear.Objective < sign*best.Objective {
				t.Errorf("%.12g is not between %.12g and %.12g", best.Objective, tangent, linear.Objective)
			}
			if best.Gap(linear.Objective) > 0.05 {
				t.Errorf("the linear bound %g is far from %g", linear.Objective, best.Objective)
			}
			if want, ok := cvxopt[name]; ok && math.Abs(tangent-want) > 5.1e-6 {
				t.Errorf("tangent = %.7f, but CVXOPT gives %.5f", tangent, want)
			}
		})
	}
}

func TestRandomProblems(t *testing.T) {
	for seed := range uint64(150) {
		p, x := reference.Random(seed)
		tangent, linear := bracket(t, p, 8)
		if sign := p.Sense.Sign(); sign*tangent > min(sign*linear.Objective, sign*p.Value(x))+1e-12 {
			t.Errorf("%s: feasible points, at %.12g and %.12g, beat the tangent bound %.12g", p.Name, linear.Objective, p.Value(x), tangent)
		}
	}
}

func TestMorePointsTighten(t *testing.T) {
	p, best := reference.Load(t, "profit-7x4")
	previous := math.Inf(1)
	for _, points := range []int{2, 3, 9, 65} { // each grid holds the one before
		tangent, _ := bracket(t, p, points)
		if tangent >= previous || tangent < best.Objective {
			t.Errorf("%d points give %g, after %g", points, tangent, previous)
		}
		previous = tangent
	}
}

// The descent that serves the known laws must find SLSQP's optima for the worst case.
func TestDescentReachesKnownOptima(t *testing.T) {
	for _, name := range reference.Names(t) {
		p, best := reference.Load(t, name)
		if name == "two-optima" || len(p.Constraints) > 10 {
			continue
		}
		point, err := Local(t.Context(), p, nil)
		if err != nil || best.Gap(point.Objective) > 1e-6 {
			t.Errorf("%s: got %+v, %v; want %v", name, point, err, best.Objective)
		}
	}
}

func TestDescentStaysAtTheLocalOptimumThatItStartsFrom(t *testing.T) {
	p, best := reference.Load(t, "two-optima")
	if point, err := Local(t.Context(), p, &Point{X: best.X}); err != nil || best.Gap(point.Objective) > 1e-6 {
		t.Errorf("got %+v, %v; want %v", point, err, best.Objective)
	}
}

func TestNormalOnCattleFeed(t *testing.T) {
	p, _ := reference.Load(t, "cattle-feed")
	p.Confidence = distuv.UnitNormal.CDF(1.645)
	point, err := Normal(t.Context(), p)
	if err != nil || math.Abs(point.Objective-29.894378) > 1e-6 {
		t.Errorf("got %+v, %v; Hock and Schittkowski give 29.894378", point, err)
	}
}

func twins(confidence float64, rows ...problem.Row) *problem.Problem {
	return &problem.Problem{
		Sense: problem.Maximize, Confidence: confidence, Constraints: rows,
		Objective: problem.Objective{Moments: problem.Moments{Mean: []float64{1, 1}}},
	}
}

func newRow(relation problem.Relation, bound float64, mean []float64, variance ...float64) problem.Row {
	return problem.Row{Moments: problem.Moments{Mean: mean, Variance: variance}, Relation: relation, Bound: bound}
}

// Each row holds one variable, so the laws are the ordinary ones of one
// dimension, and a scan of the first row's share finds the optimum.
func TestKnownLawsAgainstAScan(t *testing.T) {
	p := twins(0.8, newRow("<=", 10, []float64{2, 0}, 0.5, 0), newRow("<=", 30, []float64{0, 3}, 0, 2))
	scan := func(quantile func(float64) float64) (best float64) {
		for _, z := range floats.Span(make([]float64, 20001), 0, 1) {
			best = max(best, 10/(2+math.Sqrt(0.5)*quantile(math.Pow(0.8, z)))+30/(3+math.Sqrt(2)*quantile(math.Pow(0.8, 1-z))))
		}
		return best
	}
	if got, err := Normal(t.Context(), p); err != nil || math.Abs(got.Objective-scan(distuv.UnitNormal.Quantile)) > 1e-6 {
		t.Errorf("normal: got %+v, %v", got, err)
	}
	if got, err := Uniform(t.Context(), p); err != nil || math.Abs(got.Objective-scan(distuv.Uniform{Min: -math.Sqrt(3), Max: math.Sqrt(3)}.Quantile)) > 1e-6 {
		t.Errorf("uniform: got %+v, %v", got, err)
	}
}

func TestEdges(t *testing.T) {
	both, first, second := []float64{1, 1}, []float64{1, 0}, []float64{0, 1}
	for name, c := range map[string]struct {
		problem *problem.Problem
		want    float64
	}{
		"no random row":     {twins(0, newRow("<=", 4, []float64{1, 2}), newRow("<=", 6, []float64{3, 1})), 2.8},
		"repeated equality": {twins(0, newRow("=", 3, both), newRow("=", 6, []float64{2, 2}), newRow("<=", 0, []float64{0, 0})), 3},
		"only the origin":   {twins(0.9, newRow("<=", 0, both, 1, 1), newRow("<=", 5, both, 1, 2)), 0},
		// The first row needs all but 0.3% of the risk, which is less than the chords leave to the second.
		"beyond the chords": {twins(0.9, newRow("<=", 4.005, first, 1, 0), newRow("<=", 900, first, 1, 0), newRow("=", 1, first), newRow("<=", 2, second)), 3},
	} {
		c.problem.Name = name
		if tangent, linear := bracket(t, c.problem, 0); math.Abs(tangent-c.want) > 1e-7 || math.Abs(linear.Objective-c.want) > 1e-7 {
			t.Errorf("%s: got %v and %v, want %v", name, tangent, linear.Objective, c.want)
		}
	}
}

func TestNoOptimum(t *testing.T) {
	both, first := []float64{1, 1}, []float64{1, 0}
	infeasible := twins(0.9, newRow("<=", 5, both, 1, 1), newRow("<=", 5, both, 2, 1), newRow(">=", 4, both))
	if _, err := Tangent(t.Context(), infeasible, 0); !errors.Is(err, ErrInfeasible) {
		t.Errorf("tangent of an infeasible problem: %v", err)
	}
	if _, err := Linear(t.Context(), infeasible, 0); !errors.Is(err, ErrInfeasible) {
		t.Errorf("linear of an infeasible problem: %v", err)
	}
	contradictory := twins(0, newRow("=", 1, both), newRow("=", 2.1, []float64{2, 2}))
	if _, err := Tangent(t.Context(), contradictory, 0); !errors.Is(err, ErrInfeasible) {
		t.Errorf("tangent of contradictory equalities: %v", err)
	}
	unbounded := twins(0.9, newRow("<=", 5, first, 1, 0), newRow("<=", 5, first, 2, 0))
	if got, err := Tangent(t.Context(), unbounded, 0); !math.IsInf(got, 1) {
		t.Errorf("tangent of an unbounded problem: %v, %v", got, err)
	}
	if _, err := Linear(t.Context(), unbounded, 0); err == nil || !strings.Contains(err.Error(), "unbounded") {
		t.Errorf("linear of an unbounded problem: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	small, _ := reference.Load(t, "profit-3x2")
	large, err := problem.Generate(problem.Recipe{Variables: 1000, Rows: 60})
	if err != nil {
		t.Fatal(err)
	}
	_, onePoint := Tangent(t.Context(), small, 1)
	_, tooLarge := Linear(t.Context(), large, 0)
	small.Confidence = 0.4
	_, notConvex := Normal(t.Context(), small)
	for _, err := range []error{onePoint, tooLarge, notConvex} {
		if !errors.Is(err, ErrUnsupported) {
			t.Errorf("got %v", err)
		}
	}
}
