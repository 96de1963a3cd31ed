package flow

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/order"
)

// Box returns the bounds of the swarm's initial states. They follow from the
// problem's data: x reaches a few times the point on the diagonal where the rows
// come into play, and the multipliers about what balances the objective.
func (f *Flow) Box() (low, high State) {
	lo, hi := make([]float64, f.Len()), make([]float64, f.Len())
	typical := f.diagonalPoint()
	for i := range f.Size(X) {
		lo[i], hi[i] = -2.5*typical, 2.5*typical
	}
	for _, b := range f.Bounds {
		i, base := b.Variable, nearestZero(b.Lower, b.Upper)
		lo[i], hi[i] = max(base+lo[i], b.Lower), min(base+hi[i], b.Upper)
	}
	pull := floats.Norm(f.Objective.Mean, 2)
	for k := range f.Rows {
		if norm := floats.Norm(f.Rows[k].Mean, 2); norm > 0 {
			hi[f.Index(Beta, k)] = pull / max(norm, 1) / float64(len(f.Rows))
		}
	}
	for k, share := range f.Shares {
		w := f.expectedShare(k) / share.Unit
		lo[f.Index(Z, k)], hi[f.Index(Z, k)] = w/2, w*1.5
		hi[f.Index(Gamma, 0)] = 0.1 * pull
	}
	return f.Unscale(lo), f.Unscale(hi)
}

func (f *Flow) expectedShare(k int) float64 {
	if f.scaling.printed {
		return 1 / float64(len(f.Shares))
	}
	return f.scaling.Shares[k]
}

// diagonalPoint returns the median t for which the terms of a row at
// x = (t, ..., t) are as large as its bound.
func (f *Flow) diagonalPoint() float64 {
	x := ones(f.Size(X))
	var sizes []float64
	for k := range f.Rows {
		row := &f.Rows[k]
		size := floats.Norm(row.Mean, 1)
		if row.Share >= 0 {
			phi, _, _ := f.Phi(row.Share, f.expectedShare(row.Share)/f.Shares[row.Share].Unit)
			size += (row.Root2*phi + row.Root1) * math.Sqrt(row.VarianceAt(x))
		}
		if size > 0 && row.Bound != 0 {
			sizes = append(sizes, math.Abs(row.Bound)/size)
		}
	}
	if f.scaling.printed {
		return cmp.Or(order.Median(sizes), 1)
	}
	return min(cmp.Or(order.Median(sizes), 1), 1, 2/math.Sqrt(float64(len(x))))
}

// Starts returns the initial states of RNN1 and RNN2: a random point of the box
// and its mirror image, so that the two begin far apart, each confined.
func (f *Flow) Starts(random *rand.Rand) [2]State {
	low, high := f.Box()
	first, second := make(State, len(low)), make(State, len(low))
	for i := range low {
		offset := random.Float64() * (high[i] - low[i])
		first[i], second[i] = low[i]+offset, high[i]-offset
	}
	return [2]State{f.Confine(first), f.Confine(second)}
}

// Confine returns a fit initial state near y: inside the box, with Σz = 1, and
// with x drawn in towards the box's point nearest the origin, until it meets
// every row that holds there.
func (f *Flow) Confine(y State) State {
	low, high := f.Box()
	y = slices.Clone(y)
	for i := range y {
		y[i] = min(max(y[i], low[i]), high[i])
	}
	z := f.Part(Z, y)
	floats.Scale(1/floats.Sum(z), z)

	scaled, l := f.Scale(y), f.newLocal()
	origin := slices.Clone(scaled)
	for i := range f.Size(X) {
		origin[i] = nearestZero(low[i], high[i]) / f.unit[i]
	}
	t := 1.0
	for k := range f.Rows {
		l.at(f, &f.Rows[k], origin)
		inside := l.value
		l.at(f, &f.Rows[k], scaled)
		if inside < 0 && l.value > 0 {
			t = min(t, inside/(inside-l.value)) // enough, since g is convex in x
		}
	}
	for i := range f.Size(X) {
		base := nearestZero(low[i], high[i])
		y[i] = base + t*(y[i]-base)
	}
	return y
}
