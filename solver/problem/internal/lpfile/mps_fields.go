package lpfile

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxFields is one more than the words of the longest line of data.
const maxFields = 7

// words returns the first words of a line, in the storage of dst.
func words(dst []string, line string) []string {
	dst = dst[:0]
	for word := range strings.FieldsSeq(line) {
		if dst = append(dst, word); len(dst) == maxFields {
			break
		}
	}
	return dst
}

// freeFields returns the fields of a line in free format, given its words. It
// drops a comment, and supplies the name of a set, which may be left out, as "".
func (r *mpsReader) freeFields(fields []string) []string {
	for i := 2; i < len(fields); i++ {
		if comment := fields[i][0] == '$' || fields[i][0] == '*'; comment && !r.isName(fields[i]) {
			fields = fields[:i]
		}
	}
	switch n := len(fields); {
	case (r.section == "RHS" || r.section == "RANGES") && n%2 == 0:
		return slices.Insert(fields, 0, "")
	case r.section == "BOUNDS" && n == 2:
		return slices.Insert(fields, 1, "")
	case r.section == "BOUNDS" && n == 3:
		_, second := r.columns[fields[1]]
		_, third := r.columns[fields[2]]
		if second && (!third || boundTypes[strings.ToUpper(fields[0])].valued) {
			return slices.Insert(fields, 1, "")
		}
	}
	return fields
}

func (r *mpsReader) isName(word string) bool {
	_, row := r.rows[word]
	_, column := r.columns[word]
	return row || column
}

// Where the six fields of fixed format start and end, counted from 0. A number
// may run on into the gap after it.
var fixedSpans = [...]struct{ start, end int }{{1, 3}, {4, 12}, {14, 22}, {24, 39}, {39, 47}, {49, 72}}

// fixedFields returns the fields of a line in fixed format, or nil if the line
// does not keep to its columns. Writers count those in characters or in bytes.
func (r *mpsReader) fixedFields(line string) []string {
	const longest = 1024 // bytes; past the last field, whatever the characters
	line = line[:min(len(line), longest)]
	fields := cutFixed([]rune(line), func(s []rune) string { return string(s) })
	if fields == nil {
		fields = cutFixed([]byte(line), func(s []byte) string { return string(s) })
	}
	switch {
	case fields == nil, r.section == "ROWS", r.section == "BOUNDS":
		return fields
	case fields[0] != "":
		return nil
	}
	return fields[1:]
}

func cutFixed[T rune | byte](line []T, text func([]T) string) []string {
	cut := func(start, end int) string {
		return strings.TrimSpace(text(line[min(start, len(line)):min(end, len(line))]))
	}
	var fields []string
	end := 0
	for i, span := range fixedSpans {
		field := cut(span.start, span.end)
		if cut(end, span.start) != "" || !utf8.ValidString(field) {
			return nil
		}
		if (i == 2 || i == 4) && strings.HasPrefix(field, "$") {
			break
		}
		if rest := cut(span.start, len(line)); i == 3 && !strings.ContainsFunc(rest, unicode.IsSpace) && field != "" {
			return append(fields, rest) // a last number may be of any length
		}
		fields, end = append(fields, field), span.end
	}
	for len(fields) > 1 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}
