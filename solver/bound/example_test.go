package bound_test

import (
	"context"
	"fmt"
	"log"

	"github.com/duplex/duplex/solver/bound"
	"github.com/duplex/duplex/solver/problem"
)

func Example() {
	p, err := problem.Load("../../testdata/profit-7x4.yaml")
	if err != nil {
		log.Fatal(err)
	}
	tangent, err := bound.Tangent(context.Background(), p, bound.DefaultPoints)
	if err != nil {
		log.Fatal(err)
	}
	linear, err := bound.Linear(context.Background(), p, bound.DefaultPoints)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the best profit is between %.3f and %.3f\n", linear.Objective, tangent)
	// Output: the best profit is between 23.359 and 23.490
}
