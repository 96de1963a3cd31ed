package lpfile

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endOfFile tokenKind = iota
	word                // a name or a keyword
	numeral
	plusOrMinus
	comparison
	symbol // any other character, or the arrow ->
)

type token struct {
	kind  tokenKind
	text  string
	line  int
	first bool // on its line
}

// scanner splits the text of an LP file into tokens. A copy of it looks ahead.
type scanner struct {
	rest string
	token
}

// comparisons lists the longer spellings first.
var comparisons = []struct {
	text     string
	relation Relation
}{
	{"<=", AtMost}, {"=<", AtMost}, {">=", AtLeast}, {"=>", AtLeast}, {"==", Equal},
	{"<", AtMost}, {">", AtLeast}, {"=", Equal}, {"≤", AtMost}, {"≥", AtLeast},
}

// comparisonAt returns the comparison that starts the text, and its length; 0 means none.
func comparisonAt(text string) (Relation, int) {
	for _, c := range comparisons {
		if strings.HasPrefix(text, c.text) {
			return c.relation, len(c.text)
		}
	}
	return 0, 0
}

// next returns the scanner at the token after this one.
func (s scanner) next() scanner {
	line, rest := max(s.line, 1), s.rest
	for rest != "" {
		r, size := utf8.DecodeRuneInString(rest)
		if r == '\\' {
			if size = strings.IndexByte(rest, '\n'); size < 0 {
				size = len(rest)
			}
		} else if !unicode.IsSpace(r) {
			kind, length := classify(rest)
			return scanner{rest[length:], token{kind, rest[:length], line, line > s.line}}
		}
		if rest = rest[size:]; r == '\n' {
			line++
		}
	}
	return scanner{token: token{kind: endOfFile, line: s.line, first: true}}
}

// classify returns the kind and the length of the token that starts the text.
func classify(text string) (tokenKind, int) {
	r, size := utf8.DecodeRuneInString(text)
	switch {
	case strings.HasPrefix(text, "->"):
		return symbol, 2
	case r == '+', r == '-', r == '−':
		return plusOrMinus, size
	case isDigit(text, 0), r == '.' && isDigit(text, 1):
		return numeral, numeralLength(text)
	case inName(r) && r != ',':
		return word, nameLength(text)
	}
	if _, length := comparisonAt(text); length > 0 {
		return comparison, length
	}
	return symbol, size
}

func isDigit(text string, i int) bool { return i < len(text) && text[i] >= '0' && text[i] <= '9' }

// numeralLength takes in commas and further points, so that 2,5 and 1.000.000
// are refused whole and not read as a number and a name.
func numeralLength(text string) int {
	i := 0
	for isDigit(text, i) || i < len(text) && (text[i] == '.' || text[i] == ',') {
		i++
	}
	if i == len(text) || text[i]|0x20 != 'e' {
		return i
	}
	exponent := i + 1
	if exponent < len(text) && (text[exponent] == '+' || text[exponent] == '-') {
		exponent++
	}
	for ; isDigit(text, exponent); exponent++ {
		i = exponent + 1
	}
	return i
}

func inName(r rune) bool {
	return !unicode.IsSpace(r) && !unicode.IsControl(r) && !strings.ContainsRune(`+-*^<>=:[]\≤≥−`, r)
}

// nameLength lets a name hold subscripts such as [1,a-b], as Gurobi writes them.
func nameLength(text string) int {
	depth := 0
	for i, r := range text {
		switch {
		case r == '[':
			depth++
		case r == ']' && depth > 0:
			depth--
		case depth > 0 && (r == '-' || r == ':' || r == '+'):
		case !inName(r):
			return i
		}
	}
	return len(text)
}
