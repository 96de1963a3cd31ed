package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/solver"
)

func proveFlag() cli.Flag {
	return &cli.StringFlag{Name: "prove", Usage: "go on until the answer is proved within `GAP` of the global optimum, such as 1e-6 or 0.1%"}
}

// readProve returns 0 if the flag is not given, or the command has none.
func readProve(c *cli.Context) (float64, error) {
	if !c.IsSet("prove") {
		return 0, nil
	}
	gap, err := quantity.Number(c.String("prove"))
	if err != nil {
		return 0, usagef("--prove: %w", err)
	}
	if !(gap > 0 && gap < 1) {
		return 0, usagef("--prove must be a gap above 0 and below 1, such as 1e-6, not %v", gap)
	}
	return gap, nil
}

func showProof(bar progress) func(gap float64) {
	return func(gap float64) { bar.describe(fmt.Sprintf("proving: gap %.1e", gap)) }
}

// unproved returns the error with which a command ends, after it has delivered
// an answer that is not proved as --prove asks.
func (s *setup) unproved(r *solver.Result) error {
	if r.Status != solver.Unproved {
		return nil
	}
	return fmt.Errorf("the answer is not proved within %g (%s)", s.settings.Prove, r.Proof)
}
