package main

import (
	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit/study"
)

func mergeCommand() *cli.Command {
	return &cli.Command{
		Name:      "merge",
		Usage:     "join the shards of a Monte Carlo study",
		ArgsUsage: "FILE...",
		Description: `The files are the JSON results of "duplex montecarlo --shard I/N", for every I.
The result is exactly that of the unsharded study. Shards that are missing,
repeated or from different settings are refused.

Example:
  parallel duplex montecarlo profit-7x4.yaml --chips 400 --shard {}/4 -o shard{}.json ::: 1 2 3 4
  duplex merge shard?.json -o study.json`,
		Flags:  reportFlags(),
		Action: merge,
	}
}

func merge(c *cli.Context) error {
	if !c.Args().Present() {
		return usagef("merge needs the shards' files (see \"duplex merge --help\")")
	}
	outputs, err := readOutputs(c, c.Args().Slice())
	if err != nil {
		return err
	}
	merged, err := study.Merge(c.Args().Slice()...)
	if err != nil {
		return badInput(err)
	}
	return outputs.deliver(c, chipsReport(merged))
}
