package circuit

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/solver/flow"
)

func named(t *testing.T, name string) parts.Set {
	t.Helper()
	set, ok := parts.Named(name)
	if !ok {
		t.Fatalf("no parts set %s", name)
	}
	return set
}

// bench simulates a netlist step by step.
type bench struct {
	*testing.T
	compiled *sim.Circuit
	*sim.Transient
}

func newBench(t *testing.T, d *netlist.Netlist) bench {
	t.Helper()
	compiled, err := sim.Compile(d)
	if err != nil {
		t.Fatal(err)
	}
	transient, err := compiled.Start(sim.Settings{RelTol: 1e-6})
	if err != nil {
		t.Fatal(err)
	}
	return bench{t, compiled, transient}
}

func (b bench) wait(seconds float64) {
	b.Helper()
	if err := b.Advance(b.Context(), seconds); err != nil {
		b.Fatal(err)
	}
}

func (b bench) volts(net string) float64 {
	b.Helper()
	node, err := b.compiled.Node(net)
	if err != nil {
		b.Fatal(err)
	}
	return b.Voltage(node)
}

// Held at a state, every block must put out its closed form; released, every
// integrator must leave at the flow's rate, with a trim added.
func TestBlocksAgainstTheirClosedForms(t *testing.T) {
	kinds := map[Kind]bool{}
	for seed := range testenv.Count[uint64](9, 16) {
		p, _ := reference.Random(seed)
		c, y := build(t, p, seed, Options{
			Parts: named(t, "ideal"), Kappa: flow.Kappa{X: 10, Rest: 1}, DAC: Converter{Bits: 30},
			Level: []Level{OpAmpLevel, OpAmpLevel, BehavioralLevel}[seed%3],
		})
		f, n := c.Graph.Flow, c.Networks[0]
		b := newBench(t, c.Deck(Schedule{Starts: [2]flow.State{y, y}, Run: 1}))
		b.wait(c.ResetTime() - 0.01)
		for s, want := range c.Graph.evaluate(f.Scale(y)) {
			kinds[c.Graph.Blocks[s].Kind] = true
			if got, want := b.volts(c.Net(n, Signal(s))), want/c.Scale(Signal(s)); math.Abs(got-want) > 1e-3 {
				t.Errorf("seed %d: %s is at %.5f V, want %.5f V", seed, c.Describe(Signal(s)), got, want)
			}
		}

		const step = 1e-4 // s
		read := func() []float64 {
			b.wait(step)
			state := make([]float64, f.Len())
			for i := range state {
				state[i] = b.volts(c.Net(n, Signal(i))) * c.Scale(Signal(i))
			}
			return state
		}
		b.wait(0.011)
		before, middle, after := read(), read(), read()
		for i, want := range f.Rates(middle) {
			group, _ := f.Locate(i)
			if got := (after[i] - before[i]) / (2 * step) * n.Kappa.Of(group); math.Abs(got-want) > 0.01*math.Abs(want)+5e-3*c.Scale(Signal(i)) {
				t.Errorf("seed %d: %s moves at %.5g, want %.5g", seed, c.Describe(Signal(i)), got, want)
			}
		}
	}
	if len(kinds) != int(Root)+1 {
		t.Errorf("only the kinds %v were tested", kinds)
	}
}

// These checks read the deck, as a designer would, and not the lowering's own books.
func TestValuesCanBeBoughtAndDriven(t *testing.T) {
	for _, name := range []string{"profit-25x20", "mixed-units", "hang-seng", "low-confidence", "high-confidence"} {
		p, _ := reference.Load(t, name)
		for _, options := range []Options{{Chip: 1}, {Parts: named(t, "standard"), Chip: 2, Series: parts.E24}} {
			c, _ := build(t, p, 1, options)
			set, load, drivers := c.Options.Parts, map[string]float64{}, []string{}
			for _, e := range c.Bench(c.Networks[0], nil).Elements {
				switch {
				case e.Kind() == netlist.Behavioral:
					t.Errorf("%s: %s is behavioural", name, e.Name)
				case e.Kind() == netlist.Resistor:
					if ohms := e.Value.Value; ohms < 1e3 || ohms > 10e6 {
						t.Errorf("%s: %s is %g Ω", name, e.Name, ohms)
					}
					for _, net := range e.Nodes {
						if !strings.HasSuffix(e.Nodes[1], "_clamp") { // which conducts only in an overload
							load[strings.TrimSuffix(net, "_amp")] += 1 / e.Value.Value
						}
					}
				case e.Ref == multiplierModel:
					for _, net := range e.Nodes[:3] {
						load[net] += 1 / set.Multiplier.InputResistance
					}
					fallthrough
				case e.Ref == opAmpModel:
					drivers = append(drivers, strings.TrimSuffix(e.Nodes[len(e.Nodes)-1], "_amp"))
				}
			}
			for _, net := range drivers {
				if 1/load[net] < set.OpAmp.RatedLoad {
					t.Errorf("%s: %s drives %.0f Ω", name, net, 1/load[net])
				}
			}
		}
	}
}

func TestKappaIsAnRCProductInTheDeck(t *testing.T) {
	p, _ := reference.Load(t, "profit-3x2")
	c, _ := build(t, p, 1, Options{Kappa: flow.Kappa{X: 2e-3, Rest: 3e-4}})
	for i, want := range []float64{3e-4, 2e-3} {
		n := c.Networks[i]
		elements := c.Bench(n, nil).Elements
		value := func(name string) float64 {
			return elements[slices.IndexFunc(elements, func(e netlist.Element) bool { return e.Name == name })].Value.Value
		}
		// λ feeds itself with the weight -1.
		if got := value("R"+n.prefix+"lambda1_lambda1") * value("C"+n.prefix+"lambda1"); math.Abs(got/want-1) > 1e-8 {
			t.Errorf("RNN%d: R·C is %g s, want %g s", n.Number, got, want)
		}
	}
}

func TestNamesAreUnique(t *testing.T) {
	for seed := range uint64(50) {
		p, _ := reference.Random(seed)
		c, y := build(t, p, seed, Options{})
		seen := map[string]bool{}
		for _, e := range c.Deck(Schedule{Starts: [2]flow.State{y, y}, Run: 1}).Elements {
			if name := strings.ToLower(e.Name); seen[name] {
				t.Errorf("seed %d: %s stands twice", seed, e.Name)
			} else {
				seen[name] = true
			}
		}
	}
}
