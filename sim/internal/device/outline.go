package device

import (
	"encoding/binary"

	"github.com/duplex/duplex/netlist"
)

// An outline is a formula's nodes, operands first. Its key leaves out the
// numbers, so formulas that differ only in those have the same key.
type outline struct {
	nodes []*netlist.Expr
	place map[*netlist.Expr]int
	key   []byte
}

func (o *outline) add(e *netlist.Expr) {
	if _, ok := o.place[e]; ok {
		return
	}
	for _, arg := range e.Args {
		o.add(arg)
	}
	o.place[e], o.nodes = len(o.nodes), append(o.nodes, e)
	if isNumber(e) {
		o.key = append(o.key, byte(netlist.Literal))
		return
	}
	o.key = append(append(append(o.key, byte(e.Op)), e.Name...), 0)
	o.key = binary.AppendUvarint(binary.AppendUvarint(o.key, uint64(e.Index)), uint64(len(e.Args)))
	for _, arg := range e.Args {
		o.key = binary.AppendUvarint(o.key, uint64(o.place[arg]))
	}
}

func isNumber(e *netlist.Expr) bool { return e.Op == netlist.Literal || e.Op == netlist.Constant }
