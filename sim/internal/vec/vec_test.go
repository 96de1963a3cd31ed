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

func TestSparseMatchesItsEntries(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 3, 10, 2*sortingWindow + 5} {
		var links []Link
		var factors []float64
		src, got, want := random(r, n), make([]float64, n), make([]float64, n)
		for i := range got {
			got[i], want[i] = 1, 1
			for range r.IntN(7) {
				j, factor := r.IntN(n), float64(r.IntN(4)-1)
				links, factors = append(links, Link{int32(i), int32(j)}), append(factors, factor)
				want[i] -= 3 * factor * src[j]
			}
		}
		m := NewSparse(links, factors)
		m.Drain(got, 3, src)
		for i := range got {
			if !(math.Abs(got[i]-want[i]) <= 1e-11) {
				t.Fatalf("row %d of %d is %g, want %g", i, n, got[i], want[i])
			}
		}
	}
}
