// Package table reads columns of numbers from CSV files as spreadsheets and
// people save them. What could be read in two ways is refused.
package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/duplex/duplex/internal/textfile"
)

// Limits on a table.
const (
	MaxBytes   = 64 << 20
	MaxColumns = 20_000
	MaxCells   = 8_000_000 // in the columns that are read

	// The layout is judged on this many records and bytes from the start.
	probeRecords = 200
	probeBytes   = 2 << 20
)

// Table is a CSV text whose separator is known.
type Table struct {
	Warnings []string // of what had to be guessed, so far

	name      string
	text      string
	separator rune
	probe     []record
	// splitLabel says that what was taken for R's row names may be a column of
	// labels, in rows where a comma inside a number makes the extra cell.
	splitLabel bool
}

// record is a row that is not empty, with its cells trimmed.
type record struct {
	line   int
	cells  []string
	quoted bool // the first cell is in quotes, and some other is not
}

func (r record) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// width counts the cells up to the last that is not empty.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// Parse prepares decoded text, which errors call name.
func Parse(name, text string) (*Table, error) {
	t := &Table{name: name, text: text}
	t.findSeparator()
	if err := t.checkWidth(); err != nil {
		return nil, err
	}
	size := 0
	for r, err := range t.records() {
		if err != nil {
			return nil, err
		}
		t.probe = append(t.probe, r)
		if size += len(r.cells); len(t.probe) == probeRecords || size > probeBytes {
			break
		}
	}
	if len(t.probe) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", name)
	}
	t.findRowNames()
	return t, nil
}

// Read prepares the regular file at path.
func Read(path string) (*Table, error) {
	text, err := textfile.LoadRegular(path, MaxBytes)
	if err != nil {
		return nil, err
	}
	t, err := Parse(path, text.Content)
	if err == nil {
		t.Warnings = append(text.Warnings, t.Warnings...)
	}
	return t, err
}

// Size returns the length of the text in bytes.
func (t *Table) Size() int { return len(t.text) }

func (t *Table) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.name, line, fmt.Errorf(format, args...))
}

func (t *Table) warnf(line int, format string, args ...any) {
	t.Warnings = append(t.Warnings, t.errorf(line, format, args...).Error())
}

// findSeparator heeds Excel's "sep=" line. Otherwise it takes the first
// candidate that is on most lines; commas come last, as they may mark decimals.
func (t *Table) findSeparator() {
	first, _, _ := strings.Cut(t.text, "\n")
	if declared, ok := strings.CutPrefix(strings.ToLower(strings.Trim(first, `"`)), "sep="); ok && strings.IndexAny(declared, ",;\t|") == 0 {
		t.separator, t.text = rune(declared[0]), t.text[len(first):]
		return
	}
	const candidates = "\t;|,"
	var lines [len(candidates)]int
	most := 0
	for line := range strings.Lines(t.text[:min(len(t.text), probeBytes)]) {
		bare := withoutQuoted(line)
		for i, c := range candidates {
			if strings.ContainsRune(bare, c) {
				lines[i]++
				most = max(most, lines[i])
			}
		}
	}
	t.separator = ','
	for i, c := range candidates {
		if 2*lines[i] > most {
			t.separator = c
			return
		}
	}
	last := strings.TrimSpace(t.text)
	if fields := strings.Fields(last[max(strings.LastIndexByte(last, '\n'), len(last)-probeBytes, 0):]); len(fields) > 1 {
		t.separator, t.text = ' ', strings.TrimPrefix(t.text, "# ")
	}
}

func withoutQuoted(line string) string {
	quoted := false
	return strings.Map(func(r rune) rune {
		if quoted = quoted != (r == '"'); quoted {
			return -1
		}
		return r
	}, strings.Trim(line, " \n"))
}

// checkWidth refuses a record whose cells alone would exhaust the memory.
func (t *Table) checkWidth() error {
	line, cells, quoted := 1, 1, false
	for i := range len(t.text) {
		switch c := t.text[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\n':
			if line++; !quoted {
				cells = 1
			}
		case rune(c) == t.separator && !quoted:
			if cells++; cells > MaxColumns {
				return t.errorf(line, "more columns than the limit of %d", MaxColumns)
			}
		}
	}
	return nil
}

func (t *Table) records() iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		reader := csv.NewReader(strings.NewReader(t.text))
		reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = t.separator, -1, t.separator != '\t'
		for {
			start := reader.InputOffset()
			cells, err := reader.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			if syntax := (*csv.ParseError)(nil); errors.As(err, &syntax) {
				err = t.errorf(syntax.StartLine, "%w", syntax.Err)
			}
			if err != nil {
				yield(record{}, err)
				return
			}
			for i, cell := range cells {
				cells[i] = strings.TrimSpace(cell)
			}
			line, _ := reader.FieldPos(0)
			raw := strings.TrimSpace(t.text[start:reader.InputOffset()])
			quoted := strings.HasPrefix(raw, `"`) && strings.Count(raw, `"`) < 2*len(cells)
			if r := (record{line, cells, quoted}); r.width() > 0 && !yield(r, nil) {
				return
			}
		}
	}
}
