package reference

import (
	"math"

	"github.com/duplex/duplex/solver/problem"
)

// Bounded is Random with each kind of bound round its feasible point in turn,
// and on odd seeds with sparse rows.
func Bounded(seed uint64) (*problem.Problem, []float64) {
	p, x := Random(seed)
	for i, v := range x {
		bounds := [][2]float64{{0, math.Inf(1)}, {v / 2, 2 * v}, {math.Inf(-1), 2 * v}, {math.Inf(-1), math.Inf(1)}, {v, v}, {-v, math.Inf(1)}}[(int(seed)+i)%6]
		p.Lower, p.Upper = append(p.Lower, bounds[0]), append(p.Upper, bounds[1])
	}
	for k := 0; k < len(p.Constraints) && seed%2 == 1; k++ {
		p.Constraints[k].Moments = p.Constraints[k].Sparse()
	}
	return p, x
}
