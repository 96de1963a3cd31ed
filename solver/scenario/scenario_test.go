package scenario

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver/bound"
	"github.com/duplex/duplex/solver/problem"
)

func oneRow(m problem.Moments, boundVariance float64) *problem.Problem {
	return &problem.Problem{
		Objective:   problem.Objective{Moments: problem.Moments{Mean: make([]float64, len(m.Mean))}},
		Constraints: []problem.Row{{Moments: m, Bound: 14, BoundVariance: boundVariance}},
	}
}

func sample(t *testing.T, law Law, p *problem.Problem) *mat.Dense {
	t.Helper()
	const draws = 200_000
	draw, err := newSampler(law, p, &p.Constraints[0], slices.Repeat([]float64{1}, p.Size()))
	if err != nil {
		t.Fatal(err)
	}
	random, values := rand.New(rand.NewPCG(1, 2)), mat.NewDense(draws, p.Size()+1, nil)
	for i := range draws {
		draw(random, values.RawRowView(i))
	}
	return values
}

func TestMoments(t *testing.T) {
	mean := []float64{2, 3, 4}
	for name, p := range map[string]*problem.Problem{
		"diagonal":   oneRow(problem.Moments{Mean: mean, Variance: []float64{1, 0, 3}}, 2),
		"correlated": oneRow(problem.Moments{Mean: mean, Covariance: [][]float64{{2, 1, -0.8}, {1, 2, 0}, {-0.8, 0, 3}}}, 0.001),
		"singular":   oneRow(problem.Moments{Mean: mean, Covariance: [][]float64{{1, 0.3, 2}, {0.3, 2, 0.6}, {2, 0.6, 4}}}, 0),
	} {
		want := rowVector(p, &p.Constraints[0])
		for _, law := range Laws() {
			values := sample(t, law, p)
			var covariance mat.SymDense
			stat.CovarianceMatrix(&covariance, values, nil)
			for i := range want.Mean {
				if got := stat.Mean(mat.Col(nil, i, values), nil); math.Abs(got-want.Mean[i]) > 0.01*math.Sqrt(want.Diagonal(i))+1e-9 {
					t.Errorf("%s, %s: mean %d is %g, want %g", name, law, i, got, want.Mean[i])
				}
				column, unit := make([]float64, 4), make([]float64, 4)
				unit[i] = 1
				want.CovarianceTimes(column, unit)
				for j, c := range column {
					if got := covariance.At(i, j); math.Abs(got-c) > 0.025*math.Sqrt(want.Diagonal(i)*want.Diagonal(j))+1e-9 {
						t.Errorf("%s, %s: covariance (%d, %d) is %g, want %g", name, law, i, j, got, c)
					}
				}
			}
		}
	}
}

// Higher moments tell the laws apart. The entry has mean 4 and variance 1.
func TestShapes(t *testing.T) {
	for _, m := range []problem.Moments{
		{Mean: []float64{4}, Variance: []float64{1}},
		{Mean: []float64{4}, Covariance: [][]float64{{1}}},
	} {
		for law, want := range map[Law][2]float64{
			Uniform: {0, -1.2}, Normal: {0, 0}, Logistic: {0, 1.2}, Gamma: {0.5, 0.375}, LogNormal: {0.7656, 1.060},
		} {
			v := mat.Col(nil, 0, sample(t, law, oneRow(m, 0)))
			if skew, kurtosis := stat.Skew(v, nil), stat.ExKurtosis(v, nil); math.Abs(skew-want[0]) > 0.03 || math.Abs(kurtosis-want[1]) > 0.12 {
				t.Errorf("%s: skewness %.3f and excess kurtosis %.3f, want %v", law, skew, kurtosis, want)
			}
		}
	}
}

func draw(t *testing.T, p *problem.Problem, x []float64, law Law) *Count {
	t.Helper()
	c, err := Draw(t.Context(), p, x, law, 40_000, 1)
	if err != nil {
		t.Fatalf("%s, %s: %v", p.Name, law, err)
	}
	return c
}

func (c *Count) holds(rate float64) bool { return c.Interval[0] <= rate && rate <= c.Interval[1] }

func TestWorstCaseAttainsTheRisk(t *testing.T) {
	for _, name := range []string{"profit-7x4", "profit-7x4-d2", "correlated-10x5", "mixed-rows", "cattle-feed", "low-confidence"} {
		p, best := reference.Load(t, name)
		if c := draw(t, p, best.X, WorstCase); !c.holds(1 - p.Confidence) {
			t.Errorf("%s: the worst case gives %+v, want the rate %g", name, c, 1-p.Confidence)
		}
		for _, law := range Laws()[:5] {
			if law == LogNormal && name == "correlated-10x5" {
				continue // no log-normal law has its third covariance
			}
			if c := draw(t, p, best.X, law); c.Interval[1] >= 1-p.Confidence {
				t.Errorf("%s: the %s law gives %+v", name, law, c)
			}
		}
	}
	p, best := reference.Load(t, "profit-3x2")
	floats.Scale(10, best.X)
	if c := draw(t, p, best.X, WorstCase); c.Rate != 1 {
		t.Errorf("where even the mean breaks a row, the worst case gives %+v", c)
	}
}

func TestBaselinesSpendTheRiskUnderTheirOwnLaw(t *testing.T) {
	p, _ := reference.Load(t, "mixed-rows")
	for law, solve := range map[Law]func() (*bound.Point, error){
		Normal:  func() (*bound.Point, error) { return bound.Normal(t.Context(), p) },
		Uniform: func() (*bound.Point, error) { return bound.Uniform(t.Context(), p) },
	} {
		point, err := solve()
		if err != nil {
			t.Fatal(err)
		}
		if c := draw(t, p, point.X, law); !c.holds(1 - p.Confidence) {
			t.Errorf("%s: %+v", law, c)
		}
	}
}

func TestImpossibleMoments(t *testing.T) {
	for reason, m := range map[string]problem.Moments{
		`"x2" has the mean -1`:  {Mean: []float64{1, -1}, Variance: []float64{1, 1}},
		"so strongly":           {Mean: []float64{1, 1}, Covariance: [][]float64{{4, -3}, {-3, 4}}},
		"positive semidefinite": {Mean: []float64{2, 2, 2}, Covariance: [][]float64{{2, -1, -1}, {-1, 2, -1}, {-1, -1, 2}}},
	} {
		for _, law := range []Law{LogNormal, Gamma} {
			_, err := Draw(t.Context(), oneRow(m, 0), m.Mean, law, 10, 1)
			if !errors.Is(err, ErrMoments) || !strings.Contains(err.Error(), reason) {
				t.Errorf("%s: got %v, want %q", law, err, reason)
			}
		}
	}
}

func TestReplay(t *testing.T) {
	p := oneRow(problem.Moments{Mean: []float64{1, 1}}, 0)
	p.Constraints = append(p.Constraints, problem.Row{Relation: problem.AtLeast, Bound: 3})
	seen := map[int][][]float64{0: {{1, 1}, {4, 5}, {5, 5}, {9, 9}}, 1: {{0, 1}, {1, 1}, {2, 2}, {0, 0}}}
	c, err := Replay(t.Context(), p, []float64{1, 2}, seen)
	if err != nil || c.Violations != 3 || c.Scenarios != 4 || !slices.Equal(c.Rows, []int{2, 2}) {
		t.Errorf("got %+v, %v", c, err)
	}
	seen[1] = seen[1][1:]
	if _, err := Replay(t.Context(), p, []float64{1, 2}, seen); err == nil {
		t.Error("rows with different numbers of observations were accepted")
	}
}

func TestSparseRowsAndNegativeX(t *testing.T) {
	p := &problem.Problem{
		Objective: problem.Objective{Moments: problem.Moments{Mean: make([]float64, 4)}},
		Constraints: []problem.Row{
			{Moments: problem.Moments{Mean: []float64{2, 3}, Variance: []float64{1, 0}, Columns: []int{1, 3}}, Relation: problem.AtLeast, Bound: -3},
			{Moments: problem.Moments{Mean: []float64{1}, Columns: []int{2}}, Bound: 5, Range: 2},
		},
	}
	x := []float64{100, -2, 4, 1} // the first row's value is -1 ± 2, one deviation inside its bound
	for law, want := range map[Law]float64{Normal: 0.158655, WorstCase: 0.5} {
		if c, err := Draw(t.Context(), p, x, law, 20_000, 1); err != nil || want < c.Interval[0] || want > c.Interval[1] {
			t.Errorf("%s: got %+v, %v, want the rate %v", law, c, err, want)
		}
	}
	c, err := Replay(t.Context(), p, x, map[int][][]float64{1: {{0, 0, 1, 0}, {0, 0, 0.5, 0}, {0, 0, 1, 2}, {0, 1, 1.25, 0}}})
	if err != nil || c.Violations != 2 {
		t.Errorf("a range broken once on each side: got %+v, %v", c, err)
	}
	p.Constraints[0].Mean[0] = -2
	if _, err := Draw(t.Context(), p, x, Gamma, 1, 1); err == nil || !strings.Contains(err.Error(), `"x2"`) {
		t.Errorf("the error names another variable: %v", err)
	}
}
