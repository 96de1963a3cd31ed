package board_test

import (
	"context"
	"fmt"
	"log"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	p, err := problem.Generate(problem.Recipe{Variables: 3, Rows: 2, Seed: 1})
	check(err)
	f, err := flow.New(p, flow.Auto)
	check(err)
	design, err := board.NewDesign(context.Background(), f, flow.DefaultKappa(), 1)
	check(err)

	standard, _ := parts.Named("standard")
	result, err := design.Solve(context.Background(), board.Settings{Options: circuit.Options{Parts: standard, Chip: 1}})
	check(err)
	fmt.Printf("profit %.3f with probability %.4f\n", result.Objective, result.Probability)
	// Output: profit 19.132 with probability 0.9500
}
