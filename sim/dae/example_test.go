package dae_test

import (
	"fmt"

	"github.com/duplex/duplex/sim/dae"
	"github.com/duplex/duplex/sim/sparse"
)

// Integrate y' = -y from y(0) = 1.
func Example() {
	decay := dae.Problem{
		Pattern:  sparse.NewPattern(1, nil),
		Func:     func(_ float64, y, f []float64) { f[0] = -y[0] },
		Jacobian: func(_ float64, _, values []float64) { values[0] = -1 },
	}
	in := dae.New(decay, 0, []float64{1}, dae.Settings{RelTol: 1e-8})
	for in.Time() < 1 {
		if err := in.Step(1); err != nil {
			fmt.Println(err)
			return
		}
	}
	fmt.Printf("%.5f\n", in.State()[0])
	// Output: 0.36788
}
