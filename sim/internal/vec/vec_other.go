//go:build !amd64 || purego

package vec

// Accelerated says whether the assembly kernels are in use.
const Accelerated = false

// These are never called.
var (
	addScaled, scaledDiff, mul, div, invert, shrink, scale, maximum, maxAbs, minimum, greater, exp, tanh func(dst, x, y *float64, a float64, n int)

	maxProduct func(x, w *float64, n int) float64

	gather     func(dst, src *float64, index *int32, n int)
	gatherDiff func(dst, src *float64, plus, minus *int32, n int)

	drain       func(dst, src *float64, a float64, index *int32, factors *float64, n int)
	forward     func(work, b, factors *float64, index *int32, n int)
	backward    func(work, factors *float64, index *int32, n int)
	eliminate   func(store, matrix *float64, program *int32, n int) float64
	drainBlocks func(x *float64, links *Link, factors *float64, n int)
	applyBlocks func(x *float64, updates *Update, n int)
)
