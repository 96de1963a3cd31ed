package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/solver/problem"
)

func generateCommand() *cli.Command {
	return &cli.Command{
		Name:  "generate",
		Usage: "draw a profit problem as in the paper",
		Description: `Profits and mean machine times are uniform in [2, 4], the times' variances in
[1, 3] and the machines' capacities in [50, 60]. Under d2, gamma1 = gamma2 = 5.

Example:
  duplex generate -n 10 -k 5 --seed 3 -o profit.yaml`,
		Flags: []cli.Flag{
			&cli.IntFlag{Name: "variables", Aliases: []string{"n"}, Usage: "`N` products", DefaultText: "none"},
			&cli.IntFlag{Name: "rows", Aliases: []string{"k"}, Usage: "`K` machines", DefaultText: "none"},
			&cli.Uint64Flag{Name: "seed", Value: 1, Usage: "which draw"},
			&cli.StringFlag{Name: "confidence", Value: "0.95", Usage: "`PROBABILITY` that all machines keep within capacity"},
			&cli.StringFlag{Name: "ambiguity", Value: "d1", Usage: "`SET`: d1 or d2"},
			outputFlag("write `FILE`, as JSON if it ends in .json, in place of standard output"),
			jsonFlag(),
		},
		Action: generate,
	}
}

func generate(c *cli.Context) error {
	if _, err := arguments(c); err != nil {
		return err
	}
	if !c.IsSet("variables") || !c.IsSet("rows") {
		return usagef("generate needs -n and -k (see \"duplex generate --help\")")
	}
	confidence, err := quantity.Number(c.String("confidence"))
	if err != nil {
		return usagef("--confidence: %w", err)
	}
	if confidence == 0 {
		return usagef("confidence must be above 0 and below 1, not 0")
	}
	p, err := problem.Generate(problem.Recipe{
		Variables:  c.Int("variables"),
		Rows:       c.Int("rows"),
		Seed:       c.Uint64("seed"),
		Confidence: confidence,
		Ambiguity:  problem.Ambiguity(strings.ToLower(c.String("ambiguity"))),
	})
	if err != nil {
		return badInput(err)
	}
	path := c.String("output")
	write := problemWriterFor(path)
	switch {
	case c.Bool("json"):
		write = writeProblemJSON
	case write == nil:
		write = writeProblemYAML
	}
	if path == "" {
		_, err := write(p, c.App.Writer)
		return err
	}
	return saveProblem(c, p, path, write)
}
