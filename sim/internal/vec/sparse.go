package vec

import "slices"

// Sparse is a constant sparse matrix in sliced ELLPACK form (Kreutzer and others, SIAM
// Journal on Scientific Computing 36, 2014): Lanes rows of like length make a slice, which
// is stored as cells of one entry from each row. The zero value is empty.
type Sparse struct {
	// For each slice: the number of its cells, its rows, and each cell's columns.
	index   []int32
	factors []float64
}

// sortingWindow is how many neighbouring rows are sorted by length. More would save
// padding, and lose the cache.
const sortingWindow = 2048

// NewSparse returns the matrix that has factors[k] at row links[k].To and column
// links[k].From. A row's links must be together. Zeros are left out.
func NewSparse(links []Link, factors []float64) Sparse {
	var rows []uint64 // the number of entries in the upper half, and the first link in the lower
	for k := 0; k < len(links); {
		first, count := k, uint64(0)
		for ; k < len(links) && links[k].To == links[first].To; k++ {
			if factors[k] != 0 {
				count++
			}
		}
		if count > 0 {
			if rows == nil {
				rows = make([]uint64, 0, min(len(links)-first, max(int(links[len(links)-1].To-links[first].To), 0)+1))
			}
			rows = append(rows, count<<32|uint64(first))
		}
	}
	for window := range slices.Chunk(rows, sortingWindow) {
		slices.Sort(window)
	}
	cells := 0
	for slice := range slices.Chunk(rows, Lanes) {
		cells += int(slice[len(slice)-1] >> 32)
	}
	m := Sparse{make([]int32, Pad(len(rows))/Lanes*(1+Lanes)+cells*Lanes), make([]float64, cells*Lanes)}
	index, values := m.index, m.factors
	for slice := range slices.Chunk(rows, Lanes) {
		count := int(slice[len(slice)-1] >> 32)
		index[0] = int32(count)
		for lane := range Lanes {
			row := slice[min(lane, len(slice)-1)] // a spare lane repeats the last
			k, entries := uint32(row), int(row>>32)
			index[1+lane] = links[k].To
			for cell := range count {
				if cell < entries {
					for factors[k] == 0 {
						k++
					}
					values[cell*Lanes+lane] = factors[k]
					k++
				}
				index[1+Lanes+cell*Lanes+lane] = links[k-1].From
			}
		}
		index, values = index[1+Lanes+count*Lanes:], values[count*Lanes:]
	}
	return m
}

// Drain subtracts a·M·src from dst, which must not be src.
func (m *Sparse) Drain(dst []float64, a float64, src []float64) {
	index, factors := m.index, m.factors
	if Accelerated && len(index) > 0 {
		drain(&dst[0], &src[0], a, &index[0], &factors[0], len(index))
		return
	}
	for len(index) > 0 {
		count, rows := index[0], index[1:1+Lanes]
		left := dot(src, factors, index[1+Lanes:], count)
		for lane, row := range rows {
			left[lane] = dst[row] - a*left[lane]
		}
		for lane, row := range rows {
			dst[row] = left[lane]
		}
		index, factors = index[1+Lanes+count*Lanes:], factors[count*Lanes:]
	}
}
