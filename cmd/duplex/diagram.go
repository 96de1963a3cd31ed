package main

import (
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit/diagram"
	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/solver/problem"
)

func diagramCommand() *cli.Command {
	return &cli.Command{
		Name:      "diagram",
		Usage:     "draw the duplex, one network, its blocks, or a signal's schematic",
		ArgsUsage: "PROBLEM",
		Description: `The view is duplex (the paper's Figure 1), network (one network, with vectors as
buses), blocks (every block of one network, up to 300), or the name of a signal,
variable or constraint. A name gives a schematic with the designators and values
of the deck that the same flags would write.

Example:
  duplex diagram profit-7x4.yaml --view x1 -o x1.png`,
		Flags: hardwareFlags(
			outputFlag("write `FILE`: .svg, .png, .pdf or .dot"),
			&cli.StringFlag{Name: "view", Value: "duplex", Usage: "`VIEW`: duplex, network, blocks, or a name such as x1"},
			&cli.IntFlag{Name: "network", Value: 1, Usage: "take a schematic from RNN `N`: 1 or 2"},
			rangingFlag(),
		),
		Action: drawDiagram,
	}
}

func drawDiagram(c *cli.Context) error {
	s, err := readSetup(c)
	if err != nil {
		return err
	}
	path := c.String("output")
	if path == "" {
		return usagef("diagram needs -o FILE (see \"duplex diagram --help\")")
	}
	format, err := diagram.FormatOf(path)
	if err != nil {
		return badInput(err)
	}
	if err := checkOutputs(s.inputs(), path); err != nil {
		return err
	}
	d, err := s.view(c)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return d.Write(c.Context, w, format) })
}

func (s *setup) view(c *cli.Context) (*diagram.Diagram, error) {
	graph, err := s.graph()
	if err != nil {
		return nil, err
	}
	name, network := c.String("view"), c.Int("network")
	switch {
	case network != 1 && network != 2:
		return nil, usagef("--network must be 1 or 2, not %d", network)
	case strings.EqualFold(name, "duplex"):
		return diagram.Duplex(graph, s.settings.Options), nil
	case strings.EqualFold(name, "network"):
		return diagram.Network(graph), nil
	}
	// A view that cannot be drawn is refused before the circuit is designed.
	blocks := strings.EqualFold(name, "blocks") && !names(graph.Flow.Problem, name)
	if blocks {
		_, err = diagram.Blocks(graph)
	} else {
		_, err = diagram.Select(graph, name)
	}
	if err != nil {
		return nil, usagef("--view: %w", err)
	}
	design, err := s.designOrSketch(c)
	if err != nil {
		return nil, err
	}
	built, err := design.Circuit(s.settings.Options)
	if err != nil {
		return nil, err
	}
	if blocks {
		return diagram.Blocks(built.Graph) // whose units, and so gains, the design has refitted
	}
	return diagram.Schematic(built, built.Networks[network-1], name)
}

// names reports whether a variable or a constraint has exactly this name.
func names(p *problem.Problem, name string) bool {
	return slices.Contains(p.Variables, name) || slices.ContainsFunc(p.Constraints, func(c problem.Row) bool { return c.Name == name })
}
