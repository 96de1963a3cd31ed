package document

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"

	"github.com/duplex/duplex/internal/safetext"
)

// lifted holds the long lists of numbers and the flat mappings that were taken
// out of a text before parsing, by the position of their opening bracket.
type lifted map[position]packed

// packed is a long list of numbers or a flat mapping, with the count of its values.
type packed struct {
	numbers []float64
	flat    *flatMapping
	values  int
}

// parseYAML hands the parser a text in which those are blanked. What only
// looked like one, inside a name or a comment, does not come back as an empty
// list or mapping at its place; the text is then parsed again with it left in.
func parseYAML(s *source, text string) (*Node, error) {
	wanted := func(position) bool { return true }
	for attempt := 0; ; attempt++ {
		blanked, lists, err := lift(s, text, wanted)
		if err != nil {
			return nil, err
		}
		tree, err := parseTree(s, blanked)
		if err != nil {
			return nil, err
		}
		c := converter{source: s, lists: lists, found: lifted{}, anchored: map[*yaml.Node]sized{}}
		root, err := c.convert(tree, 0)
		if err != nil || len(c.found) == len(lists) {
			return root.node, err
		}
		wanted = func(at position) bool { return attempt == 0 && c.found[at].values > 0 }
	}
}

func lift(s *source, text string, wanted func(position) bool) (string, lifted, error) {
	var blanked strings.Builder
	found, at, values := lifted{}, position{1, 1}, 0
	unseen := len(text) // how much of the text no search for a mapping has been over
	for opened := 0; opened <= MaxNodes; opened++ {
		start := strings.IndexAny(text, "[{")
		if start < 0 {
			blanked.WriteString(text)
			return blanked.String(), found, nil
		}
		blanked.WriteString(text[:start+1])
		at, text = at.after(text[:start]), text[start:]
		var p packed
		var length int
		if text[0] == '[' {
			p.numbers, length = packList(text)
			p.values = len(p.numbers)
		} else if len(text) <= unseen {
			p.values, length = packMapping(text)
			p.flat, unseen = &flatMapping{text[:length], at}, len(text)-length+1
		}
		if p.values == 0 || !wanted(at) {
			at, text = at.after("["), text[1:]
			continue
		}
		if values += p.values; values > MaxValues {
			return "", nil, s.tooManyValues(at)
		}
		found[at] = p
		body := text[1 : length-1]
		blanked.WriteString(strings.Repeat("\n", strings.Count(body, "\n")))
		blanked.WriteString(strings.Repeat(" ", utf8.RuneCountInString(body[strings.LastIndexByte(body, '\n')+1:])))
		blanked.WriteByte(text[length-1])
		at, text = at.after(text[:length]), text[length:]
	}
	return "", nil, s.tooManyNodes()
}

func parseTree(s *source, text string) (*yaml.Node, error) {
	if entryMarks(text) > MaxNodes {
		return nil, s.tooManyNodes()
	}
	const maxDirectives = 100 // the parser takes quadratic time over them
	if strings.Count(text, "%TAG") > maxDirectives {
		return nil, fmt.Errorf("%s: more %%TAG directives than the limit of %d", s.name, maxDirectives)
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var root *yaml.Node
	for {
		var tree yaml.Node
		switch err := decoder.Decode(&tree); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, fmt.Errorf("%s: the file is empty", s.name)
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, yamlSyntaxError(s, text, err)
		case len(tree.Content) == 0 || isNull(tree.Content[0]):
		case root != nil:
			return nil, s.errorf(positionOf(tree.Content[0]), "a second document; the file must hold only one")
		default:
			root = tree.Content[0]
		}
	}
}

// entryMarks bounds from above the nodes that parsing the text would allocate.
func entryMarks(text string) int {
	marks := 0
	for i := range len(text) {
		switch text[i] {
		case '#':
			marks++
		case ',', '[', '{', ':', '?': // a key and a value, or a node and the tokens held back with it
			marks += 2
		case '-':
			if i+1 == len(text) || text[i+1] <= ' ' || text[i+1] >= 0x80 {
				marks++
			}
		}
	}
	return marks
}

var bareRelation = regexp.MustCompile(`:\s+(>=|=>)\s*($|[,}#])`)

func yamlSyntaxError(s *source, text string, err error) error {
	var failure *yaml.LoadError
	if !errors.As(err, &failure) || failure.Mark.Line == 0 {
		return fmt.Errorf("%s: not valid YAML: %s", s.name, safetext.Line(err.Error()))
	}
	at := position{int32(failure.Mark.Line), int32(max(failure.Mark.Column, 1))}
	message := safetext.Line(failure.Message)
	if opened := failure.ContextMark.Line; opened > 0 && opened != failure.Mark.Line {
		message += fmt.Sprintf(" %s that starts on line %d", failure.ContextMsg, opened)
	}
	switch line := lineOf(text, failure.Mark.Line); {
	case strings.Contains(message, "depth"):
		return s.tooDeep(at)
	case bareRelation.MatchString(line):
		message = `>= must be in quotes: ">="`
	case strings.HasPrefix(line, "```"):
		message = "remove the code fence ``` above and below the text"
	case strings.Contains(line+lineOf(text, failure.Mark.Line-1), "\u00a0"):
		message += "; replace the no-break spaces here by ordinary ones"
	case strings.HasPrefix(strings.TrimLeft(line, " "), "\t"):
		message = "the line is indented with a tab; use spaces"
	}
	return s.errorf(at, "not valid YAML: %s", message)
}

func lineOf(text string, number int) string {
	for line := range strings.Lines(text) {
		if number--; number == 0 {
			return line
		}
	}
	return ""
}

func positionOf(n *yaml.Node) position { return position{int32(n.Line), int32(n.Column)} }

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

// sized is a node with the count and the depth of the values that it stands for.
type sized struct {
	node           *Node
	values, height int
}

type converter struct {
	source       *source
	lists, found lifted
	anchored     map[*yaml.Node]sized
}

func (c *converter) convert(from *yaml.Node, depth int) (sized, error) {
	at := positionOf(from)
	switch {
	case from.Kind == yaml.AliasNode:
		target, done := c.anchored[from.Alias]
		if !done {
			return sized{}, c.source.errorf(at, "the alias %s is inside its own anchor", safetext.Quote(from.Value))
		}
		if depth+target.height > MaxDepth {
			return sized{}, c.source.tooDeep(at)
		}
		return target, nil
	case depth > MaxDepth:
		return sized{}, c.source.tooDeep(at)
	case strings.HasPrefix(from.Tag, "!") && !strings.HasPrefix(from.Tag, "!!"), from.Tag == "!!binary":
		return sized{}, c.source.errorf(at, "the tag %s is not supported", safetext.Quote(from.Tag))
	}
	n := &Node{source: c.source, at: at, kind: kindOf(from), text: from.Value, quoted: from.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0}
	result := sized{node: n, values: 1 + len(n.text)/8}
	if (n.kind == list || n.kind == mapping) && len(from.Content) == 0 {
		p := c.claim(from)
		n.numbers, n.flat = p.numbers, p.flat
		if result.values += p.values; p.flat != nil {
			result.values += len(p.flat.text) / 64 // an alias of long names is not free either
		}
	}
	for _, child := range from.Content {
		item, err := c.convert(child, depth+1)
		if err != nil {
			return sized{}, err
		}
		n.items = append(n.items, item.node)
		result.height = max(result.height, item.height+1)
		if result.values += item.values; result.values > MaxValues {
			return sized{}, c.source.tooManyValues(positionOf(child))
		}
	}
	if from.Anchor != "" {
		c.anchored[from] = result
	}
	return result, nil
}

// claim returns what was lifted out of an empty list or mapping, if anything was.
func (c *converter) claim(empty *yaml.Node) packed {
	at := positionOf(empty)
	if empty.Anchor != "" { // the node starts at "&name "
		at.column += int32(len(empty.Anchor)) + 2
	}
	p := c.lists[at]
	if p.values > 0 {
		c.found[at] = p
	}
	return p
}

func kindOf(n *yaml.Node) kind {
	switch {
	case n.Kind == yaml.MappingNode:
		return mapping
	case n.Kind == yaml.SequenceNode:
		return list
	case isNull(n):
		return null
	}
	return scalar
}
