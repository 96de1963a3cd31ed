package solver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

func ExampleIdeal() {
	p, err := problem.Load("../testdata/problems/cattle-feed.json")
	if err != nil {
		log.Fatal(err)
	}
	f, err := flow.New(p, flow.Auto)
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Ideal(context.Background(), f, flow.DefaultKappa(), solver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("cost %.4f at %.4f\n", result.Objective, result.X)
	// Output: cost 29.8944 at [0.6355 0.0000 0.3127 0.0518]
}
