package device

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/internal/mna"
)

var (
	voltageSource = kind{role: twoTerminal(mna.SetsVoltage), add: addSource, params: []string{"r", "td"}}
	currentSource = kind{role: func(*netlist.Device) mna.Role { return mna.Role{} }, add: addSource, params: []string{"m"}}
)

// A Source is an independent source. Copies times its value drains from Rows.
type Source struct {
	Index         int32 // among the devices
	Kind          netlist.Kind
	hasValue      bool // of its own, besides its waveform
	Value, Copies float64
	AC            complex128
	Rows          mna.Pair
	wave          waveform // nil if it is constant
}

func addSource(b *builder, d *netlist.Device) (err error) {
	s := Source{
		Index: b.device, Kind: d.Kind, hasValue: d.HasValue, Value: d.Value, AC: d.AC,
		Copies: params(d.Params).get(1, "m"), Rows: b.Output(b.device),
	}
	if d.Shape != "" {
		if s.wave, err = newWaveform(d, cmp.Or(b.Card, &netlist.Transient{Step: 1e-9, Stop: 1e9})); err != nil {
			return fmt.Errorf("%s: %w", d.Shape, err)
		}
	}
	b.Sources = append(b.Sources, s)
	return checkFinite(s.Copies * d.Value)
}

// Drive is the working state of the independent sources: b(t).
type Drive struct {
	sources []Source
	levels  []float64 // the value of each
	varying []int     // those that follow their waveforms
	vector  []float64
	changed bool // since vector was summed
}

// NewDrive returns the sources at time 0 of a transient.
func (c *Circuit) NewDrive() *Drive {
	d := &Drive{sources: c.Sources, levels: make([]float64, len(c.Sources)), vector: c.NewVector(), changed: true}
	for i, s := range c.Sources {
		if d.levels[i] = s.Value; s.wave != nil {
			d.levels[i], d.varying = s.wave.at(0), append(d.varying, i)
		}
	}
	return d
}

// Steady sets the sources to their values for an .op card.
func (d *Drive) Steady() {
	for _, i := range d.varying {
		if s := &d.sources[i]; s.hasValue {
			d.levels[i], d.changed = s.Value, true
		}
	}
	d.varying = nil
}

// At sets the sources that follow a waveform to their values at t.
func (d *Drive) At(t float64) {
	for _, i := range d.varying {
		if level := d.sources[i].wave.at(t); level != d.levels[i] {
			d.levels[i], d.changed = level, true
		}
	}
}

// Set makes source i constant, and reports whether that changes anything.
func (d *Drive) Set(i int, value float64) bool {
	if k := slices.Index(d.varying, i); k >= 0 {
		d.varying = slices.Delete(d.varying, k, k+1)
	} else if d.levels[i] == value {
		return false
	}
	d.levels[i], d.changed = value, true
	return true
}

// Vector returns b, which is only to be read.
func (d *Drive) Vector() []float64 {
	if d.changed {
		clear(d.vector)
		for i := range d.sources {
			d.sources[i].Rows.Drain(d.vector, d.sources[i].Copies*d.levels[i])
		}
		d.changed = false
	}
	return d.vector
}

// Breakpoint returns the first time after t at which a source turns a corner, or +Inf.
func (d *Drive) Breakpoint(t float64) float64 {
	first := never
	for _, i := range d.varying {
		first = min(first, d.sources[i].wave.breakpoint(t))
	}
	return first
}

// StepLimit returns the longest step that cannot overlook a source's shape.
func (d *Drive) StepLimit() float64 {
	limit := never
	for _, i := range d.varying {
		limit = min(limit, d.sources[i].wave.stepLimit())
	}
	return limit
}
