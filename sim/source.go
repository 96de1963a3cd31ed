package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/netlist"
)

// source is an independent source. Its value drains from rows.
type source struct {
	*netlist.Device
	device int32
	copies float64
	rows   pair
	wave   waveform // nil if it is constant
}

func (b *builder) addSource(d *netlist.Device, rows pair) error {
	s := source{Device: d, device: b.device, copies: lookUp(d.Params, 1, "m"), rows: rows}
	if d.Shape != "" {
		card := cmp.Or(b.deck.Transient, &netlist.Transient{Step: 1e-9, Stop: 1e9})
		var err error
		if s.wave, err = newWaveform(d, card); err != nil {
			return fmt.Errorf("%s: %w", d.Shape, err)
		}
	}
	b.sourceIndex[d.Name], b.sources = len(b.sources), append(b.sources, s)
	return nil
}

// newWaveform fills in ngspice's defaults, which also replace most zeros.
func newWaveform(d *netlist.Device, card *netlist.Transient) (waveform, error) {
	if len(d.Args) < 2 {
		return nil, errors.New("it needs at least two values")
	}
	var a [8]float64
	copy(a[:], d.Args)
	switch d.Shape {
	case netlist.Pulse:
		if a[7] != 0 {
			return nil, fmt.Errorf("the Go engine takes at most 7 values; %w", netlist.ErrNeedsNgspice)
		}
		if slices.Min(a[3:7]) < 0 {
			return nil, errors.New("a duration is negative")
		}
		return pulse{
			a[0], a[1], a[2], cmp.Or(a[3], card.Step), cmp.Or(a[4], card.Step),
			cmp.Or(a[5], card.Stop), cmp.Or(a[6], card.Stop),
		}, nil
	case netlist.Sine:
		return sine{a[0], a[1], cmp.Or(a[2], 1/card.Stop), a[3], a[4], a[5] * math.Pi / 180}, nil
	case netlist.Exponential:
		if min(a[3], a[5]) < 0 {
			return nil, errors.New("a time constant is negative")
		}
		delay := cmp.Or(a[2], card.Step)
		return exponential{
			a[0], a[1], delay, cmp.Or(a[3], card.Step), cmp.Or(a[4], delay+card.Step), cmp.Or(a[5], card.Step),
		}, nil
	case netlist.Piecewise:
		return newPiecewise(d)
	}
	return nil, errors.New("there is no such shape")
}

func newPiecewise(d *netlist.Device) (waveform, error) {
	if len(d.Args)%2 != 0 {
		return nil, errors.New("a time has no value")
	}
	var p piecewise
	for point := range slices.Chunk(d.Args, 2) {
		p.times, p.values = append(p.times, point[0]), append(p.values, point[1])
	}
	if !slices.IsSorted(p.times) {
		return nil, errors.New("its times go backwards")
	}
	if from := lookUp(d.Params, -1, "r"); from >= 0 {
		last := p.times[len(p.times)-1]
		if p.period = last - from; !slices.Contains(p.times, from) || p.period == 0 {
			return nil, errors.New("r must be one of its times, and not the last")
		}
	}
	floats.AddConst(d.Params["td"], p.times)
	return p, nil
}

// driveSteady sets the sources to their values for an .op card.
func (e *equations) driveSteady() {
	for i, s := range e.sources {
		if e.levels[i] = s.Value; !s.HasValue && s.wave != nil {
			e.levels[i] = s.wave.at(0)
		}
	}
	e.sumDrive()
}

// driveAt sets the sources that follow a waveform to their values at t.
func (e *equations) driveAt(t float64) {
	changed := false
	for _, i := range e.varying {
		level := e.sources[i].wave.at(t)
		changed = changed || level != e.levels[i]
		e.levels[i] = level
	}
	if changed {
		e.sumDrive()
	}
}

func (e *equations) sumDrive() {
	clear(e.drive)
	for i := range e.sources {
		e.sources[i].rows.drain(e.drive, e.sources[i].copies*e.levels[i])
	}
}

// nextCorner returns the first time after t at which a source turns a corner.
func (e *equations) nextCorner(t float64) float64 {
	first := never
	for _, i := range e.varying {
		first = min(first, e.sources[i].wave.corner(t))
	}
	return first
}
