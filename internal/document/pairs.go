package document

import (
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/duplex/duplex/internal/safetext"
)

// Pairs returns the keys and values of a mapping, in the file's order, and
// nothing for any other node.
func (n *Node) Pairs() iter.Seq2[*Node, *Node] {
	return func(yield func(key, value *Node) bool) {
		if n.kind != mapping {
			return
		}
		for pair := range slices.Chunk(n.items, 2) {
			if !yield(pair[0], pair[1]) {
				return
			}
		}
		if n.flat == nil {
			return
		}
		at, passed := n.flat.at, 0
		node := func(s span) *Node {
			at, passed = at.after(n.flat.text[passed:s.start]), s.start
			return &Node{source: n.source, at: at, kind: scalar, text: strings.Trim(n.flat.text[s.start:s.end], `"`)}
		}
		scanFlat(n.flat.text, func(key, value span) bool { return yield(node(key), node(value)) })
	}
}

// Each calls visit with the keys and values of a mapping whose keys are free
// text, until it fails. Keys merged in by YAML's << give way to the mapping's own.
func (n *Node) Each(label string, visit func(name string, key, value *Node) error) error {
	return n.each(label, nil, visit)
}

func (n *Node) each(label string, overridden map[string]bool, visit func(name string, key, value *Node) error) error {
	if n.kind != mapping {
		return n.expected(label, "names and values such as {chairs: 2}")
	}
	lines := map[string]int32{}
	var merged []*Node
	for key, value := range n.Pairs() {
		var err error
		switch name := key.text; {
		case key.kind == list, key.kind == mapping:
			err = key.expected(label, "a name")
		case name == "<<" && value.kind == list:
			merged = append(merged, value.items...)
		case name == "<<" && value.kind == mapping && !key.quoted:
			merged = append(merged, value)
		case lines[name] > 0:
			err = key.Errorf("%s: %s is given twice, first on line %d", label, safetext.Quote(name), lines[name])
		case value.kind == null && (startsWithDigit(name) || strings.Contains(name, ":")):
			err = key.Errorf("%s: %s has no value; put a space after each colon, and write decimals with a point", label, safetext.Quote(name))
		default:
			if lines[name] = key.at.line; !overridden[name] {
				err = visit(name, key, value)
			}
		}
		if err != nil {
			return err
		}
	}
	if overridden == nil && len(merged) == 0 {
		return nil
	}
	if overridden == nil {
		overridden = map[string]bool{}
	}
	for name := range lines {
		overridden[name] = true
	}
	for _, base := range merged {
		if err := base.each(label, overridden, visit); err != nil {
			return err
		}
	}
	return nil
}

// flatMapping is the text of a mapping in braces whose keys and values are all
// simple. It is kept in place of nodes, which cost hundreds of bytes an entry.
type flatMapping struct {
	text string
	at   position
}

// span is where a key or a value lies in a text, with its quotes.
type span struct{ start, end int }

// scanFlat passes the pairs of the mapping that opens text to visit, until that
// returns false. It returns how far it got, and whether that is the end of a flat mapping.
func scanFlat(text string, visit func(key, value span) bool) (length int, flat bool) {
	// item reads a scalar and the mark after it, which it returns; 0 means none.
	item := func() (span, byte) {
		length = len(text) - len(strings.TrimLeft(text[length:], " \n"))
		s := span{length, length + scalarLength(text[length:])}
		length = len(text) - len(strings.TrimLeft(text[s.end:], " \n"))
		if s.start == s.end || length == len(text) {
			return s, 0
		}
		length++
		return s, text[length-1]
	}
	for length = 1; ; {
		key, colon := item()
		if colon != ':' || text[key.start] != '"' && !strings.HasPrefix(text[length:], " ") {
			return length, false
		}
		value, mark := item()
		if mark != ',' && mark != '}' || !visit(key, value) {
			return length, false
		}
		if mark == '}' {
			return length, true
		}
	}
}

// scalarLength returns the length of the quoted text without escapes, or of the
// plain word or number, that starts text. It is 0 if there is none.
func scalarLength(text string) int {
	if rest, quoted := strings.CutPrefix(text, `"`); quoted {
		end := strings.IndexFunc(rest, func(r rune) bool { return r == '"' || r == '\\' || !unicode.IsPrint(r) })
		if end < 0 || rest[end] != '"' {
			return 0
		}
		return end + 2
	}
	end := strings.IndexFunc(text, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '.' && r != '-' && r != '+' && r != ' '
	})
	plain := strings.TrimRight(text[:max(end, 0)], " ")
	if strings.EqualFold(plain, "null") || plain == "-" || strings.HasPrefix(plain, "- ") || strings.HasPrefix(plain, "--") || strings.HasPrefix(plain, "..") {
		return 0
	}
	return len(plain)
}

// packMapping returns the number of pairs in the flat mapping that opens text,
// and its length. If the mapping is not flat, it returns 0 and how far it looked.
func packMapping(text string) (pairs, length int) {
	length, flat := scanFlat(text, func(_, _ span) bool { pairs++; return true })
	if !flat {
		pairs = 0
	}
	return pairs, length
}
