package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

// Layout says which columns to read, and where their numbers start.
type Layout struct {
	Names []string // the columns' headings; nil if the table has no header

	columns   []int
	firstLine int
	width     int // cells in a record
}

// labelWords head columns that identify an observation, even with numbers in them.
var labelWords = strings.Fields(`date datum time timestamp datetime day week month quarter year period
	id index idx no nr obs observation row run sample trial batch label name #`)

// fold makes headings equal that differ in case, spacing or Unicode form.
func fold(heading string) string {
	words := strings.FieldsFunc(norm.NFKC.String(heading), func(r rune) bool { return unicode.IsSpace(r) || r == '_' })
	return strings.ToLower(strings.Join(words, " "))
}

func isLabelWord(heading string) bool {
	return slices.Contains(labelWords, strings.TrimSuffix(fold(heading), ".")) || strings.HasPrefix(heading, "Unnamed: ")
}

// looksNumeric is generous, so that a number in a form that is refused later
// does not make its column pass for labels.
func looksNumeric(cell string) bool {
	bare := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Sc, r) || strings.ContainsRune(",()"+spacers, r) {
			return -1
		}
		return r
	}, cell)
	_, err := quantity.Number(bare)
	return err == nil || grouped.MatchString(strings.ReplaceAll(strings.TrimLeft(strings.Split(cell, ",")[0], "+-−"), ".", "_")) || strings.EqualFold(cell, "NaN")
}

// headings returns a record's cells without the "# " that NumPy puts before a header.
func (r record) headings() []string {
	cells := slices.Clone(r.cells[:r.width()])
	cells[0] = strings.TrimPrefix(cells[0], "# ")
	return cells
}

// Named finds the header that has all the names, in any order and case. Other
// columns are passed over. A table with no header must have as many columns of
// numbers as there are names, and is read in order.
func (t *Table) Named(names []string) (Layout, error) {
	m := newMatcher(names)
	var best record
	var missing []string
	for _, r := range t.probe {
		columns, absent, twice := m.match(r.headings())
		switch {
		case len(absent) == 0 && twice != "":
			return Layout{}, t.errorf(r.line, "cannot tell which column is %s: headings or variables differ in no more than case", safetext.Quote(twice))
		case len(absent) == 0:
			return Layout{Names: names, columns: columns, firstLine: r.line + 1, width: r.width()}, nil
		case len(absent) < len(names) && (missing == nil || len(absent) < len(missing)):
			best, missing = r, absent
		}
	}
	if missing == nil {
		header, _, err := t.split()
		if err != nil {
			return Layout{}, err
		}
		if header.cells == nil {
			return t.Unnamed(len(names))
		}
		best, missing = header, names
	}
	spare := slices.DeleteFunc(best.headings(), func(h string) bool { return h == "" || m.folded[fold(h)] > 0 })
	advice := ""
	if len(spare) > 0 {
		advice = "; " + strings.Replace(document.Suggest(missing[0], spare), "expected one of", "the unused headings are", 1)
	}
	return Layout{}, t.errorf(best.line, "no column is headed %s%s", safetext.Quote(missing[0]), advice)
}

// Headed returns the indices of the names that some line near the top has as a heading.
func (t *Table) Headed(names []string) []int {
	headings := map[string]bool{}
	for _, r := range t.probe {
		for _, h := range r.headings() {
			if !looksNumeric(h) {
				headings[h] = true
			}
		}
	}
	var found []int
	for i, name := range names {
		if headings[name] {
			found = append(found, i)
		}
	}
	return found
}

type matcher struct {
	names, keys []string
	folded      map[string]int // how many names fold to each key
}

func newMatcher(names []string) matcher {
	m := matcher{names: names, folded: map[string]int{}}
	for _, name := range names {
		m.keys = append(m.keys, fold(name))
		m.folded[fold(name)]++
	}
	return m
}

// match prefers the exact heading, so that x and X can both be variables.
func (m matcher) match(headings []string) (columns []int, absent []string, twice string) {
	exact, loose := map[string][]int{}, map[string][]int{}
	for i, h := range headings {
		key := fold(h)
		exact[h], loose[key] = append(exact[h], i), append(loose[key], i)
	}
	for i, name := range m.names {
		found := exact[name]
		if found == nil {
			found = loose[m.keys[i]]
		}
		if found == nil {
			absent = append(absent, name)
			continue
		}
		if len(found) > 1 || exact[name] == nil && m.folded[m.keys[i]] > 1 {
			twice = name
		}
		columns = append(columns, found[0])
	}
	return columns, absent, twice
}

// Unnamed takes the columns of numbers in order, passing over labels and
// dates. There must be count of them, unless count is 0.
func (t *Table) Unnamed(count int) (Layout, error) {
	header, data, err := t.split()
	if err != nil {
		return Layout{}, err
	}
	l := Layout{firstLine: data[0].line, width: header.width()}
	if header.cells == nil {
		for _, r := range data {
			l.width = max(l.width, r.width())
		}
	} else {
		header.cells = header.headings()
	}
	for i := range l.width {
		numeric := slices.ContainsFunc(data, func(r record) bool { return looksNumeric(r.cell(i)) })
		empty := !slices.ContainsFunc(data, func(r record) bool { return r.cell(i) != "" })
		label := header.cells != nil && (header.cell(i) == "" || isLabelWord(header.cell(i)))
		if !label && (numeric || empty && header.cells != nil && count == 0) {
			l.columns = append(l.columns, i)
		}
	}
	if len(l.columns) > 1 && countsUp(data, l.columns[0]) {
		if count == 0 {
			return Layout{}, t.errorf(l.firstLine, "column %d may be a variable or may number the rows; %s", l.columns[0]+1, nameThem)
		}
		if len(l.columns) == count+1 {
			l.columns = l.columns[1:]
		}
	}
	if len(l.columns) == 0 || count > 0 && len(l.columns) != count {
		return Layout{}, t.errorf(l.firstLine, "the columns of numbers (%d) do not match the variables (%d); %s", len(l.columns), count, nameThem)
	}
	if header.cells != nil {
		for _, i := range l.columns {
			l.Names = append(l.Names, header.cell(i))
		}
	}
	return l, nil
}

const nameThem = "head the columns with the names in the problem's list of variables"

// countsUp reports whether a column holds three or more consecutive integers, and nothing else.
func countsUp(data []record, column int) bool {
	first, err := strconv.Atoi(data[0].cell(column))
	for i, r := range data {
		if r.cell(column) != strconv.Itoa(first+i) {
			return false
		}
	}
	return err == nil && len(data) >= 3
}

// split finds the first observation and the header above it, if there is one,
// without knowing any heading.
func (t *Table) split() (header record, data []record, err error) {
	numbers := make([]int, len(t.probe))
	for i, r := range t.probe {
		for _, cell := range r.cells {
			if looksNumeric(cell) {
				numbers[i]++
			}
		}
	}
	start, most := 0, slices.Max(numbers)
	for start < len(t.probe) && (2*numbers[start] <= most || t.probe[start].isNumericHeader()) {
		start++
	}
	if start == len(t.probe) {
		return record{}, nil, fmt.Errorf("%s: no observations: there is no row of numbers", t.name)
	}
	var candidates []record
	for _, r := range t.probe[:start] {
		// A title has one cell, unless the table has only one column too.
		if r.width() > 1 || t.probe[start].width() == 1 {
			candidates = append(candidates, r)
		}
	}
	return t.chooseHeader(candidates, t.probe[start:])
}

// isNumericHeader recognises headers such as "date,7203,6758" and ",0,1,2".
func (r record) isNumericHeader() bool {
	return isLabelWord(r.cells[0]) || r.cells[0] == "" && enumerates(r.cells[1:r.width()])
}

// enumerates reports whether the cells are 0, 1, 2, ..., the headings that pandas gives by default.
func enumerates(cells []string) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) > 1
}

func (t *Table) chooseHeader(candidates, data []record) (record, []record, error) {
	first := data[0]
	if len(candidates) == 0 {
		if first.width() > 2 && enumerates(first.cells[:first.width()]) {
			return record{}, nil, t.errorf(first.line, "this line may be a header or an observation; %s", nameThem)
		}
		return record{}, data, nil
	}
	header := candidates[len(candidates)-1]
	for i, cell := range header.cells {
		if looksNumeric(cell) && looksNumeric(first.cell(i)) && !header.isNumericHeader() {
			return record{}, nil, t.errorf(header.line, "this line is neither a header nor a whole observation")
		}
	}
	if len(candidates) > 1 {
		if above := candidates[len(candidates)-2]; above.line+1 == header.line && above.width() == header.width() && header.width() > 1 {
			return record{}, nil, t.errorf(above.line, "this line and the next could both be the header; keep one")
		}
	}
	return header, data, nil
}
