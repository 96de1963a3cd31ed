package netlist

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
)

// String returns the expression in ngspice's syntax.
func (e *Expr) String() string {
	var w writer
	w.expr(e, 0, true)
	return string(w.line)
}

// binding returns the precedence of e's outermost operator.
func (e *Expr) binding() int {
	switch {
	case e.Op == Literal && math.Signbit(e.Value):
		return precSign
	case e.Op != Apply:
		return precAtom
	case len(e.Args) == 3 && e.Name == "?":
		return precChoice
	case len(e.Args) == 2 && precedence(e.Name) != 0:
		return precedence(e.Name)
	case len(e.Args) == 1 && (e.Name == "-" || e.Name == "!"):
		return precSign
	}
	return precAtom
}

// expr writes e, in brackets if it binds more loosely than level. ngspice has two
// evaluators, so brackets also go wherever those differ: round a sign that is not
// the first thing in its group, and round comparisons and logic inside each other.
func (w *writer) expr(e *Expr, level int, first bool) {
	if e == nil {
		w.fail(errors.New("a value is missing"))
		return
	}
	binding := e.binding()
	if binding < level || binding == precSign && (!first || e.Name == "!" && level > 0) || binding == precAtom && e.Op == Apply && w.hidesCalls() {
		w.text("(")
		w.expr(e, 0, true)
		w.text(")")
		return
	}
	switch e.Op {
	case Literal:
		w.number(e.Value)
	case Symbol:
		w.identifier(e.Name)
	case Voltage:
		w.probe("v", e.Name)
	case Current:
		w.probe("i", e.Name)
	case Apply:
		w.application(e, binding, first)
	default:
		w.fail(errors.New("a flattened formula cannot be written"))
		w.text(fmt.Sprintf("%s[%d]", map[Op]string{Input: "input", Constant: "constant"}[e.Op], e.Index))
	}
}

// hidesCalls reports whether the line ends in an operator directly after which
// ngspice does not find a .func function.
func (w *writer) hidesCalls() bool {
	line := bytes.TrimRight(w.line, " ")
	return len(line) > 0 && strings.IndexByte("?&|!%", line[len(line)-1]) >= 0
}

func (w *writer) probe(function, name string) {
	w.fail(checkName(name))
	w.text(function, "(", name, ")")
}

func (w *writer) application(e *Expr, binding int, first bool) {
	switch binding {
	case precAtom:
		w.identifier(e.Name)
		w.text("(")
		for i, arg := range e.Args {
			if i > 0 {
				w.text(", ")
			}
			w.expr(arg, 0, true)
		}
		w.text(")")
	case precSign:
		w.text(e.Name)
		w.expr(e.Args[0], precAtom, false)
	case precChoice:
		w.expr(e.Args[0], precAtom, first)
		w.text(" ? ")
		w.expr(e.Args[1], precAtom, false)
		w.text(" : ")
		w.expr(e.Args[2], precAtom, false)
	case precPower:
		w.expr(e.Args[0], precAtom, first)
		w.text("^")
		w.expr(e.Args[1], precAtom, false)
	case precProduct:
		w.expr(e.Args[0], precProduct, first)
		w.text(e.Name)
		w.expr(e.Args[1], precSign, false)
	case precSum:
		w.expr(e.Args[0], precSum, first)
		w.text(" ", e.Name, " ")
		w.expr(e.Args[1], precProduct, false)
	default:
		left := precSum
		if a := e.Args[0]; binding <= precAnd && a != nil && a.binding() == binding {
			left = binding
		}
		w.expr(e.Args[0], left, first)
		w.text(" ", e.Name, " ")
		w.expr(e.Args[1], precSum, false)
	}
}
