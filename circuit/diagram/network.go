package diagram

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"slices"
	"strings"

	"github.com/goccy/go-graphviz"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/picture"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/flow"
)

// unit is the families of blocks that one box stands for. It has its first family's name.
type unit struct {
	families []string
	color    color.NRGBA
	lines    []string
}

func units() []unit {
	kind := func(name string, c color.NRGBA) func(families string, equation ...string) unit {
		return func(families string, equation ...string) unit {
			return unit{strings.Fields(families), c, append([]string{name}, equation...)}
		}
	}
	integrator, projection := kind("integrator", picture.Blue), kind("projection", picture.Vermilion)
	summer, function := kind("summer", picture.Green), kind("function", picture.Grey)
	return []unit{
		integrator("lambda", "κ2 dλ/dt = −λ + r  (23)"),
		integrator("x", "κ1 dx/dt = −∂f/∂x − μ′p", "− w + r  (20)"),
		integrator("beta", "κ2 dβ/dt = g + (−β − g)₊  (22)"),
		integrator("z", "κ2 dz/dt = −u", "− (γ + h)₊ ∂h/∂z  (21)"),
		integrator("gamma", "κ2 dγ/dt = −γ + (γ + h)₊  (24)"),
		function("s xx v vv", "s = √(x′Σx)"),
		function("risk short zc zinv zpow phi sec dphi", "Φ(z), φ′(z)"),
		summer("g margin", "g = μ′x + Φs − b"),
		projection("p q", "p = (β + g)₊"),
		function("cx prisk t c tv", "w = p Φ ∂s/∂x"),
		function("pz ps", "u = p ∂g/∂z"),
		projection("plambda qlambda", "r, the bounds' push"),
		projection("pgamma"),
	}
}

// busNames shortens some families' symbols.
var busNames = map[string]string{"p": "p", "cx": "w", "tv": "w", "pz": "u"}

// Network returns one network, with each vector as a bus. Signals run from the
// states on the left to their integrators on the right, and return below.
func Network(g *circuit.Graph) *Diagram {
	v := &networkView{units: units(), outputs: map[string][]output{}}
	unitOf := map[string]string{}
	for _, u := range v.units {
		for _, family := range u.families {
			unitOf[family] = u.families[0]
		}
	}
	leaves := make([]bool, len(g.Blocks)) // whether a signal is read outside its unit
	for s := range g.Blocks {
		to := unitOf[g.Blocks[s].Family.Name]
		for _, input := range g.Blocks[s].Inputs() {
			from := unitOf[g.Blocks[input].Family.Name]
			if g.Blocks[input].Kind == circuit.Integrator {
				from = port(from)
			}
			leaves[input] = leaves[input] || from != to
			if from != to && !slices.Contains(v.buses, [2]string{from, to}) {
				v.buses = append(v.buses, [2]string{from, to})
			}
		}
	}
	for s, b := range g.Blocks {
		if leaves[s] {
			v.count(unitOf[b.Family.Name], cmp.Or(busNames[b.Family.Name], b.Family.Symbol))
		}
	}
	for _, group := range flow.Groups() {
		if size := g.Flow.Size(group); size > 0 {
			v.states = append(v.states, state{group.String(), bus(group.Symbol(), size)})
		}
	}
	return &Diagram{safetext.Name(g.Flow.Problem.Name) + ": one network, with the [widths] of its buses", v}
}

type networkView struct {
	units   []unit
	outputs map[string][]output // by unit
	states  []state
	buses   [][2]string // from one node to another
}

// output is a vector that leaves a unit.
type output struct {
	symbol string
	width  int
}

func (v *networkView) count(unit, symbol string) {
	i := slices.IndexFunc(v.outputs[unit], func(o output) bool { return o.symbol == symbol })
	if i < 0 {
		i, v.outputs[unit] = len(v.outputs[unit]), append(v.outputs[unit], output{symbol: symbol})
	}
	v.outputs[unit][i].width++
}

type state struct{ unit, label string }

// port names the node at which a state enters on the left.
func port(unit string) string { return unit + "_state" }

// forward returns the graph without its feedback.
func (v *networkView) forward() string {
	var dot strings.Builder
	dot.WriteString("rankdir=LR; nodesep=0.3; ranksep=0.5; edge [penwidth=1.8, color=\"#444444\"]\n")
	var ports, integrators []string
	for _, u := range v.units {
		name := u.families[0]
		if i := slices.IndexFunc(v.states, func(s state) bool { return s.unit == name }); i >= 0 {
			fmt.Fprintf(&dot, "%s [%s, width=0.8]\n", port(name), filled(picture.Blue, v.states[i].label))
			fmt.Fprintf(&dot, "%s [%s, width=2.35]\n", name, filled(u.color, u.lines...))
			ports, integrators = append(ports, port(name)), append(integrators, name)
		} else if v.outputs[name] != nil {
			var outputs []string
			for _, o := range v.outputs[name] {
				outputs = append(outputs, bus(o.symbol, o.width))
			}
			fmt.Fprintf(&dot, "%s [%s]\n", name, filled(u.color, append(u.lines, "→ "+strings.Join(outputs, ", "))...))
		}
	}
	fmt.Fprintf(&dot, "{rank=source; %s}\n{rank=sink; %s}\n", strings.Join(ports, "; "), strings.Join(integrators, "; "))
	for _, ends := range v.buses {
		fmt.Fprintf(&dot, "%s -> %s\n", ends[0], ends[1])
	}
	return dot.String()
}

func (v *networkView) statements() string {
	dot := v.forward()
	for _, s := range v.states {
		dot += fmt.Sprintf("%s -> %s [constraint=false, style=dashed, color=%s]\n", s.unit, port(s.unit), hex(picture.Blue))
	}
	return dot
}

// layOut leaves the feedback out of Graphviz's hands, and leads it round in lanes.
func (v *networkView) layOut(ctx context.Context) (drawing, error) {
	l, err := runGraphviz(ctx, graphviz.DOT, v.forward())
	if err != nil {
		return drawing{}, err
	}
	const lane, firstLane = 16, 22
	lanes := slices.SortedFunc(slices.Values(v.states), func(a, b state) int { return cmp.Compare(l.side(a.unit, 1).Y, l.side(b.unit, 1).Y) })
	border := firstLane + lane*vg.Length(len(lanes)-1)
	return drawing{l.size().Add(vg.Point{X: 2 * border, Y: border}), func(c draw.Canvas) {
		c.Translate(vg.Point{X: border, Y: border})
		l.paint(c)
		ink := picture.Text(9)
		ink.Color, ink.YAlign = picture.Blue, draw.YBottom
		for i, s := range lanes {
			from, to, out := l.side(s.unit, 1), l.side(port(s.unit), -1), firstLane+lane*vg.Length(i)
			left, right := -out, l.size().X+out
			c.StrokeLines(draw.LineStyle{Color: picture.Blue, Width: 1.4, Dashes: dashes},
				[]vg.Point{from, {X: right, Y: from.Y}, {X: right, Y: -out}, {X: left, Y: -out}, {X: left, Y: to.Y}, to})
			c.FillPolygon(picture.Blue, []vg.Point{to, to.Add(vg.Point{X: -8, Y: 3.5}), to.Add(vg.Point{X: -8, Y: -3.5})})
			c.FillText(ink, vg.Point{X: l.size().X / 2, Y: 3 - out}, "feedback of "+s.label)
		}
	}}, nil
}
