package device

import (
	"fmt"
	"maps"
	"slices"

	"github.com/duplex/duplex/netlist"
)

// params are those of a card or a model, by name in lower case.
type params map[string]float64

func (p params) check(known []string) error {
	if len(p) == 0 {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(p)) {
		if !slices.Contains(known, name) {
			return fmt.Errorf("the Go engine does not know the parameter %q; %w", name, netlist.ErrNeedsNgspice)
		}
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
