package transient

import (
	"slices"

	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/vec"
)

// states are the differences of unknowns that a circuit remembers: one for each store
// that acts on some equation.
type states struct {
	stores             []mna.Store
	isCurrent          []bool
	inVolts, inAmperes []float64 // the same as 1 or 0
	plus, minus        []int32
	value              []float64
}

func newStates(s *mna.System) *states {
	isIdle := func(s mna.Store) bool { return s.Rows.Plus == s.Rows.Minus || s.Value == 0 }
	st := &states{stores: s.Stores}
	if slices.ContainsFunc(st.stores, isIdle) {
		st.stores = slices.DeleteFunc(slices.Clone(st.stores), isIdle)
	}
	n := len(st.stores)
	st.isCurrent, st.plus, st.minus = make([]bool, n), make([]int32, n), make([]int32, n)
	for k, store := range st.stores {
		st.isCurrent[k], st.plus[k], st.minus[k] = s.Unknowns[store.Cols.Plus].Quantity == mna.Current, store.Cols.Plus, store.Cols.Minus
	}
	st.value = st.newVector()
	st.inVolts, st.inAmperes = st.newVector(), st.newVector()
	for k, isCurrent := range st.isCurrent {
		if st.inVolts[k] = 1; isCurrent {
			st.inVolts[k], st.inAmperes[k] = 0, 1
		}
	}
	return st
}

func (st *states) newVector() []float64 { return make([]float64, len(st.stores)) }

// of returns the states in y, in a slice that the next call overwrites.
func (st *states) of(y []float64) []float64 {
	vec.GatherDiff(st.value, y, st.plus, st.minus)
	return st.value
}
