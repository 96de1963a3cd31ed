package netlist

import (
	"errors"
	"fmt"
	"strings"
)

// ParseExpr reads an expression in ngspice's syntax, such as
// "gm*tanh(v(p,m)/2m)". Braces and single quotes group as brackets do.
func ParseExpr(text string) (*Expr, error) {
	s := scanner{text: text, terms: new(termPool)}
	e, err := s.expression()
	if err == nil && !s.done() {
		err = s.unexpected()
	}
	if err != nil {
		return nil, fmt.Errorf("in %s: %w", quote(text), err)
	}
	return e, nil
}

// The precedences, from the loosest.
const (
	precChoice = iota + 1
	precOr
	precAnd
	precEqual
	precCompare
	precSum
	precProduct
	precSign
	precPower
	precAtom
)

// precedence returns that of a binary operator, or 0.
func precedence(operator string) int {
	switch operator {
	case "||":
		return precOr
	case "&&":
		return precAnd
	case "==", "!=":
		return precEqual
	case "<", "<=", ">", ">=":
		return precCompare
	case "+", "-":
		return precSum
	case "*", "/", "%":
		return precProduct
	case "^":
		return precPower
	}
	return 0
}

// termPool allocates a deck's expression nodes in blocks, and counts them.
type termPool struct {
	free  []Expr
	count int
}

func (p *termPool) add(e Expr) *Expr {
	if len(p.free) == 0 {
		p.free = make([]Expr, min(8+p.count, 512))
	}
	node := &p.free[0]
	*node, p.free = e, p.free[1:]
	p.count++
	return node
}

func (s *scanner) apply(name string, args ...*Expr) *Expr {
	return s.terms.add(Expr{Op: Apply, Name: name, Args: args})
}

// expression reads as much as forms one expression.
func (s *scanner) expression() (*Expr, error) {
	s.depth, s.firstTerm = 0, s.terms.count
	return s.choice()
}

func (s *scanner) choice() (*Expr, error) {
	condition, err := s.binary(precOr)
	if err != nil || !s.accept('?') {
		return condition, err
	}
	s.depth++
	defer func() { s.depth-- }()
	yes, err := s.choice()
	if err != nil {
		return nil, err
	}
	if err := s.expect(':'); err != nil {
		return nil, err
	}
	no, err := s.choice()
	return s.apply("?", condition, yes, no), err
}

// operator returns the binary operator that comes next, if any, and its length.
func (s *scanner) operator() (string, int) {
	if s.done() {
		return "", 0
	}
	rest := s.rest()
	if len(rest) > 1 {
		switch two := rest[:2]; two {
		case "**":
			return "^", 2
		case "<>":
			return "!=", 2
		case "||", "&&", "==", "!=", "<=", ">=":
			return two, 2
		}
	}
	switch rest[0] { // PSpice's spellings
	case '&':
		return "&&", 1
	case '|':
		return "||", 1
	}
	return rest[:1], 1
}

// binary reads operators that bind at least as tightly as level. All of them
// group from the left, as in ngspice, where 2^3^2 is 64.
func (s *scanner) binary(level int) (*Expr, error) {
	left, err := s.operand(level)
	for err == nil {
		operator, length := s.operator()
		next := precedence(operator)
		if next < level {
			break
		}
		s.pos += length
		var right *Expr
		right, err = s.binary(next + 1)
		left = s.apply(operator, left, right)
	}
	return left, err
}

func (s *scanner) operand(level int) (*Expr, error) {
	s.depth++
	defer func() { s.depth-- }()
	switch {
	case s.depth > maxDepth:
		return nil, fmt.Errorf("the expression is nested more than %d deep", maxDepth)
	case s.terms.count-s.firstTerm > maxTerms:
		return nil, fmt.Errorf("the expression has more than %d terms", maxTerms)
	case s.done():
		return nil, errors.New("a value is missing at the end")
	}
	switch c := s.text[s.pos]; {
	case c == '-' || c == '+' || c == '!':
		s.pos++
		e, err := s.binary(max(level, precPower))
		switch {
		case err != nil || c == '+':
			return e, err
		case c == '!':
			return s.apply("!", e), nil
		case e.Op == Literal:
			e.Value = -e.Value
			return e, nil
		}
		return s.apply("-", e), nil
	case c == '(' || c == '{' || c == '\'':
		return s.group()
	case startsNumber(s.rest()):
		return s.literal(s.inFormula)
	case isLetter(c) || c == '_':
		return s.named()
	}
	return nil, s.unexpected()
}

// group reads an expression in brackets, braces or quotes.
func (s *scanner) group() (*Expr, error) {
	closing := s.text[s.pos]
	switch closing {
	case '(':
		closing = ')'
	case '{':
		closing = '}'
	}
	s.pos++
	e, err := s.choice()
	if err != nil {
		return nil, err
	}
	return e, s.expect(closing)
}

// named reads a parameter, a call, a voltage or a current.
func (s *scanner) named() (*Expr, error) {
	name := s.identifier()
	if !s.accept('(') {
		return s.terms.add(Expr{Op: Symbol, Name: name}), nil
	}
	switch name {
	case "v", "V":
		e, err := s.probe(Voltage)
		if err == nil && s.accept(',') {
			var minus *Expr
			minus, err = s.probe(Voltage)
			e = s.apply("-", e, minus)
		}
		if err != nil {
			return nil, err
		}
		return e, s.expect(')')
	case "i", "I":
		e, err := s.probe(Current)
		if err != nil {
			return nil, err
		}
		return e, s.expect(')')
	}
	var args []*Expr
	for !s.accept(')') {
		if len(args) > 0 && !s.accept(',') {
			return nil, s.expect(')')
		}
		arg, err := s.choice()
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	name = strings.ToLower(name)
	if len(args) <= 2 || name != "min" && name != "max" {
		return s.apply(name, args...), nil
	}
	s.warn("%s takes all its %d arguments here, but ngspice itself drops some or crashes; nest calls of two", name, len(args))
	if s.depth+len(args) > maxDepth {
		return nil, fmt.Errorf("%s has too many arguments", name)
	}
	e := args[0]
	for _, arg := range args[1:] {
		e = s.apply(name, e, arg)
	}
	return e, nil
}

func (s *scanner) probe(op Op) (*Expr, error) {
	name := s.word()
	if name == "" {
		return nil, errors.New("v() and i() need a name")
	}
	return s.terms.add(Expr{Op: op, Name: name}), checkName(name)
}
