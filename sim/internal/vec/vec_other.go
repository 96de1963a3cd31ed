//go:build !amd64 || purego

package vec

// Accelerated says whether the assembly kernels are in use.
const Accelerated = false

// These are never called.
var (
	addScaled, scaledDiff, mul, div, invert, shrink, scale, maximum, maxAbs, minimum, greater, exp, tanh func(dst, x, y *float64, a float64, n int)

	maxProduct func(x, w *float64, n int) float64

	scatter, gather, gatherMul func(dst, src *float64, index *int32, n int)

	drain       func(dst, src *float64, links *Link, factors *float64, n int)
	apply       func(x *float64, updates *Update, n int)
	drainBlocks func(x *float64, links *Link, factors *float64, n int)
	applyBlocks func(x *float64, updates *Update, n int)
)
