package document

import (
	"encoding/json"
	"errors"
	"strings"
)

func jsonSyntaxError(s *source, text string, data []byte) error {
	err := json.Unmarshal(data, new(json.RawMessage))
	at := position{1, 1}
	if syntax := (*json.SyntaxError)(nil); errors.As(err, &syntax) {
		offset := max(int(syntax.Offset)-1, 0)
		at = at.after(text[:offset])
		rest := text[offset:]
		switch {
		case strings.HasPrefix(rest, "NaN"), strings.HasPrefix(rest, "Infinity"):
			return s.errorf(at, "NaN and Infinity are not finite numbers")
		case strings.HasPrefix(rest, "/"), strings.HasPrefix(rest, "#"):
			return s.errorf(at, "JSON has no comments; remove them, or use YAML")
		case strings.IndexAny(rest, "]}") == 0 && strings.HasSuffix(strings.TrimSpace(text[:offset]), ","):
			return s.errorf(at, "JSON allows no comma before %c", rest[0])
		}
	}
	return s.errorf(at, "not valid JSON: %w", err)
}

// jsonWalker finds the values of text that is known to be valid JSON.
// encoding/json's own tokens carry no positions and take many times longer.
type jsonWalker struct {
	source        *source
	rest          string
	at            position
	nodes, values int
}

func parseJSON(s *source, text string) (*Node, error) {
	w := jsonWalker{source: s, rest: text, at: position{1, 1}}
	w.skipSeparators()
	return w.value(0)
}

func (w *jsonWalker) take(length int) string {
	taken := w.rest[:length]
	w.rest, w.at = w.rest[length:], w.at.after(taken)
	return taken
}

func (w *jsonWalker) skipSeparators() {
	w.take(len(w.rest) - len(strings.TrimLeft(w.rest, " \t\r\n,:")))
}

func (w *jsonWalker) value(depth int) (*Node, error) {
	w.nodes++
	switch {
	case depth > MaxDepth:
		return nil, w.source.tooDeep(w.at)
	case w.nodes > MaxNodes:
		return nil, w.source.tooManyNodes()
	}
	n := &Node{source: w.source, at: w.at}
	switch w.rest[0] {
	case '{':
		n.kind = mapping
		pairs, length := packMapping(w.rest)
		if pairs == 0 {
			return n, w.children(n, depth)
		}
		if w.values += pairs; w.values > MaxValues {
			return nil, w.source.tooManyValues(n.at)
		}
		n.flat = &flatMapping{w.take(length), n.at}
	case '[':
		n.kind = list
		numbers, length := packList(w.rest)
		if numbers == nil {
			return n, w.children(n, depth)
		}
		if w.values += len(numbers); w.values > MaxValues {
			return nil, w.source.tooManyValues(n.at)
		}
		n.numbers = numbers
		w.take(length)
	case '"':
		end := 1
		for ; w.rest[end] != '"'; end++ {
			if w.rest[end] == '\\' {
				end++
			}
		}
		n.kind, n.quoted = scalar, true
		return n, json.Unmarshal([]byte(w.take(end+1)), &n.text)
	default:
		if n.text = w.take(strings.IndexAny(w.rest, " \t\r\n,]}")); n.text != "null" {
			n.kind = scalar
		}
	}
	return n, nil
}

func (w *jsonWalker) children(parent *Node, depth int) error {
	w.take(1)
	for w.skipSeparators(); w.rest[0] != ']' && w.rest[0] != '}'; w.skipSeparators() {
		child, err := w.value(depth + 1)
		if err != nil {
			return err
		}
		parent.items = append(parent.items, child)
	}
	w.take(1)
	return nil
}
