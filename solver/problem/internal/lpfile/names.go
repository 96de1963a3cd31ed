package lpfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/duplex/duplex/internal/safetext"
)

// maxWrittenName is the longest name, in bytes, that CPLEX and GLPK read.
const maxWrittenName = 255

// spelling is a format's rule for names.
type spelling struct {
	format string
	// respell returns a name that the format can hold: the same one, if it can.
	respell func(string) string
}

var (
	mpsSpelling = spelling{"MPS", func(name string) string {
		name = strings.Map(func(r rune) rune {
			if unicode.IsSpace(r) || !unicode.IsPrint(r) {
				return '_'
			}
			return r
		}, name)
		// Readers take $ and * for comments, and these words for markers and headings.
		if name[0] == '$' || name[0] == '*' || isMarker(name) || strings.EqualFold(name, "NAME") || strings.EqualFold(name, "OBJSENSE") {
			return "_" + name
		}
		return name
	}}
	lpSpelling = spelling{"LP", func(name string) string {
		name = strings.Map(func(r rune) rune {
			switch {
			case r == '[':
				return '('
			case r == ']':
				return ')'
			case unicode.Is(unicode.Mn, r):
				return -1
			case r > unicode.MaxASCII || !inName(r):
				return '_'
			}
			return r
		}, norm.NFD.String(name))
		if name == "" || isDigit(name, 0) || strings.IndexAny(name, ".,;/") == 0 || isKeyword(name) || isStandIn(name) {
			return "_" + name
		}
		return name
	}}
)

// isKeyword reports whether some reader of LP files gives the name a meaning of its own.
func isKeyword(name string) bool {
	lower := strings.ToLower(name)
	_, sense := senses[lower]
	return sense || lpSections[lower] != "" || isInfinity(name) || slices.Contains([]string{"free", "nan", "subject", "such", "lazy", "user"}, lower)
}

// shortened cuts a name to at most limit bytes, between characters.
func shortened(name string, limit int) string {
	return strings.ToValidUTF8(name[:min(len(name), limit)], "")
}

// fit returns distinct names that the format can hold, and a warning if any
// differs from the one given. Names that it can hold are served first, and so
// never change. An empty name becomes the prefix and its number.
func (s spelling) fit(names []string, what, prefix string) ([]string, []string) {
	fitted, taken := make([]string, len(names)), make(map[string]bool, len(names))
	for i, name := range names {
		if name != "" && len(name) <= maxWrittenName && !taken[name] && s.respell(name) == name {
			fitted[i], taken[name] = name, true
		}
	}
	const (
		suffixRoom = 10 // bytes for "_" and a number
		mostShown  = 3
	)
	var shown []string
	changed, copies := 0, map[string]int{}
	for i, name := range names {
		if fitted[i] != "" {
			continue
		}
		stem := prefix + strconv.Itoa(i+1)
		if name != "" {
			stem = shortened(s.respell(name), maxWrittenName-suffixRoom)
		}
		for fitted[i] = stem; taken[fitted[i]]; fitted[i] = stem + "_" + strconv.Itoa(copies[stem]+1) {
			copies[stem]++
		}
		if taken[fitted[i]] = true; name == "" {
			continue
		}
		if changed++; changed <= mostShown {
			shown = append(shown, safetext.Quote(name)+" as "+safetext.Quote(fitted[i]))
		}
	}
	if changed == 0 {
		return fitted, nil
	}
	if changed > mostShown {
		shown = append(shown, fmt.Sprintf("and %d more", changed-mostShown))
	}
	return fitted, []string{fmt.Sprintf("%s whose names %s cannot hold are renamed: %s", what, s.format, strings.Join(shown, ", "))}
}

// naming holds the names under which a model is written.
type naming struct {
	model, objective string
	columns, rows    []string
	warnings         []string
}

func (s spelling) name(m *Model) naming {
	columns, rows := make([]string, len(m.Columns)), make([]string, len(m.Rows))
	for j, c := range m.Columns {
		columns[j] = c.Name
	}
	for k, r := range m.Rows {
		rows[k] = r.Name
	}
	columns, ofColumns := s.fit(columns, "variables", "x")
	rows, ofRows := s.fit(rows, "rows", "R")
	return naming{
		model:     strings.TrimSpace(shortened(safetext.Line(m.Name), maxWrittenName)),
		objective: unused("obj", rows), columns: columns, rows: rows, warnings: append(ofColumns, ofRows...),
	}
}

// unused returns the name, with a number after it if it is among the others.
func unused(name string, others []string) string {
	taken := map[string]bool{}
	for _, other := range others {
		if strings.HasPrefix(other, name) {
			taken[other] = true
		}
	}
	free := name
	for i := 2; taken[free]; i++ {
		free = name + strconv.Itoa(i)
	}
	return free
}
