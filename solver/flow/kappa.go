package flow

// Kappa holds one network's two time constants, in seconds.
type Kappa struct {
	X    float64 // κ1, of x
	Rest float64 // κ2, of z and the multipliers
}

// DefaultKappa returns RNN1's usual time constants, 1 ms and 100 µs.
func DefaultKappa() Kappa { return Kappa{X: 1e-3, Rest: 1e-4} }

// Kappa returns the time constants that suit the flow. They are DefaultKappa,
// unless most rows are all but linear. Such a flow rings, and a ratio of 2 then
// reaches its centre several times as soon as one of 10.
func (f *Flow) Kappa() Kappa {
	const curvedRows = 0.25
	kappa, curved := DefaultKappa(), 0.0
	for k, share := range f.Shares {
		c := &f.Problem.Constraints[f.Rows[share.Row].Constraint]
		if curvedness(f.Problem, c, f.expectedShare(k), f.scaling.X) > curvedShare {
			curved++
		}
	}
	if curved < curvedRows*float64(len(f.Rows)) {
		kappa.X = 2 * kappa.Rest
	}
	return kappa
}

// Pair returns the time constants of RNN1, which are k, and of RNN2, which swaps them.
func (k Kappa) Pair() [2]Kappa { return [2]Kappa{k, {X: k.Rest, Rest: k.X}} }

// Of returns the time constant of a group.
func (k Kappa) Of(g Group) float64 {
	if g == X {
		return k.X
	}
	return k.Rest
}

// Slow returns the larger time constant.
func (k Kappa) Slow() float64 { return max(k.X, k.Rest) }

// Fast returns the smaller time constant.
func (k Kappa) Fast() float64 { return min(k.X, k.Rest) }
