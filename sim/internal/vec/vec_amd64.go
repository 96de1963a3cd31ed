//go:build !purego

package vec

import "golang.org/x/sys/cpu"

// Accelerated says whether the assembly kernels are in use.
var Accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// In all of these n is a positive multiple of Lanes.

func addScaled(dst, x, y *float64, a float64, n int)
func scaledDiff(dst, x, y *float64, a float64, n int)
func mul(dst, x, y *float64, a float64, n int)
func div(dst, x, y *float64, a float64, n int)
func maximum(dst, x, y *float64, a float64, n int)
func maxAbs(dst, x, y *float64, a float64, n int)
func invert(dst, x, y *float64, a float64, n int)
func shrink(dst, x, y *float64, a float64, n int)
func scale(dst, x, y *float64, a float64, n int)
func minimum(dst, x, y *float64, a float64, n int)
func greater(dst, x, y *float64, a float64, n int)
func exp(dst, x, y *float64, a float64, n int)
func tanh(dst, x, y *float64, a float64, n int)
func maxProduct(x, w *float64, n int) float64
func gather(dst, src *float64, index *int32, n int)
func scatter(dst, src *float64, index *int32, n int)
func gatherMul(dst, src *float64, index *int32, n int)

// In these n is positive.

func drain(dst, src *float64, links *Link, factors *float64, n int)
func apply(x *float64, updates *Update, n int)
func drainBlocks(x *float64, links *Link, factors *float64, n int)
func applyBlocks(x *float64, updates *Update, n int)
