package board

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

// spiceEngine drives ngspice, which cannot be paused in batch mode. Each run
// starts from the voltage of every node at the end of the one before.
type spiceEngine struct {
	circuit *circuit.Circuit
	network *circuit.Network
	bench   *netlist.Netlist
	sources map[string]*netlist.Element
	timeout time.Duration

	columns []string
	now     []float64 // a value for each column
}

type snapshot struct {
	sample
	row []float64
}

func newSpiceEngine(c *circuit.Circuit, n *circuit.Network, bench *netlist.Netlist, timeout time.Duration) *spiceEngine {
	e := &spiceEngine{circuit: c, network: n, bench: bench, sources: map[string]*netlist.Element{}, timeout: timeout}
	e.bench.Save = nil // every node is carried over
	for i := range e.bench.Elements {
		if source := &e.bench.Elements[i]; source.Kind() == netlist.VoltageSource {
			e.sources[source.Name] = source
		}
	}
	return e
}

func (e *spiceEngine) put(source string, volts float64) {
	e.sources[source].Value = netlist.Number(volts)
}

func (e *spiceEngine) set(d circuit.Drive) { e.circuit.Sources(e.network, d, e.put) }

func (e *spiceEngine) program(c *circuit.Circuit) {
	for source, volts := range c.DataDACs(e.network) {
		e.put(source, volts)
	}
}

// deck returns the bench as it stands, with a transient of so many seconds.
func (e *spiceEngine) deck(seconds float64) (*netlist.Netlist, error) {
	if e.bench.Transient = e.circuit.Transient(seconds); e.now == nil {
		return e.bench, nil
	}
	return spice.Resume(e.bench, &wave.Table{Header: wave.Header{Names: e.columns}, Columns: slices.Collect(slices.Chunk(e.now, 1))})
}

// linearise hands ngspice's state to the Go engine, which takes an instant to find its currents.
func (e *spiceEngine) linearise(ctx context.Context) (*linearised, error) {
	deck, err := e.deck(e.circuit.Options.Kappa.Slow())
	if err != nil {
		return nil, err
	}
	twin, err := newGoEngine(e.circuit, e.network, deck)
	if err == nil {
		_, err = twin.advance(ctx, e.circuit.Options.Kappa.Fast()/100)
	}
	if err != nil {
		return nil, err
	}
	return twin.linearise(ctx)
}

func (e *spiceEngine) run(ctx context.Context, period float64, count int, take func(sample)) error {
	deck, err := e.deck(period * float64(count))
	if err != nil {
		return err
	}
	times := make([]float64, count)
	for i := range times {
		times[i] = float64(i+1) * period
	}
	s := &sampler{times: times}
	for block := range circuit.Signal(len(e.circuit.Graph.Blocks)) {
		s.nets = append(s.nets, e.circuit.Net(e.network, block))
	}
	if err := runSpice(ctx, e.circuit, deck, s, e.timeout); err != nil {
		return err
	}
	for _, taken := range s.taken {
		take(taken.sample)
	}
	e.columns, e.now = s.columns, s.taken[count-1].row
	return nil
}

func runSpice(ctx context.Context, c *circuit.Circuit, deck *netlist.Netlist, sink wave.Sink, timeout time.Duration) error {
	_, err := spice.Run(ctx, deck, sink, spice.Settings{Timeout: timeout, PSpice: c.Options.Parts.PSpice()})
	return err
}

// sampler is a wave.Sink that keeps a transient only at some ascending times,
// with the peaks of some nets in between.
type sampler struct {
	nets  []string
	times []float64

	columns []string
	watched []int // each net's column
	last    []float64
	peaks   []float64
	taken   []snapshot
}

func (s *sampler) Begin(h wave.Header) error {
	index := make(map[string]int, len(h.Names))
	for i, name := range h.Names {
		index[name] = i
	}
	for _, net := range s.nets {
		column, ok := index["v("+net+")"]
		if !ok {
			return fmt.Errorf("ngspice's results lack the net %s", net)
		}
		s.watched = append(s.watched, column)
	}
	s.columns, s.peaks = h.Names, make([]float64, len(s.nets))
	return nil
}

func (s *sampler) Row(row []float64) error {
	if s.last == nil {
		s.last = slices.Clone(row)
	}
	for len(s.taken) < len(s.times) && s.times[len(s.taken)] <= row[0] {
		between := slices.Clone(row)
		if span := row[0] - s.last[0]; span > 0 {
			back := (row[0] - s.times[len(s.taken)]) / span
			for i := range between {
				between[i] += back * (s.last[i] - row[i])
			}
		}
		s.take(between)
	}
	for i, column := range s.watched {
		s.peaks[i] = max(s.peaks[i], math.Abs(row[column]))
	}
	copy(s.last, row)
	return nil
}

// End takes the last sample, if rounding has put it beyond the last row.
func (s *sampler) End() error {
	for len(s.taken) < len(s.times) {
		s.take(s.last)
	}
	return nil
}

func (s *sampler) take(row []float64) {
	taken := snapshot{newSample(len(s.nets)), row}
	for i, column := range s.watched {
		taken.volts[i], taken.peaks[i] = row[column], max(s.peaks[i], math.Abs(row[column]))
	}
	clear(s.peaks)
	s.taken = append(s.taken, taken)
}
