package diagram_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/diagram"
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

	var svg strings.Builder
	check(diagram.Network(graph).Write(context.Background(), &svg, diagram.SVG))
	fmt.Println(strings.Contains(svg.String(), "x [3]"))
	// Output: true
}
