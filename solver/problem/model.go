package problem

import (
	"cmp"
	"math"
	"slices"

	"github.com/duplex/duplex/solver/problem/internal/lpfile"
)

var modelRelations = map[lpfile.Relation]Relation{lpfile.AtMost: AtMost, lpfile.AtLeast: AtLeast, lpfile.Equal: Equal}

// readModel returns the problem in an MPS or LP file. It is valid, since the
// readers keep to the same limits.
func readModel(read modelReader, path, text string) (*Problem, []string, error) {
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
