package circuit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/solver/flow"
)

// Schedule is what a deck does with its networks. It holds them at their
// initial states for Circuit.ResetTime, and then lets them run.
type Schedule struct {
	Starts [2]flow.State
	Trims  [2][]float64 // V, from each state's trim DAC; nil for none
	Run    float64      // s, after the release
}

// Deck returns a netlist of both networks, with a transient that follows the
// schedule and saves the states.
func (c *Circuit) Deck(s Schedule) *netlist.Netlist {
	release := c.ResetTime()
	var drives [2][]Drive
	for i := range drives {
		held := Drive{Start: c.StartVolts(s.Starts[i]), Trim: s.Trims[i], Reset: Holding}
		drives[i] = []Drive{held, {release, held.Start, held.Trim, Running}}
	}
	return c.replay(drives, release+s.Run, fmt.Sprintf("The networks are held at their initial states, and released at %g s.", significant(release)))
}

// Replay returns a netlist of both networks whose sources repeat some drives, of
// which each network's first is at time 0, for so many seconds.
func (c *Circuit) Replay(drives [2][]Drive, seconds float64) *netlist.Netlist {
	return c.replay(drives, seconds, "The sources replay the supervisor's resets, restarts and trims.")
}

func (c *Circuit) replay(drives [2][]Drive, seconds float64, note string) *netlist.Netlist {
	d := c.newDeck()
	for i, n := range c.Networks {
		c.addNetwork(d, n, drives[i])
	}
	d.Notes = append(d.Notes, note, "The .save cards keep the states alone; remove them to keep every net.")
	d.Transient = c.Transient(seconds)
	return d
}

// Bench returns a netlist of one network, held at a state, with its trim DACs at
// zero. A controller runs it by changing its sources.
func (c *Circuit) Bench(n *Network, start flow.State) *netlist.Netlist {
	d := c.newDeck()
	c.addNetwork(d, n, []Drive{{Start: c.StartVolts(start), Reset: Holding}})
	d.Transient = c.Transient(c.Options.Kappa.Slow())
	return d
}

// Transient returns an analysis of so many seconds, in steps short enough for ngspice.
// A large circuit's are longer, since its many rectifiers cut them short anyway.
func (c *Circuit) Transient(seconds float64) *netlist.Transient {
	const smallGraph = 150 // blocks
	k, stretch := c.Options.Kappa, max(math.Ceil(float64(len(c.Graph.Blocks))/smallGraph), 1)
	step := significant(min(stretch*max(k.Fast()/5, k.Slow()/100), k.Slow()/20, seconds/50))
	return &netlist.Transient{Step: step, Stop: significant(seconds), MaxStep: step, UseInitial: true}
}

// newDeck returns what the networks share: the models, references and options.
func (c *Circuit) newDeck() *netlist.Netlist {
	o, f, abstol := &c.Options, c.Graph.Flow, "1e-9"
	if o.Parts.Macromodels() != nil {
		abstol = "1e-7" // ngspice's iterations do not bring their inner currents closer, and its steps collapse
	}
	d := &netlist.Netlist{
		Title: fmt.Sprintf("duplex: two networks for %d variables and %d constraints", f.Size(flow.X), len(f.Problem.Constraints)),
		Notes: []string{"Problem: " + safetext.Quote(f.Problem.Name)},
		Options: []netlist.Option{
			// abstol and chgtol are below the currents and charges of the smallest
			// capacitors, or ngspice would step over an op-amp that oscillates.
			{Name: "method", Value: "gear"}, {Name: "reltol", Value: "1e-4"}, {Name: "abstol", Value: abstol},
			{Name: "chgtol", Value: "1e-14"}, {Name: "vntol", Value: "1e-5"}, {Name: "itl4", Value: "20"},
		},
	}
	if f.Presolved().Fixed > 0 {
		one := element("V"+FixedNet, number(1), FixedNet, Ground)
		one.Comments = []string{"", "Fixed variables have no parts; the map reads them as multiples of this volt"}
		d.Elements, d.Save = append(d.Elements, one), append(d.Save, "v("+FixedNet+")")
	}
	if o.Level == BehavioralLevel {
		d.Notes = append(d.Notes, "Every block is one ideal source.")
		return d
	}
	d.Notes = append(d.Notes, fmt.Sprintf("Parts: %s, chip %d, %s values.", safetext.Quote(o.Parts.Name), o.Chip, o.Series),
		"Nets are named after their network and signal, and parts after the net that they drive and the signal that they read.")
	if o.Parts.Macromodels() != nil {
		// Macromodels have nodes with no capacitance, at which ngspice's steps collapse on power-up.
		d.Options = append(d.Options, netlist.Option{Name: "cshunt", Value: "1e-14"})
	}
	if o.Parts.PSpice() {
		d.Notes = append(d.Notes, "The macromodels need PSpice mode: ngspice -D ngbehavior=psa")
	}
	own := d.Elements
	d.Body, d.Globals, d.PSpice = c.shared.Body, c.shared.Globals, c.shared.PSpice
	d.Elements = slices.Concat(d.Elements, own)
	return d
}

// addNetwork appends a network, block by block, with sources that follow some drives.
func (c *Circuit) addNetwork(d *netlist.Netlist, n *Network, drives []Drive) {
	sources := c.sources(n, drives)
	reset := sources[n.ResetSource()]
	reset.Name, reset.Nodes = n.ResetSource(), []string{n.resetNet(), Ground}
	rule := strings.Repeat("=", 70)
	reset.Comments = []string{"", rule, fmt.Sprintf("RNN%d: kappa1 = %s, kappa2 = %s", n.Number, ascii(n.Kappa.X, quantity.Second), ascii(n.Kappa.Rest, quantity.Second))}
	if n.TNetworks+n.Dropped > 0 {
		reset.Comments = append(reset.Comments, fmt.Sprintf("Small weights: %d built as T-networks (_tee), %d dropped as negligible", n.TNetworks, n.Dropped))
	}
	reset.Comments = append(reset.Comments, rule)
	d.Elements = append(d.Elements, reset)
	for s := range Signal(c.Graph.Flow.Len()) {
		d.Save = append(d.Save, "v("+c.Net(n, s)+")")
	}

	rest := n.Parts
	for s := range Signal(len(c.Graph.Blocks)) {
		first := len(d.Elements)
		charge := 0.0
		for ; len(rest) > 0 && rest[0].Block == s; rest = rest[1:] {
			d.Elements, charge = append(d.Elements, c.element(&rest[0], sources)), charge+c.injected(&rest[0])
		}
		if net := c.Net(n, s); charge > 0 {
			d.Elements = append(d.Elements, netlist.Element{
				Name: "X" + net + "_injection", Nodes: []string{n.resetNet(), net + "_sum"}, Ref: injectionModel, Params: []netlist.Param{param("q", charge)},
			})
		}
		if c.Options.Level == BehavioralLevel {
			d.Elements = append(d.Elements, c.idealBlock(n, s)...)
		}
		if len(d.Elements) > first {
			d.Elements[first].Comments = c.heading(n, s)
		}
	}
}

// injected returns the coulombs that a part injects at a release. A switch that
// closes takes back what it gave as it opened.
func (c *Circuit) injected(p *Part) float64 {
	if p.Kind != Switch {
		return 0
	}
	charge := c.Options.Chip.Charge(p.Designator, c.Options.Parts.ChargeInjection)
	if p.NormallyClosed() {
		return -charge
	}
	return charge
}

// heading returns the comment above a block's parts.
func (c *Circuit) heading(n *Network, s Signal) []string {
	b := &c.Graph.Blocks[s]
	lines := []string{"", c.Describe(s) + ": " + b.Family.Equation}
	if b.Kind != Integrator {
		return append(lines, fmt.Sprintf("1 V is %.6g in scaled units", c.Scale(s)))
	}
	group, _ := c.Graph.Flow.Locate(int(s))
	name, ohms, farads := "kappa2", n.timing[s].ohms, n.timing[s].farads
	if group == flow.X {
		name = "kappa1"
	}
	return append(lines, fmt.Sprintf("1 V is %.6g in the problem's units. %s = R C = %s * %s = %s; an input of gain w has the resistor R/w",
		c.StateScale(int(s)), name, ascii(ohms, quantity.Ohm), ascii(farads, quantity.Farad), ascii(ohms*farads, quantity.Second)))
}

var asciiUnits = strings.NewReplacer("µ", "u", string(quantity.Ohm), "ohm")

func ascii(v float64, unit quantity.Unit) string { return asciiUnits.Replace(quantity.Format(v, unit)) }

// element returns a part's card, with the chip's errors.
func (c *Circuit) element(p *Part, sources map[string]netlist.Element) netlist.Element {
	set, chip := &c.Options.Parts, c.Options.Chip
	e := netlist.Element{Name: p.Designator, Nodes: p.Pins}
	switch p.Kind {
	case Resistor, Capacitor:
		e.Value = number(c.Value(p))
		e.Params = sources[p.Designator].Params
	case Diode:
		e.Ref = diodeModel
	case Switch:
		if e.Ref = switchModel; p.NormallyClosed() {
			e.Ref = closedModel
		}
	case DAC:
		e.Value, e.Wave = sources[p.Designator].Value, sources[p.Designator].Wave
	case OpAmp:
		if e.Ref = opAmpModel; chip != 0 && set.OpAmp.Model == nil {
			errs := chip.OpAmp(p.Designator, &set.OpAmp)
			e.Params = []netlist.Param{param("vos", errs.Offset), param("ib", errs.Bias)}
		}
	case Multiplier:
		if e.Ref = multiplierModel; chip != 0 && set.Multiplier.Model == nil {
			errs := chip.Multiplier(p.Designator, &set.Multiplier)
			e.Params = []netlist.Param{param("xos", errs.X), param("yos", errs.Y), param("wos", errs.Output), param("kerr", errs.Scale),
				param("xbow", errs.BowX), param("ybow", errs.BowY), param("ib", errs.Bias)}
		}
	}
	return e
}
