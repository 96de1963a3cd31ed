package report

import (
	"fmt"
	"math"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/problem"
)

// Constraint is a line of the table of constraints, as it is printed.
type Constraint struct {
	Name  string
	Slack string // how far the row's mean is from its nearer limit
	Share string // of the risk, or "-"
	Price string // its shadow price
}

// Constraints returns a line for each of a problem's constraints.
func Constraints(p *problem.Problem, r *solver.Result) []Constraint {
	lines, shares := make([]Constraint, len(p.Constraints)), r.Z
	for k := range p.Constraints {
		row, share := &p.Constraints[k], "-"
		if row.Random() {
			share, shares = fmt.Sprintf("%.2f%%", 100*shares[0]), shares[1:]
		}
		low, high := row.Limits()
		mean := row.MeanAt(r.X)
		slack := min(mean-low, high-mean)
		if slack < 1e-10*math.Abs(mean) || slack < 0 { // rounding
			slack = 0
		}
		lines[k] = Constraint{safetext.Name(p.RowName(k)), fmt.Sprintf("%.6g", slack), share, fmt.Sprintf("%.6g", r.Duals[k]+0)}
	}
	return lines
}
