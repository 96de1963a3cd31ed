package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"

	"github.com/duplex/duplex/circuit/board"
)

type namedTrace struct {
	name string
	*board.Trace
}

func traces(c *board.Comparison) []namedTrace {
	list := []namedTrace{{"ideal", c.Ideal}, {"analog", c.Analog}}
	if c.Ngspice != nil {
		list = append(list, namedTrace{"ngspice", c.Ngspice})
	}
	return list
}

// writeTrajectories writes CSV with a row for each time, in seconds after the
// release, and a column such as analog_rnn1_x3 for each trace, network and
// state, in the problem's units.
func writeTrajectories(w io.Writer, c *board.Comparison) error {
	graph, out, row := c.Deck.Circuit.Graph, csv.NewWriter(w), []string{"time"}
	for _, t := range traces(c) {
		for network := range t.States {
			for _, block := range graph.Blocks[:graph.Flow.Len()] {
				row = append(row, fmt.Sprintf("%s_rnn%d_%s", t.name, network+1, block.Name))
			}
		}
	}
	if err := out.Write(row); err != nil {
		return err
	}
	format := func(v float64) string { return strconv.FormatFloat(v, 'g', 9, 64) }
	for k, time := range c.Times {
		row = append(row[:0], format(time))
		for _, t := range traces(c) {
			for _, states := range t.States {
				for _, v := range states[k] {
					row = append(row, format(v))
				}
			}
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
