package device

import "math"

// A dual is a value with its slopes against a device's three inputs. Arithmetic on duals
// carries the slopes along, so a model is written once, without its derivatives.
type dual struct{ value, d0, d1, d2 float64 }

// variables returns a device's inputs as duals.
func variables(v inputs) (first, second, third dual) {
	return dual{v[0], 1, 0, 0}, dual{v[1], 0, 1, 0}, dual{v[2], 0, 0, 1}
}

func constant(value float64) dual { return dual{value: value} }

func (x dual) slopes() inputs { return inputs{x.d0, x.d1, x.d2} }

// through returns f(x), given f and its slope there.
func (x dual) through(value, slope float64) dual {
	return dual{value, slope * x.d0, slope * x.d1, slope * x.d2}
}

func (x dual) add(y dual) dual { return dual{x.value + y.value, x.d0 + y.d0, x.d1 + y.d1, x.d2 + y.d2} }
func (x dual) sub(y dual) dual { return dual{x.value - y.value, x.d0 - y.d0, x.d1 - y.d1, x.d2 - y.d2} }

func (x dual) mul(y dual) dual {
	return dual{x.value * y.value, x.d0*y.value + x.value*y.d0, x.d1*y.value + x.value*y.d1, x.d2*y.value + x.value*y.d2}
}

func (x dual) div(y dual) dual      { return x.mul(y.inverse()) }
func (x dual) plus(a float64) dual  { return dual{x.value + a, x.d0, x.d1, x.d2} }
func (x dual) times(a float64) dual { return x.through(a*x.value, a) }
func (x dual) square() dual         { return x.through(x.value*x.value, 2*x.value) }

func (x dual) inverse() dual {
	r := 1 / x.value
	return x.through(r, -r*r)
}

func (x dual) exp() dual {
	e := math.Exp(x.value)
	return x.through(e, e)
}

// pow is for a positive x.
func (x dual) pow(exponent float64) dual {
	p := math.Pow(x.value, exponent)
	return x.through(p, exponent*p/x.value)
}
