package transient

import (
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
	value []float64
}

func newStates(s *mna.System) *states {
	st := new(states)
	for _, store := range s.Stores {
		if store.Rows.Plus != store.Rows.Minus && store.Value != 0 {
			st.stores, st.isCurrent = append(st.stores, store), append(st.isCurrent, s.Unknowns[store.Cols.Plus].Quantity == mna.Current)
			st.plus, st.minus = append(st.plus, store.Cols.Plus), append(st.minus, store.Cols.Minus)
		}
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
