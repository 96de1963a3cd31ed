package sim

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/newton"
	"github.com/duplex/duplex/sim/internal/smallsignal"
)

// SmallSignal is a circuit linearised about one state. Calls at one frequency share a
// factorisation, so loop over the frequencies outermost. It is not safe for concurrent use.
type SmallSignal struct {
	circuit *Circuit
	point   *smallsignal.Point
}

// OperatingPoint linearises the circuit about its solution at DC, as .op finds it. Guesses, in
// volts, add to those of .nodeset and choose among several solutions. They may be nil.
func (c *Circuit) OperatingPoint(ctx context.Context, guesses map[Node]float64) (*SmallSignal, error) {
	if c.faultAtDC != nil {
		return nil, c.faultAtDC
	}
	all := maps.Clone(c.whole().Guesses)
	for node, volts := range guesses {
		all[int(node.unknown)] = volts
	}
	return c.solveBias(ctx, newton.New(c.whole().Circuit), all)
}

func (c *Circuit) solveBias(ctx context.Context, e *newton.Equations, guesses map[int]float64) (*SmallSignal, error) {
	y := e.NewVector()
	e.Drive.Steady()
	if err := newton.NewSearch(e).OperatingPoint(ctx, y, mna.AtDC, guesses); err != nil {
		return nil, fmt.Errorf("no operating point: %w", err)
	}
	return &SmallSignal{c, smallsignal.NewPoint(e, 0, y)}, nil
}

// SmallSignal linearises the circuit about its present state, which should be at rest, with its
// switches as they stand. The Transient is not disturbed.
func (tr *Transient) SmallSignal() *SmallSignal {
	y := tr.steps.NewVector()
	tr.steps.Stepper().Interpolate(tr.now, y)
	return &SmallSignal{tr.circuit, smallsignal.NewPoint(tr.steps.Equations, tr.now, y)}
}

// Voltage returns a node's voltage in the state that the circuit is linearised about.
func (s *SmallSignal) Voltage(n Node) float64 { return s.point.Y[n.unknown] }

// Stimulus is the small signals that drive an AC analysis, as phasors.
type Stimulus struct {
	Sources  map[Source]complex128 // volts or amperes
	Currents map[Node]complex128   // amperes into a node, from ground
}

// Stimulus returns the one that the netlist's sources give after AC.
func (c *Circuit) Stimulus() Stimulus {
	s := Stimulus{Sources: map[Source]complex128{}}
	for i, source := range c.whole().Sources {
		if source.AC != 0 {
			s.Sources[Source{i}] = source.AC
		}
	}
	return s
}

// Phasors is a circuit's response at one frequency.
type Phasors struct{ values []complex128 }

// Voltage returns a node's phasor, in volts.
func (p Phasors) Voltage(n Node) complex128 { return p.values[n.unknown] }

// AC returns the response to a stimulus at a frequency.
func (s *SmallSignal) AC(hertz float64, stimulus Stimulus) (Phasors, error) {
	c := s.circuit
	flows := make([]complex128, len(c.whole().Unknowns))
	for _, handle := range slices.SortedFunc(maps.Keys(stimulus.Sources), func(a, b Source) int { return a.index - b.index }) {
		source := &c.whole().Sources[handle.index]
		flow := complex(source.Copies, 0) * stimulus.Sources[handle]
		flows[source.Rows.Plus] -= flow
		flows[source.Rows.Minus] += flow
	}
	for node, amperes := range stimulus.Currents {
		flows[c.whole().Balance(node.unknown)] += amperes
	}
	if err := s.point.AC(hertz, flows); err != nil {
		return Phasors{}, err
	}
	return Phasors{flows}, nil
}

// Noise returns the density of an output's noise at a frequency, in V²/Hz: thermal, shot and flicker.
func (s *SmallSignal) Noise(hertz float64, output Output) (density float64, err error) {
	err = s.eachNoise(hertz, output, func(_ int32, share float64) { density += share })
	return density, err
}

// NoiseByElement is Noise for each element that makes any, by its full name in lower case, such as
// "r.x1.r2".
func (s *SmallSignal) NoiseByElement(hertz float64, output Output) (map[string]float64, error) {
	shares := map[string]float64{}
	err := s.eachNoise(hertz, output, func(device int32, share float64) { shares[s.circuit.whole().DeviceNames[device]] += share })
	return shares, err
}

// DrawNoise returns the response at a frequency to every source of noise at once, each with its
// own density and a random phase. Over many draws, a node's mean |phasor|² is its Noise. One draw
// costs as much as one output's Noise, and keeps the correlations between all the nodes.
func (s *SmallSignal) DrawNoise(hertz float64, random *rand.Rand) (Phasors, error) {
	if !(hertz > 0) {
		return Phasors{}, fmt.Errorf("noise needs a frequency above 0, not %g Hz", hertz)
	}
	flows := s.point.DrawNoise(hertz, random)
	if err := s.point.AC(hertz, flows); err != nil {
		return Phasors{}, err
	}
	return Phasors{flows}, nil
}

func (s *SmallSignal) eachNoise(hertz float64, output Output, visit func(device int32, density float64)) error {
	if !(hertz > 0) {
		return fmt.Errorf("noise needs a frequency above 0, not %g Hz", hertz)
	}
	transfer, err := s.point.Transfer(hertz, s.circuit.weights(output))
	if err != nil {
		return err
	}
	for _, n := range s.point.Noises() {
		visit(n.Device, transfer.Density(n))
	}
	return nil
}
