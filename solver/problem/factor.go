package problem

import "math"

// rankTolerance is the share of an entry's variance below which the rest of it
// counts as explained by the other entries.
const rankTolerance = 1e-12

// Factor returns rows L with L'L = Σ, as many as the rank of Σ. It is a
// Cholesky factorisation pivoted on the share of variance not yet explained,
// so it accepts singular matrices and does not depend on the variables' units.
// Each row is laid out as Mean is.
func (m *Moments) Factor() [][]float64 {
	n := len(m.Mean)
	left := make([]float64, n)
	for i := range left {
		left[i] = m.Diagonal(i)
	}
	var rows [][]float64
	for {
		pivot, share := -1, rankTolerance
		for i, v := range left {
			if v > share*m.Diagonal(i) {
				pivot, share = i, v/m.Diagonal(i)
			}
		}
		if pivot < 0 {
			return rows
		}
		row := make([]float64, n)
		row[pivot] = math.Sqrt(left[pivot])
		left[pivot] = 0
		for i := range m.Covariance {
			if left[i] <= 0 {
				continue
			}
			v := m.Covariance[pivot][i]
			for _, earlier := range rows {
				v -= earlier[pivot] * earlier[i]
			}
			row[i] = v / row[pivot]
			left[i] -= row[i] * row[i]
		}
		rows = append(rows, row)
	}
}
