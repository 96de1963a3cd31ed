package device

import (
	"errors"
	"fmt"
	"math"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/formula"
)

var unaryOps = map[string]formula.Op{
	"abs": formula.Abs, "sgn": formula.Sign, "floor": formula.Floor, "ceil": formula.Ceil,
	"int": formula.Trunc, "nint": formula.Round, "sqrt": formula.Sqrt, "exp": formula.Exp,
	"ln": formula.Ln, "log": formula.Ln, "sin": formula.Sin, "cos": formula.Cos, "tan": formula.Tan,
	"asin": formula.Asin, "acos": formula.Acos, "atan": formula.Atan, "arctan": formula.Atan,
	"sinh": formula.Sinh, "cosh": formula.Cosh, "tanh": formula.Tanh,
	"asinh": formula.Asinh, "acosh": formula.Acosh, "atanh": formula.Atanh,
}

var binaryOps = map[string]formula.Op{
	"+": formula.Add, "-": formula.Sub, "*": formula.Mul, "/": formula.Div,
	"^": formula.Pow, "pow": formula.Pow, "pwr": formula.Pwr, "min": formula.Min, "max": formula.Max,
	">": formula.Greater, "==": formula.Equal,
}

// translator spells ngspice's functions in a formula's operations.
type translator struct {
	*formula.Builder
	pspice bool
}

// translate compiles an outline.
func translate(o *outline, inputs int, pspice bool) (*formula.Program, error) {
	t := translator{formula.NewBuilder(), pspice}
	values := make([]formula.Value, len(o.nodes))
	parameters := 0
	for k, e := range o.nodes {
		switch {
		case e.Op == netlist.Literal || e.Op == netlist.Constant:
			values[k] = t.Parameter(parameters)
			parameters++
		case e.Op == netlist.Input:
			values[k] = t.Input(e.Index)
		case e.Op == netlist.Symbol && e.Name == "time":
			values[k] = t.Time()
		default:
			args := make([]formula.Value, len(e.Args))
			for i, arg := range e.Args {
				args[i] = values[o.place[arg]]
			}
			var err error
			if values[k], err = t.apply(e.Name, args); err != nil {
				return nil, err
			}
		}
	}
	return t.Compile(values[len(values)-1], inputs), nil
}

func (t translator) apply(name string, args []formula.Value) (formula.Value, error) {
	var v formula.Value
	ok := false
	switch {
	case name == "pwl" || name == "table" && t.pspice:
		return t.piecewise(args)
	case name == "rounded_table":
		return t.table(args)
	case name == "exp" && len(args) == 1 && t.pspice:
		return t.boundedExp(args[0]), nil
	case len(args) == 1:
		v, ok = t.unary(name, args[0])
	case len(args) == 2:
		v, ok = t.binary(name, args[0], args[1])
	case len(args) == 3 && (name == "?" || name == "ternary_fcn"):
		v, ok = t.Select(args[0], args[1], args[2]), true
	}
	if !ok {
		return 0, fmt.Errorf("there is no function %q of %d arguments", name, len(args))
	}
	return v, nil
}

func (t translator) not(x formula.Value) formula.Value { return t.Binary(formula.Equal, x, 0) }

func (t translator) unary(name string, x formula.Value) (formula.Value, bool) {
	switch name {
	case "-":
		return t.Neg(x), true
	case "!":
		return t.not(x), true
	case "sqr":
		return t.Binary(formula.Mul, x, x), true
	case "log10":
		return t.Binary(formula.Mul, t.Unary(formula.Ln, x), t.Constant(math.Log10E)), true
	case "uramp":
		return t.Binary(formula.Max, x, 0), true
	case "u":
		return t.Binary(formula.Mul, t.Binary(formula.Add, t.Unary(formula.Sign, x), t.Constant(1)), t.Constant(0.5)), true
	case "u2":
		return t.Binary(formula.Min, t.Binary(formula.Max, x, 0), t.Constant(1)), true
	}
	if relation, ok := zeroTests[name]; ok {
		return t.binary(relation, x, 0)
	}
	op, ok := unaryOps[name]
	return t.Unary(op, x), ok
}

var zeroTests = map[string]string{"eq0": "==", "ne0": "!=", "gt0": ">", "lt0": "<", "ge0": ">=", "le0": "<="}

func (t translator) binary(name string, x, y formula.Value) (formula.Value, bool) {
	switch name {
	case "<":
		return t.Binary(formula.Greater, y, x), true
	case "<=":
		return t.not(t.Binary(formula.Greater, x, y)), true
	case ">=":
		return t.not(t.Binary(formula.Greater, y, x)), true
	case "!=":
		return t.not(t.Binary(formula.Equal, x, y)), true
	case "&&":
		return t.not(t.Binary(formula.Max, t.not(x), t.not(y))), true
	case "||":
		return t.not(t.Binary(formula.Min, t.not(x), t.not(y))), true
	case "%":
		return t.Binary(formula.Sub, x, t.Binary(formula.Mul, y, t.Unary(formula.Trunc, t.Binary(formula.Div, x, y)))), true
	}
	op, ok := binaryOps[name]
	return t.Binary(op, x, y), ok
}

// piecewise is pwl(x, x₁, y₁, x₂, y₂, …), which extrapolates at both ends.
func (t translator) piecewise(args []formula.Value) (formula.Value, error) {
	if len(args) < 5 || len(args)%2 == 0 {
		return 0, errors.New("pwl needs an argument and at least two points")
	}
	x, sum := args[0], args[2]
	for k := 1; k+3 < len(args); k += 2 {
		width, run := t.Binary(formula.Sub, args[k+2], args[k]), t.Binary(formula.Sub, x, args[k])
		if k > 1 {
			run = t.Binary(formula.Max, run, 0)
		}
		if k+4 < len(args) {
			run = t.Binary(formula.Min, width, run)
		}
		slope := t.Binary(formula.Div, t.Binary(formula.Sub, args[k+3], args[k+1]), width)
		sum = t.Binary(formula.Add, sum, t.Binary(formula.Mul, slope, run))
	}
	return sum, nil
}

// boundedExp is eˣ, continued along its tangent beyond a limit.
func (t translator) boundedExp(x formula.Value) formula.Value {
	const limit = 14
	below := t.Binary(formula.Min, x, t.Constant(limit))
	return t.Binary(formula.Mul, t.Unary(formula.Exp, below), t.Binary(formula.Add, t.Constant(1), t.Binary(formula.Sub, x, below)))
}

// table is pwl, but holds its end values. As in ngspice's TABLE, a parabola takes
// the place of each corner, for a tenth of the shorter segment to either side.
func (t translator) table(args []formula.Value) (formula.Value, error) {
	if len(args) < 5 || len(args)%2 == 0 {
		return 0, errors.New("a table needs an argument and at least two points")
	}
	add := func(x, y formula.Value) formula.Value { return t.Binary(formula.Add, x, y) }
	sub := func(x, y formula.Value) formula.Value { return t.Binary(formula.Sub, x, y) }
	mul := func(x, y formula.Value) formula.Value { return t.Binary(formula.Mul, x, y) }
	clamp := func(x, low, high formula.Value) formula.Value {
		return t.Binary(formula.Min, t.Binary(formula.Max, x, low), high)
	}
	last := len(args) - 2
	width := func(k int) formula.Value { return sub(args[k+2], args[k]) }
	reach := func(k int) formula.Value {
		return mul(t.Constant(0.1), t.Binary(formula.Min, width(max(k-2, 1)), width(min(k, last-2))))
	}
	// Each corner adds its change of slope, times a ramp that sets in along a parabola.
	x, sum, slope := clamp(args[0], sub(args[1], reach(1)), add(args[last], reach(last))), args[2], formula.Value(0)
	for k := 1; k <= last; k += 2 {
		next, r, run := formula.Value(0), reach(k), sub(x, args[k])
		if k < last {
			next = t.Binary(formula.Div, sub(args[k+3], args[k+1]), width(k))
		}
		// With u = min(run, r), the ramp is (u + r)₊²/4r + run - u.
		u := t.Binary(formula.Min, run, r)
		onset := t.Binary(formula.Max, add(u, r), 0)
		ramp := add(t.Binary(formula.Div, mul(onset, onset), mul(t.Constant(4), r)), sub(run, u))
		sum, slope = add(sum, mul(sub(next, slope), ramp)), next
	}
	return sum, nil
}
