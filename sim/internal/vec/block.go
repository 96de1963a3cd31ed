package vec

// A Block is a small square matrix, column after column.
type Block = [BlockLen]float64

// BlockLen is the number of values in a Block, which has Lanes rows and columns.
const BlockLen = Lanes * Lanes

// subtractProduct does dst -= a·x for one column.
func subtractProduct(dst []float64, a *Block, x [Lanes]float64) {
	for i := range dst[:Lanes] {
		dst[i] -= a[i]*x[0] + a[Lanes+i]*x[1] + a[2*Lanes+i]*x[2] + a[3*Lanes+i]*x[3]
	}
}

// DrainBlocks does x[To] -= factor·x[From] for each link in turn, where a link joins runs of
// Lanes values and has a Block for its factor.
func DrainBlocks(x []float64, links []Link, factors []float64) {
	factors = factors[:len(links)*BlockLen]
	if Accelerated && len(links) > 0 {
		drainBlocks(&x[0], &links[0], &factors[0], len(links))
		return
	}
	for k, l := range links {
		subtractProduct(x[l.To:], (*Block)(factors[k*BlockLen:]), [Lanes]float64(x[l.From:]))
	}
}

// An Update subtracts the product of two Blocks from a third, by the places where they begin.
type Update struct{ To, Left, Right int32 }

// ApplyBlocks does the updates on x in turn. One whose To is its Right replaces that Block
// by the product's opposite.
func ApplyBlocks(x []float64, updates []Update) {
	if Accelerated && len(updates) > 0 {
		applyBlocks(&x[0], &updates[0], len(updates))
		return
	}
	for _, u := range updates {
		right := Block(x[u.Right:])
		if u.To == u.Right {
			clear(x[u.To:][:BlockLen])
		}
		for j := 0; j < BlockLen; j += Lanes {
			subtractProduct(x[int(u.To)+j:], (*Block)(x[u.Left:]), [Lanes]float64(right[j:]))
		}
	}
}
