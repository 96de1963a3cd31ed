package board

import (
	"context"
	"errors"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
)

// A network that follows its equations takes a few steps of the engine for each
// slow κ. One that takes far more is oscillating at its op-amps' own speed, or
// between its rails. The allowance fills as time passes, up to its first size.
const (
	stepAllowance     = 30_000
	stepsPerSlowKappa = 300
)

// probe is a transient in the Go engine, with a lead on every block of some networks.
type probe struct {
	compiled  *sim.Circuit
	transient *sim.Transient
	nodes     []sim.Node
	sample    sample
	slow      float64 // s: the slow κ, or the time of some readings if the ADCs are slower
	allowance float64 // steps
}

func newProbe(c *circuit.Circuit, deck *netlist.Netlist, settings sim.Settings, networks ...*circuit.Network) (*probe, error) {
	compiled, err := sim.Compile(deck)
	if err != nil {
		return nil, err
	}
	p := &probe{compiled: compiled, slow: max(c.Options.Kappa.Slow(), 8*c.Options.Parts.ADC.Time), allowance: stepAllowance}
	for _, n := range networks {
		for s := range circuit.Signal(len(c.Graph.Blocks)) {
			node, err := compiled.Node(c.Net(n, s))
			if err != nil {
				return nil, err
			}
			p.nodes = append(p.nodes, node)
		}
	}
	p.sample = newSample(len(p.nodes))
	p.transient, err = compiled.Start(settings)
	return p, err
}

func (p *probe) advance(ctx context.Context, seconds float64) (sample, error) {
	p.allowance = min(p.allowance+stepsPerSlowKappa*seconds/p.slow, stepAllowance)
	before := p.transient.Stats()
	p.transient.LimitSteps(before.Steps + before.Rejected + int(p.allowance))
	err := p.transient.Advance(ctx, seconds)
	if errors.Is(err, sim.ErrStepBudget) {
		err = errOscillates
	}
	if err != nil {
		return sample{}, err
	}
	p.allowance -= float64(p.transient.Stats().Steps - before.Steps)
	for i, node := range p.nodes {
		p.sample.volts[i], p.sample.peaks[i] = p.transient.Voltage(node), p.transient.Peak(node)
	}
	return p.sample, nil
}

// goEngine is one network in the Go engine.
type goEngine struct {
	*probe
	circuit *circuit.Circuit
	network *circuit.Network
	sources map[string]sim.Source
}

func newGoEngine(c *circuit.Circuit, n *circuit.Network, bench *netlist.Netlist) (*goEngine, error) {
	p, err := newProbe(c, bench, coarsen(c, bench), n)
	if err != nil {
		return nil, err
	}
	e := &goEngine{p, c, n, map[string]sim.Source{}}
	for i := range bench.Elements {
		if source := &bench.Elements[i]; source.Kind() == netlist.VoltageSource {
			if e.sources[source.Name], err = p.compiled.Source(source.Name); err != nil {
				return nil, err
			}
		}
	}
	return e, nil
}

func (e *goEngine) put(source string, volts float64) { e.transient.Set(e.sources[source], volts) }

func (e *goEngine) set(d circuit.Drive) { e.circuit.Sources(e.network, d, e.put) }

func (e *goEngine) program(c *circuit.Circuit) {
	for source, volts := range c.DataDACs(e.network) {
		e.put(source, volts)
	}
}

func (e *goEngine) run(ctx context.Context, period float64, count int, take func(sample)) error {
	for range count {
		s, err := e.advance(ctx, period)
		if err != nil {
			return err
		}
		take(s)
	}
	return nil
}

func (e *goEngine) linearise(context.Context) (*linearised, error) {
	return &linearised{e.transient.SmallSignal(), e.nodes[:e.circuit.Graph.Flow.Len()]}, nil
}
