package study_test

import (
	"context"
	"fmt"
	"log"

	"github.com/duplex/duplex/circuit/study"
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
	s := study.Study{Problem: p}
	sweep, err := s.Sweep(context.Background(), study.Axis{Parameter: study.Gain, Values: []float64{1e3, 1e4}})
	check(err)
	for _, point := range sweep.Points {
		fmt.Printf("gain %.0e: error at rest %.0e\n", point.Values[0], point.RestError)
	}
	// Output:
	// gain 1e+03: error at rest 5e-03
	// gain 1e+04: error at rest 5e-04
}
