package problem

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

// WriteYAML writes a valid problem as a file that [LoadSparse] reads back
// exactly. Sparse rows are written by name, and moments that came from samples
// as estimated.
func (p *Problem) WriteYAML(w io.Writer) error {
	out := bufio.NewWriter(w)
	s := newSyntax(p, yamlText, yamlKey)
	for _, f := range s.heading() {
		fmt.Fprintf(out, "%s: %s\n", f.key, f.value)
	}
	block := func(first, indent string, fields []field) {
		for _, f := range fields {
			if f.lines == nil {
				fmt.Fprintf(out, "%s%s: %s\n", first, f.key, f.value)
			} else {
				fmt.Fprintf(out, "%s%s:\n%s  - %s\n", first, f.key, indent, strings.Join(f.lines, "\n"+indent+"  - "))
			}
			first = indent
		}
	}
	fmt.Fprintln(out, "objective:")
	block("  ", "  ", s.objective())
	if len(p.Constraints) > 0 {
		fmt.Fprintln(out, "constraints:")
	}
	for k := range p.Constraints {
		block("  - ", "    ", s.row(&p.Constraints[k]))
	}
	return out.Flush()
}

// WriteJSON is WriteYAML for JSON. Saved studies know their problem by a hash
// of this text, so it must not change for a problem that they could hold.
func (p *Problem) WriteJSON(w io.Writer) error {
	out := bufio.NewWriter(w)
	s := newSyntax(p, jsonText, jsonText)
	object := func(fields []field) string {
		members := make([]string, len(fields))
		for i, f := range fields {
			if f.lines != nil {
				f.value = "[\n      " + strings.Join(f.lines, ",\n      ") + "]"
			}
			members[i] = jsonText(f.key) + ": " + f.value
		}
		return "{" + strings.Join(members, ", ") + "}"
	}
	fmt.Fprintln(out, "{")
	for _, f := range s.heading() {
		fmt.Fprintf(out, "  %q: %s,\n", f.key, f.value)
	}
	fmt.Fprintf(out, "  \"objective\": %s,\n  \"constraints\": [", object(s.objective()))
	separator := ""
	for k := range p.Constraints {
		fmt.Fprintf(out, "%s\n    %s", separator, object(s.row(&p.Constraints[k])))
		separator = ","
	}
	fmt.Fprintln(out, "\n  ]\n}")
	return out.Flush()
}

// field is a key with its value, or with the lines of its matrix.
type field struct {
	key, value string
	lines      []string
}

// syntax lists a problem's fields; only text is written differently in YAML and JSON.
type syntax struct {
	problem *Problem
	text    func(string) string
	keys    []string // each variable's name as a key; nil if nothing is written by name
}

func newSyntax(p *Problem, text, key func(string) string) syntax {
	s := syntax{problem: p, text: text}
	if p.Lower == nil && p.Upper == nil && !slices.ContainsFunc(p.Constraints, func(r Row) bool { return r.Columns != nil }) {
		return s
	}
	// A variable with no name goes by x1, x2, ..., which another may be named.
	if names := allNames(p.Variables, p.Size()); checkVariables(names) == nil {
		for _, name := range names {
			s.keys = append(s.keys, key(name))
		}
	}
	return s
}

func (s syntax) heading() []field {
	p := s.problem
	fields := []field{{key: "name", value: s.text(p.Name)}, {key: "sense", value: s.text(string(p.Sense))}}
	fields = withNumber(fields, "confidence", p.Confidence)
	fields = append(fields, field{key: "ambiguity", value: s.text(string(cmp.Or(p.Ambiguity, D1)))})
	if len(p.Variables) > 0 {
		fields = append(fields, field{key: "variables", value: bracket(p.Variables, s.text)})
	}
	if p.Lower != nil {
		fields = append(fields, field{key: "lower", value: s.except(p.Lower, 0)})
	}
	if p.Upper != nil {
		fields = append(fields, field{key: "upper", value: s.except(p.Upper, math.Inf(1))})
	}
	return fields
}

// except writes a value for each variable by name, leaving out the usual one.
func (s syntax) except(values []float64, usual float64) string {
	if s.keys == nil {
		return bracket(values, s.limit)
	}
	var columns []int
	for i, v := range values {
		if v != usual {
			columns = append(columns, i)
		}
	}
	return s.brace(columns, func(j int) string { return s.limit(values[columns[j]]) })
}

// brace writes the value of each entry j under the name of the variable columns[j].
func (s syntax) brace(columns []int, value func(j int) string) string {
	entries := make([]string, len(columns))
	for j, i := range columns {
		entries[j] = s.keys[i] + ": " + value(j)
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

func (s syntax) limit(v float64) string {
	if math.IsInf(v, 0) {
		return s.text(strings.ToLower(strings.TrimPrefix(number(v), "+")))
	}
	return number(v)
}

func (s syntax) row(r *Row) []field {
	var fields []field
	if r.Name != "" {
		fields = append(fields, field{key: "name", value: s.text(r.Name)})
	}
	fields = append(fields, s.moments(r.Moments)...)
	if cmp.Or(r.Relation, AtMost) != AtMost {
		fields = append(fields, field{key: "relation", value: s.text(string(r.Relation))})
	}
	fields = withNumber(append(fields, field{key: "bound", value: number(r.Bound)}), "range", r.Range)
	fields = withNumber(withNumber(fields, "bound_variance", r.BoundVariance), "gamma1", r.Gamma1)
	if s.problem.Ambiguity == D2 {
		fields = withNumber(fields, "gamma2", r.Gamma2)
	}
	return fields
}

func (s syntax) objective() []field {
	p := s.problem
	fields := s.moments(p.Objective.Moments)
	if s.keys != nil && len(p.Variables) > 0 {
		fields[0].value = s.except(p.Objective.Mean, 0)
	}
	return withNumber(withNumber(fields, "constant", p.Constant), "gamma1", p.Objective.Gamma1)
}

// moments starts with the mean.
func (s syntax) moments(m Moments) []field {
	if m.Columns != nil && s.keys == nil {
		m = m.Dense(s.problem.Size())
	}
	vector := func(values []float64) string {
		if m.Columns == nil {
			return bracket(values, number)
		}
		return s.brace(m.Columns, func(j int) string { return number(values[j]) })
	}
	fields := []field{{key: "mean", value: vector(m.Mean)}}
	if m.Variance != nil {
		fields = append(fields, field{key: "variance", value: vector(m.Variance)})
	}
	switch {
	case m.Covariance == nil:
	case m.Columns != nil:
		fields = append(fields, field{key: "covariance", value: s.brace(m.Columns, func(j int) string { return vector(m.Covariance[j]) })})
	default:
		f := field{key: "covariance"}
		for _, line := range m.Covariance {
			f.lines = append(f.lines, vector(line))
		}
		fields = append(fields, f)
	}
	return fields
}

// withNumber adds a field unless it has its default of zero.
func withNumber(fields []field, key string, value float64) []field {
	if value == 0 {
		return fields
	}
	return append(fields, field{key: key, value: number(value)})
}

func bracket[T any](values []T, format func(T) string) string {
	entries := make([]string, len(values))
	for i, v := range values {
		entries[i] = format(v)
	}
	return "[" + strings.Join(entries, ", ") + "]"
}

// number writes 1.0e-07 for 1e-07, which YAML 1.1 readers would take as text.
func number(v float64) string {
	text := strconv.FormatFloat(v, 'g', -1, 64)
	if strings.Contains(text, ".") {
		return text
	}
	return strings.Replace(text, "e", ".0e", 1)
}

var (
	plainText    = regexp.MustCompile(`^\pL[\pL\d_.-]*( [\pL\d_.-]+)*$`)
	reservedText = regexp.MustCompile(`(?i)^(null|true|false|yes|no|on|off|y|n)$`)
)

func yamlText(text string) string {
	if plainText.MatchString(text) && !reservedText.MatchString(text) {
		return text
	}
	return strconv.Quote(strings.ToValidUTF8(text, "\ufffd")) // Go's escapes are all YAML's too
}

// yamlKey marks a long key with "?", without which YAML allows 1,024 characters.
func yamlKey(name string) string {
	key := yamlText(name)
	if len(key) > 1000 {
		return "? " + key + " "
	}
	return key
}

func jsonText(text string) string {
	quoted := []byte{'"'}
	for _, r := range text {
		if r != '"' && r != '\\' && unicode.IsPrint(r) {
			quoted = append(quoted, string(r)...)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			quoted = fmt.Appendf(quoted, `\u%04x`, unit)
		}
	}
	return string(append(quoted, '"'))
}
