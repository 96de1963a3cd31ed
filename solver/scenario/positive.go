package scenario

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/duplex/duplex/solver/problem"
)

// checkPositive returns an error unless every random entry has a positive mean.
func (v *vector) checkPositive() error {
	for i, mean := range v.Mean {
		if mean <= 0 && v.Diagonal(i) > 0 {
			return fmt.Errorf("the law is positive, but %s has the mean %.4g", v.name(i), mean)
		}
	}
	return nil
}

// hidden returns the sampler of the normal vector from which v is made entry by
// entry. covariance gives its covariances, or NaN where none gives those of v.
func (v *vector) hidden(covariance func(i, j int) float64) (sampler, error) {
	n := len(v.Mean)
	m := problem.Moments{Mean: make([]float64, n), Covariance: make([][]float64, n)}
	for i := range n {
		m.Covariance[i] = make([]float64, n)
		for j := range i + 1 {
			if v.Covariance[i][j] == 0 {
				continue
			}
			c := covariance(i, j)
			if math.IsNaN(c) || math.IsInf(c, 0) {
				return nil, fmt.Errorf("the law cannot correlate %s and %s so strongly", v.name(j), v.name(i))
			}
			m.Covariance[i][j], m.Covariance[j][i] = c, c
		}
	}
	// Factor drops what is not semidefinite, so see whether it kept everything.
	lines := m.Factor()
	for i := range n {
		for j := range i + 1 {
			left := m.Covariance[i][j]
			for _, line := range lines {
				left -= line[i] * line[j]
			}
			if math.Abs(left) > 1e-6*math.Sqrt(m.Diagonal(i)*m.Diagonal(j)) {
				return nil, errors.New("the normal vector behind the law would need a covariance that is not positive semidefinite")
			}
		}
	}
	return newRoot(&m).mapping(drawNormal), nil
}

func logNormal(v *vector) (sampler, error) {
	if err := v.checkPositive(); err != nil {
		return nil, err
	}
	logs := problem.Moments{Mean: make([]float64, len(v.Mean)), Variance: make([]float64, len(v.Mean))}
	for i, mean := range v.Mean {
		if variance := v.Diagonal(i); variance > 0 {
			logs.Variance[i] = math.Log1p(variance / mean / mean)
		}
	}
	normal, err := newRoot(&logs).mapping(drawNormal), error(nil)
	if v.Covariance != nil {
		normal, err = v.hidden(func(i, j int) float64 { return math.Log1p(v.Covariance[i][j] / v.Mean[i] / v.Mean[j]) })
	}
	return func(random *rand.Rand, dst []float64) {
		normal(random, dst)
		for i, mean := range v.Mean {
			dst[i] = mean * math.Exp(dst[i]-logs.Variance[i]/2)
		}
	}, err
}

func gamma(v *vector) (sampler, error) {
	if err := v.checkPositive(); err != nil {
		return nil, err
	}
	if v.Covariance != nil {
		return correlatedGamma(v)
	}
	return func(random *rand.Rand, dst []float64) {
		for i, mean := range v.Mean {
			if dst[i] = mean; v.Variance[i] > 0 {
				dst[i] = distuv.Gamma{Alpha: mean * mean / v.Variance[i], Beta: mean / v.Variance[i], Src: random}.Rand()
			}
		}
	}, nil
}

func correlatedGamma(v *vector) (sampler, error) {
	maps := make([]*gammaMap, len(v.Mean))
	for i, mean := range v.Mean {
		if variance := v.Diagonal(i); variance > 0 {
			maps[i] = newGammaMap(mean * mean / variance)
		}
	}
	normal, err := v.hidden(func(i, j int) float64 {
		if i == j {
			return 1
		}
		return maps[i].correlation(maps[j], v.Covariance[i][j]/math.Sqrt(v.Diagonal(i)*v.Diagonal(j)))
	})
	return func(random *rand.Rand, dst []float64) {
		normal(random, dst)
		for i, mean := range v.Mean {
			if maps[i] == nil {
				dst[i] = mean
			} else {
				dst[i] = mean * maps[i].at(dst[i])
			}
		}
	}, err
}

const (
	mapReach     = 8.0 // standard deviations of the normal variable
	mapSteps     = 1024
	hermiteTerms = 60
)

// gammaMap turns a standard normal variable into a gamma variable of mean 1.
type gammaMap struct {
	values []float64
	// hermite expands the map, less its mean and with variance 1, in the
	// orthonormal Hermite polynomials from the first on.
	hermite []float64
}

func newGammaMap(shape float64) *gammaMap {
	g := &gammaMap{hermite: make([]float64, hermiteTerms)}
	for _, u := range floats.Span(make([]float64, mapSteps+1), -mapReach, mapReach) {
		value := gammaQuantile(shape, u)
		g.values = append(g.values, value)
		before, h := 1.0, u
		for k := range g.hermite {
			g.hermite[k] += (value - 1) * h * distuv.UnitNormal.Prob(u)
			before, h = h, (u*h-math.Sqrt(float64(k+1))*before)/math.Sqrt(float64(k+2))
		}
	}
	floats.Scale(1/floats.Norm(g.hermite, 2), g.hermite)
	return g
}

// gammaQuantile returns the quantile of the gamma law of mean 1 at Φ(u).
func gammaQuantile(shape, u float64) float64 {
	if shape > 1e3 { // Wilson and Hilferty's cube, for a law that is nearly normal
		return math.Pow(1-1/(9*shape)+u/(3*math.Sqrt(shape)), 3)
	}
	// Bisection of the logarithm serves tiny shapes, on which the library's inverse fails.
	low, high := -700.0, 10.0
	for range 48 {
		middle := (low + high) / 2
		if x := math.Exp(middle); u < 0 && mathext.GammaIncReg(shape, x) < distuv.UnitNormal.CDF(u) ||
			u >= 0 && mathext.GammaIncRegComp(shape, x) > distuv.UnitNormal.CDF(-u) {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Exp(low) / shape
}

func (g *gammaMap) at(u float64) float64 {
	place := min(max((u+mapReach)/(2*mapReach), 0), 1) * mapSteps
	i := min(int(place), mapSteps-1)
	return g.values[i] + (place-float64(i))*(g.values[i+1]-g.values[i])
}

// correlation returns the correlation of two normal variables that gives their
// maps the wanted one, or NaN. By Mehler's formula it is a root of Σ a_k b_k ρ^k.
func (g *gammaMap) correlation(other *gammaMap, wanted float64) float64 {
	mapped := func(rho float64) (sum float64) {
		for k := hermiteTerms - 1; k >= 0; k-- {
			sum = rho * (sum + g.hermite[k]*other.hermite[k])
		}
		return sum
	}
	low, high := -1.0, 1.0
	if !(wanted >= mapped(low)-1e-9 && wanted <= mapped(high)+1e-9) {
		return math.NaN()
	}
	for range 40 {
		if middle := (low + high) / 2; mapped(middle) < wanted {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
