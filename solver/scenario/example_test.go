package scenario_test

import (
	"context"
	"fmt"
	"log"

	"github.com/duplex/duplex/solver/problem"
	"github.com/duplex/duplex/solver/scenario"
)

func Example() {
	p, err := problem.Load("../../testdata/problems/profit-3x2.json")
	if err != nil {
		log.Fatal(err)
	}
	x := []float64{2.0116, 1.9821, 2.5453}
	for _, law := range []scenario.Law{scenario.Normal, scenario.WorstCase} {
		count, err := scenario.Draw(context.Background(), p, x, law, 100_000, 1)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.0f%% of scenarios break a row\n", law, 100*count.Rate)
	}
	// Output:
	// normal: 0% of scenarios break a row
	// worst-case: 5% of scenarios break a row
}
