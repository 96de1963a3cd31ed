package circuit

import (
	"math"
	"slices"
	"strconv"

	"github.com/duplex/duplex/solver/flow"
)

// Signal is the output of one block, and that block's index in Graph.Blocks.
type Signal int

// Kind is what a block computes. Below, u is the block's weighted sum,
// Constant + Σ Weight·Input.
type Kind int

// The kinds of block.
const (
	Integrator   Kind = iota // κ·out' = u
	Summer                   // u
	Rectifier                // (u)₊
	NegativePart             // (-u)₊, for the u of rectifier A: its second output
	Product                  // A·B
	Quotient                 // u/B, for B > 0
	Root                     // √u
)

// String returns the kind's name in lower case.
func (k Kind) String() string {
	return [...]string{"integrator", "summer", "rectifier", "negative part", "product", "quotient", "root"}[k]
}

// Term is one weighted input of a block.
type Term struct {
	Input  Signal
	Weight float64
}

// Family is what a vector of like blocks shares. A diagram draws it as one bus.
type Family struct {
	Name     string // lower-case letters, such as "beta"
	Symbol   string // in the equations, such as "β"
	Equation string // in ASCII, for decks
}

// Block is one node of the block graph. Its values are in the flow's scaled units.
type Block struct {
	Name     string // the family's name and a count from 1, such as "x3"; unique, and safe in a deck
	Family   *Family
	Kind     Kind
	Terms    []Term
	Constant float64
	A, B     Signal

	Variable   int // the variable of Flow.Problem that the block belongs to, or -1
	Constraint int // the constraint of Flow.Problem that the block belongs to, or -1

	least float64 // a size that the output may reach, even if no run has shown it
	reach float64 // if above 0, Constant comes through a DAC that can make it this large
}

// Graph is one network of Figure 1, as blocks. The first Flow.Len() are the
// integrators, in the order of a state. Every other block follows its inputs.
type Graph struct {
	Flow   *flow.Flow
	Blocks []Block

	trimmed []Signal // for each state, the block that its trim enters
}

// Inputs returns the signals that a block reads.
func (b *Block) Inputs() []Signal {
	var inputs []Signal
	for _, t := range b.Terms {
		inputs = append(inputs, t.Input)
	}
	switch b.Kind {
	case NegativePart:
		return append(inputs, b.A)
	case Product:
		return append(inputs, b.A, b.B)
	case Quotient:
		return append(inputs, b.B)
	}
	return inputs
}

// trimIndex returns the state whose trim enters block s, if there is one.
func (g *Graph) trimIndex(s Signal) (int, bool) {
	if int(s) < len(g.trimmed) {
		return int(s), g.trimmed[s] == s
	}
	// The rows' sums are built in the order of their multipliers.
	first := g.Flow.Index(flow.Beta, 0)
	k, found := slices.BinarySearch(g.trimmed[first:first+g.Flow.Size(flow.Beta)], s)
	return first + k, found
}

// Programmable reports whether the block's constant comes through a data DAC.
func (b *Block) Programmable() bool { return b.reach > 0 }

// constantSize returns the largest magnitude that the block's constant may have.
func (b *Block) constantSize() float64 { return max(math.Abs(b.Constant), b.reach) }

func (b *Block) sum(values []float64) float64 {
	u := b.Constant
	for _, t := range b.Terms {
		u += t.Weight * values[t.Input]
	}
	return u
}

// evaluate returns every signal's value at a scaled state, for ideal blocks.
func (g *Graph) evaluate(state []float64) []float64 {
	values := make([]float64, len(g.Blocks))
	for i := copy(values, state); i < len(values); i++ {
		b := &g.Blocks[i]
		switch u := b.sum(values); b.Kind {
		case Summer:
			values[i] = u
		case Rectifier:
			values[i] = max(u, 0)
		case NegativePart:
			values[i] = max(-g.Blocks[b.A].sum(values), 0)
		case Product:
			values[i] = values[b.A] * values[b.B]
		case Quotient:
			values[i] = u / values[b.B]
		case Root:
			values[i] = math.Sqrt(max(u, 0))
		}
	}
	return values
}

// owner says which part of the problem some blocks serve, and ends their names.
type owner struct {
	suffix               string
	variable, constraint int
}

// owner returns the owner of a state, numbered as the user knows it.
func (g *Graph) owner(state Signal) owner {
	f := g.Flow
	o := owner{strconv.Itoa(f.Number(int(state)) + 1), -1, -1}
	switch group, i := f.Locate(int(state)); group {
	case flow.X:
		o.variable = i
	case flow.Z:
		o.constraint = f.Rows[f.Shares[i].Row].Constraint
	case flow.Beta:
		o.constraint = f.Rows[i].Constraint
	case flow.Lambda:
		o.variable = f.Bounds[i].Variable
	}
	return o
}

// entry returns the owner of entry j of a vector that belongs to o.
func (o owner) entry(j int) owner {
	o.suffix += "_" + strconv.Itoa(j+1)
	return o
}

// add appends a block, without the terms whose weight is zero.
func (g *Graph) add(family *Family, o owner, b Block) Signal {
	terms := b.Terms
	b.Name, b.Family, b.Variable, b.Constraint, b.Terms = family.Name+o.suffix, family, o.variable, o.constraint, nil
	g.Blocks = append(g.Blocks, b)
	s := Signal(len(g.Blocks) - 1)
	g.feed(s, terms...)
	return s
}

// feed adds terms to a block's sum.
func (g *Graph) feed(s Signal, terms ...Term) {
	for _, t := range terms {
		if t.Weight != 0 {
			g.Blocks[s].Terms = append(g.Blocks[s].Terms, t)
		}
	}
}

// supply makes a block's constant sign times one of the flow's inputs.
func (g *Graph) supply(s Signal, sign float64, in flow.Input) {
	g.Blocks[s].Constant, g.Blocks[s].reach = sign*in.Value, in.Reach
}

func (g *Graph) sum(family *Family, o owner, constant float64, terms ...Term) Signal {
	return g.add(family, o, Block{Kind: Summer, Constant: constant, Terms: terms})
}

func (g *Graph) rectify(family *Family, o owner, constant float64, terms ...Term) Signal {
	return g.add(family, o, Block{Kind: Rectifier, Constant: constant, Terms: terms})
}

func (g *Graph) root(family *Family, o owner, constant float64, terms ...Term) Signal {
	return g.add(family, o, Block{Kind: Root, Constant: constant, Terms: terms})
}

func (g *Graph) divide(family *Family, o owner, by Signal, constant float64, terms ...Term) Signal {
	return g.add(family, o, Block{Kind: Quotient, B: by, Constant: constant, Terms: terms})
}

func (g *Graph) multiply(family *Family, o owner, a, b Signal) Signal {
	return g.add(family, o, Block{Kind: Product, A: a, B: b})
}
