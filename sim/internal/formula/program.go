package formula

import "github.com/duplex/duplex/sim/internal/vec"

// Program is a compiled expression. It is immutable.
type Program struct {
	nodes []node // operands are registers; node k writes register k
	// The registers to fill once, for each value, and for each set of slopes.
	setup, value, slope []Value
	result              Value
	inputs, slopes      []Value // 0 where there is none
	watches             []watch
}

// Compile returns the program for root, an expression of so many inputs.
func (b *Builder) Compile(root Value, inputs int) *Program {
	slopes := b.gradient(root, inputs)
	forValue, forSlopes := b.reach(root), b.reach(slopes...)
	p := &Program{nodes: []node{{op: constant}}, inputs: make([]Value, inputs), slopes: slopes}
	register := make([]Value, len(b.nodes))
	for v, n := range b.nodes {
		if v == 0 || !forValue[v] && !forSlopes[v] {
			continue
		}
		r := Value(len(p.nodes))
		register[v] = r
		n.a, n.b, n.c = register[n.a], register[n.b], register[n.c]
		p.nodes = append(p.nodes, n)
		switch {
		case n.op == input:
			p.inputs[int(n.number)] = r
		case !b.varies[v]:
			p.setup = append(p.setup, r)
		case forValue[v]:
			p.value = append(p.value, r)
		default:
			p.slope = append(p.slope, r)
		}
	}
	p.findWatches()
	p.result = register[root]
	for k, v := range slopes {
		slopes[k] = register[v]
	}
	return p
}

// reach marks the values that the given ones need.
func (b *Builder) reach(roots ...Value) []bool {
	needed := make([]bool, len(b.nodes))
	for _, v := range roots {
		needed[v] = true
	}
	for v := len(needed) - 1; v > 0; v-- {
		if n := b.nodes[v]; needed[v] {
			needed[n.a], needed[n.b], needed[n.c] = true, true, true
		}
	}
	return needed
}

// HasSlope says whether the expression has a derivative against input k that
// is not always 0.
func (p *Program) HasSlope(k int) bool { return p.slopes[k] != 0 }

// Batch evaluates a Program for many instances. Every slice that it returns
// has one value for each, and stays in place.
type Batch struct {
	program       *Program
	count, stride int
	registers     []float64
	survey        survey
}

// NewBatch returns a Batch of count instances. parameters has all those of the
// first instance, then those of the second, and so on.
func (p *Program) NewBatch(count int, parameters []float64) *Batch {
	b := &Batch{program: p, count: count, stride: count}
	if count > vec.Lanes {
		b.stride = vec.Pad(count)
	}
	b.registers = make([]float64, b.stride*len(p.nodes))
	each := len(parameters) / count
	for r, n := range p.nodes {
		if n.op == parameter {
			for i := range count {
				b.registers[r*b.stride+i] = parameters[i*each+int(n.number)]
			}
		}
	}
	b.run(p.setup, 0)
	return b
}

func (b *Batch) register(r Value) []float64 { return b.registers[int(r)*b.stride:][:b.stride] }

// Input returns the place to write input k, or nil if it is not used.
func (b *Batch) Input(k int) []float64 {
	if b.program.inputs[k] == 0 {
		return nil
	}
	return b.register(b.program.inputs[k])[:b.count]
}

// Result returns the values as of the last Evaluate.
func (b *Batch) Result() []float64 { return b.register(b.program.result)[:b.count] }

// Slope returns the derivatives against input k as of the last Differentiate.
func (b *Batch) Slope(k int) []float64 { return b.register(b.program.slopes[k])[:b.count] }

// Evaluate computes the results from the inputs at time t.
func (b *Batch) Evaluate(t float64) { b.run(b.program.value, t) }

// Differentiate computes the slopes at the point of the last Evaluate.
func (b *Batch) Differentiate() { b.run(b.program.slope, 0) }

func (b *Batch) run(registers []Value, t float64) {
	for _, r := range registers {
		n := &b.program.nodes[r]
		if b.stride == 1 && b.runAlone(n, r) {
			continue
		}
		dst := b.register(r)
		switch n.op {
		case parameter:
		case constant:
			fill(dst, n.number)
		case clock:
			fill(dst, t)
		case choose:
			condition, x, y := b.register(n.a), b.register(n.b), b.register(n.c)
			for i := range dst {
				if dst[i] = y[i]; condition[i] != 0 {
					dst[i] = x[i]
				}
			}
		default:
			kernels[n.op](dst, b.register(n.a), b.register(n.b))
		}
	}
}

// runAlone does the plainest operations for a lone instance, which a kernel's call would cost
// several times over. It reports whether n is one of them.
func (b *Batch) runAlone(n *node, r Value) bool {
	x, y := b.registers[n.a], b.registers[n.b]
	switch n.op {
	case Add:
		x += y
	case Sub:
		x -= y
	case Mul:
		x *= y
	case Min:
		if !(x < y) {
			x = y
		}
	case Max:
		if !(x > y) {
			x = y
		}
	default:
		return false
	}
	b.registers[r] = x
	return true
}

func fill(dst []float64, x float64) {
	for i := range dst {
		dst[i] = x
	}
}
