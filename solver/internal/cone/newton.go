package cone

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/internal/ldl"
)

const maxRefinements = 8

// newton solves the systems of one iteration, whose unknowns are x and then z:
//
//	⎡ 0   G' ⎤
//	⎣ G  -W² ⎦
//
// A cone's W² is dense, but it is η²(I + uu' - vv'), so two more unknowns keep
// the matrix sparse. It is factored with a small shift of its diagonal, whose
// effect iterative refinement then removes.
type newton struct {
	form  *standard
	space *space
	shift float64

	factor           *ldl.Factor
	diagonal, values []float64
	correction       []float64 // with the cones' extra unknowns
	trial, scaled    []float64
	work             float64 // multiplications so far, roughly
}

func newNewton(ctx context.Context, f *standard, shift float64) (*newton, error) {
	n, m := len(f.c), len(f.h)
	entries := make([]ldl.Entry, 0, len(f.value)+2*(m-f.linear))
	for i := range m {
		columns, _ := f.row(i)
		for _, j := range columns {
			entries = append(entries, ldl.Entry{Row: int32(n + i), Col: j})
		}
	}
	size := n + m
	for _, c := range f.cones {
		for i := c.from; i < c.to; i++ {
			row := int32(n + f.equalities + i)
			entries = append(entries, ldl.Entry{Row: row, Col: int32(size)}, ldl.Entry{Row: row, Col: int32(size + 1)})
		}
		size += 2
	}
	factor, err := ldl.Analyse(ctx, size, entries)
	if err != nil {
		return nil, err
	}
	k := &newton{
		form: f, space: newSpace(f), shift: shift, factor: factor,
		diagonal: make([]float64, size), values: make([]float64, len(entries)),
		correction: make([]float64, size), trial: make([]float64, n+m), scaled: make([]float64, m-f.equalities),
	}
	copy(k.values, f.value)
	return k, nil
}

// factorise takes up the space's present scaling.
func (k *newton) factorise(ctx context.Context) error {
	f, n := k.form, len(k.form.c)
	for j := range n {
		k.diagonal[j] = k.shift
	}
	for i := range f.equalities {
		k.diagonal[n+i] = -k.shift
	}
	diagonal, extra, values := k.diagonal[n+f.equalities:], k.diagonal[n+len(f.h):], k.values[len(f.value):]
	for i, w := range k.space.w[:k.space.orthant] {
		diagonal[i] = -w * w
		if columns, _ := f.row(f.equalities + i); len(columns) > 1 { // a bound only adds to its variable's pivot
			diagonal[i] -= k.shift
		}
	}
	for j, c := range f.cones {
		// W/η stretches (1, w₁/‖w₁‖) by w₀ + ‖w₁‖, and shrinks (1, -w₁/‖w₁‖) as much.
		w, eta := c.of(k.space.w), k.space.eta[j]
		tail := max(norm(w[1:]), math.SmallestNonzeroFloat64)
		u := eta * math.Sqrt(tail*(w[0]+tail))
		v := u / (w[0] + tail)
		diagonal[c.from], values[0], values[1] = -eta*eta-k.shift, u, v
		for i := 1; i < len(w); i++ {
			diagonal[c.from+i], values[2*i], values[2*i+1] = -eta*eta-k.shift, u*(w[i]/tail), -v*(w[i]/tail)
		}
		extra[2*j], extra[2*j+1], values = 1, -1, values[2*len(w):]
	}
	k.work += k.factor.Operations() + 20*float64(len(k.diagonal))
	return k.factor.Factorise(ctx, k.diagonal, k.values)
}

// solve stores the solution for b in v. It refines until no equation misses by
// more than goal, or refining no longer helps.
func (k *newton) solve(v, b []float64, goal float64) {
	clear(v)
	copy(k.correction, b)
	least := math.Inf(1)
	for pass := range maxRefinements {
		clear(k.correction[len(b):])
		k.factor.Solve(k.correction)
		floats.AddTo(k.trial, v, k.correction[:len(b)])
		miss := k.residual(k.correction[:len(b)], k.trial, b)
		k.work += float64(2*k.factor.Size() + 2*len(k.values) + 10*len(b))
		if pass == 0 || miss < least {
			copy(v, k.trial)
		}
		if miss <= goal || !(miss < least/2) {
			return
		}
		least = miss
	}
}

// residual stores b less the unshifted matrix times v in dst, and returns its largest entry.
func (k *newton) residual(dst, v, b []float64) (largest float64) {
	f, n := k.form, len(k.form.c)
	copy(dst, b)
	for i, z := range v[n:] {
		columns, values := f.row(i)
		total := 0.0
		for at, j := range columns {
			total += values[at] * v[j]
			dst[j] -= values[at] * z
		}
		dst[n+i] -= total
	}
	k.space.scale(k.scaled, v[n+f.equalities:])
	k.space.scale(k.scaled, k.scaled)
	floats.Add(dst[n+f.equalities:], k.scaled)
	for _, r := range dst {
		if size := math.Abs(r); size > largest {
			largest = size
		}
	}
	return largest
}
