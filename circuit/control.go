package circuit

import (
	"math"

	"github.com/duplex/duplex/solver/flow"
)

// The voltages of a network's reset line.
const (
	Holding = 5.0
	Running = 0.0
	// Released lets a network run too, as does any voltage below a logic low.
	Released = -5.0

	logicThreshold = 1.6 // between TTL's low and high
)

// ResetSource returns the designator of the source that drives the reset line.
func (n *Network) ResetSource() string { return "V" + n.resetNet() }

// StartDAC returns the designator of the DAC that sets a state's initial value.
func (c *Circuit) StartDAC(n *Network, index int) string { return "V" + c.startNet(n, index) }

// TrimDAC returns the designator of the DAC that trims a state's right-hand side.
func (c *Circuit) TrimDAC(n *Network, index int) string { return "V" + c.trimNet(n, index) }

func (n *Network) resetNet() string                      { return n.prefix + "reset" }
func (c *Circuit) startNet(n *Network, index int) string { return c.Net(n, Signal(index)) + "_start" }
func (c *Circuit) trimNet(n *Network, index int) string  { return c.Net(n, Signal(index)) + "_trim" }

// StartVolts returns what the start DACs put out to load the state y. The
// reset path inverts.
func (c *Circuit) StartVolts(y flow.State) []float64 {
	volts := make([]float64, len(y))
	for i, v := range y {
		volts[i] = c.Options.DAC.Convert(-v / c.StateScale(i))
	}
	return volts
}

// TrimVolts returns what the trim DACs put out to add rates, in the flow's
// scaled units, to the right-hand sides.
func (c *Circuit) TrimVolts(rates []float64) []float64 {
	volts := make([]float64, len(rates))
	for i, rate := range rates {
		volts[i] = c.Options.DAC.Convert(rate / c.TrimScale(i))
	}
	return volts
}

// TrimScale returns what one volt from a state's trim DAC adds to its
// right-hand side, in the flow's scaled units.
func (c *Circuit) TrimScale(index int) float64 {
	s := c.Graph.trimmed[index]
	return float64(inputPolarity(c.polarity[s], 1)) * c.trimGain(index) * c.ranging.span(s) / FullScale
}

// trimGain returns the volts that a volt from a trim DAC adds to its block's
// sum: enough for the errors of a long chain of parts, and no more, so that the
// DAC's steps stay fine.
func (c *Circuit) trimGain(index int) float64 {
	s, o := c.Graph.trimmed[index], &c.Options
	share := max(0.12, 6*(o.Parts.ResistorTolerance+o.Series.Step()))
	gain := c.ranging.trimReach(s, share) / c.ranging.span(s) * FullScale / o.DAC.Range
	return min(gain, largestGain)
}

// ResetTime returns the seconds for which the networks are held before release:
// time for the DACs to be set, for the slowest reset path to settle to a
// millionth, and for a chain of op-amps to come back from their rails.
func (c *Circuit) ResetTime() float64 {
	o := &c.Options
	amp := &o.Parts.OpAmp
	recovery := 8*amp.Swing/amp.Slew + 200/(2*math.Pi*min(amp.GBW, o.Parts.Multiplier.Bandwidth)) + 40*c.loopLag()
	return o.Parts.DAC.Time + 15*c.resetResistance()*max(o.Kappa.Slow()/integratorResistance, c.largest) + recovery
}

// ReleaseStep returns the volts by which a state jumps at its release, if its
// switches inject their mean charge.
func (c *Circuit) ReleaseStep(n *Network, index int) float64 {
	return c.Options.Parts.ChargeInjection / n.timing[index].farads
}
