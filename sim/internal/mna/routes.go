package mna

import (
	"cmp"
	"slices"

	"github.com/duplex/duplex/sim/internal/vec"
)

// Routes collects the entries of a constant sparse matrix that takes values to the
// equations, or to the places in the matrix, that they drain from.
type Routes struct{ list []route }

type route struct {
	vec.Link
	factor float64
}

// NewRoutes returns Routes with room for so many flows. The zero value has none yet.
func NewRoutes(flows int) *Routes { return &Routes{make([]route, 0, 2*flows)} }

// Add makes a multiple of src[from] a flow between two equations.
func (r *Routes) Add(from int32, rows Pair, factor float64) {
	r.list = append(r.list, route{vec.Link{To: rows.Plus, From: from}, factor}, route{vec.Link{To: rows.Minus, From: from}, -factor})
}

// AddStamp makes src[from] the slope of a coupling.
func (r *Routes) AddStamp(from int32, at Stamp) {
	r.Add(from, Pair{at[2], at[0]}, 1)
	r.Add(from, Pair{at[3], at[1]}, 1)
}

// Take returns the matrix, without what goes to the place nowhere, and begins another.
func (r *Routes) Take(nowhere int32) vec.Sparse {
	list := slices.DeleteFunc(r.list, func(x route) bool { return x.To == nowhere })
	slices.SortFunc(list, func(x, y route) int { return cmp.Or(int(x.To-y.To), int(x.From-y.From)) })
	links, factors := make([]vec.Link, 0, len(list)), make([]float64, 0, len(list))
	for _, x := range list {
		if last := len(links) - 1; last >= 0 && links[last] == x.Link {
			factors[last] += x.factor
		} else {
			links, factors = append(links, x.Link), append(factors, x.factor)
		}
	}
	r.list = list[:0]
	return vec.NewSparse(links, factors)
}
