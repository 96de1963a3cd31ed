package device

import (
	"encoding/binary"
	"iter"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/arc"
	"github.com/duplex/duplex/sim/internal/formula"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

var behavioural = kind{
	role: func(d *netlist.Device) mna.Role {
		role := mna.Role{Branch: mna.SetsVoltage, Conducting: 0b11, ReadsInputs: true}
		if d.Current {
			role.Branch = mna.Admittance
		}
		return role
	},
	add: addBehavioural,
}

// formulas is all the behavioural sources whose formulas have one outline. Each is
// a flow between two equations.
type formulas struct {
	program    *formula.Program
	parameters []float64    // instance by instance
	devices    []int32      // by instance
	rows       []mna.Pair   // by instance
	inputs     [][]int32    // by input and instance: the unknown that it reads
	drains     vec.Sparse   // results into the residual
	stamps     []vec.Sparse // by input: slopes into the matrix
}

// membership is a formula's group, and its nodes that are the group's parameters.
type membership struct {
	group   *formulas
	numbers []*netlist.Expr
}

func (b *builder) classify(d *netlist.Device) (m membership, err error) {
	type outlineKey string
	o := outline{place: map[*netlist.Expr]int{}, key: binary.AppendUvarint(nil, uint64(len(d.Inputs)))}
	o.add(d.Formula)
	for _, e := range o.nodes {
		if isNumber(e) {
			m.numbers = append(m.numbers, e)
		}
		b.ReadsTime = b.ReadsTime || e.Op == netlist.Symbol
	}
	m.group, err = share(b, outlineKey(o.key), func() (*formulas, error) {
		program, err := translate(&o, len(d.Inputs), b.PSpice)
		g := &formulas{program: program, inputs: make([][]int32, len(d.Inputs))}
		b.Groups = append(b.Groups, g)
		return g, err
	})
	return m, err
}

func addBehavioural(b *builder, d *netlist.Device) error {
	m, err := share(b, d.Formula, func() (membership, error) { return b.classify(d) })
	if err != nil {
		return err
	}
	g := m.group
	g.devices, g.rows = append(g.devices, b.device), append(g.rows, b.Output(b.device))
	for k, p := range d.Inputs {
		g.inputs[k] = append(g.inputs[k], b.Probe(p))
	}
	for _, e := range m.numbers {
		value := e.Value
		if e.Op == netlist.Constant {
			value = d.Constants[e.Index]
		}
		g.parameters = append(g.parameters, value)
	}
	return nil
}

// slopes yields the coupling of every instance on one input.
func (g *formulas) slopes(input int) iter.Seq2[int, mna.Coupling] {
	return func(yield func(int, mna.Coupling) bool) {
		for i, u := range g.inputs[input] {
			if !g.program.HasSlope(input) || !yield(i, mna.Coupling{Rows: g.rows[i], Cols: mna.Pair{Plus: u}}) {
				return
			}
		}
	}
}

func (g *formulas) Couplings() iter.Seq[mna.Coupling] {
	return func(yield func(mna.Coupling) bool) {
		for k := range g.inputs {
			for _, c := range g.slopes(k) {
				if !yield(c) {
					return
				}
			}
		}
	}
}

func (g *formulas) Locate(p *sparse.Pattern) {
	routes := mna.NewRoutes(2 * len(g.rows))
	for i, rows := range g.rows {
		routes.Add(int32(i), rows, 1)
	}
	g.drains, g.stamps = routes.Take(0), make([]vec.Sparse, len(g.inputs))
	for k := range g.inputs {
		for i, c := range g.slopes(k) {
			routes.AddStamp(int32(i), c.Locate(p))
		}
		g.stamps[k] = routes.Take(int32(p.Len()))
	}
}

func (g *formulas) NewBank() Bank {
	return &formulaBank{g, g.program.NewBatch(len(g.rows), g.parameters)}
}

type formulaBank struct {
	*formulas
	batch *formula.Batch
}

func (b *formulaBank) Evaluate(t float64, y []float64) {
	b.read(y)
	b.batch.Evaluate(t)
}

func (b *formulaBank) read(y []float64) {
	for k, unknowns := range b.inputs {
		if input := b.batch.Input(k); input != nil {
			vec.Gather(input, y, unknowns)
		}
	}
}

func (b *formulaBank) Drain(r, _ []float64) { b.drains.Drain(r, 1, b.batch.Result()) }

func (b *formulaBank) Stamp(matrix []float64) {
	b.batch.Differentiate()
	for k := range b.stamps {
		b.stamps[k].Drain(matrix, 1, b.batch.Slope(k))
	}
}

func (b *formulaBank) Flows([]float64) iter.Seq[Flow] {
	return each(b.batch.Result(), func(i int, value *float64) Flow { return Flow{b.devices[i], b.rows[i], *value} })
}

func (b *formulaBank) Surveyed() int {
	if b.program.IsPolynomial() {
		return 0
	}
	return len(b.rows)
}

func (b *formulaBank) Survey(s *Span) Passage {
	if b.program.IsPolynomial() {
		return arc.Smooth
	}
	return b.batch.Survey(func(k int) float64 {
		b.read(s.Values[k])
		return s.Times[k]
	})
}
