package circuit

import (
	"cmp"
	"fmt"
	"math"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/solver/flow"
)

// Level says what a block becomes.
type Level string

// The levels.
const (
	OpAmpLevel      Level = "opamp"      // op-amps, multipliers, diodes, switches and passives
	BehavioralLevel Level = "behavioral" // one ideal source for each block
)

// Options say how a graph is built. A zero field takes its default.
type Options struct {
	Kappa  flow.Kappa   // RNN1's; RNN2 swaps them. Default: flow.DefaultKappa
	Parts  parts.Set    // default: parts.Precision
	Chip   parts.Chip   // default: nominal parts
	Series parts.Series // default: exact values
	Level  Level        // default: OpAmpLevel
	ADC    Converter    // reads the states
	DAC    Converter    // sets the initial states and the trims
}

// Converter is a bipolar ADC or DAC.
type Converter struct {
	Bits  int     // default: 16
	Range float64 // V, either way. Default: FullScale
}

// Limits of the options.
const (
	leastKappa, mostKappa = 1e-9, 1e3 // s
	mostKappaRatio        = 1e4
	leastBits, mostBits   = 4, 32
	leastRange            = 1.0 // V
)

// WithDefaults returns the options with every zero field filled in.
func (o Options) WithDefaults() Options {
	o.Kappa = cmp.Or(o.Kappa, flow.DefaultKappa())
	if o.Parts.Supply == 0 {
		o.Parts = parts.Precision()
	}
	o.Level = cmp.Or(o.Level, OpAmpLevel)
	for _, c := range []*Converter{&o.ADC, &o.DAC} {
		c.Bits, c.Range = cmp.Or(c.Bits, 16), cmp.Or(c.Range, FullScale)
	}
	return o
}

// Validate returns an error that names the first option out of its range.
func (o Options) Validate() error {
	o = o.WithDefaults()
	if !(o.Kappa.Fast() >= leastKappa && o.Kappa.Slow() <= mostKappa) {
		return fmt.Errorf("κ1 and κ2 must be between %s and %s", quantity.Format(leastKappa, quantity.Second), quantity.Format(mostKappa, quantity.Second))
	}
	if o.Kappa.Slow() > mostKappaRatio*o.Kappa.Fast() {
		return fmt.Errorf("κ1 and κ2 must be within a factor of %g of each other", mostKappaRatio)
	}
	if o.Level != OpAmpLevel && o.Level != BehavioralLevel {
		return fmt.Errorf("unknown level %q: use opamp or behavioral", o.Level)
	}
	for _, c := range []Converter{o.ADC, o.DAC} {
		if c.Bits < leastBits || c.Bits > mostBits {
			return fmt.Errorf("a converter must have between %d and %d bits, not %d", leastBits, mostBits, c.Bits)
		}
		if !(c.Range >= leastRange && c.Range <= FullScale) {
			return fmt.Errorf("a converter's range must be between %g and %g V, not %g", leastRange, FullScale, c.Range)
		}
	}
	if err := o.Parts.Validate(); err != nil {
		return err
	}
	_, err := definitions(&o.Parts, false)
	return err
}

// Step returns the volts of the converter's least significant bit.
func (c Converter) Step() float64 { return 2 * c.Range / float64(uint64(1)<<c.Bits) }

// Convert returns the voltage of the code nearest to v.
func (c Converter) Convert(v float64) float64 {
	step := c.Step()
	return min(max(step*math.Round(v/step), -c.Range), c.Range-step)
}
