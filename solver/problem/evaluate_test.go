package problem

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestRowProbability(t *testing.T) {
	// At x = (3, 1), the mean is 5, and the variance is 9 + 16 = 25 under both.
	x, diagonal := []float64{3, 1}, Moments{Mean: []float64{1, 2}, Variance: []float64{1, 16}}
	full := Moments{Mean: []float64{1, 2}, Covariance: [][]float64{{3, -1}, {-1, 4}}}
	for name, c := range map[string]struct {
		row  Row
		want float64
	}{
		"three deviations":   {Row{Moments: diagonal, Bound: 20}, 0.9},
		"full covariance":    {Row{Moments: full, Bound: 20}, 0.9},
		"at least":           {Row{Moments: diagonal, Relation: AtLeast, Bound: -5}, 0.8},
		"random bound":       {Row{Moments: diagonal, Bound: 18, BoundVariance: 144}, 0.5},
		"d2":                 {Row{Moments: diagonal, Bound: 35, Gamma1: 4, Gamma2: 4}, 0.8},
		"mean on the bound":  {Row{Moments: diagonal, Bound: 5}, 0},
		"mean beyond":        {Row{Moments: diagonal, Bound: -10}, 0},
		"shifted beyond":     {Row{Moments: diagonal, Bound: 14, Gamma1: 4}, 0},
		"no variance, tight": {Row{Moments: Moments{Mean: full.Mean, Covariance: [][]float64{{1, -3}, {-3, 9}}}, Bound: 5}, 1},
	} {
		if got := c.row.Probability(x); math.Abs(got-c.want) > 1e-15 {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
	product := make([]float64, 2)
	if full.CovarianceTimes(product, x); !floats.Equal(product, []float64{8, 1}) {
		t.Errorf("Σx = %v", product)
	}
}

func TestProblemAtAPoint(t *testing.T) {
	m := Moments{Mean: []float64{1, 2}, Variance: []float64{1, 16}}
	p := &Problem{Sense: Maximize, Confidence: 0.7, Objective: Objective{m, 4}, Constraints: []Row{
		{Moments: m, Bound: 20},
		{Moments: m, Bound: 15},
		{Moments: Moments{Mean: []float64{1, 1}}, Relation: Equal, Bound: 4},
		{Moments: Moments{Mean: []float64{0, 0.1}}, Relation: AtLeast, Bound: 0.1},
	}}
	x := []float64{3, 1}
	if p.Value(x) != -5 || math.Abs(p.Probability(x)-0.72) > 1e-15 || !p.Feasible(x) {
		t.Errorf("value %v, probability %v, feasible %v", p.Value(x), p.Probability(x), p.Feasible(x))
	}
	if p.Sense, p.Confidence = Minimize, 0.73; p.Value(x) != 15 || p.Feasible(x) {
		t.Errorf("minimising at 0.73: value %v, feasible %v", p.Value(x), p.Feasible(x))
	}
	for want, x := range map[float64][]float64{0.25: {2, 1}, 0.5: {5, 1}, 0.1: {4, 0}, 2: {-2, 6}} {
		if got := p.Violation(x); got != want {
			t.Errorf("the violation at %v is %v, want %v", x, got, want)
		}
	}
}

// Σ = V'V has the rank of V, in whatever units.
func TestFactor(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		n := 1 + random.IntN(8)
		rank := 1 + random.IntN(n)
		v, units := mat.NewDense(rank, n+1, nil), make([]float64, n+1) // the last entry is constant
		for i := range n {
			units[i] = math.Pow(10, 12*random.Float64()-6)
			for j := range rank {
				v.Set(j, i, units[i]*random.NormFloat64())
			}
		}
		var product mat.Dense
		product.Mul(v.T(), v)
		m := Moments{Mean: make([]float64, n+1)}
		for i := range n + 1 {
			m.Covariance = append(m.Covariance, product.RawRowView(i))
		}
		lines := m.Factor()
		if len(lines) != rank {
			t.Errorf("seed %d: %d lines for the rank %d", seed, len(lines), rank)
		}
		for i, row := range m.Covariance {
			for j, left := range row {
				for _, line := range lines {
					left -= line[i] * line[j]
				}
				if math.Abs(left) > 1e-10*units[i]*units[j] {
					t.Errorf("seed %d: entry (%d, %d) is off by %g", seed, i, j, left)
				}
			}
		}
	}
	lines := (&Moments{Mean: make([]float64, 3), Variance: []float64{4, 0, 9}}).Factor()
	if len(lines) != 2 || !floats.Equal(lines[0], []float64{2, 0, 0}) || !floats.Equal(lines[1], []float64{0, 0, 3}) {
		t.Errorf("a diagonal gives %v", lines)
	}
}
