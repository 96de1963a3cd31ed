package flow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// A scaled x or multiplier beyond largeState, or a whole x below
	// smallState, shows that the data misled the scaling.
	largeState = 12.0
	smallState = 0.02
	// offFloor is how far above its floor a share must be for the floor to
	// have had no effect.
	offFloor = 1.3
)

// rescaled returns the flow of the same problem under another scaling.
func (f *Flow) rescaled(s scaling) *Flow { return build(f.Problem, s, f.origin) }

// grown returns a flow with larger units if x or a multiplier in y has
// outgrown those of f, and otherwise nil.
func (f *Flow) grown(y State) *Flow {
	scaled := f.Scale(y)
	x, beta := f.Part(X, scaled), floats.Norm(f.Part(Beta, scaled), math.Inf(1))
	switch {
	case floats.Max(x) > largeState:
		s := f.scaling.clone()
		for i, v := range x {
			s.x[i] *= max(v/2, 1)
		}
		return f.rescaled(s)
	case beta > largeState:
		return f.damped(beta / 2)
	}
	return nil
}

// damped returns the flow whose objective is weaker by a factor. Its
// multipliers are that much smaller, and so is the curvature that is not convex.
func (f *Flow) damped(factor float64) *Flow {
	s := f.scaling.clone()
	s.damping *= factor
	return f.rescaled(s)
}

// shrunk returns a flow with smaller units if x is small as a whole and x ≥ 0
// is not what holds it there, and otherwise nil.
func (f *Flow) shrunk(y State) *Flow {
	scaled := f.Scale(y)
	x := f.Part(X, scaled)
	i := floats.MaxIdx(x)
	held := x[i] <= max(scaled[f.Index(Lambda, i)], 0)
	if held || x[i]*math.Sqrt(float64(len(x))) > smallState || f.scaling.x[i] < f.origin.scaling.x[i]/runaway {
		return nil
	}
	s := f.scaling.clone()
	floats.Scale(max(2*x[i], smallState*smallState), s.x)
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
		case z[k] > floorRatio*s.shares[k]:
			s.shares[k] = min(z[k], 1)
		case z[k] < offFloor*floor && floor > offFloor*least:
			need := min(-math.Log(row.Probability(x))/f.Exponent, offFloor*floor)
			if need < least {
				s.shares[k], z[k] = floorRatio*least, least
			} else {
				s.shares[k], z[k], gamma[2+k] = max(need, floorRatio*least), need, 0
			}
		}
	}
	if slices.Equal(s.shares, f.scaling.shares) {
		return nil, nil
	}
	return f.rescaled(s), y
}
