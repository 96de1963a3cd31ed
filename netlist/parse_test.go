package netlist_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/duplex/duplex/netlist"
)

func TestSpellingsOfValues(t *testing.T) {
	for _, c := range []struct {
		text    string
		want    float64
		warning string
	}{
		{"1M", 1e-3, ""}, {"1MEG", 1e6, ""}, {"4.7kOhm", 4700, ""}, {"4.7kΩ", 4700, ""}, {"10V", 10, ""},
		{"1a", 1, ""}, {"1e3k", 1e6, ""}, {"+.5", 0.5, ""}, {"5.", 5, ""}, {"10µ", 1e-5, ""}, {"2t", 2e12, ""},
		{"r=3", 3, ""}, {"'2*3'", 6, ""}, {"1k ; 2k", 1e3, ""}, {"1k $ 2k", 1e3, ""}, {"1k//2k", 1e3, ""},
		{"1MHz", 1e-3, `"1MHz" is read as milli`},
		{"1F", 1e-15, `"1F" is read as femto`},
		{"1mil", 25.4e-6, `"1mil"`},
		{"{1mil}", 1e-3, `"1mil"`},
		{"1x", 1, `"1x"`},
		{"{max(1,3,2)}", 3, "nest calls of two"},
		{"0", 1e-3, "1 milliohm"},
	} {
		flat, warnings, err := flatten("R1 a 0 " + c.text)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
			continue
		}
		if got := flat.Devices[0].Value; math.Abs(got/c.want-1) > 1e-15 {
			t.Errorf("%s = %g, want %g", c.text, got, c.want)
		}
		if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: warnings %q, want %q", c.text, warnings, c.warning)
		}
	}
}

func TestRefusals(t *testing.T) {
	for cards, want := range map[string]string{
		"R1 a 0 4k7":                             `t.cir:2: R1: ngspice would read "4k7" as 4k; write 4.7k`,
		"R1 a 0 2R2":                             "write 2.2",
		"R1 a 0 model 4k7":                       "write 4.7k",
		".param r=4k7":                           `"4k7"`,
		".model q npn(bf=1k5)":                   `"1k5"`,
		"C1 a 0 1μ":                              `Greek mu in "1μ"`,
		"R1 a 0 1,5":                             `comma in "1,5"`,
		"R1 a 0 model 1,5k":                      `comma in "1,5k"`,
		"V1 a 0 dc 1,5":                          `comma in "1,5"`,
		".param a=1,5":                           `comma in "1,5"`,
		"B1 a 0 V=2*1,5":                         `comma in "2*1,5"`,
		".tran 0,1 1":                            `comma in "0,1"`,
		"R1 a 0 1 k":                             `unexpected "k"`,
		"R1 a 0 1.2.3":                           "not a number",
		"R1 a 0 1k*2":                            "goes in braces",
		"R1 a 0 inf":                             "inf",
		"V1 a 0 nan":                             "nan",
		"R1 a 0 1e999":                           "out of range",
		"V1 a 0 −5":                              "U+2212",
		"R1 a 0":                                 "value is missing",
		"R1 a":                                   "needs 2 nodes",
		"R1 time 0 1":                            "reserves",
		"R1 a`b 0 1":                             "`",
		"R1 ä 0 1\nR2 ö 0 1":                     `merge the names "ä" and "ö"`,
		"# note":                                 "a comment starts with *",
		"+ 1k":                                   "continues no card",
		"A1 a b filesource":                      "neither engine",
		".model f filesource":                    "neither engine",
		".step param r 1 2 1":                    "neither engine",
		".control\nrun":                          "no .endc",
		".subckt s a":                            "t.cir:2: .subckt s has no .ends",
		".ends":                                  "no .subckt",
		".tran 0 1":                              "step must be above 0",
		".tran 1 2\n.tran 1 3":                   "only one",
		".ic a=1":                                "v(node)=value",
		"V1 a 0 pwl(0 1 2)":                      "pairs",
		"B1 a 0 V=(1+2":                          ") is missing",
		"B1 a 0 V=v(b)":                          "t.cir:2: B1: there is no node b",
		"F1 a 0 vx 1":                            "no element vx",
		"R1 a 0 1\nr1 a 0 1":                     "t.cir:3: r1: an earlier element",
		"D1 a 0 d":                               "model d is not defined",
		"D1 a 0 s\n.model s sw":                  "of type d",
		"X1 a s":                                 "subcircuit s is not defined",
		"X1 a s\n.subckt s a b\n.ends":           "1 nodes, but the subcircuit s has 2",
		"R1 a 0 {1/0}":                           "no finite value",
		"R1 a 0 {sin(1,2)}":                      "2 arguments",
		"V1 a 0 {v(a)}":                          "only in the formula",
		"V1 a 0 {a}\n.param a={b} b={a}":         "in terms of itself",
		"V1 a 0 {f(1)}\n.func f(x) {f(x)}":       "calls itself",
		"X1 a s\n.subckt s a\nX2 a s\n.ends":     "contains itself",
		"X1 a s\n.subckt s a\nR1 a 0 {r}\n.ends": "t.cir:4: x1.R1: the parameter r is not defined",
		".subckt o a\n.subckt i a\n.ends\n.ends\nX1 a i":           "subcircuit i is not defined",
		"V1 a 0 {a}\n.param a={2*b}\n.param b={sqrt(-1)}\n.op\n\n": "in the parameter b (t.cir:4)",
	} {
		_, _, err := flatten(cards)
		wantError(t, cards, err, want)
	}
}

func TestWarnings(t *testing.T) {
	for cards, want := range map[string]string{
		".control\nshell true\n.endc":    `t.cir:2: skipped ".control"`,
		"  *# shell true":                "never run",
		".print tran v(ü)":               "skipped every .print",
		".tf v(a) v1":                    "skipped every .tf",
		".end\nR1 a 0 1":                 "after .end still count",
		"R1 a 0\n; note\n+ 1k":           "would drop it",
		"R1 Möbel 0 1":                   "becomes M__bel",
		".subckt s a GND\n.ends":         "called gnd",
		".ic v(absent)=1":                "no node absent",
		"V1 a 0 sin(0 1,5 1k)":           `"1,5" in SIN`,
		"V1 a 0 pwl(0 0 1,5 2,5)":        "in PWL",
		".param a=1\nB1 o 0 V=2*{a+1}":   `would read "2*a + 1"`,
		"X1 a s q=1\n.subckt s a\n.ends": "no parameter q",
		".param a=1 + 2 b=3":             "only up to the first blank",
		".param b=1\nX1 n s a={b}\n.subckt s n a=2 b=3\n.ends": "takes b from the subcircuit",

		"V1 a 0 pwl(0,0 1,5)":                "",
		".param a=1 + 2":                     "",
		".param a=1\nB1 o 0 V=2*{a}+{a}":     "",
		".param a=1\nB1 o 0 V={2*{a+1}}":     "",
		"*#########\nR1 a 0 1\n.end\n* done": "",
	} {
		_, got, err := flatten(cards)
		if err != nil || !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: warnings %q, error %v; want %q", cards, got, err, want)
		}
	}
	if _, warnings, _ := netlist.Parse("t.cir", "R1 a 0 1k\nR2 a 0 1k"); len(warnings) != 1 || !strings.Contains(warnings[0], "is the title") {
		t.Errorf("an element on the first line: %q", warnings)
	}
}

func TestCardsForNgspiceAlone(t *testing.T) {
	for _, cards := range []string{
		"T1 a 0 b 0 z0=50 td=1n", "Z1 d g s mes", "E1 a 0 LAPLACE {v(b)} {1/(1+s)}", "V1 a 0 sffm(0 1 1k 5 10)",
		"M1 d g s power\n.model power vdmos(vto=3)", "Q1 c b e s t q\n.model q npn", "E1 a 0 VALUE={if(v(a)>1,1,0)}",
		"C1 a 0 {1n*v(a)}", "V1 a 0 {agauss(0,1,1)}", "X1 a s m=2\n.subckt s a\n.ends", "B1 a 0 V=hertz\n.ac dec 1 1 10",
		"S1 a 0 b 0 s\n.model s vswitch(von=1)",
	} {
		n := parse(t, cards)
		_, err := n.Flatten()
		if !errors.Is(err, netlist.ErrNeedsNgspice) || !strings.HasPrefix(err.Error(), "t.cir:2: ") {
			t.Errorf("%q: %v", cards, err)
		}
		if _, err := n.Check(); err != nil {
			t.Errorf("%q: %v", cards, err)
		}
		if diff := cmp.Diff(n, parse(t, strings.TrimPrefix(text(t, n), "title\n")), sameCircuit); diff != "" {
			t.Errorf("%q: %s", cards, diff)
		}
	}
}

// doubling returns levels of definitions that each use the one before twice.
func doubling(format string, levels int) string {
	var b strings.Builder
	for i := range levels {
		fmt.Fprintf(&b, format+"\n", i+1, i)
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	const twice = ".subckt s%d a\nX1 a s%d\nX2 a s%[2]d\n.ends"
	leaf := func(card string) string { return ".subckt s0 a\n" + card + "\n.ends\n" }
	for _, c := range []struct{ cards, want string }{
		{"B1 a 0 V=" + strings.Repeat("(", 1e6), "nested more than 250"},
		{"B1 a 0 V=" + strings.Repeat("-", 1e6) + "1", "nested more than 250"},
		{"B1 a 0 V=" + strings.Repeat("1?1:", 1e4) + "1", "nested more than 250"},
		{"B1 a 0 V=1" + strings.Repeat("+1", 1e6), "more than 100000 terms"},
		{strings.Repeat(".subckt s a\n", 200), "nested more than 100"},
		{leaf("R1 a 0 1") + doubling(twice, 80) + "X1 a s80", "more than 1000000 elements"},
		{leaf("") + doubling(twice, 80) + "X1 a s80", "more than 1000000 elements"},
		{leaf("") + doubling(".subckt s%d a\nX1 a s%d\n.ends", 5000) + "X1 a s5000", "nested more than 100"},
		{leaf("B1 a 0 V=1"+strings.Repeat("+1", 4e4)) + doubling(twice, 15) + "X1 a s15", "more than 20000000 terms"},
		{leaf("R1 "+strings.Repeat("n", 1<<20)+" 0 1") + doubling(twice, 15) + "X1 a s15", "names in the expanded circuit"},
		{".func f0(x) {x}\n" + doubling(".func f%d(x) {f%d(x)+f%[2]d(x)}", 80) + "V1 a 0 {f80(1)}", "more than 100000 terms"},
		{".func f(x) {x+x}\nB1 a 0 V=" + strings.Repeat("f(", 80) + "1" + strings.Repeat(")", 80), "more than 100000 terms"},
		{".param p0=1\n" + doubling(".param p%d={p%d}", 5000) + "V1 a 0 {p5000}", "more than 2000 parameters"},
	} {
		_, _, err := flatten(c.cards)
		wantError(t, c.cards, err, c.want)
	}
	// Well within them.
	cards := ".param p0=1\n" + doubling(".param p%d={p%d+p%[2]d}", 100) + "V1 a 0 {p100}\nB1 b 0 V=" +
		strings.Repeat("(", 200) + "1" + strings.Repeat("+v(a)", 3000) + strings.Repeat(")", 200)
	if flat, _, err := flatten(cards); err != nil || flat.Devices[0].Value != 0x1p100 {
		t.Error(err)
	}
}

func TestIncludes(t *testing.T) {
	path := folder(t,
		"deck.cir", ".include \"my parts/a.inc\" ; the first line is obeyed\n.lib corners.lib Slow\n.LIB whole.lib\n.end",
		"my parts/a.inc", "R1 a 0 1\n.inc b.inc\n.end",
		"my parts/b.inc", "\nR2 a 0 2",
		"corners.lib", ".lib fast\nR3 a 0 30\n.endl\n.lib slow\nR3 a 0 3\n.lib 'corners.lib' common\n.endl slow\n.lib common\nR4 a 0 4\n.endl",
		"whole.lib", "R5 a 0 5",
	)
	n, warnings, err := netlist.Load(path)
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	if diff := cmp.Diff(parse(t, "R1 a 0 1\n\nR2 a 0 2\nR3 a 0 3\nR4 a 0 4\nR5 a 0 5").Body, n.Body, sameCircuit); diff != "" {
		t.Error(diff)
	}
	if at := n.Elements[1].Place; filepath.Base(at.File) != "b.inc" || at.Line != 2 || len(n.Files) != 5 {
		t.Errorf("R2 is at %v, and the files are %q", at, n.Files)
	}

	bomb := []string{"0", "title\n.include 1"}
	for i := 1; i < 18; i++ {
		bomb = append(bomb, fmt.Sprint(i), strings.Repeat(fmt.Sprintf(".include %d\n", i+1), 9))
	}
	for want, files := range map[string][]string{
		"b:1: .include: ":      {"a", "title\n.include b", "b", ".include ./a"},
		"includes itself":      {"a", "title\n.include a"},
		"a:2: .include":        {"a", "title\n.include absent"},
		"b:2: R1":              {"a", "title\n.include b", "b", "\nR1 a 0 4k7"},
		"no section":           {"a", "title\n.lib b slow", "b", ""},
		"in quotes":            {"a", "title\n.include my file"},
		"more than 1000 times": append(bomb, "18", ""),
	} {
		_, _, err := netlist.Load(folder(t, files...))
		wantError(t, files[1], err, want)
	}
	_, _, err = netlist.Parse("t.cir", "title\n.include "+os.DevNull)
	wantError(t, "a device", err, "t.cir:2")
}

func TestDecksAsPeopleSaveThem(t *testing.T) {
	const clean = "Größe\n* für später\nV1 in 0 PULSE(0 1 0 1u)\nR1 in out 4.7k\nC1 out 0 10u\n.tran 1u 1m\n"
	const saved = "Größe\r\n* für später\r\n  V1\tin 0 pulse (0, 1,\r\n\r\n+ 0 1µs)\r\nR1 in \\\\\r\n out 4.7K\r\nC1 out 0\u00a010µF \r\n.TRAN 1us 1ms\r\n.END\r\n\x1a"
	want, _, err := netlist.Parse("clean.cir", clean)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		data, err := e.NewEncoder().String(saved)
		if err != nil {
			t.Fatal(err)
		}
		got, _, err := netlist.Load(folder(t, "saved.cir", data))
		if err != nil {
			t.Fatalf("%v: %v", e, err)
		}
		if diff := cmp.Diff(want, got, sameCircuit); diff != "" {
			t.Errorf("%v: %s", e, diff)
		}
	}
}

func TestLibrary(t *testing.T) {
	const models = ".param k=2\n.model dx d\n.model spare d\n.subckt amp a b\nX1 a inner\n.ends\n.subckt inner a\nD1 a 0 dx\n.ends\n.subckt spare a\n.ends\n"
	library, _, err := netlist.LoadLibrary(folder(t, "m.lib", models))
	if err != nil {
		t.Fatal(err)
	}
	if s, err := library.Subcircuit("AMP"); err != nil || len(s.Ports) != 2 {
		t.Error(s, err)
	}
	n := parse(t, "X1 a b amp\n.model spare sw")
	if err := errors.Join(library.AddTo(n, "amp"), library.AddTo(n, "amp")); err != nil {
		t.Fatal(err)
	}
	if _, err := n.Flatten(); err != nil || len(n.Subcircuits) != 2 || len(n.Models) != 2 || len(n.Params) != 1 {
		t.Error(err, text(t, n))
	}
	wantError(t, "a wrong name", library.AddTo(n, "opamp"), "it has amp, inner, spare")
	wantError(t, "a clash", library.AddTo(parse(t, ".model DX d(n=2)"), "amp"), "dx is already defined otherwise")

	for _, c := range []struct{ more, want string }{
		{".control\nshell true\n.endc", "m.lib:12: \".control\" would make ngspice run commands"},
		{".end\n  *# shell true", "run commands"},
		{"R1 a 0\n*# shell true\n+ 1", "run commands"},
		{".lib unused\n.control\n.endc\n.endl", "run commands"},
		{".include script", "run commands"},
		{"R1 a 0 1", "outside any .subckt"},
	} {
		_, _, err := netlist.LoadLibrary(folder(t, "m.lib", models+c.more, "script", "*ng_script\nshell true"))
		wantError(t, c.more, err, c.want)
	}
}
