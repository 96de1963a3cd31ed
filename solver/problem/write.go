package problem

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

// WriteYAML writes a valid problem as a file that Load reads back exactly.
// Moments that came from samples are written as estimated.
func (p *Problem) WriteYAML(w io.Writer) error {
	out := bufio.NewWriter(w)
	s := syntax{text: yamlText, ambiguity: p.Ambiguity}
	for _, f := range s.heading(p) {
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
	block("  ", "  ", objectiveFields(&p.Objective))
	fmt.Fprintln(out, "constraints:")
	for k := range p.Constraints {
		block("  - ", "    ", s.row(&p.Constraints[k]))
	}
	return out.Flush()
}

// WriteJSON is WriteYAML for JSON.
func (p *Problem) WriteJSON(w io.Writer) error {
	out := bufio.NewWriter(w)
	s := syntax{text: jsonText, ambiguity: p.Ambiguity}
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
	for _, f := range s.heading(p) {
		fmt.Fprintf(out, "  %q: %s,\n", f.key, f.value)
	}
	fmt.Fprintf(out, "  \"objective\": %s,\n  \"constraints\": [", object(objectiveFields(&p.Objective)))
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
	text      func(string) string
	ambiguity Ambiguity
}

func (s syntax) heading(p *Problem) []field {
	fields := []field{{key: "name", value: s.text(p.Name)}, {key: "sense", value: s.text(string(p.Sense))}}
	fields = withNumber(fields, "confidence", p.Confidence)
	fields = append(fields, field{key: "ambiguity", value: s.text(string(cmp.Or(p.Ambiguity, D1)))})
	if len(p.Variables) > 0 {
		fields = append(fields, field{key: "variables", value: bracket(p.Variables, s.text)})
	}
	return fields
}

func (s syntax) row(r *Row) []field {
	var fields []field
	if r.Name != "" {
		fields = append(fields, field{key: "name", value: s.text(r.Name)})
	}
	fields = append(fields, momentFields(&r.Moments)...)
	if cmp.Or(r.Relation, AtMost) != AtMost {
		fields = append(fields, field{key: "relation", value: s.text(string(r.Relation))})
	}
	fields = append(fields, field{key: "bound", value: number(r.Bound)})
	fields = withNumber(withNumber(fields, "bound_variance", r.BoundVariance), "gamma1", r.Gamma1)
	if s.ambiguity == D2 {
		fields = withNumber(fields, "gamma2", r.Gamma2)
	}
	return fields
}

func objectiveFields(o *Objective) []field {
	return withNumber(momentFields(&o.Moments), "gamma1", o.Gamma1)
}

func momentFields(m *Moments) []field {
	fields := []field{{key: "mean", value: bracket(m.Mean, number)}}
	if m.Variance != nil {
		fields = append(fields, field{key: "variance", value: bracket(m.Variance, number)})
	}
	if m.Covariance != nil {
		f := field{key: "covariance"}
		for _, line := range m.Covariance {
			f.lines = append(f.lines, bracket(line, number))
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
