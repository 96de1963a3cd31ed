package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/smallsignal"
	"github.com/duplex/duplex/sim/wave"
)

// sweepFrequency writes a plot with a row for each frequency.
func (r *runner) sweepFrequency(ctx context.Context, h wave.Header, list []float64, appendRow func(row []float64, hertz float64) ([]float64, error)) error {
	before := r.bias.point.Factorisations
	defer func() { r.stats.Factorisations += r.bias.point.Factorisations - before }()
	if err := r.sink.Begin(h); err != nil {
		return err
	}
	room := make([]float64, 0, len(h.Names))
	for _, hertz := range list {
		row, err := appendRow(append(room, hertz), hertz)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if err := r.sink.Row(row); err != nil {
			return err
		}
	}
	return r.sink.End()
}

func (r *runner) ac(ctx context.Context, card *netlist.AC) error {
	if err := r.findBias(ctx); err != nil {
		return err
	}
	h, stimulus := wave.Header{Title: r.deck.Title, Analysis: wave.AC, Names: []string{"frequency"}, Complex: true}, r.Stimulus()
	for _, column := range r.columns {
		re, im := wave.Parts(column)
		h.Names = append(h.Names, re, im)
	}
	return r.sweepFrequency(ctx, h, card.List(), func(row []float64, hertz float64) ([]float64, error) {
		phasors, err := r.bias.AC(hertz, stimulus)
		if err != nil {
			return nil, err
		}
		for _, unknown := range r.whole().observed {
			row = append(row, real(phasors.values[unknown]), imag(phasors.values[unknown]))
		}
		return row, nil
	})
}

// noisePorts returns a card's output and input.
func (c *Circuit) noisePorts(card *netlist.Noise) (Output, *device.Source, error) {
	node := func(name string) (Node, error) {
		if name == "" || strings.EqualFold(name, "gnd") {
			return Node{}, nil
		}
		return c.Node(name)
	}
	plus, err1 := node(card.Output)
	minus, err2 := node(card.Reference)
	source, err3 := c.Source(card.Source)
	switch err := cmp.Or(card.Check(), err1, err2, err3); {
	case err != nil:
		return nil, nil, err
	case plus == minus:
		return nil, nil, errors.New("its output is between a node and itself")
	case card.Start == 0:
		return nil, nil, errors.New("the start must be above 0 Hz")
	}
	return Output{plus: 1, minus: -1}, &c.whole().Sources[source.index], nil
}

// noiseSums follows the sources of noise through a sweep.
type noiseSums struct {
	noises []device.Noise
	// The elements that have a column each, and the column of each source; nil if there are none.
	names  []string
	column []int

	hertz         float64
	last          []float64 // by source: its density at the output
	output, input float64   // the integrals so far, in squared units
}

// listElements gives every element that makes noise a column.
func (s *noiseSums) listElements(names []string) {
	columns := map[int32]int{}
	for _, n := range s.noises {
		if _, ok := columns[n.Device]; !ok {
			columns[n.Device], s.names = len(s.names), append(s.names, "onoise_"+names[n.Device])
		}
		s.column = append(s.column, columns[n.Device])
	}
}

// appendRow takes in one more frequency, at which the output has the given power gain from the input.
func (s *noiseSums) appendRow(row []float64, hertz, gain float64, transfer smallsignal.Transfer) []float64 {
	const leastGain = 1e-20 // as in ngspice, so that the noise at the input stays finite
	gain = max(gain, leastGain)
	first, total := len(row), 0.0
	row = append(row, make([]float64, len(s.names))...)
	for k, n := range s.noises {
		density := transfer.Density(n)
		if s.hertz > 0 {
			// Like ngspice, refer each interval to the input by the gain at its upper end.
			power := smallsignal.Integrate(s.hertz, hertz, s.last[k], density)
			s.output, s.input = s.output+power, s.input+power/gain
		}
		if s.last[k], total = density, total+density; s.column != nil {
			row[first+s.column[k]] += density
		}
	}
	s.hertz, row = hertz, append(row, total, total/gain)
	for k := first; k < len(row); k++ {
		row[k] = signedRoot(row[k])
	}
	return row
}

// signedRoot keeps the sign of a power, which is negative for a negative resistor.
func signedRoot(power float64) float64 { return math.Copysign(math.Sqrt(math.Abs(power)), power) }

func (r *runner) noise(ctx context.Context, card *netlist.Noise) error {
	output, input, err := r.noisePorts(card)
	if err == nil {
		err = r.findBias(ctx)
	}
	if err != nil {
		return err
	}
	point, weights := r.bias.point, r.weights(output)
	sums := noiseSums{noises: point.Noises(), last: make([]float64, len(point.Noises()))}
	if card.ByElement {
		sums.listElements(r.whole().DeviceNames)
	}
	spectrum := wave.Header{
		Title: r.deck.Title, Analysis: wave.NoiseSpectrum,
		Names: slices.Concat([]string{"frequency"}, sums.names, []string{"onoise_spectrum", "inoise_spectrum"}),
	}
	integral := wave.Header{Title: r.deck.Title, Analysis: wave.IntegratedNoise, Names: []string{"v(onoise_total)", "v(inoise_total)"}}
	if input.Kind == netlist.CurrentSource {
		spectrum.Types, integral.Names[1] = map[string]string{"inoise_spectrum": "current-density"}, "i(inoise_total)"
	}
	err = r.sweepFrequency(ctx, spectrum, card.List(), func(row []float64, hertz float64) ([]float64, error) {
		transfer, err := point.Transfer(hertz, weights)
		if err != nil {
			return nil, fmt.Errorf(".noise: %w", err)
		}
		return sums.appendRow(row, hertz, input.Copies*input.Copies*transfer.PowerGain(input.Rows), transfer), nil
	})
	if err != nil || card.Start == card.Stop {
		return err
	}
	return r.plot(integral, []float64{signedRoot(sums.output), signedRoot(sums.input)})
}
