package scenario

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

// Law names a family of distributions.
type Law string

// The laws.
const (
	Uniform   Law = "uniform"    // on an ellipsoid
	Normal    Law = "normal"     // multivariate normal
	LogNormal Law = "log-normal" // the exponential of a normal vector
	Logistic  Law = "logistic"   // a linear map of independent logistic variables
	Gamma     Law = "gamma"      // gamma entries, joined by a normal copula
	// WorstCase breaks each row at x as often as the ambiguity set allows; the
	// row's value has two points. Under D2 it also shifts the mean and scales the covariance.
	WorstCase Law = "worst-case"
)

// Laws lists the laws.
func Laws() []Law { return []Law{Uniform, Normal, LogNormal, Logistic, Gamma, WorstCase} }

// sampler stores one draw of a random vector in dst.
type sampler func(random *rand.Rand, dst []float64)

// vector is a row's coefficients followed by its bound.
type vector struct {
	problem.Moments
	name func(entry int) string
}

func rowVector(p *problem.Problem, r *problem.Row) *vector {
	n := len(r.Mean)
	v := &vector{name: func(i int) string {
		if i == n {
			return "the bound"
		}
		return "the coefficient of " + quote(p.VariableName(r.Variable(i)))
	}}
	v.Mean = append(slices.Clone(r.Mean), r.Bound)
	if r.Covariance == nil {
		v.Variance = make([]float64, n+1)
		copy(v.Variance, r.Variance)
		v.Variance[n] = r.BoundVariance
		return v
	}
	for _, line := range r.Covariance {
		v.Covariance = append(v.Covariance, append(slices.Clone(line), 0))
	}
	v.Covariance = append(v.Covariance, append(make([]float64, n), r.BoundVariance))
	return v
}

// excess returns the weights whose product with a row's vector is positive when x breaks the row.
func excess(r *problem.Row, x []float64) []float64 {
	weights := make([]float64, len(r.Mean), len(r.Mean)+1)
	for j := range weights {
		weights[j] = x[r.Variable(j)]
	}
	weights = append(weights, -1)
	floats.Scale(r.Sign(), weights)
	return weights
}

// newSampler returns the sampler of one row, or why the law cannot have its moments.
func newSampler(law Law, p *problem.Problem, r *problem.Row, x []float64) (sampler, error) {
	v := rowVector(p, r)
	switch law {
	case Uniform:
		return newRoot(&v.Moments).mapping(drawBall), nil
	case Normal:
		return newRoot(&v.Moments).mapping(drawNormal), nil
	case Logistic:
		return newRoot(&v.Moments).mapping(drawLogistic), nil
	case LogNormal:
		return logNormal(v)
	case Gamma:
		return gamma(v)
	}
	return worstCase(v, r, excess(r, x)), nil
}

// root is a mean, and a matrix L with L'L = Σ, without the zeros at the ends of its lines.
type root struct {
	mean   []float64
	lines  [][]float64
	starts []int
}

func newRoot(m *problem.Moments) *root {
	r := &root{mean: m.Mean}
	if m.Covariance == nil {
		for i, v := range m.Variance {
			if v > 0 {
				r.lines, r.starts = append(r.lines, []float64{math.Sqrt(v)}), append(r.starts, i)
			}
		}
		return r
	}
	for _, line := range m.Factor() {
		start := slices.IndexFunc(line, func(v float64) bool { return v != 0 })
		r.lines, r.starts = append(r.lines, line[start:]), append(r.starts, start)
	}
	return r
}

// mapping returns the sampler of mean + L'u, given one of u.
func (r *root) mapping(standard sampler) sampler {
	u := make([]float64, len(r.lines))
	return func(random *rand.Rand, dst []float64) {
		standard(random, u)
		copy(dst, r.mean)
		for j, line := range r.lines {
			for i, v := range line {
				dst[r.starts[j]+i] += u[j] * v
			}
		}
	}
}

// The standard samplers have mean 0 and covariance I.

func drawNormal(random *rand.Rand, u []float64) {
	for i := range u {
		u[i] = random.NormFloat64()
	}
}

func drawLogistic(random *rand.Rand, u []float64) {
	for i := range u {
		u[i] = math.Sqrt(3) / math.Pi * math.Log(random.ExpFloat64()/random.ExpFloat64())
	}
}

func drawBall(random *rand.Rand, u []float64) {
	d := float64(len(u))
	drawNormal(random, u)
	floats.Scale(math.Sqrt(d+2)*math.Pow(random.Float64(), 1/d)/floats.Norm(u, 2), u)
}

// worstCase puts the row's value, in standard deviations, at a point a just past
// the bound with probability 1/(1+a²), and otherwise at -1/a. Across that
// direction, which the row at x does not see, the vector is normal.
func worstCase(v *vector, r *problem.Row, weights []float64) sampler {
	const past = 1e-7
	root := newRoot(&v.Moments)
	direction := make([]float64, len(root.lines))
	for j, line := range root.lines {
		direction[j] = floats.Dot(line, weights[root.starts[j]:][:len(line)])
	}
	s := floats.Norm(direction, 2)
	if s == 0 {
		return root.mapping(drawNormal)
	}
	floats.Scale(1/s, direction)
	shift, stretch := math.Sqrt(r.Gamma1), math.Sqrt(r.CovarianceScale())
	a := (-floats.Dot(v.Mean, weights)/s - shift) / stretch
	a += past * (1 + math.Abs(a))
	return root.mapping(func(random *rand.Rand, u []float64) {
		value := -1 / a
		if random.Float64()*(1+a*a) < 1 {
			value = a
		}
		drawNormal(random, u)
		floats.AddScaled(u, value-floats.Dot(u, direction), direction)
		floats.Scale(stretch, u)
		floats.AddScaled(u, shift, direction)
	})
}
