package convex

import (
	"context"
	"math"
	"slices"

	"github.com/duplex/duplex/solver/internal/cone"
)

// rooms are tried in turn until a point passes its test: a share by which each
// factor is raised, and a share of each row's terms that is kept as slack. The
// last is for rows that leave no room at all.
var rooms = []struct{ factor, slack float64 }{{1e-10, 0}, {1e-8, 1e-12}, {1e-6, 1e-8}, {0, 0}}

// Attempt is the outcome of a search for a point with fixed factors.
type Attempt struct {
	*cone.Solution           // of the first program, whose factors are 1e-10 of themselves too large
	Point          []float64 // passed the test; nil if none did
}

// Cheapest looks for the point of least cost with these factors that passes a test.
func (m *Model) Cheapest(ctx context.Context, factors []float64, passes func(x []float64) bool) (Attempt, error) {
	return m.attempt(ctx, factors, passes, true)
}

// Any is Cheapest with no regard to the cost.
func (m *Model) Any(ctx context.Context, factors []float64, passes func(x []float64) bool) (Attempt, error) {
	return m.attempt(ctx, factors, passes, false)
}

func (m *Model) attempt(ctx context.Context, factors []float64, passes func(x []float64) bool, cheapest bool) (a Attempt, err error) {
	for _, room := range rooms {
		p := m.Program()
		if !cheapest {
			p.Objective = cone.Affine{}
		}
		for k := range m.Rows {
			size := 0.0
			if a.Solution != nil {
				_, size = m.Rows[k].Slack.At(a.X)
			}
			m.Rows[k].Require(p, factors[k]*(1+room.factor), cone.Constant(-room.slack*size))
		}
		s, err := p.Solve(ctx)
		if err != nil {
			return a, err
		}
		if a.Solution == nil {
			a.Solution = s
		} else {
			a.Work += s.Work
		}
		a.Point = m.Passing(ctx, s, passes)
		if a.Point != nil || a.Status > cone.Optimal || len(m.Rows) == 0 {
			break
		}
	}
	return a, ctx.Err()
}

// Passing returns the problem's variables at the cheapest point near a solution that passes a test, or nil.
func (m *Model) Passing(ctx context.Context, s *cone.Solution, passes func(x []float64) bool) (best []float64) {
	if s.Status > cone.Optimal {
		return nil
	}
	for x := range s.Points(ctx) {
		if x = slices.Clip(x[:m.Problem.Size()]); passes(x) && (best == nil || m.Cost(x) < m.Cost(best)) {
			best = x
		}
		if best != nil && m.Cost(best) <= s.Value+negligible*math.Abs(s.Value) {
			break
		}
	}
	return best
}
