package document

import (
	"slices"
	"strconv"
	"strings"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

type kind uint8

const (
	null kind = iota
	scalar
	list
	mapping
)

// Node is one value of a document. Its methods take a label, which says in
// errors what the value is: `constraint 2: mean`.
type Node struct {
	source  *source
	at      position
	kind    kind
	quoted  bool // the text was in quotes, so << is not YAML's merge key
	text    string
	items   []*Node      // a list's entries, or a mapping's keys and values in turn
	numbers []float64    // in place of items, for a long list of numbers
	flat    *flatMapping // in place of items, for a flat mapping
}

// Errorf returns an error that starts with the node's file, line and column.
func (n *Node) Errorf(format string, args ...any) error {
	return n.source.errorf(n.at, format, args...)
}

// IsList reports whether the node is a list.
func (n *Node) IsList() bool { return n.kind == list }

// IsMapping reports whether the node has keys and values.
func (n *Node) IsMapping() bool { return n.kind == mapping }

// Len returns the number of entries of a list, and 0 for any other node.
func (n *Node) Len() int {
	if n.kind != list {
		return 0
	}
	return len(n.items) + len(n.numbers)
}

// Entry returns the node to blame for entry i of a list: the entry if its
// place is known, else n itself.
func (n *Node) Entry(i int) *Node {
	if n.kind == list && i < len(n.items) {
		return n.items[i]
	}
	return n
}

func (n *Node) expected(label, what string) error {
	found := [...]string{null: "nothing", scalar: safetext.Quote(n.text), list: "a list", mapping: "keys and values"}[n.kind]
	return n.Errorf("%s: expected %s, found %s", label, what, found)
}

// Text returns a single value as it was written.
func (n *Node) Text(label string) (string, error) {
	if n.kind != scalar {
		return "", n.expected(label, "text")
	}
	return n.text, nil
}

// Number returns a finite number, in any form that quantity.Number takes.
func (n *Node) Number(label string) (float64, error) { return n.parse(label, quantity.Number) }

// Limit returns a number that may be infinite, written inf, -inf or as YAML's .inf.
func (n *Node) Limit(label string) (float64, error) { return n.parse(label, quantity.Limit) }

// Quantity returns a value such as 3MHz, in any form that quantity.Parse takes.
func (n *Node) Quantity(label string, unit quantity.Unit) (float64, error) {
	return n.parse(label, func(text string) (float64, error) { return quantity.Parse(text, unit) })
}

func (n *Node) parse(label string, parse func(string) (float64, error)) (float64, error) {
	if n.kind != scalar {
		return 0, n.expected(label, "a number")
	}
	value, err := parse(n.text)
	if err != nil {
		return 0, n.Errorf("%s: %w", label, err)
	}
	return value, nil
}

// Bool returns true or false, also written yes or no.
func (n *Node) Bool(label string) (bool, error) {
	if i := slices.Index([]string{"true", "yes", "on", "false", "no", "off"}, strings.ToLower(n.text)); i >= 0 {
		return i < 3, nil
	}
	return false, n.expected(label, "true or false")
}

// List returns the entries of a list.
func (n *Node) List(label string) ([]*Node, error) {
	switch {
	case n.kind != list:
		return nil, n.expected(label, "a list")
	case len(n.numbers) > MaxNodes:
		return nil, n.source.tooManyNodes()
	case n.numbers == nil:
		return n.items, nil
	}
	items := make([]*Node, len(n.numbers))
	for i, v := range n.numbers {
		items[i] = &Node{source: n.source, at: n.at, kind: scalar, text: strconv.FormatFloat(v, 'f', -1, 64)}
	}
	return items, nil
}

// Numbers returns a list of finite numbers, in a slice that is the caller's own.
func (n *Node) Numbers(label string) ([]float64, error) {
	if n.kind != list {
		return nil, n.expected(label, "a list of numbers such as [1, 2.5]")
	}
	if n.numbers != nil {
		return slices.Clone(n.numbers), nil
	}
	numbers := make([]float64, len(n.items))
	var commas commaCheck
	for i, item := range n.items {
		var ok bool
		if numbers[i], ok = quantity.Decimal(item.text); !ok {
			var err error
			if numbers[i], err = item.Number(label + ", entry " + strconv.Itoa(i+1)); err != nil {
				return nil, err
			}
		}
		commas.add(item.text, i > 0 && n.items[i-1].at.after(n.items[i-1].text+",") == item.at)
	}
	if commas.suspect() {
		return nil, n.Errorf("%s: some commas seem to be inside numbers; write decimals with a point, "+
			"no thousands separators, and a space after every comma", label)
	}
	return numbers, nil
}
