package problem

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/textfile"
	"github.com/duplex/duplex/solver/problem/internal/lpfile"
)

var modelRelations = map[lpfile.Relation]Relation{lpfile.AtMost: AtMost, lpfile.AtLeast: AtLeast, lpfile.Equal: Equal}

// readModel returns the problem in an MPS or LP file. It is valid, since the
// readers keep to the same limits.
func readModel(read modelReader, path, text string) (*Problem, []string, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil, fmt.Errorf("%s: the file is empty", path)
	}
	m, warnings, err := read(path, text)
	if err != nil {
		return nil, nil, err
	}
	n := len(m.Columns)
	p := &Problem{
		Name: cmp.Or(m.Name, stem(path)), Sense: Minimize, Ambiguity: D1, Constant: m.Constant, Sources: []string{path},
		Variables: make([]string, n), Lower: make([]float64, n), Upper: make([]float64, n), Constraints: make([]Row, len(m.Rows)),
	}
	if m.Maximize {
		p.Sense = Maximize
	}
	p.Objective.Mean = make([]float64, n)
	for i, c := range m.Columns {
		p.Variables[i], p.Objective.Mean[i], p.Lower[i], p.Upper[i] = c.Name, c.Cost, c.Lower, c.Upper
	}
	if math.IsInf(slices.Min(p.Upper), 1) {
		p.Upper = nil
	}
	// A problem without rows needs a bound to be valid.
	if len(m.Rows) > 0 && slices.Min(p.Lower) == 0 && slices.Max(p.Lower) == 0 {
		p.Lower = nil
	}
	for k, r := range m.Rows {
		row := Row{Name: r.Name, Relation: modelRelations[r.Relation], Bound: r.RHS, Range: r.Range}
		row.Mean, row.Columns = make([]float64, len(r.Terms)), make([]int, len(r.Terms))
		for j, t := range r.Terms {
			row.Mean[j], row.Columns[j] = t.Value, t.Column
		}
		p.Constraints[k] = row
	}
	return p, warnings, nil
}

// model starts the problem from the file that the key model names.
func (l *loader) model(top section) {
	for _, key := range []string{"variables", "objective"} {
		if node := top.fields[key]; node != nil {
			l.err = node.Errorf("%s comes from the model; to change it, first turn the model into YAML with \"duplex convert\"", key)
		}
	}
	read(l, top, "model", &l.problem, func(node *document.Node, label string) (*Problem, error) {
		name, err := node.Text(label)
		if err != nil {
			return l.problem, err
		}
		p, err := l.loadModel(l.resolve(name))
		if err != nil {
			return l.problem, node.Errorf("%s: %w", label, err)
		}
		p.Name, p.Sources = l.problem.Name, append(l.problem.Sources, p.Sources...)
		return p, nil
	})
}

func (l *loader) loadModel(path string) (*Problem, error) {
	text, err := textfile.LoadRegular(path, document.MaxBytes)
	if err != nil {
		return nil, err
	}
	read := modelReaderFor(path, text.Content)
	if read == nil {
		return nil, fmt.Errorf("%s is not an MPS or LP file", path)
	}
	p, warnings, err := readModel(read, path, text.Content)
	l.warnings = slices.Concat(l.warnings, text.Warnings, warnings)
	return p, err
}

// WriteMPS writes a valid problem with nothing random in it as free-format MPS.
// Names that the format cannot hold are changed and kept distinct. The warnings
// say so, and what some solvers would read in another way.
func (p *Problem) WriteMPS(w io.Writer) (warnings []string, err error) {
	m, err := p.linearProgram()
	if err != nil {
		return nil, err
	}
	return lpfile.WriteMPS(w, m)
}

// WriteLP is WriteMPS for CPLEX LP.
func (p *Problem) WriteLP(w io.Writer) (warnings []string, err error) {
	m, err := p.linearProgram()
	if err != nil {
		return nil, err
	}
	return lpfile.WriteLP(w, m)
}

func (p *Problem) linearProgram() (*lpfile.Model, error) {
	const cannot = " is random, and MPS and LP hold only fixed numbers; use YAML or JSON"
	m := &lpfile.Model{Name: p.Name, Maximize: p.Sense == Maximize, Constant: p.Constant, Columns: make([]lpfile.Column, p.Size())}
	for i, cost := range p.Objective.Mean {
		if p.Objective.Diagonal(i) > 0 {
			return nil, errors.New("the objective" + cannot)
		}
		c := &m.Columns[i]
		c.Lower, c.Upper = p.Bounds(i)
		if c.Cost = cost; i < len(p.Variables) {
			c.Name = p.Variables[i]
		}
	}
	letters := map[Relation]lpfile.Relation{"": lpfile.AtMost}
	for letter, relation := range modelRelations {
		letters[relation] = letter
	}
	for k := range p.Constraints {
		row := &p.Constraints[k]
		if row.Random() {
			return nil, errors.New(rowLabel(k, row.Name) + cannot)
		}
		r := lpfile.Row{Name: row.Name, Relation: letters[row.Relation], RHS: row.Bound, Range: row.Range}
		for j, value := range row.Mean {
			if value != 0 {
				r.Terms = append(r.Terms, lpfile.Term{Column: row.Variable(j), Value: value})
			}
		}
		m.Rows = append(m.Rows, r)
	}
	return m, nil
}
