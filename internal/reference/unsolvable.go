package reference

import "github.com/duplex/duplex/solver/problem"

// Hopeless is a problem with no optimum, and the status that says why.
type Hopeless struct {
	Problem *problem.Problem
	Status  string
}

// Unsolvable returns problems that are infeasible or unbounded in different ways.
func Unsolvable() []Hopeless {
	row := func(a, b, variance float64, relation problem.Relation, bound float64) problem.Row {
		r := problem.Row{Moments: problem.Moments{Mean: []float64{a, b}}, Relation: relation, Bound: bound}
		if variance > 0 {
			r.Variance = []float64{variance * a * a, variance * b * b}
		}
		return r
	}
	hopeless := func(status, name string, rows ...problem.Row) Hopeless {
		return Hopeless{&problem.Problem{
			Name: name, Sense: problem.Maximize, Confidence: 0.9, Constraints: rows,
			Objective: problem.Objective{Moments: problem.Moments{Mean: []float64{3, 4}}},
		}, status}
	}
	return []Hopeless{
		hopeless("infeasible", "contradicting rows", row(1, 1, 0, problem.AtMost, 1), row(1, 1, 0, problem.AtLeast, 2)),
		hopeless("infeasible", "contradicting equalities", row(1, 2, 0, problem.Equal, 3), row(1, 2, 0, problem.Equal, 4)),
		hopeless("infeasible", "negative capacity", row(2, 3, 0.1, problem.AtMost, -5)),
		hopeless("infeasible", "demand beyond the robust capacity", row(2, 3, 0.3, problem.AtMost, 50), row(1, 1, 0, problem.AtLeast, 15)),
		hopeless("infeasible", "rows that hold alone and not together",
			row(1, 0, 1, problem.AtMost, 4.5), row(0, 1, 1, problem.AtMost, 4.5), row(1, 0, 0, problem.AtLeast, 1), row(0, 1, 0, problem.AtLeast, 1)),
		hopeless("unbounded", "a free variable", row(2, 0, 0.1, problem.AtMost, 50)),
		hopeless("unbounded", "a ray", row(1, -1, 0, problem.AtMost, 1)),
		hopeless("unbounded", "only a demand", row(2, 3, 0.01, problem.AtLeast, 5)),
	}
}
