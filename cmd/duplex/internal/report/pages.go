package report

import (
	"cmp"
	"context"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/diagram"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/quantity"
)

// page is a network's, a group's or a signal's, as pages.html shows it.
type page struct {
	ID, Title string
	Path      []link // from the overview down to its parent
	Twin      link   // the same in the other network
	Text      string
	Picture   template.HTML
	Tables    []table

	// Only a signal has these.
	Facts      [][2]string
	Trajectory template.HTML
	Neighbours []neighbours
}

type neighbours struct {
	Label   string
	Links   []link
	LeftOut int
}

// pair returns both networks' pages, with all but their content.
func pair(own func(network int) link, parents ...func(network int) link) (pages [2]page) {
	for network := range pages {
		p := &pages[network]
		p.ID, p.Title, p.Twin = own(network).ID, own(network).Text, link{own(1 - network).ID, networkLink(1 - network).Text}
		for _, parent := range parents {
			p.Path = append(p.Path, parent(network))
		}
	}
	return pages
}

// atRest says what the end of the deck's run is.
func (w *walk) atRest() string {
	if w.comparison.Deck.Trouble != nil {
		return "at the run's end"
	}
	return "at rest"
}

// value prints what some volts on a signal's net stand for: in the problem's
// units for a state, and otherwise in the equations' scaled ones.
func (w *walk) value(s circuit.Signal, volts float64) string {
	if int(s) < w.graph.Flow.Len() {
		return fmt.Sprintf("%.4g", cmp.Or(volts*w.circuit.StateScale(int(s)), 0))
	}
	return fmt.Sprintf("%.4g", cmp.Or(volts*w.circuit.Scale(s), 0))
}

// toZero returns 0 for volts that would print as such.
func toZero(volts float64) float64 {
	if math.Abs(volts) < 0.0005 {
		return 0
	}
	return volts
}

// volts prints to the millivolt, which is about three steps of a 16-bit converter.
func volts(v float64) string { return fmt.Sprintf("%.3f V", toZero(v)) }

// reading is what a signal did, as it is printed.
type reading struct{ volts, value, span, fullScale string }

func (w *walk) read(network int, s circuit.Signal) reading {
	trace := w.comparison.Volts(network, s)
	last := toZero(trace[len(trace)-1])
	return reading{
		volts(last), w.value(s, last), volts(slices.Min(trace)) + " to " + volts(slices.Max(trace)),
		"±" + w.value(s, math.Copysign(circuit.FullScale, w.circuit.Scale(s))),
	}
}

func (w *walk) networkPages(ctx context.Context) ([2]page, error) {
	pages := pair(networkLink)
	drawn, err := drawDiagram(ctx, diagram.Network(w.graph))
	for network, picture := range drawn.shared("network-diagram", w.busLink) {
		p, kappa := &pages[network], w.circuit.Networks[network].Kappa
		p.Picture = picture
		p.Text = fmt.Sprintf("κ₁ = %s and κ₂ = %s. Choose a symbol, or a name in the tables. "+
			"The values from here on are simulated in the deck, from the swarm's first initial states. They are not the answer, which the supervisor goes on to trim and correct.",
			quantity.Format(kappa.X, quantity.Second), quantity.Format(kappa.Rest, quantity.Second))
		for _, list := range []string{variableList, constraintList, otherList} {
			var groups []*group
			var weights []float64
			for _, g := range w.groups {
				if g.list == list {
					groups, weights = append(groups, g), append(weights, g.weight)
				}
			}
			if groups == nil {
				continue
			}
			p.Tables = append(p.Tables, newTable(list, weights, func(i int) row {
				s := w.mainSignal(groups[i])
				r := w.read(network, s)
				return row{Link: w.groupLink(network, groups[i]), Cells: []string{w.graph.Blocks[s].Name, r.volts, r.value}}
			}, list, "signal", w.atRest(), "stands for"))
		}
	}
	return pages, err
}

// mainSignal returns a constraint's β, and any other group's first signal.
func (w *walk) mainSignal(g *group) circuit.Signal {
	return g.Signals[max(slices.IndexFunc(g.Signals, func(s circuit.Signal) bool { return w.graph.Blocks[s].Family.Name == "beta" }), 0)]
}

func (w *walk) groupPages(ctx context.Context, g *group) ([2]page, error) {
	pages := pair(func(network int) link { return w.groupLink(network, g) }, networkLink)
	drawn, err := drawDiagram(ctx, diagram.GroupBlocks(w.graph, g.Group))
	for network, picture := range drawn.shared("blocks-"+pages[0].ID, func(network int, a diagram.Area) link { return w.signalLink(network, a.Signals[0]) }) {
		p := &pages[network]
		p.Picture, p.Text = picture, "Choose a block for its schematic. An integrator's output stands for a value in the problem's units. Other values, and the gains, are in the equations' scaled units."
		p.Tables = []table{newTable("signals", make([]float64, len(g.Signals)), func(i int) row {
			s := g.Signals[i]
			b, r := &w.graph.Blocks[s], w.read(network, s)
			return row{w.signalLink(network, s), []string{b.Family.Symbol, b.Kind.String(), r.volts, r.value, r.span}, w.thumbnail(network, s)}
		}, "signal", "is", "block", w.atRest(), "stands for", "range", "trajectory, in ±10 V")}
	}
	return pages, err
}

// thumbnail returns the points of an SVG polyline, in the box that pages.html gives it.
func (w *walk) thumbnail(network int, s circuit.Signal) string {
	size := vg.Point{X: 140, Y: 36}
	var points []string
	for _, p := range plots.Thumbnail(w.comparison, network, s, size) {
		points = append(points, fmt.Sprintf("%.1f,%.1f", p.X, size.Y-p.Y))
	}
	return strings.Join(points, " ")
}

func (w *walk) signalPages(ctx context.Context, s circuit.Signal) ([2]page, error) {
	pages := pair(func(network int) link { return w.signalLink(network, s) }, networkLink, func(network int) link { return w.groupLink(network, w.ofSignal[s]) })
	for network, n := range w.circuit.Networks {
		schematic, err := drawDiagram(ctx, diagram.SignalSchematic(w.circuit, n, s))
		if err != nil {
			return pages, err
		}
		trajectory, err := drawPlot(plots.Signal(w.comparison, network, s))
		if err != nil {
			return pages, err
		}
		p, r, units := &pages[network], w.read(network, s), " (scaled units)"
		if int(s) < w.graph.Flow.Len() {
			units, p.Text = " (problem's units)", "The pale line is the ideal flow."
		}
		p.Picture, p.Trajectory = schematic.element(nil), trajectory.element(nil)
		p.Facts = [][2]string{
			{"net", w.circuit.Net(n, s)}, {w.atRest(), r.volts}, {"stands for", r.value + units},
			{"range", r.span}, {"full scale", "±10 V, for " + r.fullScale},
		}
		p.Neighbours = []neighbours{w.neighbours("Reads", network, w.graph.Blocks[s].Inputs()), w.neighbours("Feeds", network, w.readers[s])}
	}
	return pages, ctx.Err()
}

func (w *walk) neighbours(label string, network int, signals []circuit.Signal) neighbours {
	const most = 40
	signals = slices.Compact(slices.Sorted(slices.Values(signals)))
	n := neighbours{Label: label, LeftOut: max(len(signals)-most, 0)}
	for _, s := range signals[:len(signals)-n.LeftOut] {
		n.Links = append(n.Links, w.signalLink(network, s))
	}
	return n
}
