package circuit_test

import (
	"fmt"
	"log"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver"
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
	graph, err := circuit.NewGraph(f)
	check(err)

	peaks, starts := circuit.Peaks{}, solver.Starts(f, 1)
	graph.Estimate(peaks, 3, starts[:]...)
	c, err := circuit.New(graph, peaks, circuit.Options{})
	check(err)
	fmt.Println(c.Describe(0), "is on the net", c.Net(c.Networks[0], 0))
	fmt.Println(c.Count(circuit.Multiplier), "multipliers")
	// Output:
	// x1 (integrator, variable "x1") is on the net n1_x1
	// 48 multipliers
}
