package lpfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

// lineError is a fault at a line of a file.
type lineError struct {
	file  string
	line  int
	cause string
}

func (e *lineError) Error() string { return fmt.Sprintf("%s:%d: %s", e.file, e.line, e.cause) }

// builder gathers a model for either reader, within the limits.
type builder struct {
	file string
	line int // the one being read

	model    Model
	columns  map[string]int
	bounds   []boundLines // by column
	entries  int
	warnings []warning
}

// boundLines says where a column's bounds were set; 0 means nowhere.
type boundLines struct{ lower, upper int }

// warning is the first of the warnings that share a format, and their number.
type warning struct {
	format, first string
	count         int
}

func newBuilder(file string) builder { return builder{file: file, columns: map[string]int{}} }

func (b *builder) errorf(format string, args ...any) error {
	return &lineError{b.file, max(b.line, 1), fmt.Sprintf(format, args...)}
}

// unsupported refuses what a continuous linear program cannot hold.
func (b *builder) unsupported(format string, args ...any) error {
	return b.errorf("%s; duplex takes only continuous linear models", fmt.Sprintf(format, args...))
}

func (b *builder) warnf(format string, args ...any) {
	if i := slices.IndexFunc(b.warnings, func(w warning) bool { return w.format == format }); i >= 0 {
		b.warnings[i].count++
		return
	}
	b.warnings = append(b.warnings, warning{format, b.errorf(format, args...).Error(), 1})
}

func (b *builder) checkName(name string) error {
	if len(name) > MaxNameBytes {
		return b.errorf("a name is longer than the limit of %d bytes", MaxNameBytes)
	}
	return nil
}

// column returns the index of a column, which it adds if the name is new.
func (b *builder) column(name string) (int, error) {
	if j, known := b.columns[name]; known {
		return j, nil
	}
	j := len(b.model.Columns)
	if j == MaxColumns {
		return 0, b.errorf("more variables than the limit of %d", MaxColumns)
	}
	b.columns[name] = j
	b.model.Columns = append(b.model.Columns, Column{Name: name, Upper: math.Inf(1)})
	b.bounds = append(b.bounds, boundLines{})
	return j, cmp.Or(b.checkName(name), b.countEntry())
}

func (b *builder) addRow(r Row) error {
	if len(b.model.Rows) == MaxRows {
		return b.errorf("more rows than the limit of %d", MaxRows)
	}
	b.model.Rows = append(b.model.Rows, r)
	return b.checkName(r.Name)
}

func (b *builder) countEntry() error {
	if b.entries++; b.entries > MaxEntries {
		return b.errorf("more coefficients than the limit of %d", MaxEntries)
	}
	return nil
}

func isInfinity(word string) bool {
	return strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity")
}

// number reads a decimal number, also with Fortran's D for E, or an infinity.
func (b *builder) number(text string) (float64, error) {
	if value, ok := quantity.Decimal(text); ok {
		return value, nil
	}
	if value, ok := quantity.Decimal(strings.Replace(strings.ToLower(text), "d", "e", 1)); ok || math.IsInf(value, 0) {
		return value, nil
	}
	switch {
	case isInfinity(strings.TrimPrefix(text, "+")):
		return math.Inf(1), nil
	case isInfinity(strings.TrimPrefix(text, "-")):
		return math.Inf(-1), nil
	case strings.Contains(text, ","):
		return 0, b.errorf("%s is not a number; %s", safetext.Quote(text), commaAdvice)
	}
	return 0, b.errorf("%s is not a number", safetext.Quote(text))
}

const commaAdvice = "write decimals with a point, and no thousands separators"

func (b *builder) checkCoefficient(value float64) error {
	if !(math.Abs(value) <= MaxMagnitude) {
		return b.errorf("a coefficient must be finite and within ±%v, not %v", MaxMagnitude, value)
	}
	return nil
}

// saturate turns the large numbers that stand for infinity into it.
func saturate(limit float64) float64 {
	if math.Abs(limit) >= infinite {
		return math.Copysign(math.Inf(1), limit)
	}
	return limit
}

// bound holds column j at most at, at least at, or equal to a value.
func (b *builder) bound(j int, relation Relation, value float64) error {
	c, at := &b.model.Columns[j], &b.bounds[j]
	value = saturate(value)
	if !satisfiable(relation, value) {
		return b.errorf("no value of %s can meet the bound %v", safetext.Quote(c.Name), value)
	}
	if relation != AtMost && at.lower > 0 && c.Lower != value || relation != AtLeast && at.upper > 0 && c.Upper != value {
		b.warnf("this bound on %s replaces an earlier one; some solvers keep the first", safetext.Quote(c.Name))
	}
	if relation != AtMost {
		c.Lower, at.lower = value, b.line
	}
	if relation != AtLeast {
		c.Upper, at.upper = value, b.line
	}
	return nil
}

// satisfiable reports whether any finite number stands in the relation to the limit.
func satisfiable(relation Relation, limit float64) bool {
	return !math.IsInf(limit, 0) || relation == AtMost && limit > 0 || relation == AtLeast && limit < 0
}

// setRHS gives a row its right-hand side. One that is infinite leaves the row
// free, and finish drops it.
func (b *builder) setRHS(r *Row, value float64) error {
	switch r.RHS = saturate(value); {
	case !satisfiable(r.Relation, r.RHS):
		return b.errorf("no point can meet the right-hand side %v, which counts as infinite", value)
	case math.IsInf(r.RHS, 0):
		b.warnf("the row %s has an infinite right-hand side, and is left out", safetext.Quote(r.Name))
	}
	return nil
}

func byColumn(a, b Term) int { return cmp.Compare(a.Column, b.Column) }

// finish settles what only the whole file shows, and returns the model with its warnings.
func (b *builder) finish() (*Model, []string, error) {
	m := &b.model
	if len(m.Columns) == 0 {
		return nil, nil, b.errorf("the model has no variables")
	}
	for j := range m.Columns {
		c, at := &m.Columns[j], b.bounds[j]
		switch b.line = max(at.lower, at.upper); {
		case c.Upper < 0 && at.lower == 0:
			c.Lower = math.Inf(-1)
			b.warnf("%s has a negative upper bound and no lower bound, so its lower bound is taken as -inf; some solvers keep 0, and find the model infeasible",
				safetext.Quote(c.Name))
		case c.Lower > c.Upper:
			return nil, nil, b.errorf("the model is infeasible: %s has the lower bound %v, above its upper bound %v", safetext.Quote(c.Name), c.Lower, c.Upper)
		}
	}
	m.Rows = slices.DeleteFunc(m.Rows, func(r Row) bool { return math.IsInf(r.RHS, 0) })
	for k := range m.Rows {
		r := &m.Rows[k]
		r.Terms = slices.DeleteFunc(r.Terms, func(t Term) bool { return t.Value == 0 })
		slices.SortFunc(r.Terms, byColumn)
	}
	var warnings []string
	for _, w := range b.warnings {
		if w.count > 1 {
			w.first += fmt.Sprintf(" (and %d more like it)", w.count-1)
		}
		warnings = append(warnings, w.first)
	}
	return m, warnings, nil
}
