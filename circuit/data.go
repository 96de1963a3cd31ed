package circuit

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
)

// datum is a block's constant that comes through a DAC.
type datum struct {
	block Signal
	scale float64 // the constant's magnitude per volt from the DAC
}

func (c *Circuit) dataNet(n *Network, s Signal) string { return c.Net(n, s) + "_data" }

// fitData scales each data DAC to its constant's reach, and so that the graph's
// own constant falls exactly on a code.
func (c *Circuit) fitData() {
	dac := c.Options.DAC
	top := dac.Range - dac.Step()
	for s := range c.Graph.Blocks {
		b := &c.Graph.Blocks[s]
		if b.reach == 0 {
			continue
		}
		scale, size := b.reach/top, math.Abs(b.Constant)
		if codes := math.Floor(size / scale / dac.Step() * (1 + 1e-12)); codes >= 4 {
			scale = size / (codes * dac.Step())
		}
		c.data = append(c.data, datum{Signal(s), scale})
	}
}

// dataGain returns the volts that a volt from its data DAC adds to block s's sum.
func (c *Circuit) dataGain(s Signal) float64 {
	i, _ := slices.BinarySearchFunc(c.data, s, func(d datum, s Signal) int { return cmp.Compare(d.block, s) })
	return c.data[i].scale * FullScale / c.ranging.span(s)
}

func (c *Circuit) dataVolts(d datum) float64 {
	return c.Options.DAC.Convert(float64(inputPolarity(c.polarity[d.block], 1)) * c.Graph.Blocks[d.block].Constant / d.scale)
}

// DataDACs yields the designator and the volts of each DAC that brings a network
// a mean of the objective or a bound, with the chip's errors.
func (c *Circuit) DataDACs(n *Network) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		for _, d := range c.data {
			if name := "V" + c.dataNet(n, d.block); !yield(name, c.dacErrors(name).Apply(c.dataVolts(d))) {
				return
			}
		}
	}
}

// Programmed returns the same parts with their data DACs set for another graph.
// It fails, naming the block, if more than those DACs would have to change.
func (c *Circuit) Programmed(g *Graph) (*Circuit, error) {
	const rounding = 1e-9
	same := func(a, b float64) bool { return math.Abs(a-b) <= rounding*math.Abs(a) }
	for s := range c.Graph.Blocks {
		own := &c.ranging.graph.Blocks[s] // that the parts were fitted to
		if s >= len(g.Blocks) || g.Blocks[s].Name != own.Name || g.Blocks[s].Kind != own.Kind {
			return nil, fmt.Errorf("the board has %s where the problem needs another block", c.Describe(Signal(s)))
		}
		other := &g.Blocks[s]
		switch {
		case !slices.EqualFunc(own.Terms, other.Terms, func(a, b Term) bool { return a.Input == b.Input && same(a.Weight, b.Weight) }),
			own.reach == 0 && !same(own.Constant, other.Constant):
			return nil, fmt.Errorf("%s would need other resistors", c.Describe(Signal(s)))
		case own.reach > 0 && math.Abs(other.Constant) > (1+rounding)*own.reach:
			return nil, fmt.Errorf("%s needs %.3g times what its DAC can put out", c.Describe(Signal(s)), math.Abs(other.Constant)/own.reach)
		}
	}
	programmed := *c
	if programmed.Graph = g; len(g.Blocks) > len(c.Graph.Blocks) {
		return nil, fmt.Errorf("the board lacks %s", programmed.Describe(Signal(len(c.Graph.Blocks))))
	}
	return &programmed, nil
}
