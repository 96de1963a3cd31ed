package diagram

import (
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

func build(t testing.TB, p *problem.Problem) (*circuit.Circuit, *netlist.Netlist) {
	t.Helper()
	f, err := flow.New(p, flow.Auto)
	if err != nil {
		t.Fatal(err)
	}
	design, err := board.NewDesign(t.Context(), f, flow.Kappa{}, 1)
	if err != nil {
		t.Fatal(err)
	}
	set, _ := parts.Named("standard")
	c, err := design.Circuit(circuit.Options{Parts: set, Chip: 2})
	if err != nil {
		t.Fatal(err)
	}
	return c, c.Deck(circuit.Schedule{Run: 1})
}

func write(t testing.TB, d *Diagram, format Format) string {
	t.Helper()
	var out strings.Builder
	if err := d.Write(t.Context(), &out, format); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func schematic(t testing.TB, c *circuit.Circuit, name string) *Diagram {
	t.Helper()
	d, err := Schematic(c, c.Networks[1], name)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// texts returns the labels of an SVG file, which must be well formed.
func texts(t *testing.T, svg string) (labels []string) {
	t.Helper()
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return labels
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && strings.TrimSpace(string(text)) != "" {
			labels = append(labels, string(text))
		}
	}
}

func TestSchematicsShowTheDecksParts(t *testing.T) {
	designator := regexp.MustCompile(`^(?:DAC )?([RCDSXV]n2_\w+) *(.*)`)
	for _, name := range []string{"cattle-feed", "uncertain-profit-d2"} {
		p, _ := reference.Load(t, name)
		c, deck := build(t, p)
		shown := map[string]string{}
		for _, b := range c.Graph.Blocks {
			for _, label := range texts(t, write(t, schematic(t, c, b.Name), SVG)) {
				if m := designator.FindStringSubmatch(label); m != nil {
					shown[m[1]] = m[2]
				}
			}
		}
		for _, e := range deck.Elements {
			value, drawn := shown[e.Name]
			delete(shown, e.Name)
			if unit, valued := map[netlist.Kind]quantity.Unit{netlist.Resistor: quantity.Ohm, netlist.Capacitor: quantity.Farad}[e.Kind()]; drawn && valued {
				if v, err := quantity.Parse(value, unit); err != nil || v/e.Value.Value > 1.001 || v/e.Value.Value < 0.999 {
					t.Errorf("%s is drawn as %s, and is %g in the deck", e.Name, value, e.Value.Value)
				}
			}
			if !drawn && strings.HasPrefix(e.Name[1:], "n2_") && e.Name != "Vn2_reset" && e.Ref != "duplex_injection" {
				t.Errorf("%s: no schematic has %s", name, e.Name)
			}
		}
		if len(shown) > 0 {
			t.Errorf("%s: the deck lacks %v", name, shown)
		}
	}
}

// A wire runs from a part's slot to its rails, so no two may share any of a row.
func TestPartsJoinTheirNetsAndDoNotCollide(t *testing.T) {
	p, _ := reference.Load(t, "correlated-10x5")
	c, _ := build(t, p)
	for s := range circuit.Signal(len(c.Graph.Blocks)) {
		for _, stage := range stagesOf(c, c.Networks[0], s) {
			stage.place()
			taken := map[[2]int]string{}
			for _, p := range stage.parts {
				from, to := p.slot, p.slot+1
				if p.Kind == circuit.DAC {
					continue
				} else if p.right != "" {
					if to = stage.rails[p.right]; !p.terminal {
						from = stage.rails[p.left]
					}
					if ends := []string{p.left, p.right}; to <= p.slot || from > p.slot || !slices.Contains(ends, p.Pins[0]) || !slices.Contains(ends, p.Pins[1]) {
						t.Errorf("%s in slot %d joins %v in the columns %d and %d", p.Designator, p.slot, ends, from, to)
					}
				}
				for slot := from; slot < to; slot++ {
					if other := taken[[2]int{p.row, slot}]; other != "" {
						t.Errorf("%s runs through %s", p.Designator, other)
					}
					taken[[2]int{p.row, slot}] = p.Designator
				}
			}
		}
	}
}

func TestNamesSelectBlocksAndStayText(t *testing.T) {
	const hostile = `a"]; b [label=\N &lt; <i>`
	p, _ := reference.Load(t, "profit-3x2")
	p.Name, p.Variables, p.Constraints[1].Name = hostile+"\n\uffff", []string{"g1", "X", "x"}, hostile
	c, _ := build(t, p)
	for name, want := range map[string]string{"g1": "x1", "X": "x2", "x": "x3", "BETA2": "beta2", hostile: "z2", "Machine 1": "z1"} {
		if got, err := Select(c.Graph, name); err != nil || c.Graph.Blocks[got[0]].Name != want {
			t.Errorf("%s selects %v, %v; want %s first", name, got, err, want)
		}
	}
	if _, err := Select(c.Graph, "y1"); err == nil || !strings.Contains(err.Error(), "x1, z1, beta1") {
		t.Errorf("an unknown name: %v", err)
	}
	blocks, err := Blocks(c.Graph)
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range []*Diagram{Duplex(c.Graph, c.Options), Network(c.Graph), blocks, schematic(t, c, "beta1")} {
		if title := texts(t, write(t, d, SVG))[0]; !strings.HasPrefix(title, hostile) {
			t.Errorf("the title is %q", title)
		}
		dot := strings.TrimSuffix(strings.TrimPrefix(write(t, d, DOT), strings.TrimSuffix(digraph(""), "}\n")), "}\n")
		nodes, err := runDot(t.Context(), dot)
		if _, injected := nodes["b"]; err != nil || len(nodes) < 10 || injected {
			t.Errorf("Graphviz reads the DOT as %+v, %v", nodes, err)
		}
		if image, err := png.Decode(strings.NewReader(write(t, d, PNG))); err != nil || image.Bounds().Dx() < 600 {
			t.Errorf("the PNG: %v", err)
		}
	}
}

func TestTheDuplexCountsTheCircuitsDACs(t *testing.T) {
	p, _ := reference.Load(t, "mixed-rows")
	c, _ := build(t, p)
	dacs := map[circuit.Role]int{}
	for _, part := range c.Networks[0].Parts {
		if part.Kind == circuit.DAC {
			dacs[part.Role]++
		}
	}
	labels := texts(t, write(t, Duplex(c.Graph, c.Options), SVG))
	for _, want := range []string{fmt.Sprintf("%d start, %d trim", dacs[circuit.Reset], dacs[circuit.Trim]), fmt.Sprintf("%d data", dacs[circuit.Data])} {
		if !slices.Contains(labels, want) {
			t.Errorf("there is no label %q", want)
		}
	}
}

func BenchmarkViews(b *testing.B) {
	for _, name := range []string{"profit-3x2", "profit-50x30"} {
		p, _ := reference.Load(b, name)
		c, _ := build(b, p)
		for view, build := range map[string]func() *Diagram{
			"duplex":  func() *Diagram { return Duplex(c.Graph, c.Options) },
			"network": func() *Diagram { return Network(c.Graph) },
			"x1":      func() *Diagram { return schematic(b, c, "x1") },
		} {
			for _, format := range []Format{SVG, PNG} {
				b.Run(view+string(format)+"/"+name, func(b *testing.B) {
					for b.Loop() {
						clear(layouts.known)
						write(b, build(), format)
					}
				})
			}
		}
	}
}
