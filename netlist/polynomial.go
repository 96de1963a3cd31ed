package netlist

import (
	"errors"
	"fmt"
	"strings"
)

// maxDimension bounds the inputs of a POLY.
const maxDimension = 1000

func apply(name string, args ...*Expr) *Expr { return &Expr{Op: Apply, Name: name, Args: args} }

// controlled reads a POLY or a TABLE as a formula.
func (r opaqueReader) controlled() (err error) {
	e := r.card.Element
	if err := r.terminals(e, 2); err != nil {
		return err
	}
	r.card.isFormula = true
	switch word := strings.ToLower(r.nextWord()); {
	case !r.atOpaqueForm():
		e.Value, err = r.polynomial(1)
	case word == "table" && (e.Kind() == VCVS || e.Kind() == VCCS):
		r.word()
		e.Value, err = r.table()
	case word == "poly":
		r.word()
		r.accept('(')
		var n *Expr
		if n, err = r.item(); err != nil || n.Op != Literal || !(n.Value >= 1 && n.Value <= maxDimension) || n.Value != float64(int(n.Value)) {
			return fmt.Errorf("POLY needs a whole number of inputs, from 1 to %d", maxDimension)
		}
		e.Value, err = r.polynomial(int(n.Value))
	default:
		err = errOpaque
	}
	if err != nil {
		return err
	}
	return r.settings()
}

// input reads the two nodes, or the voltage source, that give a polynomial one variable.
func (r opaqueReader) input() (*Expr, error) {
	probe := func(op Op) (*Expr, error) {
		r.skipPunctuation()
		name := r.word()
		if name == "" {
			return nil, errors.New("POLY lacks some of its inputs")
		}
		return &Expr{Op: op, Name: name}, checkName(name)
	}
	if kind := r.card.Kind(); kind == CCCS || kind == CCVS {
		return probe(Current)
	}
	plus, err := probe(Voltage)
	if err != nil {
		return nil, err
	}
	minus, err := probe(Voltage)
	if err != nil || isGround(strings.ToLower(minus.Name)) {
		return plus, err
	}
	return apply("-", plus, minus), nil
}

// polynomial reads inputs and coefficients. Those come in SPICE's order: by degree, and within
// a degree as in a dictionary, so for two inputs 1, x, y, x², xy, y², x³ and so on.
func (r opaqueReader) polynomial(dimension int) (sum *Expr, err error) {
	inputs := make([]*Expr, dimension)
	for i := range inputs {
		if inputs[i], err = r.input(); err != nil {
			return nil, err
		}
	}
	if r.atOpaqueForm() {
		return nil, errOpaque
	}
	var factors []int // of the present term, which never decrease
	count := 0
	for ; r.skipPunctuation() && !r.atAssignment(); count++ {
		term, err := r.operand()
		if err != nil {
			return nil, err
		}
		if r.terms.count += len(factors); r.terms.count > maxTerms || len(factors) > maxDepth {
			return nil, fmt.Errorf("the polynomial has more than %d terms, or a degree above %d", maxTerms, maxDepth)
		}
		if term.Op != Literal || term.Value != 0 {
			for _, i := range factors {
				term = apply("*", term, inputs[i])
			}
			if sum != nil {
				term = apply("+", sum, term)
			}
			sum = term
		}
		factors = nextMonomial(factors, dimension)
	}
	switch {
	case count == 0:
		return nil, errors.New("POLY has no coefficients")
	case count == 1 && dimension == 1:
		r.warn("%s: the one coefficient of a POLY(1) is a constant here, as in ngspice, where PSpice takes it for a gain", short(r.card.Name))
	}
	if sum == nil {
		sum = Number(0)
	}
	return sum, nil
}

func nextMonomial(factors []int, dimension int) []int {
	for k := len(factors) - 1; k >= 0; k-- {
		if next := factors[k] + 1; next < dimension {
			for ; k < len(factors); k++ {
				factors[k] = next
			}
			return factors
		}
	}
	return make([]int, len(factors)+1)
}

// table reads an input and its points.
func (r opaqueReader) table() (*Expr, error) {
	r.accept('=')
	if r.done() || !strings.ContainsRune("{'(", rune(r.peek())) {
		return nil, errors.New("expected TABLE {input} = (x, y) (x, y) and so on")
	}
	r.inFormula = true
	input, err := r.group()
	if err != nil {
		return nil, err
	}
	r.inFormula = false
	r.accept('=')
	args := []*Expr{input}
	for r.skipPunctuation() && !r.atAssignment() {
		arg, err := r.operand()
		if err != nil {
			return nil, err
		}
		if n := len(args); n%2 == 1 && n > 2 && arg.Op == Literal && args[n-2].Op == Literal && arg.Value <= args[n-2].Value {
			return nil, fmt.Errorf("the inputs of a TABLE must rise, but %g follows %g", arg.Value, args[n-2].Value)
		}
		args = append(args, arg)
	}
	if len(args) < 5 || len(args)%2 == 0 {
		return nil, errors.New("a TABLE needs at least two points, each of two values")
	}
	return apply("rounded_table", args...), nil
}
