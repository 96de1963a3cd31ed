package plots

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
)

// Figure draws what was recorded of a deck: a panel for each analysis and unit,
// and for an AC analysis the two of a Bode plot.
func (r *Recorder) Figure(deck *netlist.Netlist) (*Figure, error) {
	if err := r.unmet(func(string) bool { return true }); err != nil {
		return nil, err
	}
	f := newFigure(safetext.Name(strings.TrimLeft(deck.Title, "* \t")))
	f.width, f.heights = 600, []vg.Length{230}
	for _, a := range r.analyses {
		var sweeps []netlist.Sweep
		if a.Analysis == wave.DC && len(deck.DC) == 1 { // the engines differ in the order of several
			sweeps = deck.DC[0].Sweeps
		}
		for _, m := range a.measures() {
			for _, chart := range a.charts(m, sweeps) {
				if p, ends := a.panel(chart, sweeps); len(ends) > 0 {
					f.panels, f.labelRoom = append(f.panels, []*plot.Plot{p}), max(f.labelRoom, ends.width())
				} else {
					r.warn(fmt.Sprintf("the plot leaves out a panel of %s, which is zero throughout", chart.label))
				}
			}
		}
	}
	if f.panels == nil {
		return nil, errors.New("the signals have nothing to draw")
	}
	f.width += f.labelRoom
	return f, nil
}

// measure is the signals of an analysis that share a unit.
type measure struct {
	name    string
	unit    quantity.Unit
	signals []*signal
}

func (a *analysis) measures() (list []measure) {
	for _, s := range a.signals {
		m := measure{name: "voltage", unit: quantity.Volt}
		switch {
		case strings.HasPrefix(s.name, "i(") || strings.HasPrefix(a.Types[s.name], "current"):
			m = measure{name: "current", unit: quantity.Ampere}
		case !strings.HasPrefix(s.name, "v(") && a.Analysis != wave.NoiseSpectrum:
			m = measure{name: "value"}
		}
		i := slices.IndexFunc(list, func(other measure) bool { return other.unit == m.unit })
		if i < 0 {
			i, list = len(list), append(list, m)
		}
		list[i].signals = append(list[i].signals, s)
	}
	return list
}

// chart is what one panel shows.
type chart struct {
	title, label string
	lines        []line
	scale        func(*plot.Axis) // fits the upright axis to the lines
}

type line struct {
	trace
	name  string // or none
	style int    // its signal's place
}

func inUnit(unit quantity.Unit) func(float64) string {
	return func(v float64) string { return quantity.FormatDigits(v, unit, 10) }
}

func (a *analysis) charts(m measure, sweeps []netlist.Sweep) []chart {
	c := chart{title: "transient", label: m.name, scale: func(axis *plot.Axis) { unitAxis(axis, inUnit(m.unit)) }}
	for i, s := range m.signals {
		for k, run := range s.runs {
			name := s.name
			if len(sweeps) == 2 && len(s.runs) <= mostUnchosen {
				name += ", " + sweptValue(&sweeps[1], k)
			} else if k < len(s.runs)-1 {
				name = ""
			}
			if c.lines = append(c.lines, line{run, name, i}); len(m.signals) == 1 && name != s.name && name != "" {
				c.lines[k].style = k // colour tells the sweeps apart
			}
		}
	}
	switch a.Analysis {
	case wave.DC:
		c.title = "DC sweep"
	case wave.NoiseSpectrum:
		c.title, c.label = "noise spectrum", string(m.unit)+"/√Hz"
		c.scale = func(axis *plot.Axis) { logAxis(axis, inUnit(quantity.None)) }
		for i := range c.lines {
			c.lines[i].trace = c.lines[i].where(func(_, y float64) bool { return y > 0 })
		}
	case wave.AC:
		c.title, c.label = "AC analysis", strings.TrimSpace("magnitude, dB re 1 "+string(m.unit))
		c.scale = func(axis *plot.Axis) {
			axis.Min, axis.Max = min(axis.Min, axis.Max-0.5), max(axis.Max, axis.Min+0.5) // rounding is no ripple
			linearAxis(axis)
		}
		phase := chart{label: "phase of the " + m.name, scale: phaseAxis}
		for i := range c.lines {
			l := &c.lines[i]
			l.trace = l.where(func(_, y float64) bool { return y > 0 })
			for k, y := range l.y {
				l.y[k] = 20 * math.Log10(y)
			}
			phase.lines = append(phase.lines, line{m.signals[i].phase, l.name, l.style})
		}
		return []chart{c, phase}
	}
	return []chart{c}
}

// sweptValue prints a sweep's value at step k.
func sweptValue(s *netlist.Sweep, k int) string {
	value := s.Start + float64(k)*s.Step
	if math.Abs(value) < 1e-9*math.Abs(s.Step) {
		value = 0
	}
	if unit, found := map[string]quantity.Unit{"v": quantity.Volt, "i": quantity.Ampere, "r": quantity.Ohm}[strings.ToLower(s.Name[:1])]; found {
		return s.Name + " = " + quantity.FormatDigits(value, unit, 4)
	}
	return fmt.Sprintf("%.4g °C", value)
}

// sweptAxis returns the name and unit of an analysis's first column.
func (a *analysis) sweptAxis(sweeps []netlist.Sweep) (name string, unit quantity.Unit) {
	name, unit = a.Names[0], map[string]quantity.Unit{
		"time": quantity.Second, "frequency": quantity.Hertz, "v(v-sweep)": quantity.Volt, "i(i-sweep)": quantity.Ampere, "res-sweep": quantity.Ohm,
	}[a.Names[0]]
	if name == "temp-sweep" {
		return "temperature (°C)", unit
	} else if sweeps != nil {
		name = sweeps[0].Name
	}
	return safetext.Name(name), unit
}

func (a *analysis) panel(c chart, sweeps []netlist.Sweep) (*plot.Plot, endLabels) {
	name, unit := a.sweptAxis(sweeps)
	p := newPanel(c.title, name, c.label)
	var ends endLabels
	for _, l := range c.lines {
		shown := l.where(func(x, _ float64) bool { return x > 0 || !a.inFrequency() })
		if shown.x == nil {
			continue
		}
		if shown.thin(a.inFrequency()); shown.x[0] > shown.x[len(shown.x)-1] {
			slices.Reverse(shown.x)
			slices.Reverse(shown.y)
		}
		pen, last := penOf(l.style), len(shown.x)-1
		p.X.Min, p.X.Max = min(p.X.Min, shown.x[0]), max(p.X.Max, shown.x[last])
		if addPath(p, shown.x, shown.y, pen); last == 0 {
			p.Add(&plotter.Scatter{XYs: plotter.XYs{{X: shown.x[0], Y: shown.y[0]}}, GlyphStyle: draw.GlyphStyle{Color: pen.Color, Radius: 2.5, Shape: draw.CircleGlyph{}}})
		}
		if l.name != "" {
			ends = append(ends, endLabel{shorten(l.name, 32), shown.y[last], pen.Color})
		}
	}
	p.Add(ends)
	c.scale(&p.Y)
	low, high := p.X.Min, p.X.Max
	if a.Analysis == wave.Transient && low < high/100 { // the first row may come just after 0
		low = 0
	}
	if a.inFrequency() {
		logAxis(&p.X, inUnit(unit))
	} else {
		unitAxis(&p.X, inUnit(unit))
	}
	if low < high { // the lines run up to their labels
		p.X.Min, p.X.Max = low-1e-9*math.Abs(low), high+1e-9*math.Abs(high) // a tick at an end survives rounding
	}
	return p, ends
}

// penOf goes through the colours, and then through them again with dashes.
func penOf(i int) draw.LineStyle {
	dashes := [][]vg.Length{nil, {5, 2.5}, {1.2, 2}}
	return draw.LineStyle{Color: palette[i%len(palette)], Width: 1.2, Dashes: dashes[i/len(palette)%len(dashes)]}
}

// phaseAxis has its ticks at multiples of 15°, 45°, 90°, 180°, ..., unless the phase hardly moves.
func phaseAxis(axis *plot.Axis) {
	axis.Min, axis.Max = min(axis.Min, axis.Max-0.5), max(axis.Max, axis.Min+0.5)
	degrees := func(v float64) string { return fmt.Sprintf("%.12g°", v) }
	if unitAxis(axis, degrees); axis.Max-axis.Min < 45 {
		return
	}
	step := 15.0
	for (axis.Max-axis.Min)/step > 7 {
		step = max(2*step, 45)
	}
	axis.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick { return ticksEvery(step, low, high, degrees) })
}
