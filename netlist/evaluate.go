package netlist

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// environment holds the parameters of one instance. As in ngspice, a name that
// the subcircuit doesn't define is looked up in the instance that holds it.
type environment struct {
	scope  *scope
	caller *environment
	slots  []slot
	budget *budget
	models map[*Model]*FlatModel
	active int // the slot whose expression is being evaluated
}

// slot is a parameter, which is evaluated when it is first needed.
type slot struct {
	value       float64
	given       *Expr // by the instance's card
	known, busy bool
}

func newEnvironment(c *scope, caller *environment, b *budget) *environment {
	return &environment{scope: c, caller: caller, slots: make([]slot, len(c.params)), budget: b}
}

// errVaries says that an expression reads the circuit or the time.
var errVaries = errors.New("v(), i() and time are allowed only in the formula of a B, E, G or R")

// errCircular says that a parameter needs one that is waiting for it.
var errCircular = errors.New("is defined in terms of itself")

// number returns the value of a parameter expression.
func (env *environment) number(e *Expr) (float64, error) { return env.numberFrom(env.scope, e) }

// numberFrom is number for an expression that calls the functions of c.
func (env *environment) numberFrom(c *scope, e *Expr) (float64, error) {
	e, err := c.inline(e, env.budget)
	if err != nil {
		return 0, err
	}
	v, err := env.evaluate(e)
	if err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
		err = fmt.Errorf("%s has no finite value", quote(e.String()))
	}
	return v, err
}

// lookup returns a parameter's value, and whether there is one of that name.
func (env *environment) lookup(name string) (value float64, found bool, err error) {
	name = strings.ToLower(name)
	for ; env != nil; env = env.caller {
		i, ok := env.scope.slots[name]
		if !ok {
			continue
		}
		if env.slots[i].busy {
			err = fmt.Errorf("%s %w", short(name), errCircular)
			if i != env.active {
				return 0, true, err
			}
			continue // in r={2*r}, the second r is the caller's
		}
		// So is b in a={b}, if the subcircuit's b depends on a.
		if value, err = env.param(i); !errors.Is(err, errCircular) {
			return value, true, err
		}
	}
	return 0, err != nil, err
}

// paramError names the parameter in which an error first arose.
type paramError struct{ error }

func (e paramError) Unwrap() error { return e.error }

// settle evaluates the parameters in the order of their declaration, which decides
// between those that depend on each other. An error counts only if the value is used.
func (env *environment) settle() {
	for i := range env.slots {
		_, _ = env.param(i)
	}
}

func (env *environment) param(i int) (value float64, err error) {
	s, p := &env.slots[i], &env.scope.params[i]
	if s.known {
		return s.value, nil
	}
	if env.budget.chain == maxParamChain {
		return 0, fmt.Errorf("more than %d parameters are each defined by the next", maxParamChain)
	}
	if err := env.budget.spend(1); err != nil {
		return 0, err
	}
	env.budget.chain++
	waiting := env.active
	s.busy, env.active = true, i
	if s.given != nil {
		value, err = env.numberFrom(env.caller.scope, s.given)
	} else {
		value, err = env.number(p.Value)
	}
	env.budget.chain--
	env.active = waiting
	s.value, s.known, s.busy = value, err == nil, false
	if err != nil && !errors.As(err, new(paramError)) {
		if s.given == nil && p.Place.Line > 0 {
			return 0, paramError{fmt.Errorf("in the parameter %s (%s): %w", short(p.Name), p.Place, err)}
		}
		return 0, paramError{fmt.Errorf("in the parameter %s: %w", short(p.Name), err)}
	}
	return value, err
}

func (env *environment) symbol(name string) (float64, error) {
	if value, found, err := env.lookup(name); found {
		return value, err
	}
	switch strings.ToLower(name) {
	case "time":
		return 0, errVaries
	case "pi":
		return math.Pi, nil
	case "temper", "hertz":
		return 0, fmt.Errorf("the Go engine knows %s only in formulas; %w", name, ErrNeedsNgspice)
	}
	return 0, fmt.Errorf("the parameter %s is not defined", short(name))
}

func (env *environment) evaluate(e *Expr) (float64, error) {
	switch e.Op {
	case Literal:
		return e.Value, nil
	case Symbol:
		return env.symbol(e.Name)
	case Apply:
	default:
		return 0, errVaries
	}
	if len(e.Args) == 3 && (e.Name == "?" || e.Name == "ternary_fcn") {
		condition, err := env.evaluate(e.Args[0])
		if err != nil {
			return 0, err
		}
		if condition != 0 {
			return env.evaluate(e.Args[1])
		}
		return env.evaluate(e.Args[2])
	}
	args := make([]float64, 0, 4)
	for _, arg := range e.Args {
		v, err := env.evaluate(arg)
		if err != nil {
			return 0, err
		}
		args = append(args, v)
	}
	return applyToParams(e.Name, args)
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// The functions of ngspice's parameter evaluator. Its behavioural sources have
// others, and mean something else by pow and pwr.
var (
	unaryFunctions = map[string]func(float64) float64{
		"-":   func(x float64) float64 { return -x },
		"!":   func(x float64) float64 { return truth(x == 0) },
		"sqr": func(x float64) float64 { return x * x },
		"sgn": func(x float64) float64 { return truth(x > 0) - truth(x < 0) },
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan,
		"asin": math.Asin, "acos": math.Acos, "atan": math.Atan, "arctan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"asinh": math.Asinh, "acosh": math.Acosh, "atanh": math.Atanh,
		"exp": math.Exp, "ln": math.Log, "log": math.Log, "log10": math.Log10,
		"sqrt": math.Sqrt, "abs": math.Abs,
		"int": math.Trunc, "nint": math.RoundToEven, "floor": math.Floor, "ceil": math.Ceil,
	}
	binaryFunctions = map[string]func(x, y float64) float64{
		"+":   func(x, y float64) float64 { return x + y },
		"-":   func(x, y float64) float64 { return x - y },
		"*":   func(x, y float64) float64 { return x * y },
		"/":   func(x, y float64) float64 { return x / y },
		"<":   func(x, y float64) float64 { return truth(x < y) },
		"<=":  func(x, y float64) float64 { return truth(x <= y) },
		">":   func(x, y float64) float64 { return truth(x > y) },
		">=":  func(x, y float64) float64 { return truth(x >= y) },
		"==":  func(x, y float64) float64 { return truth(x == y) },
		"!=":  func(x, y float64) float64 { return truth(x != y) },
		"&&":  func(x, y float64) float64 { return truth(x != 0 && y != 0) },
		"||":  func(x, y float64) float64 { return truth(x != 0 || y != 0) },
		"^":   powerOfMagnitude,
		"pwr": powerOfMagnitude,
		"pow": math.Pow, "%": math.Mod, "min": math.Min, "max": math.Max,
	}
	randomFunctions = wordSet("limit gauss agauss unif aunif")
)

func powerOfMagnitude(x, y float64) float64 { return math.Pow(math.Abs(x), y) }

func applyToParams(name string, args []float64) (float64, error) {
	unary, binary := unaryFunctions[name], binaryFunctions[name]
	switch {
	case unary != nil && len(args) == 1:
		return unary(args[0]), nil
	case binary != nil && len(args) == 2:
		return binary(args[0], args[1]), nil
	case unary != nil || binary != nil:
		return 0, fmt.Errorf("%s does not take %d arguments", name, len(args))
	case randomFunctions[name]:
		return 0, fmt.Errorf("in a parameter ngspice's %s() draws a random number, which the Go engine does not; %w", name, ErrNeedsNgspice)
	}
	return 0, fmt.Errorf("the function %s is not known in parameters", short(name))
}
