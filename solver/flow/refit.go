package flow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// The norms of x and of the rows' multipliers are meant to be 1, in scaled
	// units. Either is out of balance beyond this factor, and needs new units at
	// once above largeState.
	outOfBalance = 4.0
	largeState   = 12.0
	// longestShrink is the most by which a unit falls at a time, since a small
	// reading is mostly error.
	longestShrink = 100.0
	// offFloor is how far above its floor a share must be for the floor to
	// have had no effect.
	offFloor = 1.3
)

// rescaled returns the flow of the same problem under another scaling.
func (f *Flow) rescaled(s scaling) *Flow {
	s.fitRows(f.source)
	return build(f.source, s, f.origin)
}

// norms returns the size of x at the state y, and that of what balances the
// objective there. A cost that only presses its variable against a bound is left
// out. Either is 1 where nothing is left to give it a size.
func (f *Flow) norms(y State) (primal, dual float64) {
	scaled, o := f.Scale(y), &f.Problem.Objective
	x, costs := f.Part(X, scaled), make([]float64, f.Size(X))
	for i := range costs {
		costs[i] = o.Mean[i] * f.scaling.X[i] / f.scaling.Objective
	}
	moving := len(x)
	for j, b := range f.Bounds {
		if f.held(j, scaled) {
			x[b.Variable], costs[b.Variable], moving = min(max(x[b.Variable], b.Lower), b.Upper), 0, moving-1
		}
	}
	primal, dual = floats.Norm(x, 2), floats.Norm(costs, 2)
	if f.Objective.Uncertain() {
		dual = max(dual, objectiveUnit(f.Problem, f.scaling.X)/f.scaling.Objective)
	}
	beta := floats.Norm(f.Part(Beta, scaled), 2)
	if moving == 0 {
		primal = max(primal, 1)
	}
	if moving == 0 || floats.Norm(o.Mean, 1) == 0 && !f.Objective.Uncertain() {
		return primal, max(beta*f.scaling.damping, 1)
	}
	return primal, max(dual, beta) * f.scaling.damping
}

// balanced returns a flow in whose units x and the multipliers of y have the
// norm 1, or nil if they are near enough to that. Unless thorough, it acts only
// on a state that has outgrown its units.
func (f *Flow) balanced(y State, thorough bool) *Flow {
	primal, dual := f.norms(y)
	s, first := f.scaling.clone(), &f.origin.scaling
	if s.X[0] < first.X[0]/runaway {
		primal = max(primal, 1)
	}
	if s.Objective/s.X[0] < first.Objective/first.X[0]/(runaway*runaway) {
		dual = max(dual, 1)
	}
	if large, small := max(primal, dual), min(primal, dual); large < largeState && (!thorough || max(large, 1/small, large/small) < outOfBalance) {
		return nil
	}
	least := 1.0
	if thorough {
		least /= longestShrink
	}
	primal, dual = max(primal, least), min(max(dual, least), longestShrink)
	floats.Scale(primal, s.X)
	s.Objective *= primal * dual
	return f.rescaled(s)
}

// damped returns the flow whose objective is weaker by a factor. Its
// multipliers are that much smaller, and so is the curvature that is not convex.
func (f *Flow) damped(factor float64) *Flow {
	s := f.scaling.clone()
	s.damping, s.Objective = s.damping*factor, s.Objective*factor
	return f.rescaled(s)
}

// reshared returns a flow that expects other shares of the risk, with y made
// ready for it, if a z in y lies on its floor or far above what was expected.
// Otherwise it returns nil. No floor goes below negligible/K.
func (f *Flow) reshared(y State, negligible float64) (*Flow, State) {
	s, y := f.scaling.clone(), slices.Clone(y)
	x, z, gamma := f.Part(X, y), f.Part(Z, y), f.Part(Gamma, y)
	least := negligible / float64(len(z))
	for k, share := range f.Shares {
		floor := share.Floor * share.Unit
		switch row := &f.Problem.Constraints[f.Rows[share.Row].Constraint]; {
		case z[k] > floorRatio*s.Shares[k]:
			s.Shares[k] = min(z[k], 1)
		case z[k] < offFloor*floor && floor > offFloor*least:
			need := min(-math.Log(row.Probability(x))/f.Exponent, offFloor*floor)
			if need < least {
				s.Shares[k], z[k] = floorRatio*least, least
			} else {
				s.Shares[k], z[k], gamma[2+k] = max(need, floorRatio*least), need, 0
			}
		}
	}
	if slices.Equal(s.Shares, f.scaling.Shares) {
		return nil, nil
	}
	return f.rescaled(s), y
}
