package netlist_test

import (
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/duplex/duplex/netlist"
)

// drawer draws netlists in the form that Parse returns.
type drawer struct{ *rand.Rand }

func pick[T any](d drawer, choices ...T) T { return choices[d.IntN(len(choices))] }

func several[T any](d drawer, least, most int, one func() T) []T {
	items := make([]T, least+d.IntN(most-least+1))
	for i := range items {
		items[i] = one()
	}
	return items
}

func (d drawer) name() string {
	return pick(d, "a", "Out", "n12", "0", "7", "in+", "x1.mid", "dc", "poly", "value", "a/b")
}
func (d drawer) identifier() string { return pick(d, "k", "Gain", "r_2", "e", "v") }
func (d drawer) comment() string {
	return pick(d, "x", "# not a command", ".control", "  λ ≥ 0; $ // +")
}
func (d drawer) number() float64 {
	return pick(d, 0, 1, math.MaxFloat64, math.SmallestNonzeroFloat64, d.NormFloat64()*math.Pow10(d.IntN(40)-20))
}

func (d drawer) expr(depth int) *netlist.Expr {
	operand := func() *netlist.Expr { return d.expr(depth - 1) }
	apply := func(name string, least, most int) *netlist.Expr {
		return &netlist.Expr{Op: netlist.Apply, Name: name, Args: several(d, least, most, operand)}
	}
	switch d.IntN(min(3+6*depth, 9)) {
	case 0:
		return netlist.Number(d.number())
	case 1:
		return &netlist.Expr{Op: netlist.Symbol, Name: d.identifier()}
	case 2:
		return &netlist.Expr{Op: pick(d, netlist.Voltage, netlist.Current), Name: d.name()}
	case 3:
		e := apply(pick(d, "-", "!"), 1, 1)
		if e.Args[0].Op == netlist.Literal { // a negative number is one literal
			e.Name = "!"
		}
		return e
	case 4:
		return apply("?", 3, 3)
	case 5:
		return apply(pick(d, "tanh", "pwl", "f"), 0, 3)
	}
	return apply(pick(d, strings.Fields("+ - * / ^ % < <= > >= == != && ||")...), 2, 2)
}

func (d drawer) value() *netlist.Expr { return d.expr(d.IntN(4)) }
func (d drawer) params() []netlist.Param {
	return several(d, 0, 3, func() netlist.Param { return netlist.Param{Name: d.identifier(), Value: d.value()} })
}

func (d drawer) element() netlist.Element {
	e := netlist.Element{
		Comments: several(d, 0, 2, d.comment), Name: pick(d, strings.Split("RCLVIEFGHBDSXQrvx", "")...) + d.name(),
		Nodes: several(d, 2, 2, d.name), Value: d.value(), Params: d.params(),
	}
	switch e.Kind() {
	case netlist.VoltageSource, netlist.CurrentSource:
		if shape := pick(d, "", netlist.Pulse, netlist.Piecewise, netlist.Sine, netlist.Exponential); shape != "" {
			e.Value, e.Wave = pick(d, nil, e.Value), &netlist.Wave{Shape: shape, Args: several(d, 4, 4, d.value)}
		}
	case netlist.VCVS, netlist.VCCS:
		e.Nodes = append(e.Nodes, pick(d, nil, several(d, 2, 2, d.name))...)
	case netlist.CCCS, netlist.CCVS:
		e.Ref = "V" + d.name()
	case netlist.Behavioral:
		e.Current = pick(d, false, true)
	case netlist.Switch:
		e.Nodes = several(d, 4, 4, d.name)
		e.Params = append(e.Params, netlist.Param{Name: pick(d, "on", "off"), Value: netlist.Number(1)})
		fallthrough
	case netlist.Diode:
		e.Value, e.Ref = nil, d.name()
	case netlist.Instance:
		e.Nodes, e.Value, e.Ref = several(d, 0, 40, d.name), nil, d.name()
	case 'Q':
		return netlist.Element{Comments: e.Comments, Name: e.Name, Opaque: "c b e model area={2*k}"}
	}
	return e
}

func (d drawer) body(depth int) netlist.Body {
	voltage := func() netlist.Initial { return netlist.Initial{Node: d.name(), Volts: d.value()} }
	return netlist.Body{
		Params: d.params(),
		Funcs: several(d, 0, 1, func() netlist.Func {
			return netlist.Func{Name: d.identifier(), Args: several(d, 0, 2, d.identifier), Body: d.value()}
		}),
		Models: several(d, 0, 2, func() netlist.Model {
			return pick(d, netlist.Model{Name: d.name(), Type: pick(d, "d", "sw"), Params: d.params()}, netlist.Model{Name: "q", Type: "npn", Opaque: "(bf=100)"})
		}),
		Subcircuits: several(d, 0, depth, func() netlist.Subcircuit {
			return netlist.Subcircuit{Comments: several(d, 0, 2, d.comment), Name: d.name(), Ports: several(d, 0, 3, d.name), Defaults: d.params(), Body: d.body(depth - 1)}
		}),
		Elements: several(d, 0, 8, d.element),
		Initial:  several(d, 0, 3, voltage),
		Guesses:  several(d, 0, 1, voltage),
	}
}

func TestWriteThenParse(t *testing.T) {
	for seed := range uint64(100) {
		d := drawer{rand.New(rand.NewPCG(seed, 0))}
		want := &netlist.Netlist{
			Title: pick(d, "", "A title; with $ signs", "* starred"), Notes: several(d, 0, 2, d.comment),
			Body: d.body(2), Globals: several(d, 0, 2, d.name), Op: pick(d, false, true),
			Options: several(d, 0, 2, func() netlist.Option {
				return netlist.Option{Name: pick(d, "reltol", "method"), Value: pick(d, "", "gear", "1e-6")}
			}),
			Save: several(d, 0, 30, func() string { return pick(d, "all", "@r1[i]", "v("+d.name()+")", "i(V1)") }),
			Transient: pick(d, nil, &netlist.Transient{
				Step: 1e-6, Stop: 1.0 / 3, Start: pick(d, 0, 0.1), MaxStep: pick(d, 0, 1e-5), UseInitial: pick(d, false, true),
			}),
		}
		deck := text(t, want)
		got, _, err := netlist.Parse("t.cir", deck)
		if err != nil {
			t.Fatalf("%v\n%s", err, deck)
		}
		if diff := cmp.Diff(want, got, sameCircuit); diff != "" {
			t.Fatalf("%s\n%s", diff, deck)
		}
	}
}

func TestWriteRefusesLiveText(t *testing.T) {
	one := netlist.Number(1)
	resistor := func(name, node string, value *netlist.Expr) netlist.Netlist {
		return netlist.Netlist{Body: netlist.Body{Elements: []netlist.Element{{Name: name, Nodes: []string{node, "0"}, Value: value}}}}
	}
	for i, n := range []netlist.Netlist{
		resistor("R1", "a\n.control", one),
		resistor("R1", "a;b", one),
		resistor("R1", "Möbel", one),
		resistor("R1", "temper", one),
		resistor(".control", "a", one),
		resistor("*#", "a", one),
		resistor("R1", "a", nil),
		resistor("R1", "a", netlist.Number(math.NaN())),
		resistor("R1", "a", &netlist.Expr{Op: netlist.Symbol, Name: "k}\n"}),
		{Body: netlist.Body{Elements: []netlist.Element{{Name: "Q1", Opaque: "a\n.control"}}}},
		{Body: netlist.Body{Elements: []netlist.Element{{Name: "A1", Opaque: "a source"}}}},
		{Body: netlist.Body{Models: []netlist.Model{{Name: "m", Type: "filesource"}}}},
		{Save: []string{"`date`"}},
		{Options: []netlist.Option{{Name: "a", Value: "b c"}}},
	} {
		if err := n.Write(io.Discard); err == nil {
			t.Errorf("case %d was written", i)
		}
	}
}

// checkInert fails if ngspice would take any line of a written deck as a command.
func checkInert(t *testing.T, deck string) {
	t.Helper()
	lines := strings.Split(strings.ToLower(deck), "\n")
	if len(strings.SplitN(deck, "\n", 2)[0]) > 200 || strings.HasPrefix(lines[0], ".") || strings.ContainsRune(deck, '\r') {
		t.Fatalf("unsafe title or line end in %q", deck)
	}
	for _, line := range lines {
		for _, live := range []string{"*#", "*ng_script", ".control", ".inc", ".lib"} {
			if strings.HasPrefix(strings.TrimSpace(line), live) || strings.HasSuffix(line, `\`) {
				t.Fatalf("the line %q is live", line)
			}
		}
	}
}

func TestTitlesAndCommentsStayText(t *testing.T) {
	for _, hostile := range []string{"*# shell true", " .include x", "*ng_script", "a\n.control\rb", "#x", `x\\`, strings.Repeat("ü", 600)} {
		n := parse(t, "R1 a 0 1")
		n.Title, n.Notes, n.Elements[0].Comments = hostile, []string{hostile}, []string{hostile}
		deck := text(t, n)
		checkInert(t, deck)
		if again, warnings, err := netlist.Parse("t.cir", deck); err != nil || warnings != nil || len(again.Elements) != 1 {
			t.Errorf("%q: %v %v", deck, err, warnings)
		}
	}
}

// FuzzParse checks that any deck is refused or else written back in a form that is
// inert and reads the same.
func FuzzParse(f *testing.F) {
	for _, c := range parameterCases {
		f.Add("title\n" + c.cards)
	}
	f.Add("t\n* note\nV1 a 0 dc 1 ac 1 pwl(0,0 1m,5) r=0\nB1 b 0 I=v(a,b)>0 ? i(v1) : -time\n+ m=2 ; c\nD1 a b d 2 off\n.model d d(is=1p)\n.op")
	f.Add("t\nQ1 a b c q\n.model q npn(bf=5)\nE1 a 0 poly(1) b 0 1 2\nG1 a 0 value={1µ}\nS1 a b c d s on\nF1 a b v1 2\nR1 a b r\n.model r res")
	f.Add("t\n.options gmin=1p method=gear\n.temp 30\n.save a v(b,c) v1#branch\n.ic v(a)=1\n.tran 1u {1m} 0 1u uic\n.control\nx\n.endc\n*#x\n.title ü")
	f.Fuzz(func(t *testing.T, deck string) {
		if lower := strings.ToLower(deck); strings.Contains(lower, ".inc") || strings.Contains(lower, ".lib") {
			t.Skip("it would read files")
		}
		n, _, err := netlist.Parse("t.cir", deck)
		if err != nil {
			return
		}
		_, flatErr := n.Flatten()
		written := text(t, n)
		checkInert(t, written)
		again, _, err := netlist.Parse("t.cir", written)
		if err != nil {
			t.Fatalf("%v\n%s", err, written)
		}
		prose := cmp.FilterPath(func(p cmp.Path) bool {
			field := p.Last().String()
			return field == ".Title" || field == ".Notes" || field == ".Comments"
		}, cmp.Ignore())
		if diff := cmp.Diff(n, again, sameCircuit, prose); diff != "" {
			t.Fatalf("%s\n%s", diff, written)
		}
		if _, err := again.Flatten(); (err == nil) != (flatErr == nil) {
			t.Fatalf("Flatten gave %v, and then %v", flatErr, err)
		}
	})
}
