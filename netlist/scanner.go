package netlist

import (
	"errors"
	"fmt"
	"strings"
)

// scanner reads the words, values and expressions of one card.
type scanner struct {
	text     string
	pos      int
	place    Place
	warnings *warnings // may be nil
	terms    *termPool
	doubted  map[string]bool // the kinds of doubtful number that were warned of; may be nil

	library   bool // a vendor's file: its scale factors are meant, and commands are refused
	inFormula bool // of a behavioural source, not of a parameter
	depth     int  // within the present expression
	firstTerm int  // terms.count where that began
}

// endsWord marks the bytes at which a name stops.
var endsWord = [256]bool{' ': true, '\t': true, '=': true, '(': true, ')': true, ',': true, '{': true, '}': true, '\'': true}

// done skips blanks, and reports whether the card has ended.
func (s *scanner) done() bool {
	for s.pos < len(s.text) && isSpace(s.text[s.pos]) {
		s.pos++
	}
	return s.pos == len(s.text)
}

func (s *scanner) rest() string { return s.text[s.pos:] }

// peek returns the next byte that is not blank, or 0.
func (s *scanner) peek() byte {
	if s.done() {
		return 0
	}
	return s.text[s.pos]
}

func (s *scanner) accept(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.pos++
	return true
}

func (s *scanner) expect(c byte) error {
	switch {
	case s.accept(c):
		return nil
	case s.done():
		return fmt.Errorf("a %c is missing at the end", c)
	}
	return fmt.Errorf("expected %c before %s", c, quote(s.rest()))
}

func (s *scanner) unexpected() error {
	if s.done() {
		return errors.New("the card ends too soon")
	}
	return fmt.Errorf("unexpected %s", quote(s.rest()))
}

// end checks that nothing is left.
func (s *scanner) end() error {
	if s.done() {
		return nil
	}
	return s.unexpected()
}

func (s *scanner) warn(format string, args ...any) {
	if s.warnings != nil {
		s.warnings.add(s.place, format, args...)
	}
}

// skipPunctuation passes the brackets and commas that SPICE treats as blanks,
// and reports whether anything follows.
func (s *scanner) skipPunctuation() bool {
	for c := s.peek(); c == '(' || c == ')' || c == ','; c = s.peek() {
		s.pos++
	}
	return s.pos < len(s.text)
}

// word reads a name. It is empty if punctuation comes next.
func (s *scanner) word() string {
	s.done()
	start := s.pos
	for s.pos < len(s.text) && !endsWord[s.text[s.pos]] {
		s.pos++
	}
	return s.text[start:s.pos]
}

// nextWord returns what word would, without moving on.
func (s *scanner) nextWord() string {
	start := s.pos
	word := s.word()
	s.pos = start
	return word
}

// keyword passes the next word if it is the given one.
func (s *scanner) keyword(word string) bool {
	start := s.pos
	if strings.EqualFold(s.word(), word) {
		return true
	}
	s.pos = start
	return false
}

// identifier reads a parameter's or function's name.
func (s *scanner) identifier() string {
	s.done()
	start := s.pos
	for s.pos < len(s.text) && inIdentifier(s.text[s.pos]) {
		s.pos++
	}
	return s.text[start:s.pos]
}

// atAssignment reports whether "name =" comes next.
func (s *scanner) atAssignment() bool {
	start := s.pos
	found := s.identifier() != "" && s.accept('=') && s.peek() != '='
	s.pos = start
	return found
}

// atValue reports whether a number or an expression in braces or quotes comes next.
func (s *scanner) atValue() bool {
	c := s.peek()
	return c == '{' || c == '\'' || startsNumber(s.rest())
}

// literal reads a number.
func (s *scanner) literal(mils bool) (*Expr, error) {
	n, err := scanNumber(s.rest())
	if err != nil {
		return nil, err
	}
	s.pos += len(n.text)
	if doubt := n.doubt(); doubt != "" {
		if !s.library && s.doubted != nil && !s.doubted[doubt] {
			s.doubted[doubt] = true
			s.warn("%s %s (said only once)", quote(n.text), doubt)
		}
		if mils && hasPrefixFold(n.unit, "mil") {
			n.value *= mil / 1e-3
		}
	}
	return s.terms.add(Expr{Value: n.value}), nil
}

// item reads a number, or an expression in braces or quotes, from a list.
func (s *scanner) item() (*Expr, error) {
	switch {
	case s.done():
		return nil, errors.New("a value is missing")
	case !s.atValue():
		return nil, fmt.Errorf("expected a number or {expression}, not %s", quote(s.rest()))
	case s.terms.count > maxDeckTerms:
		return nil, errTooManyTerms
	case !startsNumber(s.rest()):
		s.depth, s.firstTerm = 0, s.terms.count
		return s.group()
	}
	start := s.pos
	e, err := s.literal(true)
	if err == nil && s.pos < len(s.text) && !endsWord[s.text[s.pos]] {
		s.pos = start
		return nil, fmt.Errorf("%s is not a number; an expression goes in braces", quote(s.word()))
	}
	return e, err
}

var errTooManyTerms = fmt.Errorf("the deck has more than %d numbers, names and operators", maxDeckTerms)

// value is item where no list is expected, so that 1,5 can only be a mistake.
func (s *scanner) value() (*Expr, error) {
	s.done()
	start := s.pos
	e, err := s.item()
	if err != nil {
		return nil, err
	}
	return e, s.refuseDecimalComma(start)
}

// atDecimalComma reports whether the scanner stands at a comma between digits.
func (s *scanner) atDecimalComma() bool {
	return s.pos > 0 && s.pos+1 < len(s.text) && s.text[s.pos] == ',' && isDigit(s.text[s.pos-1]) && isDigit(s.text[s.pos+1])
}

func (s *scanner) refuseDecimalComma(start int) error {
	if !s.atDecimalComma() {
		return nil
	}
	s.pos++
	s.word()
	return fmt.Errorf("ngspice misreads the comma in %s; write a decimal point, and no thousands separator", quote(s.text[start:s.pos]))
}

// assignment reads "name = expression".
func (s *scanner) assignment() (Param, error) {
	if !s.atAssignment() {
		return Param{}, fmt.Errorf("expected name=value, not %s", quote(s.rest()))
	}
	p := Param{Name: s.identifier(), Place: s.place}
	s.accept('=')
	s.done()
	start := s.pos
	err := checkIdentifier(p.Name)
	if err == nil {
		p.Value, err = s.expression()
	}
	if err == nil {
		err = s.refuseDecimalComma(start)
	}
	if err == nil && s.terms.count > maxDeckTerms {
		err = errTooManyTerms
	}
	return p, err
}

// assignments reads them to the end of the card.
func (s *scanner) assignments() ([]Param, error) {
	params := make([]Param, 0, min(strings.Count(s.rest(), "="), 64))
	for s.skipPunctuation() {
		p, err := s.assignment()
		if err != nil {
			return nil, err
		}
		params = append(params, p)
	}
	if len(params) == 0 {
		return nil, nil
	}
	return params, nil
}
