package document

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

// Fields holds a mapping's values by key. A key that is absent gives nil.
type Fields map[string]*Node

// Fields returns the values of a mapping whose keys, in any case, must be
// among known, which are in lower case. Keys merged in by YAML's << give way
// to the mapping's own. The label may be empty.
func (n *Node) Fields(label string, known ...string) (Fields, error) {
	prefix := ""
	if label != "" {
		prefix = label + ": "
	}
	if n.kind != mapping {
		return nil, n.expected(cmp.Or(label, "the file"), "keys and values such as \""+known[0]+": ...\"")
	}
	fields := Fields{}
	var merged []*Node
	for key, value := range n.Pairs() {
		name := strings.ToLower(strings.TrimSpace(key.text))
		switch {
		case name == "<<" && value.kind == list:
			merged = append(merged, value.items...)
		case name == "<<":
			merged = append(merged, value)
		case !slices.Contains(known, name):
			return nil, key.Errorf("%sunknown key %s; %s", prefix, safetext.Quote(key.text), keyAdvice(name, known))
		case fields[name] != nil:
			return nil, key.Errorf("%s%s is given twice, first on line %d", prefix, name, fields[name].at.line)
		default:
			fields[name] = value
		}
	}
	for _, base := range merged {
		inherited, err := base.Fields(label, known...)
		if err != nil {
			return nil, err
		}
		for name, value := range inherited {
			if fields[name] == nil {
				fields[name] = value
			}
		}
	}
	return fields, nil
}

// Lookup returns the value of one key of a mapping, or nil, and checks nothing else.
func (n *Node) Lookup(key string) *Node {
	for name, value := range n.Pairs() {
		if strings.EqualFold(name.text, key) {
			return value
		}
	}
	return nil
}

func keyAdvice(name string, known []string) string {
	if _, numeric := quantity.Decimal(strings.TrimSuffix(name, "%")); numeric {
		return "if a comma came before it, write decimals with a point and no thousands separators"
	}
	if key, _, glued := strings.Cut(name, ":"); glued && slices.Contains(known, key) {
		return "put a space after the colon"
	}
	return Suggest(name, known)
}

// Suggest returns `did you mean "x"?` for the choice nearest to a mistyped
// word, or else lists the choices.
func Suggest(word string, choices []string) string {
	const longest = 64
	word = strings.ToLower(word[:min(len(word), longest)])
	best, least := "", 2+len(word)/5
	for _, choice := range choices {
		lower := strings.ToLower(choice[:min(len(choice), longest)])
		distance := levenshtein.ComputeDistance(word, lower)
		if len(word) >= 3 && len(lower) >= 3 && (strings.HasPrefix(lower, word) || strings.HasPrefix(word, lower)) {
			distance = min(distance, 2)
		}
		if distance < least || distance == least && best == "" && distance < len(word) {
			best, least = choice, distance
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %s?", safetext.Quote(best))
	}
	const most = 24
	shown := make([]string, 0, most)
	for _, choice := range choices[:min(len(choices), most)] {
		shown = append(shown, safetext.Name(choice))
	}
	if len(choices) > most {
		shown = append(shown, "...")
	}
	return "expected one of " + strings.Join(shown, ", ")
}
