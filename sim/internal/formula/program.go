package formula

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
