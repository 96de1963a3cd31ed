//go:build !purego

package vec

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAVX512ChangesNoResult(t *testing.T) {
	if !Accelerated || !wide {
		t.Skip("this processor has no AVX-512")
	}
	defer func() { wide = true }()
	results := func(n int) (all []float64) {
		r := rand.New(rand.NewPCG(1, 2))
		x, y, dst := random(r, n), random(r, n), make([]float64, n)
		for _, kernel := range []func(dst, x, y []float64){Add, Mul, Div, Max, Min, MaxAbs, Shrink} {
			kernel(dst, x, y)
			all = append(all, dst...)
		}
		for _, kernel := range []func(dst, x []float64){Exp, Tanh} {
			kernel(dst, x)
			all = append(all, dst...)
		}
		blocks := random(r, 3*BlockLen)
		ApplyBlocks(blocks, []Update{{0, BlockLen, 2 * BlockLen}, {BlockLen, 0, BlockLen}})
		return append(append(all, blocks...), MaxProduct(x, y))
	}
	for n := range 45 {
		wide = true
		got := results(n)
		if wide = false; !slices.Equal(got, results(n)) {
			t.Errorf("the results for %d values differ", n)
		}
	}
}
