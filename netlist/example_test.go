package netlist_test

import (
	"fmt"
	"log"
	"os"

	"github.com/duplex/duplex/netlist"
)

func Example() {
	n, _, err := netlist.Parse("lag.cir", `A lag
.subckt lag in out tau=1m
R1 in out 10k
C1 out 0 {tau/10k}
.ends
X1 a b lag tau=2m`)
	if err != nil {
		log.Fatal(err)
	}
	flat, err := n.Flatten()
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range flat.Devices {
		fmt.Printf("%s %s %s %.3g\n", d.Name, flat.Nodes[d.Nodes[0]], flat.Nodes[d.Nodes[1]], d.Value)
	}
	// Output:
	// r.x1.r1 a b 1e+04
	// c.x1.c1 b 0 2e-07
}

func ExampleNetlist_Write() {
	square, err := netlist.ParseExpr("v(in)*v(in)/10")
	if err != nil {
		log.Fatal(err)
	}
	n := netlist.Netlist{Title: "A squarer", Op: true}
	n.Elements = []netlist.Element{
		{Name: "V1", Nodes: []string{"in", netlist.Ground}, Value: netlist.Number(3)},
		{Name: "B1", Nodes: []string{"out", netlist.Ground}, Value: square, Comments: []string{"out = in² / 10 V"}},
	}
	if err := n.Write(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// A squarer
	//
	// V1 in 0 DC 3
	// * out = in² / 10 V
	// B1 out 0 V={v(in)*v(in)/10}
	//
	// .op
	// .end
}
