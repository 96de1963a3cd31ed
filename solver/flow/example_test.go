package flow_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// At confidence 0.9 the robust factor is 3, so the row says 2x + 3·x ≤ 10.
func ExampleNetwork_Settle() {
	f, err := flow.New(&problem.Problem{
		Sense: problem.Maximize, Confidence: 0.9,
		Objective:   problem.Objective{Moments: problem.Moments{Mean: []float64{1}}},
		Constraints: []problem.Row{{Moments: problem.Moments{Mean: []float64{2}, Variance: []float64{1}}, Bound: 10}},
	}, flow.Auto)
	if err != nil {
		log.Fatal(err)
	}
	start := f.Starts(rand.New(rand.NewPCG(1, 0)))[0]
	y, err := flow.NewNetwork(f, flow.DefaultKappa()).Settle(context.Background(), start)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.4f\n", f.Part(flow.X, y))
	// Output: x = [2.0000]
}
