package circuit

import (
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/netlist"
)

// Drive is what a controller puts out to one network from some time on.
type Drive struct {
	Time        float64   // s
	Start, Trim []float64 // V, from each state's DACs; a nil Trim is all zero
	Reset       float64   // V: Holding or Running
}

// Sources calls put with the designator and the volts of each source that the
// drive sets, with the chip's errors.
func (c *Circuit) Sources(n *Network, d Drive, put func(source string, volts float64)) {
	put(n.ResetSource(), d.Reset)
	for i, start := range d.Start {
		trim := 0.0
		if d.Trim != nil {
			trim = d.Trim[i]
		}
		put(c.StartDAC(n, i), n.dacErrors[i][0].Apply(start))
		put(c.TrimDAC(n, i), n.dacErrors[i][1].Apply(trim))
	}
}

// sources returns, by designator, the values or waves of a network's sources,
// and the first voltages of its integrators' capacitors. Charged from the outset,
// those spare a simulator a slow pass through x = z = 0, where the quotients run
// to their rails.
func (c *Circuit) sources(n *Network, drives []Drive) map[string]netlist.Element {
	edge := c.Options.Kappa.Fast() / 1000
	sources, last := map[string]netlist.Element{}, map[string]float64{}
	for _, d := range drives {
		c.Sources(n, d, func(name string, volts float64) {
			e, known := sources[name]
			switch {
			case !known:
				e.Value = netlist.Number(volts)
			case volts == last[name]:
				return
			case e.Wave == nil:
				e.Wave, e.Value = &netlist.Wave{Shape: netlist.Piecewise, Args: []*netlist.Expr{number(0), e.Value}}, nil
				fallthrough
			default:
				e.Wave.Args = append(e.Wave.Args, instant(d.Time-edge/2), netlist.Number(last[name]), instant(d.Time+edge/2), netlist.Number(volts))
			}
			sources[name], last[name] = e, volts
		})
	}
	for name, volts := range c.DataDACs(n) {
		sources[name] = netlist.Element{Value: netlist.Number(volts)}
	}
	for index, volts := range drives[0].Start {
		sources["C"+c.Net(n, Signal(index))] = netlist.Element{Params: []netlist.Param{param("ic", volts)}}
	}
	return sources
}

// instant returns a time with digits enough to tell an edge's ends apart in a long run.
func instant(seconds float64) *netlist.Expr { return netlist.Number(quantity.Round(seconds, 13)) }
