package flow

import (
	"cmp"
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
	// mostImbalance bounds the ratio of the two norms while a run is paced.
	mostImbalance = 300.0
	// No unit of x falls below the first by more than this.
	leastUnit = 1e7
	// A row's s is at its apex under apexShare of what its most random entry could
	// bring, and is then kept above apexSmoothing of that.
	apexShare          = 0.01
	apexSmoothing      = 0.15
	leastApexSmoothing = 1e-4
	// offFloor is how far above its floor a share must be for the floor to
	// have had no effect.
	offFloor = 1.3
	// A z's stiffness is the rate at which it settles, in its κ. Above manyVariables, the
	// units of all are changed if the greatest is beyond stiffnessSpan of shareStiffness,
	// as far as leaves every row's slope in its z under steepestShare.
	manyVariables  = 60
	shareStiffness = 0.4
	stiffnessSpan  = 10.0
	steepestShare  = 1.5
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
	x, costs := slices.Clone(f.Part(X, scaled)), make([]float64, f.Size(X))
	for i := range costs {
		costs[i] = o.Mean[i] * f.scaling.X[i] / f.scaling.Objective
	}
	moving := len(x)
	for j, b := range f.Bounds {
		if f.held(j, scaled) {
			end := b.Lower
			if b.project(scaled[f.Index(Lambda, j)], x[b.Variable]) < 0 {
				end = b.Upper
			}
			x[b.Variable], costs[b.Variable], moving = end, 0, moving-1
		}
	}
	primal, dual = floats.Norm(x, 2), floats.Norm(costs, 2)
	if f.Objective.Uncertain() {
		dual = max(dual, objectiveUnit(f.Problem, f.scaling.X)/f.scaling.Objective)
	}
	beta := floats.Norm(f.Part(Beta, scaled), 2)
	for k, g := range f.RowValues(scaled) { // a row that pulls shows a size too, even if x is lost beside it
		if f.Rows[k].project(scaled[f.Index(Beta, k)]+g) != 0 {
			primal = max(primal, math.Abs(f.Rows[k].Bound))
		}
	}
	if moving == 0 && primal == 0 {
		primal = 1
	}
	if moving == 0 || floats.Norm(o.Mean, 1) == 0 && !f.Objective.Uncertain() {
		return primal, max(beta*f.scaling.damping, 1)
	}
	return primal, max(dual, beta) * f.scaling.damping
}

// resized returns the flow with larger units for both x and the multipliers, if
// either has outgrown them at y, and otherwise nil. The motion stays the same.
func (f *Flow) resized(y State) *Flow {
	scaled := f.Scale(y)
	if size := max(floats.Norm(f.Part(X, scaled), 2), floats.Norm(f.Part(Beta, scaled), 2)); size > largeState {
		return f.refitted(size, size)
	}
	return nil
}

// balanced returns a flow in whose units x and the multipliers of y are nearer
// the norm 1, or nil if they are near enough. The ratio of the two units sets
// which side moves faster, so short of rest it goes only half the way.
func (f *Flow) balanced(y State, resting bool) *Flow {
	primal, dual := f.norms(y)
	s, first := &f.scaling, &f.origin.scaling
	if s.X[0] < first.X[0]/leastUnit {
		primal = max(primal, 1)
	}
	if s.Objective/s.X[0] < first.Objective/first.X[0]/(leastUnit*leastUnit) {
		dual = max(dual, 1)
	}
	large := max(primal, dual, 1/longestShrink)
	primal, dual = max(primal, large/longestShrink), max(dual, large/longestShrink)
	if max(large, 1/primal, 1/dual, large/min(primal, dual)) < outOfBalance {
		return nil
	}
	if !resting {
		primal, dual = math.Sqrt(primal*large), math.Sqrt(dual*large)
	}
	return f.refitted(primal, dual)
}

// paced returns a flow in whose units x and the multipliers would have moved
// more nearly alike between two states, or nil if they did. That speeds up a
// side that drifts while the other stands still.
func (f *Flow) paced(from, to State) *Flow {
	a, b := f.Scale(from), f.Scale(to)
	ratio := floats.Distance(f.Part(X, a), f.Part(X, b), 2) / floats.Distance(f.Part(Beta, a), f.Part(Beta, b), 2)
	primal, dual := f.norms(to)
	if ratio > 1 && primal < dual/mostImbalance || ratio < 1 && dual < primal/mostImbalance || !(max(ratio, 1/ratio) > outOfBalance) {
		return nil
	}
	change := min(max(math.Sqrt(ratio), 1/outOfBalance), outOfBalance)
	size := max(primal/change, dual, 1/longestShrink)
	return f.refitted(size*change, size)
}

// refitted returns the flow whose units of x and of the multipliers are larger by some factors.
func (f *Flow) refitted(primal, dual float64) *Flow {
	s := f.scaling.clone()
	floats.Scale(primal, s.X)
	s.Objective *= primal * dual
	return f.rescaled(s)
}

// carry returns the state of next that stands for y. Where the two flows cap a
// cost differently, the λ that holds its variable takes up the difference.
func (f *Flow) carry(y State, next *Flow) State {
	y, scaled := slices.Clone(y), f.Scale(y)
	for j, b := range f.Bounds {
		if i := f.Index(Lambda, j); f.held(j, scaled) {
			y[i] += next.Objective.Mean[b.Variable]*next.unit[i] - f.Objective.Mean[b.Variable]*f.unit[i]
		}
	}
	return y
}

// damped returns the flow whose objective is weaker by a factor. Its
// multipliers are that much smaller, and so is the curvature that is not convex.
func (f *Flow) damped(factor float64) *Flow {
	s := f.scaling.clone()
	s.damping, s.Objective = s.damping*factor, s.Objective*factor
	return f.rescaled(s)
}

// smoothed returns a flow whose rows are rounded off where y lies at the apex of
// their cones, or nil if it lies at none. There s has no gradient, and a circuit
// would chatter. At rest the rounding shrinks again: in a built network only if
// the row has left its apex, onto which the correction otherwise puts the answer.
func (f *Flow) smoothed(y State, resting, built bool) *Flow {
	s, x := f.scaling.clone(), f.Part(X, f.Scale(y))
	typical := floats.Norm(x, 2) / math.Sqrt(float64(len(x)))
	for k, share := range f.Shares {
		row := &f.Rows[share.Row]
		largest := 0.0
		for j := range row.Mean {
			largest = max(largest, row.Diagonal(j))
		}
		switch variance, now := row.VarianceAt(x), s.Smoothing[k]; {
		case now == smoothing && math.Sqrt((variance+row.Constant)/largest) < apexShare*typical && (built || !resting):
			s.Smoothing[k] = max(apexSmoothing*typical, leastApexSmoothing)
		case !resting || now == smoothing:
		case built && variance > 9*row.Constant:
			s.Smoothing[k] = smoothing
		case !built && now > leastApexSmoothing:
			s.Smoothing[k] = max(now/30, leastApexSmoothing)
		}
	}
	if slices.Equal(s.Smoothing, f.scaling.Smoothing) {
		return nil
	}
	return f.rescaled(s)
}

// boosted returns a flow in whose units z would settle about as fast as x near y, or
// nil if it does. The pull on a z is its row's multiplier times its margin, and
// both shrink as x and the multipliers spread their norm of 1 over more entries.
func (f *Flow) boosted(y State) *Flow {
	if len(f.Shares) < 2 || f.Size(X) <= manyVariables {
		return nil
	}
	scaled, l := f.Scale(y), f.newLocal()
	stiffness, slope := 0.0, 0.0
	for k, share := range f.Shares {
		row := &f.Rows[share.Row]
		l.at(f, row, scaled)
		if pull := row.project(scaled[f.Index(Beta, share.Row)] + l.value); pull > 0 {
			_, first, second := f.Phi(k, max(scaled[f.Index(Z, k)], f.expectedShare(k)/share.Unit))
			stiffness, slope = max(stiffness, pull*row.Root2*second*l.s), max(slope, -row.Root2*first*l.s)
		}
	}
	boost := cmp.Or(f.scaling.ShareBoost, 1)
	change := max(min(math.Sqrt(shareStiffness/stiffness), steepestShare/slope), 1/boost)
	if stiffness == 0 || max(change, 1/change) < math.Sqrt(stiffnessSpan) {
		return nil
	}
	s := f.scaling.clone()
	s.ShareBoost = boost * change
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
