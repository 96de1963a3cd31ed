package problem_test

import (
	"fmt"
	"log"

	"github.com/duplex/duplex/solver/problem"
)

func ExampleLoad() {
	p, err := problem.Load("../../testdata/profit-7x4.yaml")
	if err != nil {
		log.Fatal(err)
	}
	x := []float64{1, 1, 1, 1, 1, 1, 1}
	fmt.Printf("profit %.3f, probability at least %.4f, feasible %v\n", p.Value(x), p.Probability(x), p.Feasible(x))
	// Output: profit 20.693, probability at least 0.9645, feasible true
}

func ExampleProblem_Validate() {
	p := problem.Problem{
		Sense:      problem.Maximize,
		Confidence: 0.95,
		Objective:  problem.Objective{Moments: problem.Moments{Mean: []float64{3, 4}}},
		Constraints: []problem.Row{
			{Name: "lathe", Moments: problem.Moments{Mean: []float64{2, 3}, Variance: []float64{1}}, Bound: 55},
		},
	}
	fmt.Println(p.Validate())
	// Output: constraint 1 ("lathe"): variance has 1 entry, but the problem has 2 variables
}
