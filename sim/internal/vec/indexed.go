package vec

// The kernels of this file follow lists of indices. The assembly does not check
// them, so test their callers with the build tag purego too.

// A Link carries a value from one place to another.
type Link struct{ To, From int32 }

// Drain does dst[To] -= factors[k]·src[From] for each link k in turn. dst may be src.
func Drain(dst, src []float64, links []Link, factors []float64) {
	factors = factors[:len(links)]
	if Accelerated && len(links) > 0 {
		drain(&dst[0], &src[0], &links[0], &factors[0], len(links))
		return
	}
	for k, l := range links {
		dst[l.To] -= factors[k] * src[l.From]
	}
}

// An Update subtracts the product of two values from a third.
type Update struct{ To, Left, Right int32 }

// Apply does the updates on x in turn.
func Apply(x []float64, updates []Update) {
	if Accelerated && len(updates) > 0 {
		apply(&x[0], &updates[0], len(updates))
		return
	}
	for _, u := range updates {
		x[u.To] -= x[u.Left] * x[u.Right]
	}
}

// Gather sets dst[k] = src[index[k]].
func Gather(dst, src []float64, index []int32) {
	n := bulk(len(index))
	if n > 0 {
		gather(&dst[:n][0], &src[0], &index[0], n)
	}
	for k := n; k < len(index); k++ {
		dst[k] = src[index[k]]
	}
}

// GatherMul multiplies dst[k] by src[index[k]].
func GatherMul(dst, src []float64, index []int32) {
	n := bulk(len(index))
	if n > 0 {
		gatherMul(&dst[:n][0], &src[0], &index[0], n)
	}
	for k := n; k < len(index); k++ {
		dst[k] *= src[index[k]]
	}
}

// BlockSize is the number of neighbouring columns in a block.
const BlockSize = 8

// Blocks is the rows of a sparse matrix, stored as runs of BlockSize columns.
type Blocks struct {
	Start  []int32   // row i owns blocks Start[i] to Start[i+1]
	Column []int32   // by block: the first of its columns
	Values []float64 // block after block
}

func (b *Blocks) block(k int32, x []float64) (values, window *[BlockSize]float64) {
	return (*[BlockSize]float64)(b.Values[k*BlockSize:]), (*[BlockSize]float64)(x[b.Column[k]:])
}

// Eliminate subtracts x[i] times row i from x, for each of the rows in turn.
func (b *Blocks) Eliminate(x []float64, rows []int32) {
	if Accelerated && len(rows) > 0 && len(b.Column) > 0 {
		eliminate(&x[0], &b.Start[0], &b.Column[0], &b.Values[0], &rows[0], len(rows))
		return
	}
	for _, i := range rows {
		factor := x[i]
		for k := b.Start[i]; k < b.Start[i+1]; k++ {
			values, window := b.block(k, x)
			for lane, v := range values {
				window[lane] -= factor * v
			}
		}
	}
}

// Dot returns the product of row i and x.
func (b *Blocks) Dot(i int, x []float64) (sum float64) {
	from, to := b.Start[i], b.Start[i+1]
	if Accelerated && from < to {
		return dot(&x[0], &b.Column[from], &b.Values[from*BlockSize], int(to-from))
	}
	for k := from; k < to; k++ {
		values, window := b.block(k, x)
		for lane, v := range values {
			sum += v * window[lane]
		}
	}
	return sum
}

// AddTo adds row i to x.
func (b *Blocks) AddTo(i int, x []float64) {
	from, to := b.Start[i], b.Start[i+1]
	if Accelerated && from < to {
		addTo(&x[0], &b.Column[from], &b.Values[from*BlockSize], int(to-from))
		return
	}
	for k := from; k < to; k++ {
		values, window := b.block(k, x)
		for lane, v := range values {
			window[lane] += v
		}
	}
}

// Take sets row i to scale·x, and clears the part of x that it has taken.
func (b *Blocks) Take(i int, x []float64, scale float64) {
	from, to := b.Start[i], b.Start[i+1]
	if Accelerated && from < to {
		take(&x[0], &b.Column[from], &b.Values[from*BlockSize], int(to-from), scale)
		return
	}
	for k := from; k < to; k++ {
		values, window := b.block(k, x)
		for lane, v := range window {
			values[lane], window[lane] = scale*v, 0
		}
	}
}
