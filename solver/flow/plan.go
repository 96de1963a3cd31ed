package flow

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/solver/internal/presolve"
	"github.com/duplex/duplex/solver/problem"
)

// Plan is everything beside the problem that makes a flow. Problems that differ
// only in their objective's means and their bounds have, under one plan, flows
// that differ only in their Inputs.
type Plan struct {
	Conditioning Conditioning `json:"conditioning"`
	Presolve     bool         `json:"presolve"`
	// Spread is the share by which each of the objective's means and each bound
	// may differ in the other problems of a family. It is below 1.
	Spread float64 `json:"spread"`
	Units  Units   `json:"units"` // if zero, they are chosen from the problem's data
}

// Plan returns the plan that gives this flow.
func (f *Flow) Plan() Plan {
	plan := f.plan
	plan.Units = f.scaling.Units.clone()
	return plan
}

// Flow returns the flow of a problem under the plan.
func (plan Plan) Flow(p *problem.Problem) (*Flow, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	units, printed := plan.Units.clone(), plan.Conditioning == None
	switch plan.Conditioning, plan.Units = cmp.Or(plan.Conditioning, Auto), (Units{}); {
	case plan.Conditioning != Auto && !printed:
		return nil, fmt.Errorf("unknown conditioning %q: use auto or none", plan.Conditioning)
	case !(plan.Spread >= 0 && plan.Spread < 1):
		return nil, fmt.Errorf("the spread must be from 0 to below 100%%, not %.6g%%", 100*plan.Spread)
	}
	from := &source{plan: plan}
	if plan.Presolve && !printed {
		from.reduction = presolve.Reduce(p, plan.Spread > 0)
	} else {
		from.reduction = presolve.Identity(p)
	}
	from.listSides(printed)
	s := scaling{printed: true, damping: 1, Units: Units{X: ones(p.Size()), Rows: ones(len(from.sides)), Objective: 1}}
	if !printed {
		s = from.equilibrate()
		from.markRedundant(s.X)
	}
	if units.X != nil {
		if err := units.fit(s.Units); err != nil {
			return nil, err
		}
		s.Units = units
	}
	return build(from, s, nil), nil
}

// fit returns an error unless u can stand in for other units.
func (u Units) fit(other Units) error {
	if len(u.X) != len(other.X) || len(u.Rows) != len(other.Rows) || len(u.Shares) != len(other.Shares) || len(u.Smoothing) != len(u.Shares) {
		return fmt.Errorf("the units are for %d variables, %d rows and %d random rows, but there are %d, %d and %d after presolve",
			len(u.X), len(u.Rows), len(u.Shares), len(other.X), len(other.Rows), len(other.Shares))
	}
	for _, unit := range slices.Concat(u.X, u.Rows, u.Shares, u.Smoothing, []float64{u.Objective, cmp.Or(u.ShareBoost, 1)}) {
		if !(unit > 0) || math.IsInf(unit, 0) {
			return fmt.Errorf("a unit must be positive and finite, not %v", unit)
		}
	}
	return nil
}

// Input is a constant of the equations that differs within a family, in scaled units.
type Input struct {
	Value float64
	Reach float64 // its largest magnitude in the family
}

// CostInput returns the mean of variable i in the objective to be minimised.
func (f *Flow) CostInput(i int) Input {
	cost := f.Objective.Mean[i]
	return Input{cost, (1 + f.plan.Spread) * math.Abs(cost)}
}

// RowInput returns the bound of row k.
func (f *Flow) RowInput(k int) Input {
	bound, side := f.Rows[k].Bound, f.sides[k]
	if side.redundant {
		return Input{bound, bound}
	}
	return Input{bound, math.Abs(bound) + f.plan.Spread*f.reduction.RowSizes[side.constraint]/f.scaling.Rows[k]}
}

// BoundInputs returns the lower and the upper value of bound j.
func (f *Flow) BoundInputs(j int) (inputs [2]Input) {
	b, spread := f.Bounds[j], f.plan.Spread
	for end, value := range [2]float64{b.Lower, b.Upper} {
		reach := math.Abs(value) + spread*f.reduction.BoundSizes[b.Variable][end]/f.scaling.X[b.Variable]
		inputs[end] = Input{value, min(reach, max((1+spread)*math.Abs(value), farBound))}
	}
	return inputs
}
