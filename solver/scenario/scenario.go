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
	sources := map[int]func(dst []float64){}
	for k := range p.Constraints {
		if row := &p.Constraints[k]; row.Random() {
			draw, err := newSampler(law, p, row, x)
			if ctx.Err() != nil {
				return nil, ctx.Err()
			} else if err != nil {
				return nil, momentsError{fmt.Errorf("in %s, %w", quote(p.RowName(k)), err)}
			}
			sources[k] = func(dst []float64) { draw(random, dst) }
		}
	}
	return count(ctx, p, x, scenarios, sources)
}

type momentsError struct{ error }

func (momentsError) Unwrap() error { return ErrMoments }

// Replay counts the violations of x in observed scenarios. observations holds,
// by the index of a constraint, that row's coefficients in each scenario, as
// [problem.Problem.ReadSamples] returns them. Other rows are not checked.
func Replay(ctx context.Context, p *problem.Problem, x []float64, observations map[int][][]float64) (*Count, error) {
	sources, scenarios := map[int]func(dst []float64){}, 0
	for _, k := range slices.Sorted(maps.Keys(observations)) {
		left := observations[k]
		switch {
		case k < 0 || k >= len(p.Constraints):
			return nil, fmt.Errorf("the problem has no constraint of index %d", k)
		case slices.ContainsFunc(left, func(o []float64) bool { return len(o) != p.Size() }):
			return nil, fmt.Errorf("an observation of %s does not have one entry per variable", quote(p.RowName(k)))
		case len(sources) > 0 && len(left) != scenarios:
			return nil, fmt.Errorf("%s has %d observations and the row before it %d, but a scenario takes one of each", quote(p.RowName(k)), len(left), scenarios)
		}
		scenarios = len(left)
		sources[k] = func(dst []float64) {
			dst[copy(dst, left[0])], left = p.Constraints[k].Bound, left[1:]
		}
	}
	return count(ctx, p, x, scenarios, sources)
}

// count takes each row's vector from its source, once for each scenario.
func count(ctx context.Context, p *problem.Problem, x []float64, scenarios int, sources map[int]func(dst []float64)) (*Count, error) {
	if scenarios < 1 {
		return nil, errors.New("at least one scenario is needed")
	}
	c := &Count{Scenarios: scenarios, Rows: make([]int, len(p.Constraints))}
	rows, vector := slices.Sorted(maps.Keys(sources)), make([]float64, len(x)+1)
	weights := make([][]float64, len(rows))
	for j, k := range rows {
		weights[j] = excess(&p.Constraints[k], x)
	}
	for range scenarios {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		broken := 0
		for j, k := range rows {
			sources[k](vector)
			// A row that x holds exactly, with no variance left, is not broken by rounding.
			if floats.Dot(vector, weights[j]) > 1e-14*math.Abs(vector[len(x)]) {
				c.Rows[k]++
				broken = 1
			}
		}
		c.Violations += broken
	}
	c.Rate, c.Interval = float64(c.Violations)/float64(scenarios), binomial.Interval(c.Violations, scenarios, Level)
	return c, nil
}
