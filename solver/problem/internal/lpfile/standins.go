package lpfile

import (
	"math"
	"slices"
	"strings"
)

// Few solvers read a ranged row or a constant in an LP file, so variables stand
// in for them. A range is an equality with a bounded slack, named as GLPK names
// it; a constant is the cost of a variable that is fixed at 1. GLPK also
// needs a row, so a model with none gets one that always holds.
const (
	slackPrefix  = "~r_"
	constantName = "~constant"
	emptyRowName = "~no_rows"
)

func isStandIn(name string) bool {
	return name == constantName || name == emptyRowName || strings.HasPrefix(name, slackPrefix)
}

// foldStandIns turns the stand-ins back into ranges and a constant. One that
// is used in any other way stays a variable.
func (m *Model) foldStandIns() {
	if r := m.Rows; len(r) == 1 && r[0].Name == emptyRowName && len(r[0].Terms) == 0 && r[0].RHS == 0 {
		m.Rows = nil
	}
	uses := make([]int, len(m.Columns))
	for _, r := range m.Rows {
		for _, t := range r.Terms {
			uses[t.Column]++
		}
	}
	if !slices.ContainsFunc(m.Columns, func(c Column) bool { return !isStandIn(c.Name) }) {
		return
	}
	folded := make([]bool, len(m.Columns))
	for k := range m.Rows {
		r := &m.Rows[k]
		i := slices.IndexFunc(r.Terms, func(t Term) bool {
			c := m.Columns[t.Column]
			return strings.HasPrefix(c.Name, slackPrefix) && uses[t.Column] == 1 && math.Abs(t.Value) == 1 &&
				c.Cost == 0 && c.Lower == 0 && c.Upper > 0 && c.Upper < infinite
		})
		if i < 0 || r.Relation != Equal {
			continue
		}
		slack := r.Terms[i]
		r.Relation, r.Range, r.Terms = AtLeast, m.Columns[slack.Column].Upper, slices.Delete(r.Terms, i, i+1)
		if slack.Value > 0 {
			r.Relation = AtMost
		}
		folded[slack.Column] = true
	}
	kept, renumbered := m.Columns[:0], make([]int, len(m.Columns))
	for j, c := range m.Columns {
		switch renumbered[j] = len(kept); {
		case c.Name == constantName && uses[j] == 0 && c.Lower == 1 && c.Upper == 1 && m.Constant == 0:
			m.Constant = c.Cost
		case !folded[j]:
			kept = append(kept, c)
		}
	}
	m.Columns = kept
	for _, r := range m.Rows {
		for i, t := range r.Terms {
			r.Terms[i].Column = renumbered[t.Column]
		}
	}
}
