package formula

import (
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

// Op is an operation of one or two operands.
type Op uint8

// The operations. Comparisons give 1 or 0.
const (
	constant Op = iota
	parameter
	input
	clock
	choose
	reciprocal // 0 at 0, which keeps a slope at a pole out of the matrix
	gate       // a product that is 0 if the first factor is, whatever the second

	Add
	Sub
	Mul
	Div // x/0 is x·1e32
	Min
	Max
	Pow // |x|ʸ
	Pwr // sgn(x)·|x|ʸ
	Greater
	Equal

	Abs
	Sign
	Floor
	Ceil
	Trunc
	Round // halves go to the even neighbour
	Sqrt
	Exp // stops growing at about 1e99
	Ln  // -1e99 at 0
	Sin
	Cos
	Tan
	Asin
	Acos
	Atan
	Sinh
	Cosh
	Tanh
	Asinh
	Acosh
	Atanh
	opCount
)

// A kernel applies an operation to arrays. One of a single operand ignores y.
type kernel func(dst, x, y []float64)

var kernels = [opCount]kernel{
	Add: vec.Add, Sub: vec.Sub, Mul: vec.Mul, Min: vec.Min, Max: vec.Max, Greater: vec.Greater,
	Exp:  func(dst, x, _ []float64) { vec.Exp(dst, x) },
	Tanh: func(dst, x, _ []float64) { vec.Tanh(dst, x) },

	Div: eachPair(divide), Pow: eachPair(power), Pwr: eachPair(signedPower),
	Equal: eachPair(equal), gate: eachPair(gated), reciprocal: each(invert),

	Abs: each(math.Abs), Sign: each(sign), Floor: each(math.Floor), Ceil: each(math.Ceil),
	Trunc: each(math.Trunc), Round: each(math.RoundToEven), Sqrt: each(math.Sqrt), Ln: each(logarithm),
	Sin: each(math.Sin), Cos: each(math.Cos), Tan: each(math.Tan),
	Asin: each(math.Asin), Acos: each(math.Acos), Atan: each(math.Atan),
	Sinh: each(math.Sinh), Cosh: each(math.Cosh),
	Asinh: each(math.Asinh), Acosh: each(math.Acosh), Atanh: each(math.Atanh),
}

func each(f func(float64) float64) kernel {
	return func(dst, x, _ []float64) {
		for i := range dst {
			dst[i] = f(x[i])
		}
	}
}

func eachPair(f func(x, y float64) float64) kernel {
	return func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = f(x[i], y[i])
		}
	}
}

func divide(x, y float64) float64 {
	if y < 0 {
		return x / (y - 1e-32)
	}
	return x / (y + 1e-32)
}

func power(x, y float64) float64 { return math.Pow(math.Abs(x), y) }

func signedPower(x, y float64) float64 {
	if x == 0 {
		return 0
	}
	return math.Copysign(power(x, y), x)
}

func equal(x, y float64) float64 {
	if x == y {
		return 1
	}
	return 0
}

func gated(x, y float64) float64 {
	if x == 0 {
		return 0
	}
	return x * y
}

func invert(x float64) float64 {
	if x == 0 {
		return 0
	}
	return 1 / x
}

func sign(x float64) float64 {
	if x == 0 {
		return 0
	}
	return math.Copysign(1, x)
}

func logarithm(x float64) float64 { return max(math.Log(x), -1e99) }
