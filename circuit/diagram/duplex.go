package diagram

import (
	"context"
	"fmt"
	"strings"

	"github.com/goccy/go-graphviz"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/picture"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/flow"
)

// Duplex returns the paper's Figure 1: both networks, their converters and the supervisor.
func Duplex(g *circuit.Graph, options circuit.Options) *Diagram {
	return &Diagram{safetext.Name(g.Flow.Problem.Name) + ": the duplex", duplexView{g, options.WithDefaults()}}
}

// duplexView has the same shape for every problem, so its nodes are pinned, in points.
type duplexView struct {
	graph   *circuit.Graph
	options circuit.Options
}

func (v duplexView) layOut(ctx context.Context) (drawing, error) {
	l, err := runGraphviz(ctx, graphviz.NEATO, v.statements())
	if err != nil {
		return drawing{}, err
	}
	return drawing{l.size(), l.paint}, nil
}

func (v duplexView) statements() string {
	var dot strings.Builder
	dot.WriteString("layout=neato; inputscale=72; splines=line; edge [penwidth=1.4]\n")
	node := func(name string, x, y int, attributes string) {
		fmt.Fprintf(&dot, "%s [pos=\"%d,%d!\", %s]\n", name, x, y, attributes)
	}
	note := func(name string, x, y int, text string) {
		node(name, x, y, "shape=plain, fontsize=10, label="+quote(text))
	}
	const frame, corner, junction = `color="#999999", fixedsize=true, width=10.6, labelloc=t, fontsize=12, `, "shape=point, width=0.01", "shape=point, width=0.07"
	node("hardware", 400, 362, frame+`height=2.9, label="Analog hardware"`)
	node("supervisor", 400, 118, frame+`height=3.5, label="Digital supervisor"`)

	states := fmt.Sprintf("%d channels", v.graph.Flow.Len())
	for i, kappa := range v.options.Kappa.Pair() {
		n, y := fmt.Sprint(i+1), 400-92*i
		node("dac"+n, 150, y, filled(picture.Green, fmt.Sprintf("DACs, %d bits", v.options.DAC.Bits), "2 × "+states))
		node("rnn"+n, 400, y, filled(picture.Blue, "RNN"+n+", equations (20)-(24)",
			"κ1 = "+quantity.Format(kappa.X, quantity.Second)+", κ2 = "+quantity.Format(kappa.Rest, quantity.Second), v.sizes(), v.blocks()))
		node("adc"+n, 650, y, filled(picture.Green, fmt.Sprintf("ADCs, %d bits", v.options.ADC.Bits), states))
		note("loaded"+n, 245, y+10, "start, trim")
		note("read"+n, 555, y+10, "equilibrium")
		fmt.Fprintf(&dot, "dac%[1]s -> rnn%[1]s -> adc%[1]s\n", n)
	}
	node("trim", 400, 196, filled(picture.Orange, "Trim", "add the ideal right-hand side at the reading"))
	node("best", 660, 124, filled(picture.Orange, "Correct to a feasible point;", "update each particle's best", "and the best overall"))
	node("pso", 490, 124, filled(picture.Orange, "PSO update", "(25), (26)"))
	node("diversity", 325, 124, filled(picture.Orange, "Diversity test", "(27)")+", shape=diamond, width=1.9, height=0.9")
	node("mutation", 325, 32, filled(picture.Orange, "Wavelet mutation", "(28), (29)"))
	node("next", 150, 124, filled(picture.Orange, "Next initial states"))
	node("answer", 660, 32, filled(picture.Grey, "Answer"))
	note("diverse", 236, 134, "diverse")
	note("close", 352, 74, "too close")
	note("done", 700, 74, "no more gain")
	node("mutated", 150, 32, corner)
	for i, y := range []int{400, 308, 196, 124} {
		shape := junction
		if i == 0 || i == 3 {
			shape = corner
		}
		node(fmt.Sprint("left", i), 44, y, shape)
		node(fmt.Sprint("right", i), 756, y, shape)
	}
	dot.WriteString(`left0 -> dac1; left1 -> dac2; right2 -> trim; right3 -> best -> pso -> diversity -> next
diversity -> mutation; mutated -> next; best -> answer
edge [arrowhead=none]
adc1 -> right0 -> right1 -> right2 -> right3; adc2 -> right1; mutation -> mutated
next -> left3 -> left2 -> left1 -> left0; trim -> left2
`)
	return dot.String()
}

func (v duplexView) sizes() string {
	var sizes []string
	for _, g := range flow.Groups() {
		if size := v.graph.Flow.Size(g); size > 0 {
			sizes = append(sizes, bus(g.Symbol(), size))
		}
	}
	return strings.Join(sizes, ", ")
}

func (v duplexView) blocks() string {
	states := v.graph.Flow.Len()
	return fmt.Sprintf("%d integrators, %d other blocks", states, len(v.graph.Blocks)-states)
}

// bus labels a vector with its width.
func bus(symbol string, width int) string { return fmt.Sprintf("%s [%d]", symbol, width) }
