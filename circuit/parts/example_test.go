package parts_test

import (
	"fmt"

	"github.com/duplex/duplex/circuit/parts"
)

func Example() {
	set, _ := parts.Named("standard")
	nominal := parts.E96.Round(12_345)
	actual := parts.Chip(7).Value("R1", nominal, set.ResistorTolerance)
	fmt.Println(set.OpAmp.Name, nominal, actual > 0.99*nominal && actual < 1.01*nominal)
	// Output: TL072 12400 true
}
