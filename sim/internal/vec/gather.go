package vec

// The kernels of this file, sparse.go, triangular.go and block.go follow lists of
// indices. The assembly does not check them, so test their callers with the build tag
// purego too. They gather Lanes operands at a time and seldom scatter, since a
// scattered update costs three times as much as a gathered one.

// A Link carries a value from one place to another.
type Link struct{ To, From int32 }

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

// GatherDiff sets dst[k] = src[plus[k]] - src[minus[k]].
func GatherDiff(dst, src []float64, plus, minus []int32) {
	n := bulk(len(plus))
	if n > 0 {
		gatherDiff(&dst[:n][0], &src[0], &plus[0], &minus[:n][0], n)
	}
	for k := n; k < len(plus); k++ {
		dst[k] = src[plus[k]] - src[minus[k]]
	}
}

// dot returns the sum of products in each lane, for count cells of factors and indices.
func dot(src, factors []float64, index []int32, count int32) (sum [Lanes]float64) {
	for k, at := range index[:count*Lanes] {
		sum[k%Lanes] += factors[k] * src[at]
	}
	return sum
}
