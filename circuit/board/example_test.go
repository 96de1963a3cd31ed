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

func ExampleStream() {
	ctx := context.Background()
	p := &problem.Problem{
		Sense:       problem.Maximize,
		Objective:   problem.Objective{Moments: problem.Moments{Mean: []float64{3, 2}}},
		Constraints: []problem.Row{{Moments: problem.Moments{Mean: []float64{1, 1}}, Bound: 4}},
		Upper:       []float64{3, 3},
	}
	f, err := flow.Plan{Presolve: true, Spread: 0.3}.Flow(p)
	check(err)
	design, err := board.NewDesign(ctx, f, flow.Kappa{}, 1)
	check(err)
	b, err := design.Board(circuit.Options{})
	check(err)
	stream, err := b.Open(board.Settings{}, 1)
	check(err)
	for _, bound := range []float64{4, 5, 6} {
		next := *p
		next.Constraints = []problem.Row{{Moments: p.Constraints[0].Moments, Bound: bound}}
		if result, err := stream.Solve(ctx, &next); err != nil {
			fmt.Println(err)
		} else {
			fmt.Printf("%.4f\n", result.Objective)
		}
	}
	// Output:
	// 11.0000
	// 13.0000
	// the problem does not fit the board: the bound of constraint "row 1" is 6, and the board takes 4 ± 30%
}
