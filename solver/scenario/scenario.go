package scenario

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/binomial"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/problem"
)

// Level is the confidence level of a Count's interval.
const Level = 0.99

// ErrMoments is wrapped by the error that says why a law cannot have a row's moments.
var ErrMoments = errors.New("the law cannot have these moments")

// Count says in how many scenarios x broke at least one row.
type Count struct {
	Scenarios  int        `json:"scenarios"`
	Violations int        `json:"violations"`
	Rate       float64    `json:"rate"`
	Interval   [2]float64 `json:"interval"` // Clopper and Pearson's, for the rate
	Rows       []int      `json:"rows"`     // how often each constraint was broken
}

func quote(name string) string { return safetext.Quote(name) }

// Draw counts the violations of x in scenarios drawn from a law. The scenarios
// depend only on the problem, the law and the seed, and for WorstCase on x.
func Draw(ctx context.Context, p *problem.Problem, x []float64, law Law, scenarios int, seed uint64) (*Count, error) {
	if !slices.Contains(Laws(), law) {
		return nil, fmt.Errorf("there is no law named %s", quote(string(law)))
	}
	stream := fnv.New64a()
	stream.Write([]byte(law))
	random := rand.New(rand.NewPCG(seed, stream.Sum64()))
	checks := map[int]check{}
	for k := range p.Constraints {
		if row := &p.Constraints[k]; row.Random() {
			draw, err := newSampler(law, p, row, x)
			if ctx.Err() != nil {
				return nil, ctx.Err()
			} else if err != nil {
				return nil, momentsError{fmt.Errorf("in %s, %w", quote(p.RowName(k)), err)}
			}
			weights, vector := excess(row, x), make([]float64, len(row.Mean)+1)
			checks[k] = func() bool {
				draw(random, vector)
				return floats.Dot(vector, weights) > rounding*math.Abs(vector[len(row.Mean)])
			}
		}
	}
	return count(ctx, p, scenarios, checks)
}

type momentsError struct{ error }

func (momentsError) Unwrap() error { return ErrMoments }

// Replay counts the violations of x in observed scenarios. observations holds,
// by the index of a constraint, that row's coefficients in each scenario, as
// [problem.Problem.ReadSamples] returns them. An equality or a ranged row can
// be broken on either side. Other rows are not checked.
func Replay(ctx context.Context, p *problem.Problem, x []float64, observations map[int][][]float64) (*Count, error) {
	checks, scenarios := map[int]check{}, 0
	for _, k := range slices.Sorted(maps.Keys(observations)) {
		left := observations[k]
		switch {
		case k < 0 || k >= len(p.Constraints):
			return nil, fmt.Errorf("the problem has no constraint of index %d", k)
		case slices.ContainsFunc(left, func(o []float64) bool { return len(o) != p.Size() }):
			return nil, fmt.Errorf("an observation of %s does not have one entry per variable", quote(p.RowName(k)))
		case len(checks) > 0 && len(left) != scenarios:
			return nil, fmt.Errorf("%s has %d observations and the row before it %d, but a scenario takes one of each", quote(p.RowName(k)), len(left), scenarios)
		}
		scenarios = len(left)
		low, high := p.Constraints[k].Limits()
		checks[k] = func() bool {
			value := floats.Dot(left[0], x)
			left = left[1:]
			return value-high > rounding*math.Abs(high) || low-value > rounding*math.Abs(low)
		}
	}
	return count(ctx, p, scenarios, checks)
}

// check draws or replays one row's next scenario, and reports whether x breaks it.
type check func() bool

// rounding is the share of a bound by which a row that x holds exactly, with no
// variance left, may seem to be broken.
const rounding = 1e-14

// count runs each row's check once for each scenario.
func count(ctx context.Context, p *problem.Problem, scenarios int, checks map[int]check) (*Count, error) {
	if scenarios < 1 {
		return nil, errors.New("at least one scenario is needed")
	}
	c := &Count{Scenarios: scenarios, Rows: make([]int, len(p.Constraints))}
	rows := slices.Sorted(maps.Keys(checks))
	for range scenarios {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		broken := 0
		for _, k := range rows {
			if checks[k]() {
				c.Rows[k]++
				broken = 1
			}
		}
		c.Violations += broken
	}
	c.Rate, c.Interval = float64(c.Violations)/float64(scenarios), binomial.Interval(c.Violations, scenarios, Level)
	return c, nil
}
