package sim

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/mna"
)

// Compile expands a netlist and lays out its equations. It refuses what it does
// not simulate, with an error that wraps [netlist.ErrNeedsNgspice], and a circuit
// that has no solution by its shape, such as one with a floating node. The netlist
// must not change while the Circuit is in use.
func Compile(deck *netlist.Netlist) (*Circuit, error) {
	c, parts, err := build(deck)
	if err != nil {
		return nil, err
	}
	c.equations = parts.LayOut()
	c.sourceIndex = make(map[string]int, len(parts.Sources))
	for i, s := range parts.Sources {
		c.sourceIndex[s.Name] = i
	}
	c.warnings = slices.Concat(c.flat.Warnings, parts.Warnings, c.ignoredInitial())
	return c, nil
}

// build does all but lay out the matrix.
func build(deck *netlist.Netlist) (*Circuit, *device.Parts, error) {
	flat, err := deck.Flatten()
	if err != nil {
		return nil, nil, err
	}
	if len(flat.Nodes) < 2 {
		return nil, nil, errors.New("the circuit has no node besides the ground")
	}
	c := &Circuit{deck: deck, flat: flat}
	c.nodeIndex = sync.OnceValue(func() map[string]int32 {
		index := make(map[string]int32, len(flat.Nodes))
		for i, name := range flat.Nodes {
			index[name] = int32(i)
		}
		return index
	})
	if c.options, err = readOptions(deck.Options); err != nil {
		return nil, nil, err
	}
	c.options.Card, c.options.PSpice = deck.Transient, deck.PSpice
	if c.layout, err = device.NewLayout(flat); err != nil {
		return nil, nil, err
	}
	if err := c.check(); err != nil {
		return nil, nil, err
	}
	saved, err := c.savedProbes()
	if err != nil {
		return nil, nil, err
	}
	c.layout.Number(saved)
	c.columns = c.columnsOf(saved)
	parts, err := device.Build(c.layout, c.options.Options)
	return c, parts, err
}

// check refuses a circuit that the netlist's own analyses cannot solve.
func (c *Circuit) check() error {
	card, shunted := c.deck.Transient, c.options.Shunt != 0
	err := cmp.Or(checkCard(card), c.layout.Check(mna.InTransient, shunted))
	switch {
	case err == nil && (c.deck.Op || card == nil && c.deck.HasAnalysis()):
		return c.layout.Check(mna.AtDC, shunted)
	case err == nil && card != nil && !card.UseInitial:
		return c.layout.Check(mna.AtDCHeld, shunted)
	}
	return err
}

// ignoredInitial warns of the first ic= that no analysis will use.
func (c *Circuit) ignoredInitial() []string {
	if card := c.deck.Transient; card != nil && card.UseInitial {
		return nil
	}
	for i := range c.flat.Devices {
		d := &c.flat.Devices[i]
		if _, ok := d.Params["ic"]; ok {
			return []string{d.Place.Errorf("%s: ic= is ignored, here and on any other card, as in ngspice; it takes effect only under .tran with uic", d.Name).Error()}
		}
	}
	return nil
}
