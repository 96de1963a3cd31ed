package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

// summaryWords label rows that sum up the others.
var summaryWords = []string{"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "mean", "average", "avg"}

// Numbers returns the layout's columns, observation after observation, in one
// slice. There is at least one observation.
func (t *Table) Numbers(l Layout) ([]float64, error) {
	var values []float64
	var marks decimalMarks
	lastLine := 0
	for r, err := range t.records() {
		switch {
		case err != nil:
			return nil, err
		case r.line < l.firstLine:
			continue
		case len(values)+len(l.columns) > MaxCells:
			return nil, t.errorf(r.line, "more numbers than the limit of %d", MaxCells)
		}
		if err := t.checkShape(l, r); err != nil {
			return nil, err
		}
		for i, column := range l.columns {
			value, err := marks.parse(r.cells[column], r.line)
			if err != nil {
				return nil, t.errorf(r.line, "column %s: %w", l.columnName(i), err)
			}
			values = append(values, value)
		}
		lastLine = r.line
	}
	if len(values) == 0 {
		return nil, fmt.Errorf("%s: no observations below the header", t.name)
	}
	if line, err := marks.check(t.separator); err != nil {
		return nil, t.errorf(line, "%w", err)
	}
	if endsInTotals(values, len(l.columns)) {
		return nil, t.errorf(lastLine, "this row is the total of those above, not an observation; remove it")
	}
	return values, nil
}

// Columns returns how many columns are read.
func (l Layout) Columns() int { return len(l.columns) }

func (l Layout) columnName(i int) string {
	if l.Names == nil {
		return fmt.Sprint(l.columns[i] + 1)
	}
	return safetext.Quote(l.Names[i])
}

func (t *Table) checkShape(l Layout, r record) error {
	switch first := r.cells[0]; {
	case r.width() > l.width && t.separator == ',':
		return t.errorf(r.line, "%d cells, but the header has %d; with decimal commas, separate the cells by semicolons", r.width(), l.width)
	case r.width() > l.width || len(r.cells) < l.width:
		return t.errorf(r.line, "the row that starts with %s does not have the table's %d cells", safetext.Quote(first), l.width)
	case slices.ContainsFunc(summaryWords, func(word string) bool { return strings.EqualFold(word, strings.TrimSuffix(first, ":")) }):
		return t.errorf(r.line, "the row %s is a summary, not an observation; remove it", safetext.Quote(first))
	}
	return nil
}

// endsInTotals finds a row of totals that has no label.
func endsInTotals(values []float64, columns int) bool {
	const (
		enough    = 8 // fewer numbers may add up by chance
		tolerance = 1e-4
	)
	above, last := values[:len(values)-columns], values[len(values)-columns:]
	if len(above) < max(enough, 3*columns) || !slices.ContainsFunc(last, func(v float64) bool { return v != 0 }) {
		return false
	}
	sums := make([]float64, columns)
	for i, v := range above {
		sums[i%columns] += v
	}
	return slices.EqualFunc(sums, last, func(sum, total float64) bool { return math.Abs(sum-total) <= tolerance*math.Abs(total) })
}

// decimalMarks works out from all the cells whether "1,234" and "1.234" hold
// decimals or thousands.
type decimalMarks struct {
	comma, point evidence
	hundreds     bool // some cell is a whole number of three digits, so thousands are plausible
}

type evidence struct {
	cell    string // the first cell with the mark
	line    int
	decimal bool // some cell, such as 0,5, can only hold decimals
}

func (d *decimalMarks) parse(cell string, line int) (float64, error) {
	if cell == "" {
		return 0, fmt.Errorf("the cell is empty; fill it in or remove the row")
	}
	digits := strings.TrimRight(strings.TrimLeft(cell, "+-−"), "% ")
	at := strings.IndexAny(digits, ".,")
	if at < 0 {
		d.hundreds = d.hundreds || len(digits) == 3
		return quantity.Number(cell)
	}
	if strings.ContainsAny(digits[at+1:], ".,") {
		return 0, fmt.Errorf("%s is not a plain number; save the file without thousands separators", safetext.Quote(cell))
	}
	e := &d.point
	if digits[at] == ',' {
		e = &d.comma
	}
	if e.line == 0 {
		e.cell, e.line = cell, line
	}
	e.decimal = e.decimal || at == 0 || at > 3 || digits[0] == '0' || len(digits) != at+4
	if value, err := quantity.Number(strings.Replace(cell, ",", ".", 1)); err == nil {
		return value, nil
	}
	return quantity.Number(cell) // for an error that quotes the cell as written
}

// check refuses marks that the cells leave in doubt. Semicolons between cells
// are the custom where commas mark decimals and points group thousands.
func (d *decimalMarks) check(separator rune) (int, error) {
	const advice = "save the file with decimal points and no thousands separators"
	doubt := func(e evidence) (int, error) {
		return e.line, fmt.Errorf("%s is ambiguous: its mark may start decimals or group thousands; %s", safetext.Quote(e.cell), advice)
	}
	switch {
	case d.comma.line > 0 && d.point.line > 0:
		return d.comma.line, fmt.Errorf("%s has a comma, but %s on line %d has a point; %s",
			safetext.Quote(d.comma.cell), safetext.Quote(d.point.cell), d.point.line, advice)
	case d.comma.line > 0 && !d.comma.decimal && (separator != ';' || d.hundreds):
		return doubt(d.comma)
	case d.point.line > 0 && !d.point.decimal && separator == ';' && d.hundreds:
		return doubt(d.point)
	}
	return 0, nil
}
