package spice_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

func ExampleRun() {
	n, _, err := netlist.Parse("divider.cir", "Divider\nV1 in 0 10\nR1 in out 3k\nR2 out 0 1k\n.op")
	if err != nil {
		log.Fatal(err)
	}
	var result wave.Table
	if _, err := spice.Run(context.Background(), n, &result, spice.Settings{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Column("v(out)"))
}

func ExampleReadRaw() {
	var file bytes.Buffer
	out := spice.NewRawWriter(&file)
	err := errors.Join(
		out.Begin(wave.Header{Analysis: wave.Transient, Names: []string{"time", "v(out)"}}),
		out.Row([]float64{0, 1}),
		out.Row([]float64{1e-3, 2}),
		out.End(),
	)
	if err != nil {
		log.Fatal(err)
	}
	var table wave.Table
	if err := spice.ReadRaw(&file, &table); err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.At("v(out)", 0.5e-3))
	// Output: 1.5
}
