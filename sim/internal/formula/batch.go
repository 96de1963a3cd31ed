package formula

import (
	"slices"

	"github.com/duplex/duplex/sim/internal/vec"
)

// Batch evaluates a Program for many instances, a strip of them at a time. Every slice
// that it returns has one value for each, and stays in place.
type Batch struct {
	program      *Program
	count, width int // the instances, and the same with padding
	registers    []register
	file         []float64
	survey       survey
}

// A register is where a node's values are in the file. One that outlives a strip has a place for
// each instance. The others have one strip, which is scratch, or the same for all instances.
type register struct {
	start  int
	stride int // 1 for the first kind, and 0 for the others
}

// NewBatch returns a Batch of count instances. parameters has all those of the
// first instance, then those of the second, and so on.
func (p *Program) NewBatch(count int, parameters []float64) *Batch {
	b := &Batch{program: p, count: count, width: count}
	if count > 1 {
		b.width = vec.Pad(count)
	}
	each := len(parameters) / count
	b.allot(func(k int) bool {
		for at := k + each; at < len(parameters); at += each {
			if parameters[at] != parameters[k] {
				return true
			}
		}
		return false
	})
	for r, n := range p.nodes {
		if n.op == parameter {
			values := b.strip(Value(r), 0, b.length(b.registers[r]))
			for i := range values {
				values[i] = parameters[min(i, count-1)*each+int(n.number)]
			}
		}
	}
	for from, to := range vec.Strips(b.width) {
		b.run(p.setup, from, to, 0)
	}
	return b
}

// allot gives the nodes their registers. differs says whether instances differ in a parameter.
func (b *Batch) allot(differs func(parameter int) bool) {
	p := b.program
	b.registers = make([]register, len(p.nodes))
	for _, r := range p.setup {
		n := &p.nodes[r]
		if b.registers[r].stride = b.registers[n.a].stride | b.registers[n.b].stride | b.registers[n.c].stride; n.op == parameter && differs(int(n.number)) {
			b.registers[r].stride = 1
		}
	}
	lastUse, isValue := make([]Value, len(p.nodes)), make([]bool, len(p.nodes))
	for _, r := range p.value {
		n := &p.nodes[r]
		isValue[r], lastUse[n.a], lastUse[n.b], lastUse[n.c] = true, r, r, r
	}
	for _, r := range p.slope {
		for _, operand := range [...]Value{p.nodes[r].a, p.nodes[r].b, p.nodes[r].c} {
			if lastUse[operand] = r; isValue[operand] {
				b.registers[operand].stride = 1
			}
		}
	}
	for _, w := range p.watches {
		lastUse[w.plus], lastUse[w.minus] = 0, 0
	}
	for _, r := range slices.Concat(p.inputs, p.slopes, []Value{p.result}) {
		b.registers[r].stride = 1
	}

	size, free := 0, []int(nil)
	place := func(r Value) { b.registers[r].start, size = size, size+b.length(b.registers[r]) }
	place(0)
	for _, r := range slices.Concat(p.inputs, p.setup) {
		if r != 0 {
			place(r)
		}
	}
	isScratch := make([]bool, len(p.nodes))
	for _, r := range slices.Concat(p.value, p.slope) {
		for _, operand := range [...]Value{p.nodes[r].a, p.nodes[r].b, p.nodes[r].c} {
			if isScratch[operand] && lastUse[operand] == r {
				isScratch[operand], free = false, append(free, b.registers[operand].start)
			}
		}
		if isScratch[r] = b.registers[r].stride == 0; isScratch[r] && len(free) > 0 {
			b.registers[r].start, free = free[len(free)-1], free[:len(free)-1]
		} else {
			place(r)
		}
	}
	b.file = make([]float64, size)
}

// length returns the room that a register takes. A long one keeps the next aligned.
func (b *Batch) length(r register) int {
	const line = 8
	switch {
	case b.width < line:
		return b.width
	case r.stride == 0 && b.width > vec.Strip:
		return vec.Strip
	}
	return (b.width + line - 1) / line * line
}

// strip returns a node's values for some instances.
func (b *Batch) strip(r Value, from, to int) []float64 {
	at := b.registers[r]
	return b.file[at.start+from*at.stride:][:to-from]
}

// Input returns the place to write input k, or nil if it is not used.
func (b *Batch) Input(k int) []float64 {
	if b.program.inputs[k] == 0 {
		return nil
	}
	return b.strip(b.program.inputs[k], 0, b.count)
}

// Result returns the values as of the last Evaluate.
func (b *Batch) Result() []float64 { return b.strip(b.program.result, 0, b.count) }

// Slope returns the derivatives against input k as of the last Differentiate.
func (b *Batch) Slope(k int) []float64 { return b.strip(b.program.slopes[k], 0, b.count) }

// Evaluate computes the results from the inputs at time t.
func (b *Batch) Evaluate(t float64) {
	for from, to := range vec.Strips(b.width) {
		b.run(b.program.value, from, to, t)
	}
}

// Differentiate computes the slopes at the point of the last Evaluate.
func (b *Batch) Differentiate() {
	for from, to := range vec.Strips(b.width) {
		b.run(b.program.slope, from, to, 0)
	}
}

// run computes some nodes for a strip of the instances.
func (b *Batch) run(nodes []Value, from, to int, t float64) {
	for _, r := range nodes {
		n := &b.program.nodes[r]
		if b.width == 1 && b.runAlone(n, r) {
			continue
		}
		dst := b.strip(r, from, to)
		switch n.op {
		case parameter:
		case constant:
			fill(dst, n.number)
		case clock:
			fill(dst, t)
		case choose:
			condition, x, y := b.strip(n.a, from, to), b.strip(n.b, from, to), b.strip(n.c, from, to)
			for i := range dst {
				if condition[i] != 0 {
					dst[i] = x[i]
				} else {
					dst[i] = y[i]
				}
			}
		default:
			kernels[n.op](dst, b.strip(n.a, from, to), b.strip(n.b, from, to))
		}
	}
}

// runAlone does the plainest operations for a lone instance, which a kernel's call would cost
// several times over. It reports whether n is one of them.
func (b *Batch) runAlone(n *node, r Value) bool {
	x, y := b.file[b.registers[n.a].start], b.file[b.registers[n.b].start]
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
	b.file[b.registers[r].start] = x
	return true
}

func fill(dst []float64, x float64) {
	for i := range dst {
		dst[i] = x
	}
}
