// Package vec has the array kernels of the simulator's inner loops. On amd64
// with AVX2 and FMA they run in assembly, with AVX-512 where there is that; elsewhere, or
// with the build tag purego, in Go. Go and assembly may differ in the last bits.
//
// Arguments must be at least as long as the first one, and dst may be one of them.
package vec

import (
	"iter"
	"math"
)

// Lanes is the number of values that a kernel handles at once. Lengths that are
// a multiple of it are the fastest.
const Lanes = 4

// Pad rounds n up to a multiple of Lanes.
func Pad(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// Strip is how many values of a dozen arrays fit in the nearest cache.
const Strip = 384

// Strips yields the bounds of the strips of n values. Several kernels are faster strip by
// strip than one after the other.
func Strips(n int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from := 0; from < n && yield(from, min(from+Strip, n)); from += Strip {
		}
	}
}

// bulk returns how many of n values the assembly takes.
func bulk(n int) int {
	if !Accelerated {
		return 0
	}
	return n &^ (Lanes - 1)
}

// binary runs an assembly kernel on the bulk of its arguments and returns the
// index at which Go must take over.
func binary(kernel func(dst, x, y *float64, a float64, n int), dst, x, y []float64, a float64) int {
	n := bulk(len(dst))
	if n > 0 {
		kernel(&dst[0], &x[:n][0], &y[:n][0], a, n)
	}
	return n
}

// AddScaled sets dst = x + a·y.
func AddScaled(dst, x []float64, a float64, y []float64) {
	for i := binary(addScaled, dst, x, y, a); i < len(dst); i++ {
		dst[i] = x[i] + a*y[i]
	}
}

// ScaledDiff sets dst = a·(x - y).
func ScaledDiff(dst []float64, a float64, x, y []float64) {
	for i := binary(scaledDiff, dst, x, y, a); i < len(dst); i++ {
		dst[i] = a * (x[i] - y[i])
	}
}

// Scale sets dst = a·x.
func Scale(dst []float64, a float64, x []float64) {
	for i := binary(scale, dst, x, x, a); i < len(dst); i++ {
		dst[i] = a * x[i]
	}
}

// Add sets dst = x + y.
func Add(dst, x, y []float64) { AddScaled(dst, x, 1, y) }

// Sub sets dst = x - y.
func Sub(dst, x, y []float64) { AddScaled(dst, x, -1, y) }

// Mul sets dst = x·y.
func Mul(dst, x, y []float64) {
	for i := binary(mul, dst, x, y, 0); i < len(dst); i++ {
		dst[i] = x[i] * y[i]
	}
}

// Div sets dst = x/y.
func Div(dst, x, y []float64) {
	for i := binary(div, dst, x, y, 0); i < len(dst); i++ {
		dst[i] = x[i] / y[i]
	}
}

// Max sets dst to x where x > y and to y elsewhere.
func Max(dst, x, y []float64) {
	for i := binary(maximum, dst, x, y, 0); i < len(dst); i++ {
		dst[i] = pick(x[i] > y[i], x[i], y[i])
	}
}

// MaxAbs sets dst to the larger of x and |y|.
func MaxAbs(dst, x, y []float64) {
	for i := binary(maxAbs, dst, x, y, 0); i < len(dst); i++ {
		dst[i] = pick(x[i] > math.Abs(y[i]), x[i], math.Abs(y[i]))
	}
}

// Shrink sets dst to |x/y| where that is below 1, and to 1 elsewhere.
func Shrink(dst, x, y []float64) {
	for i := binary(shrink, dst, x, y, 1); i < len(dst); i++ {
		ratio := math.Abs(x[i] / y[i])
		dst[i] = pick(ratio < 1, ratio, 1)
	}
}

// Min sets dst to x where x < y and to y elsewhere.
func Min(dst, x, y []float64) {
	for i := binary(minimum, dst, x, y, 0); i < len(dst); i++ {
		dst[i] = pick(x[i] < y[i], x[i], y[i])
	}
}

// Greater sets dst to 1 where x > y and to 0 elsewhere.
func Greater(dst, x, y []float64) {
	for i := binary(greater, dst, x, y, 1); i < len(dst); i++ {
		dst[i] = pick(x[i] > y[i], 1, 0)
	}
}

// MaxExp is the argument above which Exp stops growing, and -MaxExp the one
// below which it stops falling.
const MaxExp = 228

// Exp sets dst = eˣ, to a relative 1e-15.
func Exp(dst, x []float64) {
	for i := binary(exp, dst, x, x, 0); i < len(dst); i++ {
		dst[i] = math.Exp(max(min(x[i], MaxExp), -MaxExp))
	}
}

// Tanh sets dst = tanh x, to a relative 1e-15.
func Tanh(dst, x []float64) {
	for i := binary(tanh, dst, x, x, 0); i < len(dst); i++ {
		dst[i] = math.Tanh(x[i])
	}
}

// MaxProduct returns the largest |x·w|, to a relative 1e-6, or NaN if any is NaN.
func MaxProduct(x, w []float64) float64 {
	largest, n := 0.0, bulk(len(x))
	if n > 0 {
		largest = maxProduct(&x[0], &w[:n][0], n)
	}
	for i := n; i < len(x); i++ {
		largest = max(largest, math.Abs(x[i]*w[i]))
	}
	return largest
}

// Largest returns the largest |x|, as MaxProduct does, if its square is finite.
func Largest(x []float64) float64 { return math.Sqrt(MaxProduct(x, x)) }

// Invert sets x = 1/x, or NaN where x is infinite.
func Invert(x []float64) {
	for i := binary(invert, x, x, x, 1); i < len(x); i++ {
		x[i] = 1/x[i] + 0*x[i]
	}
}

func pick(first bool, a, b float64) float64 {
	if first {
		return a
	}
	return b
}
