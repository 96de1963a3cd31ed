package reference

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

// Random returns a small problem that has an optimum, and a feasible point of
// it. Seeds cover both senses and ambiguity sets, every kind of row and
// covariance, slack rows, and units that differ by orders of magnitude.
func Random(seed uint64) (*problem.Problem, []float64) {
	r := rand.New(rand.NewPCG(seed, 1))
	n := 2 + r.IntN(7)
	between := func(low, high float64) float64 { return low + (high-low)*r.Float64() }
	mixedUnits, d2 := r.IntN(3) == 0, r.IntN(4) == 0
	unit := func() float64 {
		if mixedUnits {
			return math.Pow(10, between(-2, 2))
		}
		return 1
	}
	units, x := make([]float64, n), make([]float64, n)
	for i := range x {
		units[i] = unit()
		x[i] = between(0.2, 2) / units[i]
	}
	vector := func(low, high, scale float64) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = between(low, high) * units[i] * scale
		}
		return v
	}

	p := &problem.Problem{
		Name: fmt.Sprint("random-", seed), Sense: problem.Maximize, Ambiguity: problem.D1,
		Confidence: []float64{0.6, 0.8, 0.9, 0.95, 0.99}[r.IntN(5)],
	}
	p.Objective.Mean = vector(1, 4, 1)
	covering := r.IntN(3) == 0
	if covering {
		p.Sense = problem.Minimize
	}
	if d2 {
		p.Ambiguity, p.Objective.Gamma1 = problem.D2, between(0, 2)
		p.Objective.Variance = vector(0.1, 0.4, 1)
		floats.Mul(p.Objective.Variance, p.Objective.Variance)
	}

	rows := 1 + r.IntN(4)
	for range rows {
		scale, spread := unit(), math.Pow(10, between(-1.3, 0))
		row := problem.Row{Relation: problem.AtMost}
		if covering {
			row.Relation, spread = problem.AtLeast, spread*math.Sqrt(1-p.Confidence)/3
		}
		row.Mean = vector(2, 4, scale)
		if r.IntN(3) == 0 {
			row.Covariance = gram(1+r.IntN(n+2), func() []float64 { return vector(-0.5, 1, scale*spread) })
		} else {
			row.Variance = vector(0.7, 1.5, scale*spread)
			floats.Mul(row.Variance, row.Variance)
		}
		if r.IntN(4) == 0 {
			row.BoundVariance = (scale * spread) * (scale * spread)
		}
		if d2 {
			row.Gamma1, row.Gamma2 = between(0, 2), between(1, 3)
		}
		// The bound leaves x feasible with an even share of the risk, and now and then far more so.
		factor := math.Sqrt(row.CovarianceScale()/math.Expm1(-math.Log(p.Confidence)/float64(rows))) + math.Sqrt(row.Gamma1)
		margin := factor * math.Sqrt(row.VarianceAt(x)+row.BoundVariance) * between(1.05, 1.3)
		if r.IntN(5) == 0 {
			margin *= math.Pow(10, between(0, 1.5))
		}
		row.Bound = floats.Dot(row.Mean, x) + row.Sign()*margin
		if covering && len(p.Constraints) == 0 {
			row.Bound = max(row.Bound, 0)
		}
		p.Constraints = append(p.Constraints, row)
	}
	for range r.IntN(3) {
		row := problem.Row{Relation: []problem.Relation{problem.AtMost, problem.AtLeast, problem.Equal}[r.IntN(3)]}
		row.Mean = vector(-1, 2, unit())
		row.Bound = floats.Dot(row.Mean, x)
		if row.Relation != problem.Equal {
			row.Bound += row.Sign() * between(0.05, 0.5) * math.Abs(row.Bound)
		}
		p.Constraints = append(p.Constraints, row)
	}
	if !p.Feasible(x) {
		return Random(seed + 1<<32)
	}
	return p, x
}

// gram returns the sum of v·v' over some vectors, which is singular if they are few.
func gram(count int, vector func() []float64) [][]float64 {
	var sum [][]float64
	for range count {
		v := vector()
		for i := range v {
			if len(sum) == i {
				sum = append(sum, make([]float64, len(v)))
			}
			floats.AddScaled(sum[i], v[i], v)
		}
	}
	return sum
}
