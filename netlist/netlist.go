package netlist

// Ground is the name of the reference node.
const Ground = "0"

// Netlist is a deck.
type Netlist struct {
	Title string
	Notes []string // comment lines below the title
	Body
	Globals   []string
	Options   []Option
	Save      []string // such as "v(out)"; empty saves everything
	Op        bool     // whether there is an .op card
	Transient *Transient
	AC        []*AC
	DC        []*DC
	Noise     []*Noise
	// PSpice gives the deck the meaning that it has in ngspice's PSpice mode, which many
	// vendors' models need. A deck's text cannot ask for that.
	PSpice bool
	Files  []string // that were read: the deck and what it includes
}

// Body is the top level of a deck, or the inside of a subcircuit.
type Body struct {
	Params      []Param
	Funcs       []Func
	Models      []Model
	Subcircuits []Subcircuit
	Elements    []Element
	Initial     []Initial
	Guesses     []Initial // .nodeset
}

// Subcircuit is a .subckt definition.
type Subcircuit struct {
	Comments []string
	Name     string
	Ports    []string
	Defaults []Param // parameters that an instance may set
	Body
	Place Place
}

// Kind is the first letter of an element's name, in upper case.
type Kind byte

// The kinds of element.
const (
	Resistor      Kind = 'R'
	Capacitor     Kind = 'C'
	Inductor      Kind = 'L'
	VoltageSource Kind = 'V'
	CurrentSource Kind = 'I'
	VCVS          Kind = 'E'
	CCCS          Kind = 'F'
	VCCS          Kind = 'G'
	CCVS          Kind = 'H'
	Behavioral    Kind = 'B'
	Diode         Kind = 'D'
	Switch        Kind = 'S'
	Instance      Kind = 'X'
	Bipolar       Kind = 'Q'
	JFET          Kind = 'J'
	MOSFET        Kind = 'M'
	Coupling      Kind = 'K' // of two inductors
	CurrentSwitch Kind = 'W'
)

// Element is one element card.
type Element struct {
	Comments []string // lines above the card; an empty one is a blank line
	Name     string   // starts with the letter of its Kind
	Nodes    []string
	// Value is the resistance, capacitance, inductance, gain or DC value, or a
	// behavioural source's formula. A source with a Wave may have none. An E or G
	// with two nodes has a formula too, and a resistance may be one.
	Value *Expr
	// Ref names the model of a D or S, the subcircuit of an X, or the voltage
	// source whose current controls an F or H.
	Ref     string
	Current bool    // a behavioural source sets a current, not a voltage
	Params  []Param // such as ic, or an X's parameters; the flags on and off are 1
	Wave    *Wave
	// AC is a source's magnitude in an AC analysis, and perhaps its phase in degrees.
	AC []*Expr
	// Opaque is all that follows the name on a card that is kept as text, such as a
	// transistor's or a POLY. Nodes and the fields after it are then empty. ngspice
	// gets the text as it is, and Flatten reads it.
	Opaque string
	Place  Place
}

// Kind returns what the element is.
func (e *Element) Kind() Kind {
	if e.Name == "" {
		return 0
	}
	return Kind(e.Name[0] &^ ('a' - 'A'))
}

// Shape names an independent source's function of time.
type Shape string

// The shapes, whose arguments are ngspice's.
const (
	Pulse       Shape = "pulse"
	Piecewise   Shape = "pwl"
	Sine        Shape = "sin"
	Exponential Shape = "exp"
)

// Wave is an independent source's function of time.
type Wave struct {
	Shape Shape
	Args  []*Expr
}

// Param is a named value.
type Param struct {
	Name  string
	Value *Expr
	Place Place
}

// Func is a .func definition.
type Func struct {
	Name string
	Args []string
	Body *Expr
}

// Model is a .model card.
type Model struct {
	Name   string
	Type   string  // in lower case
	Params []Param // of the types "d" and "sw"
	Opaque string  // the parameters of any other type, as text
	Place  Place
}

// Initial is one entry of an .ic card.
type Initial struct {
	Node  string
	Volts *Expr
	Place Place
}

// Option is one entry of an .options card. A flag has no value.
type Option struct{ Name, Value string }

// Transient is a .tran card. Its times are in seconds.
type Transient struct {
	Step, Stop, Start float64
	MaxStep           float64 // 0 if not given
	UseInitial        bool    // uic
}
