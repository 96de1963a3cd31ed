// Package formula compiles an arithmetic expression, with its derivatives, into
// a straight list of array operations, and evaluates it for many instances at
// once. Functions have the meaning that they have in ngspice's B sources.
package formula

// Value names an intermediate result of a Builder.
type Value int32

// node is one operation. Operands that it does not use are 0.
type node struct {
	op      Op
	a, b, c Value
	number  float64 // a constant's value, or the index of an input or parameter
}

// Builder collects operations. Equal ones are stored once.
type Builder struct {
	nodes   []node
	varies  []bool // with an input or time
	live    []bool // with an input
	index   map[node]Value
	guarded bool // a Select may hide invalid operands
}

// NewBuilder returns an empty Builder.
func NewBuilder() *Builder {
	b := &Builder{index: map[node]Value{}}
	b.Constant(0) // Value 0
	return b
}

func (b *Builder) add(n node) Value {
	if v, ok := b.index[n]; ok {
		return v
	}
	v := Value(len(b.nodes))
	b.index[n] = v
	b.nodes = append(b.nodes, n)
	b.live = append(b.live, n.op == input || v > 0 && (b.live[n.a] || b.live[n.b] || b.live[n.c]))
	b.varies = append(b.varies, n.op == input || n.op == clock || v > 0 && (b.varies[n.a] || b.varies[n.b] || b.varies[n.c]))
	return v
}

// Constant returns a number that all instances share.
func (b *Builder) Constant(x float64) Value { return b.add(node{op: constant, number: x}) }

// Parameter returns the k-th of the numbers that are fixed for each instance.
func (b *Builder) Parameter(k int) Value { return b.add(node{op: parameter, number: float64(k)}) }

// Input returns the k-th of the variables that derivatives are taken against.
func (b *Builder) Input(k int) Value { return b.add(node{op: input, number: float64(k)}) }

// Time returns the time of the evaluation.
func (b *Builder) Time() Value { return b.add(node{op: clock}) }

// Unary returns op(x).
func (b *Builder) Unary(op Op, x Value) Value { return b.add(node{op: op, a: x}) }

// Binary returns op(x, y).
func (b *Builder) Binary(op Op, x, y Value) Value {
	switch {
	case op == Add && x == 0, op == Mul && b.is(x, 1):
		return y
	case (op == Add || op == Sub) && y == 0, op == Mul && b.is(y, 1):
		return x
	case op == Div && !b.varies[y] && b.varies[x]:
		return b.Binary(Mul, x, b.Binary(Div, b.Constant(1), y))
	}
	return b.add(node{op: op, a: x, b: y})
}

// Neg returns -x.
func (b *Builder) Neg(x Value) Value { return b.Binary(Sub, 0, x) }

// Select returns x where condition is not 0, and y elsewhere. The one not
// chosen may be invalid.
func (b *Builder) Select(condition, x, y Value) Value {
	b.guarded = true
	return b.add(node{op: choose, a: condition, b: x, c: y})
}

// Varies says whether v depends on an input or on time.
func (b *Builder) Varies(v Value) bool { return b.varies[v] }

func (b *Builder) is(v Value, x float64) bool {
	return b.nodes[v].op == constant && b.nodes[v].number == x
}
