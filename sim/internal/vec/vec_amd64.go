//go:build !purego

package vec

import "golang.org/x/sys/cpu"

// Accelerated says whether the assembly kernels are in use.
var Accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// wide says whether they use AVX-512 too, which changes no result.
var wide = cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ

// In all of these n is a positive multiple of Lanes.

//go:noescape
func addScaled(dst, x, y *float64, a float64, n int)

//go:noescape
func scaledDiff(dst, x, y *float64, a float64, n int)

//go:noescape
func mul(dst, x, y *float64, a float64, n int)

//go:noescape
func div(dst, x, y *float64, a float64, n int)

//go:noescape
func maximum(dst, x, y *float64, a float64, n int)

//go:noescape
func maxAbs(dst, x, y *float64, a float64, n int)

//go:noescape
func invert(dst, x, y *float64, a float64, n int)

//go:noescape
func shrink(dst, x, y *float64, a float64, n int)

//go:noescape
func scale(dst, x, y *float64, a float64, n int)

//go:noescape
func minimum(dst, x, y *float64, a float64, n int)

//go:noescape
func greater(dst, x, y *float64, a float64, n int)

//go:noescape
func exp(dst, x, y *float64, a float64, n int)

//go:noescape
func tanh(dst, x, y *float64, a float64, n int)

//go:noescape
func maxProduct(x, w *float64, n int) float64

//go:noescape
func gather(dst, src *float64, index *int32, n int)

//go:noescape
func gatherDiff(dst, src *float64, plus, minus *int32, n int)

// In these n is positive.

//go:noescape
func drain(dst, src *float64, a float64, index *int32, factors *float64, n int)

//go:noescape
func forward(work, b, factors *float64, index *int32, n int)

//go:noescape
func backward(work, factors *float64, index *int32, n int)

//go:noescape
func eliminate(store, matrix *float64, program *int32, n int) float64

//go:noescape
func drainBlocks(x *float64, links *Link, factors *float64, n int)

//go:noescape
func applyBlocks(x *float64, updates *Update, n int)
