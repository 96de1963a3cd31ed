package board

import (
	"errors"
	"fmt"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

var errOscillates = fmt.Errorf("%w: it oscillates", flow.ErrNoRest)

// isFault reports whether an error is a network's failure, and not the simulation's.
func isFault(err error) bool { return err != nil && solver.StatusOf(err) != solver.Failed }

// hardwareFault adds the likely cause to a network's failure to rest. Other errors pass through.
func hardwareFault(err error, o circuit.Options) error {
	// Within a few periods of its parts, a network overloads because it is unstable.
	const few, plenty = 10, 50
	periods := o.Kappa.Fast() * min(o.Parts.OpAmp.GBW, o.Parts.Multiplier.Bandwidth)
	if errors.Is(err, flow.ErrOverload) && periods < few {
		err = fmt.Errorf("%w: it runs into its rails", flow.ErrNoRest)
	}
	switch {
	case !errors.Is(err, flow.ErrNoRest):
		return err
	case periods > plenty:
		return fmt.Errorf("%w; the problem may be too ill-conditioned for these parts", err)
	}
	return fmt.Errorf("%w; κ = %s may be too small for op-amps of %s and multipliers of %s", err,
		quantity.Format(o.Kappa.Fast(), quantity.Second), quantity.Format(o.Parts.OpAmp.GBW, quantity.Hertz),
		quantity.Format(o.Parts.Multiplier.Bandwidth, quantity.Hertz))
}
