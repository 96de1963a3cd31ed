package mna

import "github.com/duplex/duplex/sim/internal/vec"

// A Map is a constant sparse matrix, as a list of its entries.
type Map struct {
	links   []vec.Link
	factors []float64
}

func (m *Map) add(to, from int32, factor float64) {
	m.links, m.factors = append(m.links, vec.Link{To: to, From: from}), append(m.factors, factor)
}

// Route makes the map drain src[from] from plus and its opposite from minus, unless
// they are nowhere.
func (m *Map) Route(from int, plus, minus, nowhere int32) {
	if plus != nowhere {
		m.add(plus, int32(from), 1)
	}
	if minus != nowhere {
		m.add(minus, int32(from), -1)
	}
}

// Drain subtracts the map of src from dst.
func (m *Map) Drain(dst, src []float64) { vec.Drain(dst, src, m.links, m.factors) }

// newMap lists the entries of a matrix that are not 0, column by column, so that
// neighbours seldom wait for each other. at gives the position of each value.
func newMap(size int, at []vec.Link, values []float64) Map {
	next := make([]int32, size+1)
	for k, l := range at {
		if values[k] != 0 {
			next[l.From+1]++
		}
	}
	for j := range size {
		next[j+1] += next[j]
	}
	m := Map{make([]vec.Link, next[size]), make([]float64, next[size])}
	for k, l := range at {
		if values[k] != 0 {
			m.links[next[l.From]], m.factors[next[l.From]] = l, values[k]
			next[l.From]++
		}
	}
	return m
}
