package device

import (
	"errors"
	"iter"
	"math"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/arc"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/vec"
	"github.com/duplex/duplex/sim/sparse"
)

var (
	voltageSwitch = kind{role: twoTerminal(mna.Admittance), add: addVoltageSwitch, params: []string{"on", "off"}}
	currentSwitch = kind{role: currentControlled(mna.Admittance), add: addCurrentSwitch, params: []string{"on", "off"}}
)

func addVoltageSwitch(b *builder, d *netlist.Device) error {
	control := across(d.Nodes[2:])
	if _, hard := d.Model.Params["vt"]; d.Model.Type == "sw" || hard {
		return b.addSwitch(d, control, &modelParams{known: []string{"vt", "vh", "ron", "roff"}})
	}
	const controlSiemens = 1e-12 // in ngspice's model
	b.couple(b.Port(control.Plus, control.Minus), controlSiemens)
	return b.addSmoothSwitch(d, control, "von", "voff", 1)
}

func addCurrentSwitch(b *builder, d *netlist.Device) error {
	if _, hard := d.Model.Params["it"]; d.Model.Type == "csw" || hard {
		return b.addSwitch(d, b.current(d.Control), &modelParams{known: []string{"it", "ih", "ron", "roff"}})
	}
	return b.addSmoothSwitch(d, b.current(d.Control), "ion", "ioff", 1e-3)
}

// A switch is open below a band of its control and closed above it. Within the band
// it stays as it was or, if its hysteresis is negative, does early what it is about
// to do. Only then do the last two states arise.
const (
	open State = iota
	closed
	closedEarly
	openEarly
)

type switchModel struct {
	low, high      float64 // the band
	early          bool
	closedG, openG float64 // siemens
}

// contact is one switch.
type contact struct {
	mna.Coupling
	device int32
}

// A gang is the switches that always move together, since they have all this in common.
type gang struct {
	*switchModel
	control mna.Pair
	on      bool // their cards say so
}

// relay is a gang with its contacts.
type relay struct {
	gang
	contacts       []contact
	drains, stamps vec.Sparse // for a conductance of 1: from y into the residual, and from 1 into the matrix
}

type relays struct{ list []*relay }

// addSwitch adds one whose threshold and hysteresis are the first two of the names.
func (b *builder) addSwitch(d *netlist.Device, control mna.Pair, names *modelParams) error {
	threshold, hysteresis := names.known[0], names.known[1]
	model, err := modelOf(b, d, struct{}{}, names, func(p params) (*switchModel, error) {
		ron, roff, band := p.get(1, "ron"), p.get(1e12, "roff"), math.Abs(p[hysteresis])
		if !(ron > 0 && roff > 0) {
			return nil, errors.New("ron and roff must be positive")
		}
		return &switchModel{p[threshold] - band, p[threshold] + band, p[hysteresis] < 0, 1 / ron, 1 / roff}, nil
	})
	if err != nil {
		return err
	}
	key := gang{model, control, d.Params["on"] != 0}
	r, err := share(b, key, func() (*relay, error) {
		g, r := groupOf[relays](b), &relay{gang: key}
		g.list = append(g.list, r)
		return r, nil
	})
	r.contacts = append(r.contacts, contact{b.port(d), b.device})
	return err
}

// next returns the state that a value of the control leads to.
func (m *switchModel) next(s State, control float64) State {
	switch {
	case control < m.low:
		return open
	case control > m.high:
		return closed
	case m.early && s == open:
		return closedEarly
	case m.early && s == closed:
		return openEarly
	}
	return s
}

func (m *switchModel) conductance(s State) float64 {
	if s == closed || s == closedEarly {
		return m.closedG
	}
	return m.openG
}

func (g *relays) Couplings() iter.Seq[mna.Coupling] {
	return func(yield func(mna.Coupling) bool) {
		for _, r := range g.list {
			for _, c := range r.contacts {
				if !yield(c.Coupling) {
					return
				}
			}
		}
	}
}

func (g *relays) Locate(p *sparse.Pattern) {
	var drains, stamps mna.Routes
	for _, r := range g.list {
		for _, c := range r.contacts {
			drains.Add(c.Cols.Plus, c.Rows, 1)
			drains.Add(c.Cols.Minus, c.Rows, -1)
			stamps.AddStamp(0, c.Locate(p))
		}
		r.drains, r.stamps = drains.Take(0), stamps.Take(int32(p.Len()))
	}
}

func (g *relays) NewBank() Bank {
	b := &relayBank{g.list, make([]State, len(g.list))}
	for i, r := range g.list {
		if r.on && !r.early {
			b.states[i] = closed
		}
	}
	return b
}

type relayBank struct {
	list   []*relay
	states []State
}

func (*relayBank) Evaluate(float64, []float64) {}

func (b *relayBank) Drain(r, y []float64) {
	for i, relay := range b.list {
		relay.drains.Drain(r, relay.conductance(b.states[i]), y)
	}
}

func (b *relayBank) Stamp(matrix []float64) {
	for i, r := range b.list {
		r.stamps.Drain(matrix, r.conductance(b.states[i]), []float64{1})
	}
}

func (b *relayBank) Flows(y []float64) iter.Seq[Flow] {
	return func(yield func(Flow) bool) {
		for i, r := range b.list {
			for _, c := range r.contacts {
				if !yield(Flow{c.device, c.Rows, r.conductance(b.states[i]) * c.Cols.Of(y)}) {
					return
				}
			}
		}
	}
}

func (b *relayBank) Surveyed() int { return len(b.list) }

// Survey looks for a control that passes a threshold and comes back. One that stays
// past it is an event.
func (b *relayBank) Survey(s *Span) Passage {
	for i := range b.list {
		c, state := b.list[i], b.states[i]
		a := s.of(c.control)
		if c.next(state, a.Low) != c.next(state, a.EndLow) || c.next(state, a.High) != c.next(state, a.EndHigh) {
			return arc.Hides
		}
	}
	return arc.Smooth
}

// Preset concerns negative hysteresis. As in ngspice, such a switch that starts within its band is
// as its card says, and not closed as at an operating point.
func (b *relayBank) Preset(y []float64) {
	for i := range b.list {
		if c := b.list[i]; c.early {
			within := openEarly
			if c.on {
				within = closedEarly
			}
			b.states[i] = c.next(within, c.control.Of(y))
		}
	}
}

func (b *relayBank) isDue(i int, control float64) bool {
	return b.list[i].next(b.states[i], control) != b.states[i]
}

func (b *relayBank) Due(y []float64) int32 {
	for i := range b.list {
		if b.isDue(i, b.list[i].control.Of(y)) {
			return b.list[i].contacts[0].device
		}
	}
	return -1
}

func (b *relayBank) Move(y []float64, onlyFirst bool) {
	for i := range b.list {
		c, old := b.list[i], b.states[i]
		if b.states[i] = c.next(old, c.control.Of(y)); onlyFirst && b.states[i] != old {
			return
		}
	}
}

func (b *relayBank) Crossing(y []float64, root func(mna.Pair, func(float64) bool) float64) float64 {
	first := never
	for i := range b.list {
		if c := b.list[i]; b.isDue(i, c.control.Of(y)) {
			first = min(first, root(c.control, func(control float64) bool { return b.isDue(i, control) }))
		}
	}
	return first
}

func (b *relayBank) States() []State { return b.states }
