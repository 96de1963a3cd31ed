package netlist_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

const pair = ".param a=1 b=2\n.subckt s o p a=5 b=6\nV1 o 0 {a}\nV2 p 0 {b}\n.ends\n"

// Each deck is made of grounded voltage sources, whose values are given in order.
var parameterCases = []struct {
	cards string
	volts []float64
}{
	{".param x=-2\nV1 a 0 {x^3}\nV2 b 0 {pow(x,3)}\nV3 c 0 {pwr(x,3)}\nV4 d 0 {-2^2}\nV5 e 0 {2**3^2}", []float64{8, -8, 8, -4, 64}},
	{"V1 a 0 {nint(2.5)}\nV2 b 0 {int(-1.9)}\nV3 c 0 {-7%3}\nV4 d 0 {max(1,3)}\nV5 e 0 {0 ? 1 : 1<2 ? 4 : 5}", []float64{2, -1, -1, 3, 4}},
	{"V1 a 0 {1-2-3}\nV2 b 0 {8/2/2}\nV3 c 0 {2*(-3)}\nV4 d 0 {(1>2)||(2>1)}\nV5 e 0 {!0}", []float64{-4, 2, -6, 1, 1}},
	{"V1 a 0 {late}\n.param late={2*n} n=1\n.param n=4\nV2 b 0 n", []float64{8, 4}},
	{".func f(x) {x}\n.func f(x) {x*k}\n.param k=3 x=100\n.param g(y)={f(y+1)}\nV1 a 0 {g(1)}\nV2 b 0 {1 && (f(1)) ? (f(2)) : f(3)}", []float64{6, 6}},
	{pair + "X1 o p s b={b*2} a={a*3}", []float64{3, 4}},
	{pair + "X1 o p s a=10 b={a*2}", []float64{10, 20}},
	{pair + "X1 o p s a={b*2}", []float64{12, 6}},
	{pair + "X1 o p s a={b} b={a}", []float64{2, 2}},
	{".subckt s o a=5\n.param c={a*2} a=7\nV1 o 0 {c}\n.ends\nX1 o s\nX2 p s a=1\nX3 q s c=3", []float64{14, 2, 3}},
	{".param k=1\n.subckt i o\nV1 o 0 {k}\n.ends\n.subckt s o k=5\nX1 o i\n.ends\nX1 o s\nX2 p i", []float64{5, 1}},
	{".subckt s o\nV1 o 0 1\n.ends\n.subckt s o\nV1 o 0 2\n.ends\nX1 o s", []float64{1}},
	{".func f(x) {3*x}\n.subckt i o\nV1 o 0 {f(1)}\n.ends\n.subckt s o\n.func f(x) {2*x}\nX1 o i\nV1 p 0 {f(1)}\n.ends\nX1 o s", []float64{3, 2}},
	{".global g\n.subckt s a\nV1 g GND 2\n.ends\nX1 0 s\nV2 b 0 3", []float64{2, 3}},
	{`.subckt leaf a
V9 z 0 1
.ends
.subckt o a
.subckt j a
V3 r 0 2
.ends
.subckt i a
.subckt k a
V4 s 0 3
.ends
Xk a k
Xl a leaf
Xj a j
V2 q 0 4
.ends
X3 a i
.ends
.subckt top a
Xo a o
.ends
X1 0 top
X2 0 o`, []float64{3, 1, 2, 4, 3, 1, 2, 4}},
}

func TestParameters(t *testing.T) {
	for _, c := range parameterCases {
		flat, _, err := flatten(c.cards)
		if err != nil {
			t.Fatalf("%q: %v", c.cards, err)
		}
		var got []float64
		for _, d := range flat.Devices {
			got = append(got, d.Value)
		}
		if !slices.Equal(got, c.volts) {
			t.Errorf("%q: got %v, want %v", c.cards, got, c.volts)
		}
	}
}

// stockNgspice runs text as it stands, not as Write would spell it.
func stockNgspice(t *testing.T, deck string) *wave.Table {
	t.Helper()
	path := folder(t, "deck.cir", deck)
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "ngspice"), "-n", "-b", "-r", path+".raw", path)
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s\n%s", err, deck, out)
	}
	data, err := os.ReadFile(path + ".raw")
	table := new(wave.Table)
	if err == nil {
		err = spice.ReadRaw(bytes.NewReader(data), table)
	}
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestNgspiceAgreesOnParametersAndNames(t *testing.T) {
	for _, c := range parameterCases {
		n := parse(t, c.cards+"\n.op\n")
		flat, err := n.Flatten()
		if err != nil {
			t.Fatal(err)
		}
		for _, deck := range []string{"title\n" + c.cards + "\n.op\n", text(t, n)} {
			result := stockNgspice(t, deck)
			for _, d := range flat.Devices {
				if got := result.At("v("+flat.Nodes[d.Nodes[0]]+")", 0); !(math.Abs(got-d.Value) < 1e-12) || result.Column("i("+d.Name+")") == nil {
					t.Errorf("%s is %g here and %g in ngspice, which has %q\n%s", d.Name, d.Value, got, result.Names, deck)
				}
			}
		}
	}
}

// TestWritingKeepsTheMeaningInNgspice compares ngspice with itself, on other
// people's decks and on what Write makes of them.
func TestWritingKeepsTheMeaningInNgspice(t *testing.T) {
	for _, name := range []string{"b-expressions", "param-expressions", "subckt-scope", "controlled-sources", "memristor", "switch-ring", "rc"} {
		path := testenv.Shared(t, "public-decks/"+name+".cir")
		original, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		n, _, err := netlist.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		want, got := stockNgspice(t, strings.ReplaceAll(string(original), ".probe", "*")), stockNgspice(t, text(t, n))
		for _, column := range want.Names {
			if a, b := want.At(column, 1e9), got.At(column, 1e9); !(math.Abs(a-b) <= 1e-9*math.Abs(a)+1e-12) {
				t.Errorf("%s: %s ends at %g, and at %g once rewritten", filepath.Base(path), column, a, b)
			}
		}
	}
}

func TestFlatFormulas(t *testing.T) {
	flat, _, err := flatten(`.subckt amp in out gain=2
.model dd d(n={gain})
Vs in mid 0
B1 out 0 I=gain*v(mid,in)+i(vs)*time+v(mid)
D1 mid 0 dd 3 off
.ic v(mid)={gain}
.ends
X1 a b amp
X2 b c amp gain=5
R1 a 0 {v(x1.mid)}
.ic v(X2.Mid)=7`)
	if err != nil {
		t.Fatal(err)
	}
	node := func(name string) int { return slices.Index(flat.Nodes, name) }
	first, second, diode, resistor := flat.Devices[1], flat.Devices[4], flat.Devices[5], flat.Devices[6]
	if first.Formula != second.Formula || second.Formula.String() != "constant[0]*(input[0] - input[1]) + input[2]*time + input[0]" {
		t.Errorf("the formulas are %v and %v", first.Formula, second.Formula)
	}
	inputs := []netlist.Probe{{Index: node("x2.mid")}, {Index: node("b")}, {Current: true, Index: 3}}
	if second.Name != "b.x2.b1" || !second.Current || !slices.Equal(second.Inputs, inputs) || !slices.Equal(second.Constants, []float64{5}) {
		t.Errorf("%+v", second)
	}
	if diode.Model.Params["n"] != 5 || diode.Params["area"] != 3 || diode.Params["off"] != 1 || diode.Place.Line != 6 {
		t.Errorf("%+v with %+v", diode, diode.Model)
	}
	if resistor.Kind != netlist.Behavioral || resistor.Formula.String() != "(input[0] - input[1])/input[2]" || resistor.Inputs[2].Index != node("x1.mid") {
		t.Errorf("%+v", resistor)
	}
	if flat.Initial[node("x1.mid")] != 2 || flat.Initial[node("x2.mid")] != 7 {
		t.Errorf("initial voltages %v of %q", flat.Initial, flat.Nodes)
	}
}

func BenchmarkParseAndFlatten(b *testing.B) {
	data, err := os.ReadFile(testenv.Shared(b, "decks/network-50x30.cir"))
	if err != nil {
		b.Fatal(err)
	}
	deck := string(data)
	b.ReportAllocs()
	for b.Loop() {
		n, _, err := netlist.Parse("deck.cir", deck)
		if err == nil {
			_, err = n.Flatten()
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

func TestALargeDeckMayExpandFurtherThanASmallOne(t *testing.T) {
	deck := func(instances, resistors int) *netlist.Netlist {
		n := &netlist.Netlist{Body: netlist.Body{Subcircuits: []netlist.Subcircuit{{Name: "s", Ports: []string{"a"}}}}}
		for i := range resistors {
			r := netlist.Element{Name: fmt.Sprint("R", i), Nodes: []string{"a", "0"}, Value: netlist.Number(1)}
			n.Subcircuits[0].Elements = append(n.Subcircuits[0].Elements, r)
		}
		for i := range instances {
			n.Elements = append(n.Elements, netlist.Element{Name: fmt.Sprint("X", i), Nodes: []string{"a"}, Ref: "s"})
		}
		return n
	}
	if _, err := deck(20_000, 90).Check(); err != nil {
		t.Error(err)
	}
	if _, err := deck(2000, 900).Check(); err == nil || !strings.Contains(err.Error(), "more than 1000000 elements") {
		t.Errorf("got %v", err)
	}
}
