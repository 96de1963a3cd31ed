package netlist

// Op says what an Expr is.
type Op uint8

// The kinds of expression.
const (
	Literal Op = iota // Value
	Symbol            // the parameter Name, or time, temper or pi
	Voltage           // of the node Name; v(a,b) is a difference of two
	Current           // through the element Name
	// Apply is the function or operator Name on Args. The operators are
	// + - * / ^ % < <= > >= == != && || with two arguments, - and ! with one,
	// and ? with three.
	Apply
	Input    // in a Flat formula only: Device.Inputs[Index]
	Constant // in a Flat formula only: Device.Constants[Index]
)

// Expr is a node of an expression tree. Trees are not changed once built, and
// may share nodes.
type Expr struct {
	Op    Op
	Value float64
	Name  string
	Index int
	Args  []*Expr
}

// Number returns a literal.
func Number(value float64) *Expr { return &Expr{Op: Literal, Value: value} }
