package netlist

// Flat is a circuit with its subcircuits expanded and its parameters evaluated.
// Its names are in lower case, and spelt as in ngspice's rawfiles: node
// "x1.mid", device "v.x1.vs".
type Flat struct {
	Nodes    []string // Nodes[0] is Ground
	Devices  []Device
	Initial  map[int]float64 // .ic volts, by node
	Guesses  map[int]float64 // .nodeset volts, by node
	Warnings []string
}

// Device is an element that is not a subcircuit instance.
type Device struct {
	Name     string
	Kind     Kind
	Nodes    []int
	Value    float64
	HasValue bool               // false if a Shape or a Model stands in for it
	Control  int                // of an F, H or W: the index of the controlling device
	Params   map[string]float64 // the card's own, such as ic; usually nil, and may be shared
	Model    *FlatModel         // if the card names one; shared
	AC       complex128         // of a source
	Shape    Shape
	Args     []float64 // of the Shape

	// A behavioural source's formula is shared by every instance of its card.
	// It holds only Literal, Input, Constant, Apply of built-in functions, and
	// the Symbol time. A TABLE is the function rounded_table of its input and points.
	Formula   *Expr
	Current   bool
	Inputs    []Probe // also the two inductors of a K
	Constants []float64

	Place Place // of the card
}

// Probe is a voltage or current that a formula reads.
type Probe struct {
	Current bool
	Index   int // of a node, or for a current of a device
}

// FlatModel is a model with its parameters evaluated.
type FlatModel struct {
	Name, Type string
	Params     map[string]float64
	Place      Place
}
