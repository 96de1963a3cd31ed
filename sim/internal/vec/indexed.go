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

// Scatter sets dst[index[k]] = src[k].
func Scatter(dst, src []float64, index []int32) {
	n := bulk(len(index))
	if n > 0 {
		scatter(&dst[0], &src[:n][0], &index[0], n)
	}
	for k := n; k < len(index); k++ {
		dst[index[k]] = src[k]
	}
}
