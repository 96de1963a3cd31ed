package sim

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/newton"
	"github.com/duplex/duplex/sim/wave"
)

// swept is what one sweep of a .dc card steps: a source, or else something for which the circuit
// has to be compiled anew.
type swept struct {
	*netlist.Sweep
	axis   string // as a rawfile names it
	source int
	edit   func(deck *netlist.Netlist, value float64) // nil for a source
}

func (c *Circuit) sweptOf(card *netlist.DC) (list []swept, err error) {
	if err := card.Check(); err != nil {
		return nil, err
	}
	for i := range card.Sweeps {
		s := swept{Sweep: &card.Sweeps[i]}
		source, isSource := c.sourceIndex()[strings.ToLower(s.Name)]
		element := slices.IndexFunc(c.deck.Elements, func(e netlist.Element) bool {
			return strings.EqualFold(e.Name, s.Name) && e.Kind() == netlist.Resistor && e.Opaque == ""
		})
		switch {
		case isSource && c.whole().Sources[source].Kind == netlist.VoltageSource:
			s.axis, s.source = "v(v-sweep)", int(source)
		case isSource:
			s.axis, s.source = "i(i-sweep)", int(source)
		case strings.EqualFold(s.Name, "temp"):
			s.axis, s.edit = "temp-sweep", func(deck *netlist.Netlist, celsius float64) {
				deck.Options = append(slices.Clip(deck.Options), netlist.Option{Name: "temp", Value: strconv.FormatFloat(celsius, 'g', -1, 64)})
			}
		case element >= 0:
			s.axis, s.edit = "res-sweep", func(deck *netlist.Netlist, ohms float64) {
				deck.Elements = slices.Clone(deck.Elements)
				deck.Elements[element].Value = netlist.Number(ohms)
			}
		default:
			return nil, fmt.Errorf("%q is not an independent source, a plain resistor at the top level, or temp", s.Name)
		}
		list = append(list, s)
	}
	return list, nil
}

// dcSweep solves the points of a .dc card, each from the one before.
type dcSweep struct {
	*runner
	swept  []swept
	search *newton.Search
	y      []float64
}

func (r *runner) dc(ctx context.Context, card *netlist.DC) (err error) {
	s := dcSweep{runner: r}
	if s.swept, err = r.sweptOf(card); err != nil {
		return err
	}
	s.use(r.Circuit)
	defer func() { r.stats.count(s.search.Equations) }()
	if err := r.sink.Begin(r.header(wave.DC, s.swept[0].axis)); err != nil {
		return err
	}
	inner, outer := s.swept[0].List(), []float64{0}
	if len(s.swept) > 1 {
		outer = s.swept[1].List()
	}
	var row []float64
	for _, slow := range outer {
		for k, fast := range inner {
			values := []float64{fast, slow}[:len(s.swept)]
			if err := s.solve(ctx, values, k == 0); ctx.Err() != nil {
				return ctx.Err()
			} else if err != nil {
				return card.Place.Errorf(".dc: no solution at %s: %w", s.describe(values), err)
			}
			row = r.appendSaved(append(row[:0], fast), s.y)
			if err := r.sink.Row(row); err != nil {
				return err
			}
		}
	}
	return r.sink.End()
}

// use goes on in a circuit of the same shape.
func (s *dcSweep) use(c *Circuit) {
	e := newton.New(c.whole().Circuit)
	e.Drive.Steady()
	if s.search != nil {
		s.stats.count(s.search.Equations)
		e.RestoreStates(s.search.SaveStates(nil))
	}
	s.search = newton.NewSearch(e)
}

func (s *dcSweep) solve(ctx context.Context, values []float64, first bool) error {
	if s.swept[0].edit != nil || first && s.swept[len(s.swept)-1].edit != nil {
		deck := *s.deck
		for i, value := range values {
			if edit := s.swept[i].edit; edit != nil {
				edit(&deck, value)
			}
		}
		c, err := Compile(&deck)
		if err != nil {
			return err
		}
		s.use(c)
	}
	for i, value := range values {
		if s.swept[i].edit == nil {
			s.search.Drive.Set(s.swept[i].source, value)
		}
	}
	if first || len(s.y) != len(s.search.Unknowns) {
		s.y = s.search.NewVector()
		return s.search.OperatingPoint(ctx, s.y, mna.AtDC, s.search.Guesses)
	}
	return s.search.Continue(ctx, s.y)
}

func (s *dcSweep) describe(values []float64) string {
	var parts []string
	for i, value := range values {
		parts = append(parts, fmt.Sprintf("%s = %g", s.swept[i].Name, value))
	}
	return strings.Join(parts, " and ")
}
