package board

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

const (
	// familySamples is how many of a family's problems are run to range it.
	familySamples = 12
	// familyLevelShare is levelShare for a family, in which any variable may take the lead.
	familyLevelShare = 0.7
	// leastShareMargin is a z's expected size over the least that a sample has shown, at most.
	leastShareMargin = 2.0
)

// sampleFamily returns the equilibrium of a flow's own problem, followed by
// those of some others at the corners of its family. Samples that have no
// optimum, or whose run fails, are left out.
func sampleFamily(ctx context.Context, own rest, kappa flow.Kappa, seed uint64) ([]rest, error) {
	plan := own.flow.Plan()
	if plan.Spread == 0 {
		return []rest{own}, nil
	}
	found := make([][]rest, familySamples)
	err := each(ctx, familySamples, false, func(ctx context.Context, i int) error {
		f, err := plan.Flow(corner(own.flow.Source(), plan.Spread, seed, i))
		if err == nil && f.Len() == own.flow.Len() && solver.Diagnose(ctx, f, nil) == nil {
			t := trial{base: f, kappa: kappa, index: i % 2}
			found[i] = t.restFrom(ctx, solver.Starts(f, seed)[i%2])
		}
		return ctx.Err()
	})
	return append([]rest{own}, slices.Concat(found...)...), err
}

// corner returns a problem with each of the objective's means and each row's
// bound at one end of the spread. The first has them all large, the second all
// small, and the third every row at its tightest. The others are drawn.
func corner(p *problem.Problem, spread float64, seed uint64, number int) *problem.Problem {
	random := rand.New(rand.NewPCG(seed, uint64(number)))
	factor := func() float64 {
		if number == 0 || number > 1 && random.IntN(2) == 0 {
			return 1 + spread
		}
		return 1 - spread
	}
	q := *p
	q.Objective.Mean, q.Constraints = slices.Clone(p.Objective.Mean), slices.Clone(p.Constraints)
	for i := range q.Objective.Mean {
		q.Objective.Mean[i] *= factor()
	}
	for k := range q.Constraints {
		if row := &q.Constraints[k]; number == 2 {
			row.Bound -= row.Sign() * spread * math.Abs(row.Bound)
		} else {
			row.Bound *= factor()
		}
	}
	if number == 0 {
		q.Lower, q.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
		floats.Scale(1+spread, q.Lower)
		floats.Scale(1+spread, q.Upper)
	}
	return &q
}

// commonPlan returns the first rest's plan, with floors under z that suit them
// all. Its units are rounded, so that they tell nothing of the answer.
func commonPlan(rests []rest) flow.Plan {
	plan := rests[0].flow.Plan()
	units := &plan.Units
	for _, r := range rests[1:] {
		for k, z := range r.flow.Part(flow.Z, r.state) {
			if k < len(units.Shares) && z > 0 {
				units.Shares[k] = min(units.Shares[k], leastShareMargin*z)
			}
		}
	}
	for _, values := range [][]float64{units.X, units.Rows, units.Shares, units.Smoothing} {
		for i, v := range values {
			values[i] = quantity.Round(v, 2)
		}
	}
	units.Objective, units.ShareBoost = quantity.Round(units.Objective, 2), quantity.Round(units.ShareBoost, 2)
	return plan
}

// checkFamily returns an error, naming the row or variable, unless p differs from
// base only in its objective's means and its bounds, each by at most the spread.
func checkFamily(base, p *problem.Problem, spread float64) error {
	switch {
	case p.Size() != base.Size():
		return fmt.Errorf("it has %d variables, and the board has %d", p.Size(), base.Size())
	case len(p.Constraints) != len(base.Constraints):
		return fmt.Errorf("it has %d constraints, and the board has %d", len(p.Constraints), len(base.Constraints))
	case p.Sense != base.Sense:
		return fmt.Errorf("its sense is %s, and the board's is %s", p.Sense, base.Sense)
	}
	within := func(what string, value, nominal float64) error {
		if value == nominal || math.Abs(value-nominal) <= (spread+1e-12)*math.Abs(nominal) && !math.IsInf(nominal, 0) {
			return nil
		}
		if spread == 0 || nominal == 0 || math.IsInf(nominal, 0) {
			return fmt.Errorf("%s is %.10g, and the board takes only %.10g", what, value, nominal)
		}
		return fmt.Errorf("%s is %.10g, and the board takes %.10g ± %.6g%%", what, value, nominal, 100*spread)
	}
	for i := range p.Size() {
		name := "variable " + safetext.Quote(p.VariableName(i))
		lower, upper := p.Bounds(i)
		baseLower, baseUpper := base.Bounds(i)
		if err := cmp.Or(within("the objective's mean for "+name, p.Objective.Mean[i], base.Objective.Mean[i]),
			within("the lower bound of "+name, lower, baseLower), within("the upper bound of "+name, upper, baseUpper)); err != nil {
			return err
		}
	}
	own, other := base.Objective.Moments, p.Objective.Moments
	other.Mean = own.Mean
	if i := differingVariable(&own, &other); i >= 0 || p.Objective.Gamma1 != base.Objective.Gamma1 {
		return errors.New("the objective's variances or gamma1 differ from the board's, whose resistors fix them")
	}
	for k := range p.Constraints {
		row, own, name := &p.Constraints[k], &base.Constraints[k], "constraint "+safetext.Quote(p.RowName(k))
		switch i := differingVariable(&own.Moments, &row.Moments); {
		case i >= 0:
			return fmt.Errorf("in %s, the mean or variance for variable %s differs from the board's, whose resistors fix it", name, safetext.Quote(p.VariableName(i)))
		case row.Sign() != own.Sign() || (row.Relation == problem.Equal) != (own.Relation == problem.Equal):
			return fmt.Errorf("the relation of %s differs from the board's", name)
		case row.BoundVariance != own.BoundVariance || row.Gamma1 != own.Gamma1 || row.CovarianceScale() != own.CovarianceScale():
			return fmt.Errorf("bound_variance, gamma1 or gamma2 of %s differs from the board's, whose resistors fix it", name)
		case row.Random() && p.Confidence != base.Confidence:
			return fmt.Errorf("the confidence for %s is %v, and the board's resistors fix it at %v", name, p.Confidence, base.Confidence)
		}
		if err := cmp.Or(within("the bound of "+name, row.Bound, own.Bound), within("the range of "+name, row.Range, own.Range)); err != nil {
			return err
		}
	}
	return nil
}

// differingVariable returns the first variable in which two vectors' moments differ, or -1.
func differingVariable(first, second *problem.Moments) int {
	a, b := first.Sparse(), second.Sparse()
	for j := range min(len(a.Columns), len(b.Columns)) {
		if a.Columns[j] != b.Columns[j] || a.Mean[j] != b.Mean[j] || a.Diagonal(j) != b.Diagonal(j) ||
			(a.Covariance != nil) != (b.Covariance != nil) || a.Covariance != nil && !slices.Equal(a.Covariance[j][:j], b.Covariance[j][:j]) {
			return min(a.Columns[j], b.Columns[j])
		}
	}
	if len(a.Columns) < len(b.Columns) {
		a, b = b, a
	}
	if len(a.Columns) > len(b.Columns) {
		return a.Columns[len(b.Columns)]
	}
	return -1
}
