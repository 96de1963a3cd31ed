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
	x, err := expand(deck)
	if err != nil {
		return nil, err
	}
	c := x.Circuit
	var split []mna.Part
	if deck.Transient != nil && !deck.Op && len(deck.AC)+len(deck.DC)+len(deck.Noise) == 0 {
		split = x.layout.Split(x.saved)
	}
	if split == nil {
		whole, err := x.compileWhole()
		c.parts, c.whole = []*part{whole}, func() *part { return whole }
		if err != nil {
			return nil, err
		}
	} else if err := c.compileApart(split); err != nil {
		return nil, err
	}
	for _, p := range c.parts {
		for _, warning := range p.warnings {
			if !slices.Contains(c.warnings, warning) {
				c.warnings = append(c.warnings, warning)
			}
		}
	}
	c.sourceIndex = sync.OnceValue(func() map[string]int32 {
		whole := c.whole()
		index := make(map[string]int32, len(whole.Sources))
		for i := range whole.Sources {
			index[whole.DeviceNames[whole.Sources[i].Index]] = int32(i)
		}
		return index
	})
	return c, nil
}

// An expansion is a Circuit without its equations, and the flat netlist to make them from. That
// takes more memory than they do, and is not kept.
type expansion struct {
	*Circuit
	layout *mna.Layout
	saved  []netlist.Probe
}

// expand flattens a netlist and checks its topology.
func expand(deck *netlist.Netlist) (*expansion, error) {
	flat, err := deck.Flatten()
	if err != nil {
		return nil, err
	}
	if len(flat.Nodes) < 2 {
		return nil, errors.New("the circuit has no node besides the ground")
	}
	nodes := flat.Nodes
	x := &expansion{Circuit: &Circuit{deck: deck, nodeIndex: sync.OnceValue(func() map[string]int32 {
		index := make(map[string]int32, len(nodes))
		for i, name := range nodes {
			index[name] = int32(i)
		}
		return index
	})}}
	if x.options, err = readOptions(deck.Options); err != nil {
		return nil, err
	}
	x.options.Card, x.options.PSpice = deck.Transient, deck.PSpice
	if x.layout, err = device.NewLayout(flat); err != nil {
		return nil, err
	}
	if err := x.check(); err != nil {
		return nil, err
	}
	if x.saved, err = x.savedProbes(); err != nil {
		return nil, err
	}
	x.columns, x.warnings = x.columnNames(), slices.Concat(flat.Warnings, x.ignoredInitial())
	return x, nil
}

// check refuses a circuit that the netlist's own analyses cannot solve.
func (x *expansion) check() error {
	card, shunted := x.deck.Transient, x.options.Shunt != 0
	err := cmp.Or(checkCard(card), x.layout.Check(mna.InTransient, shunted))
	switch x.faultAtDC = x.layout.Check(mna.AtDC, shunted); {
	case err == nil && (x.deck.Op || card == nil && x.deck.HasAnalysis()):
		return x.faultAtDC
	case err == nil && card != nil && !card.UseInitial:
		return x.layout.Check(mna.AtDCHeld, shunted)
	}
	return err
}

// ignoredInitial warns of the first ic= that no analysis will use.
func (x *expansion) ignoredInitial() []string {
	if card := x.deck.Transient; card != nil && card.UseInitial {
		return nil
	}
	for i := range x.layout.Flat.Devices {
		d := &x.layout.Flat.Devices[i]
		if _, ok := d.Params["ic"]; ok {
			return []string{d.Place.Errorf("%s: ic= is ignored, here and on any other card, as in ngspice; it takes effect only under .tran with uic", d.Name).Error()}
		}
	}
	return nil
}

// build numbers a layout, and turns its devices into terms.
func (c *Circuit) build(l *mna.Layout, saved []netlist.Probe) (*device.Parts, error) {
	l.Number(saved)
	return device.Build(l, c.options.Options)
}

func (c *Circuit) compilePart(l *mna.Layout, saved []netlist.Probe) (*part, error) {
	terms, err := c.build(l, saved)
	if err != nil {
		return nil, err
	}
	p := &part{Circuit: terms.LayOut(), warnings: terms.Warnings, observed: make([]int32, len(saved))}
	for k, probe := range saved {
		p.observed[k] = l.Probe(probe)
	}
	return p, nil
}

func (x *expansion) compileWhole() (*part, error) { return x.compilePart(x.layout, x.saved) }

// compileApart compiles the parts side by side. The whole circuit waits until it is asked for.
func (c *Circuit) compileApart(split []mna.Part) error {
	c.parts = make([]*part, len(split))
	failures := make([]error, len(split))
	var all sync.WaitGroup
	for k, s := range split {
		all.Go(func() {
			l, err := device.NewLayout(s.Flat)
			if err == nil {
				c.parts[k], err = c.compilePart(l, s.Saved)
			}
			if failures[k] = err; err == nil {
				c.parts[k].columns = s.Columns
			}
		})
	}
	all.Wait()
	c.whole = sync.OnceValue(func() (whole *part) {
		x, err := expand(c.deck)
		if err == nil {
			whole, err = x.compileWhole()
		}
		if err != nil { // every device has been compiled once
			panic("sim: the netlist has changed since it was compiled: " + err.Error())
		}
		return whole
	})
	return cmp.Or(failures...)
}
