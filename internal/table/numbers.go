package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
)

// summaryWords label rows that sum up the others.
var summaryWords = []string{"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "mean", "average", "avg"}

// Numbers returns the layout's columns, observation after observation, in one
// slice. There is at least one observation.
func (t *Table) Numbers(l Layout) ([]float64, error) {
	// Labels cannot be meant if the first heading is a variable's.
	if t.splitLabel && !slices.Contains(l.columns, 1) {
		return nil, t.errorf(l.firstLine, "one cell more than the header has; head the rows' names, or take the commas out of the numbers")
	}
	var marks decimalMarks
	values, lastLine, err := t.read(l, &marks)
	if err != nil {
		return nil, err
	}
	if marks.grouping, err = marks.settle(t); err == nil && marks.grouping != 0 {
		values, lastLine, err = t.read(l, &marks)
	}
	switch {
	case err != nil:
		return nil, err
	case len(values) == 0:
		return nil, fmt.Errorf("%s: no observations below the header", t.name)
	case endsInTotals(values, len(l.columns)):
		return nil, t.errorf(lastLine, "this row is the total of those above, not an observation; remove it")
	}
	return values, nil
}

// read makes one pass over the observations.
func (t *Table) read(l Layout, marks *decimalMarks) (values []float64, lastLine int, err error) {
	for r, err := range t.records() {
		switch {
		case err != nil:
			return nil, 0, err
		case r.line < l.firstLine:
			continue
		case len(values)+len(l.columns) > MaxCells:
			return nil, 0, t.errorf(r.line, "more numbers than the limit of %d", MaxCells)
		}
		if err := t.checkShape(l, r); err != nil {
			return nil, 0, err
		}
		for i, column := range l.columns {
			value, err := marks.parse(r.cells[column], r.line)
			if err != nil {
				return nil, 0, t.errorf(r.line, "column %s: %w", l.columnName(i), err)
			}
			values = append(values, value)
		}
		lastLine = r.line
	}
	return values, lastLine, nil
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
