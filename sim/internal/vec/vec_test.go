package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

func random(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64() * math.Pow(10, 4*r.Float64()-2-float64(10*r.IntN(2)))
	}
	return x
}

func TestKernelsMatchScalarArithmetic(t *testing.T) {
	unary := func(f func(dst, x []float64)) func(dst, x, y []float64) {
		return func(dst, x, _ []float64) { f(dst, x) }
	}
	for name, c := range map[string]struct {
		kernel func(dst, x, y []float64)
		scalar func(x, y float64) float64
	}{
		"Add":        {Add, func(x, y float64) float64 { return x + y }},
		"Sub":        {Sub, func(x, y float64) float64 { return x - y }},
		"Mul":        {Mul, func(x, y float64) float64 { return x * y }},
		"Div":        {Div, func(x, y float64) float64 { return x / y }},
		"Max":        {Max, math.Max},
		"Min":        {Min, math.Min},
		"Greater":    {Greater, func(x, y float64) float64 { return pick(x > y, 1, 0) }},
		"ScaledDiff": {func(d, x, y []float64) { ScaledDiff(d, 3, x, y) }, func(x, y float64) float64 { return 3 * (x - y) }},
		"Exp":        {unary(Exp), func(x, _ float64) float64 { return math.Exp(max(-MaxExp, min(x, MaxExp))) }},
		"Tanh":       {unary(Tanh), func(x, _ float64) float64 { return math.Tanh(x) }},
	} {
		r := rand.New(rand.NewPCG(1, 2))
		for _, n := range []int{0, 1, 4, 7, 5001} {
			x, y, got := random(r, n), random(r, n), make([]float64, n)
			c.kernel(got, x, y)
			for i := range got {
				if want := c.scalar(x[i], y[i]); !(math.Abs(got[i]-want) <= 1e-15*math.Abs(want)) {
					t.Fatalf("%s(%g, %g) = %.17g, want %.17g", name, x[i], y[i], got[i], want)
				}
			}
		}
	}
}

func TestNaNIsNotLost(t *testing.T) {
	ones := []float64{1, 1, 1, 1, 1, 1, 1, 1, 1}
	for at := range ones {
		x, out := []float64{1, -7, 3, 2, 0, 5, -6, 1, 2}, make([]float64, len(ones))
		if got := MaxProduct(x, ones); got != 7 {
			t.Errorf("MaxProduct = %g, want 7", got)
		}
		x[at] = math.NaN()
		if got := MaxProduct(x, ones); !math.IsNaN(got) {
			t.Errorf("MaxProduct = %g with NaN at %d", got, at)
		}
		for _, f := range []func(dst, x []float64){Exp, Tanh} {
			if f(out, x); !math.IsNaN(out[at]) {
				t.Errorf("NaN at %d became %g", at, out[at])
			}
		}
	}
}
