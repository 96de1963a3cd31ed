package device

import (
	"fmt"
	"math"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
)

// coupling is the mutual inductance of two inductors.
var coupling = kind{role: func(*netlist.Device) mna.Role { return mna.Role{} }, add: addCoupling}

func addCoupling(b *builder, d *netlist.Device) error {
	first, second, product := d.Inputs[0].Index, d.Inputs[1].Index, 1.0
	if first == second || !(math.Abs(d.Value) <= 1) {
		return fmt.Errorf("it needs two different inductors, and a coefficient from -1 to 1, not %g", d.Value)
	}
	for _, i := range [...]int{first, second} {
		henries, _, err := b.passiveValue(&b.Flat.Devices[i], &inductorModel)
		if err != nil {
			return err
		}
		product *= henries // of one copy, as in ngspice
	}
	for _, c := range [...]mna.Coupling{{Rows: b.current(first), Cols: b.current(second)}, {Rows: b.current(second), Cols: b.current(first)}} {
		b.Terms.Mutual = append(b.Terms.Mutual, mna.Term{Coupling: c, Device: b.device, Value: d.Value * math.Sqrt(math.Abs(product))})
	}
	return nil
}
