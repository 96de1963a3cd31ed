package board

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

// LeastPhaseMargin, in degrees, is what every stage is designed to keep.
const LeastPhaseMargin = 45.0

// Margins is what a bench would measure of both networks at rest.
type Margins struct {
	Version     int        `json:"format_version"`
	Problem     string     `json:"problem"`
	Parts       string     `json:"parts"`
	Chip        uint64     `json:"chip"`
	PhaseMargin float64    `json:"phase_margin"` // degrees, the least
	Noise       float64    `json:"noise"`        // V rms, of the noisiest state
	Band        [2]float64 `json:"band"`         // Hz, over which the noise is counted
	ADCStep     float64    `json:"adc_step"`     // V
	Stages      []Stage    `json:"stages"`       // worst first
	States      []State    `json:"states"`       // noisiest first
	Warnings    []string   `json:"warnings"`

	circuit *circuit.Circuit
	drives  [2][]circuit.Drive
	volts   [2][]netlist.Initial // of every net
}

// Stage is one local loop, with all the others closed.
type Stage struct {
	Part    string `json:"part"` // the op-amp or multiplier at which it is cut
	Network int    `json:"network"`
	Block   string `json:"block"`
	Kind    string `json:"kind"`
	// A loop whose gain never reaches 1, as at a rail, has 180° and no crossover.
	PhaseMargin float64 `json:"phase_margin"` // degrees
	Crossover   float64 `json:"crossover"`    // Hz

	loop circuit.Loop
}

// State is one state's noise.
type State struct {
	Node      string  `json:"node"`
	Network   int     `json:"network"`
	Block     string  `json:"block"`
	Noise     float64 `json:"noise"`     // V rms
	Bandwidth float64 `json:"bandwidth"` // Hz, below which half of its power lies
}

// Margins brings both networks to rest from the swarm's first states, with the
// settings' trims and without noise, and linearises the netlist there in the Go engine.
func (d *Design) Margins(ctx context.Context, settings Settings) (*Margins, error) {
	if settings.Level == circuit.BehavioralLevel {
		return nil, fmt.Errorf("margins need parts, which the %s level has not", settings.Level)
	}
	settings.Engine, settings.Noise = Go, NoiseOff
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	c, err := d.Circuit(settings.Options)
	if err == nil {
		c, err = c.Probed()
	}
	if err != nil {
		return nil, err
	}
	m := &Margins{
		Version: solver.FormatVersion, Problem: c.Graph.Flow.Problem.Name, Parts: c.Options.Parts.Name, Chip: uint64(c.Options.Chip),
		ADCStep: c.Options.ADC.Step(), Warnings: append([]string{}, c.Warnings()...), circuit: c,
	}
	m.Band[0], m.Band[1] = noiseBand(c)
	rested, err := d.bringToRest(ctx, c, &settings)
	if err != nil {
		return nil, err
	}
	var stages [2][]Stage
	var states [2][]State
	var resolved [2]bool
	err = each(ctx, 2, settings.Serial, func(ctx context.Context, i int) error {
		e := rested[i].engine.(*goEngine)
		l, err := e.linearise(ctx)
		if err == nil {
			stages[i], err = e.stageMargins(ctx, l)
		}
		if err == nil {
			states[i], resolved[i], err = e.stateNoise(ctx, l)
		}
		if err == nil {
			m.volts[i], err = e.netVolts()
		}
		m.drives[i] = []circuit.Drive{{Start: rested[i].drive.Start, Trim: rested[i].drive.Trim, Reset: circuit.Running}}
		return err
	})
	if err != nil {
		return nil, err
	}
	m.Stages, m.States = slices.Concat(stages[:]...), slices.Concat(states[:]...)
	slices.SortStableFunc(m.Stages, func(a, b Stage) int { return cmp.Compare(a.PhaseMargin, b.PhaseMargin) })
	slices.SortStableFunc(m.States, func(a, b State) int { return cmp.Compare(b.Noise, a.Noise) })
	if m.PhaseMargin, m.Noise = m.Stages[0].PhaseMargin, m.States[0].Noise; m.PhaseMargin < LeastPhaseMargin {
		m.Warnings = append(m.Warnings, fmt.Sprintf("%s has a phase margin of %.0f°, which is under %g°", m.Stages[0].Part, m.PhaseMargin, LeastPhaseMargin))
	}
	if resolved != [2]bool{true, true} {
		m.Warnings = append(m.Warnings, "the noise has more sharp resonances than were followed, so its figures are rough")
	}
	return m, nil
}

// bringToRest runs both networks from the swarm's first states. If just one fails, it
// is run again from where the other rests, as the swarm would in its next round.
func (d *Design) bringToRest(ctx context.Context, c *circuit.Circuit, settings *Settings) (rested [2]*controller, err error) {
	var faults [2]error
	rest := func(ctx context.Context, i int, start flow.State) error {
		rested[i] = newController(c, i, settings)
		_, err := rested[i].finalTrims(ctx, start)
		if err == nil && rested[i].engine == nil {
			err = hardwareFault(errOscillates, c.Options)
		}
		if faults[i] = nil; !isFault(err) {
			return err
		}
		faults[i] = solver.OfNetwork(i+1, err)
		return nil
	}
	err = each(ctx, 2, settings.Serial, func(ctx context.Context, i int) error { return rest(ctx, i, d.starts()[i]) })
	if i := slices.Index(faults[:], nil); err == nil && i >= 0 && faults[1-i] != nil {
		err = rest(ctx, 1-i, c.Graph.Flow.Unscale(rested[i].run.Candidate))
	}
	return rested, cmp.Or(err, faults[0], faults[1])
}

// stageMargins finds each loop's highest crossover. All go down one list of
// frequencies, and so share its factorisations. A loop skips those at which
// even a gain that rose at 45 dB a decade would stay below 1.
func (e *goEngine) stageMargins(ctx context.Context, l *linearised) ([]Stage, error) {
	const perDecade, steepest = 10, 45.0 / 20
	set := &e.circuit.Options.Parts
	top := 10 * max(set.OpAmp.GBW, set.Multiplier.Bandwidth)
	bottom, _ := noiseBand(e.circuit)
	type search struct {
		next        int // in the list
		hertz       float64
		logGain     complex128 // of the negative of the loop's gain, whose angle is the margin
		done, begun bool
	}
	loops := e.circuit.Loops(e.network)
	stages, searches := make([]Stage, len(loops)), make([]search, len(loops))
	for i, loop := range loops {
		stages[i] = Stage{Part: loop.Part.Designator, Network: e.network.Number, Block: e.circuit.Graph.Blocks[loop.Part.Block].Name, Kind: e.kindOf(loop.Part), PhaseMargin: 180, loop: loop}
	}
	for k, hertz := 0, top; hertz >= bottom; k, hertz = k+1, hertz/math.Pow(10, 1.0/perDecade) {
		for i := range searches {
			s := &searches[i]
			if s.done || s.next > k {
				continue
			}
			gain, err := e.loopGain(l, loops[i], hertz)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return nil, err
			}
			now := cmplx.Log(-gain)
			if s.done = real(now) >= 0; s.done && !s.begun {
				return nil, fmt.Errorf("the loop of %s has gain far beyond its set's bandwidths; give the parts file those of its macromodels", stages[i].Part)
			} else if s.done {
				back, turn := real(now)/real(now-s.logGain), math.Remainder(imag(s.logGain-now), 2*math.Pi)
				stages[i].PhaseMargin, stages[i].Crossover = (imag(now)+back*turn)*180/math.Pi, hertz*math.Pow(s.hertz/hertz, back)
			}
			s.next, s.hertz, s.logGain, s.begun = k+int(min(-real(now)/math.Ln10/steepest, 1)*perDecade), hertz, now, true
		}
	}
	return stages, nil
}

func (e *goEngine) loopGain(l *linearised, loop circuit.Loop, hertz float64) (complex128, error) {
	source, err := e.compiled.Source(loop.Source)
	returned, errReturned := e.compiled.Node(loop.Returned)
	driven, errDriven := e.compiled.Node(loop.Driven)
	if err = cmp.Or(err, errReturned, errDriven); err != nil {
		return 0, err
	}
	phasors, err := l.AC(hertz, sim.Stimulus{Sources: map[sim.Source]complex128{source: 1}})
	if err != nil {
		return 0, err
	}
	return -phasors.Voltage(returned) / phasors.Voltage(driven), nil
}

func (e *goEngine) kindOf(p *circuit.Part) string {
	kind := e.circuit.Graph.Blocks[p.Block].Kind.String()
	switch {
	case p.Role != circuit.Core:
		return string(p.Role)
	case p.Kind == circuit.Multiplier:
		return kind + "'s multiplier"
	}
	return kind
}

// mostExactStates is the most states whose noise is found one by one. A larger
// network has its noise drawn so many times at each frequency instead.
const mostExactStates = 48

var marginFineness = fineness{tolerance: 0.003, lines: 400}

// stateNoise integrates each state's density.
func (e *goEngine) stateNoise(ctx context.Context, l *linearised) ([]State, bool, error) {
	low, high := noiseBand(e.circuit)
	random := rand.New(rand.NewPCG(1, 2))
	lines, resolved, err := spectrum(ctx, l, low, high, marginFineness, func(hertz float64) (densities []float64, err error) {
		densities = make([]float64, len(l.states))
		for k := 0; k < min(len(l.states), mostExactStates) && err == nil; k++ {
			if len(l.states) <= mostExactStates {
				densities[k], err = l.Noise(hertz, sim.Output{l.states[k]: 1})
				continue
			}
			var volts []complex128
			volts, err = l.draw(hertz, random)
			for i, v := range volts {
				densities[i] += real(v*cmplx.Conj(v)) / mostExactStates
			}
		}
		return densities, err
	})
	if err != nil {
		return nil, false, err
	}
	states := make([]State, len(l.states))
	for i := range states {
		variance := 0.0
		for _, line := range lines {
			variance += line.value[i] * line.width()
		}
		s := circuit.Signal(i)
		states[i] = State{Node: e.circuit.Net(e.network, s), Network: e.network.Number, Block: e.circuit.Graph.Blocks[s].Name, Noise: math.Sqrt(max(variance, 0))}
		left := variance / 2
		for _, line := range lines {
			power := line.value[i] * line.width()
			if left -= power; left < 0 {
				states[i].Bandwidth = line.to * math.Pow(line.to/line.from, left/power)
				break
			}
		}
	}
	return states, resolved, nil
}

// netVolts returns the voltage of each of the network's own nets.
func (e *goEngine) netVolts() (volts []netlist.Initial, err error) {
	seen := map[string]bool{circuit.Ground: true, circuit.PositiveReference: true, circuit.NegativeReference: true}
	for _, p := range e.network.Parts {
		for _, net := range p.Pins {
			if seen[net] || p.Kind != circuit.OpAmp && p.Kind != circuit.Multiplier {
				continue
			}
			node, err := e.compiled.Node(net)
			if err != nil {
				return nil, err
			}
			seen[net], volts = true, append(volts, netlist.Initial{Node: net, Volts: netlist.Number(e.transient.Voltage(node))})
		}
	}
	return volts, nil
}

// Deck returns both networks at rest, with an AC analysis of the worst stage and
// a noise analysis of the noisiest state.
func (m *Margins) Deck() *netlist.Netlist {
	// With more points a decade, ngspice's total of the noise overflows at sharp notches.
	const acPoints, noisePoints = 100, 40
	d, worst := m.circuit.Replay(m.drives, 1), m.Stages[0]
	d.Elements = slices.DeleteFunc(d.Elements, func(e netlist.Element) bool { return e.Kind() == netlist.Switch && e.Nodes[2] != circuit.Ground })
	for i := range d.Elements {
		switch e := &d.Elements[i]; {
		case e.Name == worst.Part:
			e.Params = append(e.Params, netlist.Param{Name: "probe", Value: netlist.Number(1)})
		case e.Kind() == netlist.Switch:
			*e = netlist.Element{Name: "R" + e.Name[1:], Nodes: e.Nodes[:2], Value: netlist.Number(m.circuit.Options.Parts.SwitchResistance)}
		}
	}
	d.Transient, d.Save, d.Guesses = nil, nil, slices.Concat(m.volts[:]...)
	around := cmp.Or(worst.Crossover, m.circuit.Options.Parts.OpAmp.GBW)
	d.AC = []*netlist.AC{{Frequencies: netlist.Frequencies{Spacing: netlist.PerDecade, Points: acPoints, Start: around / 10, Stop: around * 10}}}
	d.Noise = []*netlist.Noise{{
		Output: m.States[0].Node, Source: worst.loop.Source,
		Frequencies: netlist.Frequencies{Spacing: netlist.PerDecade, Points: noisePoints, Start: m.Band[0], Stop: m.Band[1]},
	}}
	d.Notes = append(d.Notes[:len(d.Notes)-2], "Both networks run, and .nodeset says where they rest.",
		"ngspice takes every switch for open in .ac and .noise, so the closed ones are resistors here, and the open ones are left out.",
		fmt.Sprintf("probe=1 drives the loop of %s. Its gain is -v(%s)/v(%s).", worst.Part, worst.loop.Returned, worst.loop.Driven))
	return d
}
