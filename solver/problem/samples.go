package problem

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/internal/table"
)

// Limits on all the samples of one problem together.
const (
	maxSampleBytes    = 256 << 20
	maxSampleProducts = 2e10 // observations × variables²
)

// ReadSamples reads a CSV file of observations, one a row, and returns each
// with its entries in the order of the problem's variables. Columns are matched
// as for the samples of a problem file.
func (p *Problem) ReadSamples(path string) ([][]float64, error) {
	observations, _, err := p.readSamples(path, nil)
	return observations, err
}

// ReadRowSamples is ReadSamples for constraint k, and also returns warnings. If
// the row is sparse, the file needs no column for the variables that it lacks;
// their coefficients are then 0.
func (p *Problem) ReadRowSamples(path string, k int) ([][]float64, []string, error) {
	return p.readSamples(path, p.Constraints[k].Columns)
}

func (p *Problem) readSamples(path string, needed []int) ([][]float64, []string, error) {
	t, err := table.Read(path)
	if err != nil {
		return nil, nil, err
	}
	var read Moments // says which variable each column is of
	layout, err := findColumns(t, p.Variables, p.Size())
	if err != nil && len(needed) > 0 {
		all := allNames(p.Variables, p.Size())
		read.Columns = slices.Compact(slices.Sorted(slices.Values(append(t.Headed(all), needed...))))
		names := make([]string, len(read.Columns))
		for j, i := range read.Columns {
			names[j] = all[i]
		}
		layout, err = t.Named(names)
	}
	if err != nil {
		return nil, t.Warnings, err
	}
	values, err := t.Numbers(layout)
	if err != nil {
		return nil, t.Warnings, err
	}
	observations := slices.Collect(slices.Chunk(values, layout.Columns()))
	if read.Columns == nil {
		return observations, t.Warnings, nil
	}
	if len(observations)*p.Size() > table.MaxCells {
		return nil, t.Warnings, fmt.Errorf("%s: observations × variables is past the limit of %d", path, table.MaxCells)
	}
	for i := range observations {
		read.Mean = observations[i]
		observations[i] = read.Dense(p.Size()).Mean
	}
	return observations, t.Warnings, nil
}

// findColumns matches columns to the variables, whose names or number n may
// still be unknown. Without names, headings x1, x2, ... still go by name.
func findColumns(t *table.Table, variables []string, n int) (table.Layout, error) {
	if len(variables) > 0 {
		return t.Named(allNames(variables, len(variables)))
	}
	layout, err := t.Unnamed(n)
	if n == 0 {
		n = layout.Columns()
	}
	if n > 0 {
		if byDefault, err := t.Named(allNames(nil, n)); err == nil {
			return byDefault, nil
		}
	}
	return layout, err
}

func allNames(variables []string, n int) []string {
	p := Problem{Variables: variables}
	all := make([]string, n)
	for i := range all {
		all[i] = p.VariableName(i)
	}
	return all
}

// estimator turns the samples files of one problem into moments.
type estimator struct {
	problem  *Problem
	size     int // the number of variables, or 0 until something shows it
	known    map[string]Moments
	bytes    int
	products float64
	warnings *[]string
}

// estimateSamples fills in the moments of the sections that give samples. The
// first header names the variables, if the file does not.
func (l *loader) estimateSamples() error {
	p := l.problem
	e := estimator{problem: p, size: max(len(p.Variables), p.Size()), known: map[string]Moments{}, warnings: &l.warnings}
	entries := p.Objective.entries()
	for k := range p.Constraints {
		e.size = cmp.Or(e.size, len(p.Constraints[k].Mean)) // rows by name are still empty
		entries += p.Constraints[k].entries()
	}
	for _, row := range l.sampled {
		s := l.sections[row]
		node, label := s.fields["samples"], s.labelOf("samples")
		name, err := node.Text(label)
		if err != nil {
			return err
		}
		m, err := e.moments(l.resolve(name))
		if err != nil {
			return node.Errorf("%s: %w", label, err)
		}
		entries += m.entries()
		if f := checkEntries(entries); f != nil {
			return node.Errorf("%s: %w", label, f)
		}
		into := l.momentsOf(row)
		into.Mean = slices.Clone(m.Mean)
		for _, line := range m.Covariance {
			into.Covariance = append(into.Covariance, slices.Clone(line))
		}
	}
	return nil
}

// resolve finds a file from the problem's folder, also by a path written on Windows.
func (l *loader) resolve(name string) string {
	path := safetext.Line(name)
	if !filepath.IsAbs(path) {
		path = filepath.Join(l.folder, path)
	}
	if _, err := os.Stat(path); err != nil {
		return filepath.FromSlash(strings.ReplaceAll(path, `\`, "/"))
	}
	return path
}

func (e *estimator) moments(path string) (Moments, error) {
	if m, ok := e.known[path]; ok {
		return m, nil
	}
	t, err := table.Read(path)
	if err != nil {
		return Moments{}, err
	}
	defer func() { *e.warnings = append(*e.warnings, t.Warnings...) }()
	if e.bytes += t.Size(); e.bytes > maxSampleBytes {
		return Moments{}, fmt.Errorf("the samples files together are larger than the limit of %d MiB", maxSampleBytes>>20)
	}
	layout, err := findColumns(t, e.problem.Variables, e.size)
	if err != nil {
		return Moments{}, err
	}
	n := layout.Columns()
	if n > maxCovariance {
		return Moments{}, fmt.Errorf("%s: %w", path, wideCovariance(n))
	}
	values, err := t.Numbers(layout)
	switch e.products += float64(len(values)) * float64(n); {
	case err != nil:
		return Moments{}, err
	case len(values) == n:
		return Moments{}, fmt.Errorf("%s: one observation gives no variance; at least two are needed", path)
	case e.products > maxSampleProducts:
		return Moments{}, fmt.Errorf("%s: observations × variables² is past the limit of %g", path, maxSampleProducts)
	}
	if len(e.problem.Variables) == 0 {
		e.problem.Variables = layout.Names
	}
	e.size, e.known[path] = n, estimate(values, n)
	e.problem.Sources = append(e.problem.Sources, path)
	return e.known[path], nil
}

// estimate returns the mean and the unbiased covariance of observations of n
// entries each, which it overwrites. Measuring from the first observation
// gives a constant column a variance of exactly zero.
func estimate(values []float64, n int) Moments {
	observations := len(values) / n
	mean, shift := slices.Clone(values[:n]), make([]float64, n)
	for row := range slices.Chunk(values, n) {
		floats.Sub(row, mean)
		floats.Add(shift, row)
	}
	floats.Scale(1/float64(observations), shift)
	floats.Add(mean, shift)
	for row := range slices.Chunk(values, n) {
		floats.Sub(row, shift)
	}
	var product mat.SymDense
	product.SymOuterK(1/float64(observations-1), mat.NewDense(observations, n, values).T())
	m := Moments{Mean: mean, Covariance: make([][]float64, n)}
	for i := range n {
		m.Covariance[i] = mat.Row(nil, i, &product)
	}
	return m
}
