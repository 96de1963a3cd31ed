package wave

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"
)

// Table is a Sink that keeps one plot in memory: the last that it was given.
// The zero value is ready to use.
type Table struct {
	Header
	Columns [][]float64 // one for each name
	index   map[string]int
}

// Begin empties the table.
func (t *Table) Begin(h Header) error {
	h.Names = slices.Clone(h.Names)
	*t = Table{Header: h, Columns: make([][]float64, len(h.Names)), index: make(map[string]int, len(h.Names))}
	for i, name := range h.Names {
		t.index[strings.ToLower(name)] = i
	}
	return nil
}

// Row appends a row.
func (t *Table) Row(values []float64) error {
	if len(values) != len(t.Columns) {
		return fmt.Errorf("a row of %d values for %d columns", len(values), len(t.Columns))
	}
	for i, v := range values {
		t.Columns[i] = append(t.Columns[i], v)
	}
	return nil
}

// End does nothing.
func (t *Table) End() error { return nil }

// Len returns the number of rows.
func (t *Table) Len() int {
	if len(t.Columns) == 0 {
		return 0
	}
	return len(t.Columns[0])
}

// Column returns the values of a name such as "v(out)", in any case, or nil.
func (t *Table) Column(name string) []float64 {
	if i, ok := t.index[strings.ToLower(name)]; ok {
		return t.Columns[i]
	}
	return nil
}

// Phasors returns the values of a signal such as "v(out)" in a complex plot, or nil.
func (t *Table) Phasors(name string) (values []complex128) {
	re, im := Parts(name)
	for k, part := range t.Column(im) {
		values = append(values, complex(t.Column(re)[k], part))
	}
	return values
}

// At returns a column's value at a time in seconds, as Interpolate does, or
// NaN if there is no such column. An operating point holds at all times.
func (t *Table) At(name string, seconds float64) float64 {
	values := t.Column(name)
	if len(values) == 0 {
		return math.NaN()
	}
	return Interpolate(t.Columns[0], values, seconds)
}

// Interpolate returns the value at t of the straight lines through the points
// (times[i], values[i]), holding the first and last values outside them. The
// times must not decrease. Without points the result is NaN.
func Interpolate(times, values []float64, t float64) float64 {
	i := sort.SearchFloat64s(times, t)
	switch {
	case len(times) == 0:
		return math.NaN()
	case i == len(times):
		return values[i-1]
	case i == 0 || times[i] == t:
		return values[i]
	}
	share := (t - times[i-1]) / (times[i] - times[i-1])
	return values[i-1] + share*(values[i]-values[i-1])
}
