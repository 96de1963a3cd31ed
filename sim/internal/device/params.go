package device

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
)

// params are those of a card or a model, by name in lower case.
type params map[string]float64

func errUnknown(name string) error {
	return fmt.Errorf("the Go engine does not know the parameter %q; %w", name, netlist.ErrNeedsNgspice)
}

func (p params) check(known []string) error {
	var unknown []string
	for name := range p {
		if !slices.Contains(known, name) {
			unknown = append(unknown, name)
		}
	}
	if unknown != nil {
		return errUnknown(slices.Min(unknown))
	}
	return nil
}

// get returns the value of the first of the names that is present.
func (p params) get(fallback float64, names ...string) float64 {
	for _, name := range names {
		if value, ok := p[name]; ok {
			return value
		}
	}
	return fallback
}

func (p params) checkLevel() error {
	if level := p.get(1, "level"); level != 1 {
		return fmt.Errorf("the Go engine has only \"level\" 1, not %g; %w", level, netlist.ErrNeedsNgspice)
	}
	return nil
}

// modelParams sorts the parameters that a model may have.
type modelParams struct {
	known   []string // honoured, or of no effect on any result
	ignored []string // PSpice's, which ngspice ignores
}

// pspiceTemperatures are ignored in a model of any type.
var pspiceTemperatures = strings.Fields("t_abs t_measured t_rel_global t_rel_local")

// sort returns those of a model's parameters that are ignored, and refuses any that is unknown.
// One that is 0 adds nothing, whatever it is.
func (m *modelParams) sort(p params) (ignored []string, err error) {
	for _, name := range slices.Sorted(maps.Keys(p)) {
		switch {
		case slices.Contains(m.known, name):
		case slices.Contains(m.ignored, name) || slices.Contains(pspiceTemperatures, name):
			ignored = append(ignored, name)
		case p[name] != 0:
			return nil, errUnknown(name)
		}
	}
	return ignored, nil
}

// modelOf returns a device's model at some size and temperature, which create makes from the
// model's parameters.
func modelOf[K comparable, M any](b *builder, d *netlist.Device, variant K, names *modelParams, create func(params) (M, error)) (M, error) {
	type key struct {
		model   *netlist.FlatModel
		variant K
	}
	return share(b, key{d.Model, variant}, func() (m M, err error) {
		ignored, err := names.sort(d.Model.Params)
		if err == nil {
			m, err = create(d.Model.Params)
		}
		if err != nil {
			return m, fmt.Errorf("model %s: %w", d.Model.Name, err)
		}
		type warned string
		if list := strings.Join(ignored, ", "); list != "" && b.shared[warned(list)] == nil {
			b.shared[warned(list)] = true
			b.Warnings = append(b.Warnings, d.Model.Place.Errorf("model %s: ignored here and in any other model, as in ngspice: %s", d.Model.Name, list).Error())
		}
		return m, nil
	})
}

// A size is what a device's card adds to its model.
type size struct{ area, copies, kelvin float64 }

func (b *builder) sizeOf(d *netlist.Device) size {
	return size{params(d.Params).get(1, "area"), params(d.Params).get(1, "m"), b.kelvin(d)}
}

// kelvin returns a device's temperature.
func (b *builder) kelvin(d *netlist.Device) float64 {
	return params(d.Params).get(b.Celsius+d.Params["dtemp"], "temp") + ZeroCelsius
}

// polarityOf returns 1 for a model of the n type, and otherwise -1.
func polarityOf(d *netlist.Device, nType string) float64 {
	if d.Model.Type == nType {
		return 1
	}
	return -1
}
