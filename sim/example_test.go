package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/sim/wave"
)

const lowPass = `An RC low-pass filter with a time constant of 1 ms
Vin in 0 1
R1 in out 1k
C1 out 0 1u
.tran 0.1m 5m uic
`

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	deck, _, err := netlist.Parse("rc.cir", lowPass)
	check(err)
	circuit, err := sim.Compile(deck)
	check(err)

	var table wave.Table
	_, err = circuit.Run(context.Background(), &table, sim.Settings{})
	check(err)
	fmt.Printf("%.2f V after 1 ms\n", table.At("v(out)", 1e-3))
	// Output: 0.63 V after 1 ms
}

func ExampleTransient() {
	deck, _, err := netlist.Parse("rc.cir", lowPass)
	check(err)
	circuit, err := sim.Compile(deck)
	check(err)
	in, err := circuit.Source("Vin")
	check(err)
	out, err := circuit.Node("out")
	check(err)

	tr, err := circuit.Start(sim.Settings{})
	check(err)
	for _, volts := range []float64{5, -2} {
		tr.Set(in, volts)
		check(tr.Advance(context.Background(), 30e-3))
		fmt.Printf("%.3f V\n", tr.Voltage(out))
	}
	// Output:
	// 5.000 V
	// -2.000 V
}
