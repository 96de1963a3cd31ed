package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/internal/atomicfile"
)

func netlistCommand() *cli.Command {
	return &cli.Command{
		Name:      "netlist",
		Usage:     "write a deck of both networks that ngspice runs to rest",
		ArgsUsage: "PROBLEM",
		Description: `The deck holds the networks at the swarm's first initial states, releases them,
and runs until both rest. Its trim DACs are at zero unless --trim is given.
With --replay it repeats the winning round of a solve, restarts and trims
included, and ends at the winning reading.

Example:
  duplex netlist profit-7x4.yaml -o duplex.cir --map map.json
  ngspice -n -b -r out.raw duplex.cir`,
		Flags: hardwareFlags(
			outputFlag("write the deck to `DECK` in place of standard output"),
			&cli.StringFlag{Name: "map", Usage: "write each state's node and scale to the JSON `FILE`", TakesFile: true},
			&cli.StringFlag{Name: "level", Value: string(circuit.OpAmpLevel), Usage: "`LEVEL`: opamp, or behavioral for ideal blocks"},
			&cli.BoolFlag{Name: "replay", Usage: "solve, and make the sources replay what the supervisor did in the winning round"},
			rangingFlag(),
			jsonFlag(),
		),
		Action: writeNetlist,
	}
}

func writeNetlist(c *cli.Context) error {
	s, err := readSetup(c)
	if err != nil {
		return err
	}
	path, mapPath := c.String("output"), c.String("map")
	if path == "" && c.Bool("json") {
		return usagef("--json prints the map, so the deck needs -o")
	}
	s.settings.Level = circuit.Level(strings.Replace(strings.ToLower(c.String("level")), "behavioural", "behavioral", 1))
	if err := s.settings.Options.Validate(); err != nil {
		return usagef("--level: %w", err)
	}
	if err := checkOutputs(s.inputs(), path, mapPath); err != nil {
		return err
	}
	deck, err := s.deckOrReplay(c)
	if err != nil {
		return failure(c, err)
	}
	warn(c, deckWarnings(deck)...)

	var batch atomicfile.Batch
	defer batch.Discard()
	if mapPath != "" {
		if err := batch.Add(mapPath, func(w io.Writer) error { return writeJSON(w, deck.Map()) }); err != nil {
			return err
		}
	}
	if path == "" {
		err = deck.Netlist.Write(c.App.Writer)
	} else {
		err = batch.Add(path, deck.Netlist.Write)
	}
	if err != nil {
		return err
	}
	if err := batch.Commit(); err != nil || path == "" {
		return err
	}
	if c.Bool("json") {
		return writeJSON(c.App.Writer, deck.Map())
	}
	return printReport(c.App.Writer, func(w io.Writer) {
		fmt.Fprintf(w, "wrote\t%s\n", path)
		printSize(w, deck.Circuit)
		fmt.Fprintf(w, "transient\treleased at %s, runs to %s\n", seconds(deck.Circuit.ResetTime()), seconds(deck.Netlist.Transient.Stop))
		if r := deck.Map().Replay; r != nil {
			fmt.Fprintf(w, "replays\tround %d, to the reading of RNN%d\n", r.Round, r.Network)
		}
	})
}

func (s *setup) deckOrReplay(c *cli.Context) (*board.Deck, error) {
	if !c.Bool("replay") {
		design, err := s.designOrSketch(c)
		if err != nil {
			return nil, err
		}
		return s.deck(c, design)
	}
	if strings.EqualFold(c.String("ranging"), "data") {
		return nil, usagef("--replay needs a simulation, which --ranging data leaves out")
	}
	if err := s.settings.Validate(); err != nil {
		return nil, badInput(err)
	}
	design, err := s.design(c)
	if err != nil {
		return nil, err
	}
	defer startProgress(c, "solving", -1).stop()
	deck, result, err := design.Replay(c.Context, s.settings)
	if err == nil {
		warn(c, result.Warnings...)
	}
	return deck, err
}

func rangingFlag() cli.Flag {
	return &cli.StringFlag{Name: "ranging", Value: "auto", Usage: "`MODE`: run takes the ranges from a simulation, data guesses them, and auto runs all but huge circuits"}
}

// mostRunBlocks is the largest network that --ranging auto simulates. That takes
// about twice as long as a solve, which at this size is some tens of seconds.
const mostRunBlocks = 2500

func (s *setup) designOrSketch(c *cli.Context) (*board.Design, error) {
	graph, err := s.graph()
	if err != nil {
		return nil, err
	}
	switch mode := strings.ToLower(c.String("ranging")); {
	case mode != "auto" && mode != "run" && mode != "data":
		return nil, usagef("--ranging must be auto, run or data, not %q", mode)
	case s.board != nil || mode == "run" || mode == "auto" && (len(graph.Blocks) <= mostRunBlocks || c.IsSet("trim")):
		return s.design(c)
	case c.IsSet("trim") && s.settings.Trim > 0:
		return nil, usagef("--trim needs a simulation, which --ranging data leaves out")
	}
	warn(c, "the circuit was not simulated: its ranges and its settling time are guesses from the problem's data (--ranging run finds them)")
	return board.Sketch(s.flow, s.seed)
}

func deckWarnings(deck *board.Deck) (warnings []string) {
	warnings = deck.Circuit.Warnings()
	if deck.Trouble != nil {
		warnings = append(warnings, "the deck may not come to rest at the optimum: "+deck.Trouble.Error())
	}
	if deck.Circuit.Options.Parts.PSpice() {
		warnings = append(warnings, "the deck needs PSpice mode: run ngspice with -D ngbehavior=psa")
	}
	return warnings
}
