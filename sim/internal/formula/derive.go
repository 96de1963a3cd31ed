package formula

// gradient returns the derivative of root against each input, by reverse
// accumulation. Value 0 means that there is none.
func (b *Builder) gradient(root Value, inputs int) []Value {
	slopes := make([]Value, inputs)
	adjoint := make([]Value, root+1)
	adjoint[root] = b.Constant(1)
	for v := root; v > 0; v-- {
		n, weight := b.nodes[v], adjoint[v]
		if weight == 0 || !b.live[v] {
			continue
		}
		if n.op == input {
			slopes[int(n.number)] = weight
		}
		for k, operand := range [...]Value{n.a, n.b, n.c} {
			if b.live[operand] {
				adjoint[operand] = b.Binary(Add, adjoint[operand], b.chain(weight, b.partial(v, k)))
			}
		}
	}
	return slopes
}

// chain returns weight·partial.
func (b *Builder) chain(weight, partial Value) Value {
	switch {
	case partial == 0:
		return 0
	case b.guarded && b.varies[weight] && b.varies[partial]:
		return b.Binary(gate, weight, partial)
	}
	return b.Binary(Mul, weight, partial)
}

// partial returns the derivative of v against its k-th operand.
func (b *Builder) partial(v Value, k int) Value {
	n, one := b.nodes[v], b.Constant(1)
	own, other := n.a, n.b
	if k == 1 {
		own, other = other, own
	}
	switch n.op {
	case Add:
		return one
	case Sub:
		return b.Constant(float64(1 - 2*k))
	case Mul:
		return other
	case Div:
		if k == 0 {
			return b.Binary(Div, one, n.b)
		}
		return b.Neg(b.Binary(Mul, v, b.Unary(reciprocal, n.b)))
	case Min, Max:
		if n.op == Min {
			own, other = other, own
		}
		if k == 0 {
			return b.Binary(Greater, own, other)
		}
		return b.Binary(Sub, one, b.Binary(Greater, other, own))
	case Pow, Pwr:
		if k == 1 {
			return b.Binary(gate, v, b.Unary(Ln, b.Unary(Abs, n.a)))
		}
		return b.Binary(Mul, n.b, b.Binary(Mul, v, b.Unary(reciprocal, n.a)))
	case choose:
		return [...]Value{0, b.Select(n.a, one, 0), b.Select(n.a, 0, one)}[k]
	}
	return b.slope(n.op, n.a, v)
}

// slope returns the derivative of v = op(x).
func (b *Builder) slope(op Op, x, v Value) Value {
	one := b.Constant(1)
	square := func(x Value) Value { return b.Binary(Mul, x, x) }
	overRoot := func(x Value) Value { return b.Unary(reciprocal, b.Unary(Sqrt, x)) }
	switch op {
	case Abs:
		return b.Unary(Sign, x)
	case Sqrt:
		return b.Unary(reciprocal, b.Binary(Add, v, v))
	case Exp:
		return v
	case Ln:
		return b.Unary(reciprocal, x)
	case Sin:
		return b.Unary(Cos, x)
	case Cos:
		return b.Neg(b.Unary(Sin, x))
	case Tan:
		return b.Binary(Add, one, square(v))
	case Asin:
		return overRoot(b.Binary(Sub, one, square(x)))
	case Acos:
		return b.Neg(overRoot(b.Binary(Sub, one, square(x))))
	case Atan:
		return b.Unary(reciprocal, b.Binary(Add, one, square(x)))
	case Sinh:
		return b.Unary(Cosh, x)
	case Cosh:
		return b.Unary(Sinh, x)
	case Tanh:
		return b.Binary(Sub, one, square(v))
	case Asinh:
		return overRoot(b.Binary(Add, square(x), one))
	case Acosh:
		return overRoot(b.Binary(Sub, square(x), one))
	case Atanh:
		return b.Unary(reciprocal, b.Binary(Sub, one, square(x)))
	}
	return 0 // steps and comparisons
}
