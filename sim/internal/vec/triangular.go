package vec

import "math"

// The kernels of this file factor and solve Lanes rows at a time. A cell is Lanes
// neighbouring values, one for each of those rows.

// What Eliminate does with a cell once it has its value.
const (
	Keep      = iota << Lanes // nothing
	Pivot                     // it inverts it
	OverPivot                 // it multiplies it by the last pivot's inverse

	// TermShift is the place of the number of terms in a cell's header.
	TermShift = Lanes + 2
)

// Eliminate computes cells of store in turn. For each, the program holds
//
//   - its place;
//   - a header: a bit for each lane that starts from an entry of matrix, and not from 0;
//     Keep, Pivot or OverPivot; and the number of terms;
//   - those entries' places, unless no lane has one;
//   - each term: the place of a cell, and of the Lanes values whose products with it are subtracted.
//
// It returns the largest magnitude in an OverPivot cell, as MaxProduct would, or NaN if a
// pivot or its inverse is not finite.
func Eliminate(store, matrix []float64, program []int32) (largest float64) {
	if Accelerated && len(program) > 0 {
		return eliminate(&store[0], &matrix[0], &program[0], len(program))
	}
	var inverse []float64
	for len(program) > 0 {
		cell, header := store[program[0]:][:Lanes], program[1]
		clear(cell)
		if program = program[2:]; header%(1<<Lanes) != 0 {
			for lane, at := range program[:Lanes] {
				cell[lane] = pick(header>>lane&1 != 0, matrix[at], 0)
			}
			program = program[Lanes:]
		}
		for range header >> TermShift {
			for lane, at := range program[1 : 1+Lanes] {
				cell[lane] -= store[int(program[0])+lane] * store[at]
			}
			program = program[1+Lanes:]
		}
		for lane, v := range cell {
			if header&Pivot != 0 {
				cell[lane], inverse = 1/v, cell
				largest += 0 * v * cell[lane]
			} else if header&OverPivot != 0 {
				cell[lane] *= inverse[lane]
				largest = max(largest, math.Abs(cell[lane]))
			}
		}
	}
	return largest
}

// Forward fills the cells of work from the second on: each is b at its rows, less the
// products of factors and earlier values of work, times a last cell of factors. For each,
// index holds the number of products, the rows, and the places of those values.
func Forward(work, b, factors []float64, index []int32) {
	if Accelerated && len(index) > 0 {
		forward(&work[0], &b[0], &factors[0], &index[0], len(index))
		return
	}
	for at := Lanes; len(index) > 0; at += Lanes {
		count := index[0]
		for lane, sum := range dot(work, factors, index[1+Lanes:], count) {
			work[at+lane] = (b[index[1+lane]] - sum) * factors[int(count)*Lanes+lane]
		}
		index, factors = index[1+Lanes+count*Lanes:], factors[(count+1)*Lanes:]
	}
}

// Backward subtracts from cells of work the products of factors and other values of work.
// For each, index holds the number of products, which is not 0, its place, and those of the values.
func Backward(work, factors []float64, index []int32) {
	if Accelerated && len(index) > 0 {
		backward(&work[0], &factors[0], &index[0], len(index))
		return
	}
	for len(index) > 0 {
		count := index[0]
		for lane, sum := range dot(work, factors, index[2:], count) {
			work[int(index[1])+lane] -= sum
		}
		index, factors = index[2+count*Lanes:], factors[count*Lanes:]
	}
}
