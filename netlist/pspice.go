package netlist

import (
	"slices"
	"strings"
	"sync"
)

// needsPSpice ends the error for a card that has a meaning only in PSpice mode.
type needsPSpice struct{}

var errNeedsPSpice error = needsPSpice{}

func (needsPSpice) Error() string { return `use --pspice, or "pspice: true" in a parts file` }

// Unwrap tells callers who know only of ErrNeedsNgspice that the card is refused, not faulty.
func (needsPSpice) Unwrap() error { return ErrNeedsNgspice }

// pspiceFuncs are the functions that ngspice's PSpice mode adds or changes.
var pspiceFuncs = sync.OnceValue(func() (funcs []Func) {
	for _, f := range [...][3]string{
		{"if", "c a b", "c ? a : b"},
		{"limit", "x a b", "max(min(x, max(a, b)), min(a, b))"},
		{"pwr", "x a", "pow(x, a)"},
		{"pwrs", "x a", "sgn(x)*pow(x, a)"},
		{"stp", "x", "u(x)"},
	} {
		body, err := ParseExpr(f[2])
		if err != nil {
			panic(err)
		}
		funcs = append(funcs, Func{Name: f[0], Args: strings.Fields(f[1]), Body: body})
	}
	return funcs
})

// topScope returns the scope of the whole deck. In PSpice mode that has the mode's functions
// and parameters, unless the deck defines its own.
func (n *Netlist) topScope() *scope {
	body := n.Body
	if n.PSpice {
		const zeroCelsius, voltsPerKelvin = 273.15, 8.6173303e-5
		celsius := n.celsius()
		body.Funcs = slices.Concat(pspiceFuncs(), body.Funcs)
		body.Params = slices.Concat([]Param{
			{Name: "temp", Value: Number(celsius)}, {Name: "vt", Value: Number((celsius + zeroCelsius) * voltsPerKelvin)},
			{Name: "gmin", Value: Number(1e-12)},
		}, body.Params)
	}
	return newScope(&Subcircuit{Body: body}, nil)
}

// pspiceFunction returns a function of PSpice's that a formula calls, or nothing.
func pspiceFunction(e *Expr) string {
	if e.Op == Apply && slices.Contains([]string{"if", "limit", "pwrs", "stp"}, strings.ToLower(e.Name)) {
		return e.Name
	}
	for _, arg := range e.Args {
		if name := pspiceFunction(arg); name != "" {
			return name
		}
	}
	return ""
}
