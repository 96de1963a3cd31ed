package board

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/duplex/duplex/circuit"
)

// Noise says whether a solve has the parts' noise.
type Noise string

// The values of Settings.Noise. By default chip 0 has no noise, and the others have.
const (
	NoiseOn  Noise = "on"
	NoiseOff Noise = "off"
)

// Noisy reports whether a solve with these settings has noise.
func (s *Settings) Noisy() bool {
	return s.Level != circuit.BehavioralLevel && (s.Noise == NoiseOn || s.Noise == "" && s.Chip != 0)
}

const (
	// tonesPerLine is how many draws of the noise each line of its spectrum gets.
	tonesPerLine = 6
	// A network is linearised once no state has moved by calmVolts in a window. It is
	// linearised again if a block has since moved by staleVolts, or a rectifier has
	// turned on or off by more than cornerVolts, but only after leastAge of its whole time.
	calmVolts, staleVolts, cornerVolts = 0.1, 0.3, 0.03
	leastAge                           = 0.3
)

var toneFineness = fineness{tolerance: 0.03, lines: 40}

// tone is one sinusoid of the states' noise.
type tone struct {
	hertz float64
	volts []complex64 // peak, of each state
}

// noisyEngine adds the parts' noise to an engine's states, to first order. The
// noise is the response of the same netlist, linearised, to random phasors on all
// its sources of noise, so it has the size, the spectrum and the correlations that
// the circuit gives it. It is summed from tones (Shinozuka and Jan, 1972).
//
// The states are the engine's plus the noise. While the network is held the noise
// stands still and the engine is loaded short by it, so that a run starts from its
// DACs' values and gathers noise from there.
type noisyEngine struct {
	engine
	circuit *circuit.Circuit
	seed    uint64

	tones   []tone
	about   []float64 // V, of each block where the tones were drawn
	drawn   float64   // s, when they were
	seconds float64   // for which the network has run free
	held    bool
	calm    bool      // in the last run
	last    []float64 // V, of each block without the noise
	noisy   sample

	// omitted says why no more tones are drawn, as when a macromodel needs ngspice.
	omitted error
}

func newNoisyEngine(e engine, c *circuit.Circuit, n *circuit.Network) *noisyEngine {
	blocks := len(c.Graph.Blocks)
	return &noisyEngine{
		engine: e, circuit: c, seed: c.Options.Chip.Random(n.ResetSource() + " noise").Uint64(),
		last: make([]float64, blocks), noisy: newSample(blocks),
	}
}

func (e *noisyEngine) set(d circuit.Drive) {
	if e.held = d.Reset == circuit.Holding; e.held {
		d.Start = slices.Clone(d.Start)
		e.addNoise(d.Start) // the reset path inverts
	}
	e.engine.set(d)
}

func (e *noisyEngine) run(ctx context.Context, period float64, count int, take func(sample)) error {
	if !e.held && e.calm && e.omitted == nil && e.stale() {
		e.omitted = e.drawTones(ctx)
	}
	states, moved := e.circuit.Graph.Flow.Len(), 0.0
	first := slices.Clone(e.last[:states])
	err := e.engine.run(ctx, period, count, func(s sample) {
		for i, v := range first {
			moved = max(moved, math.Abs(s.volts[i]-v))
		}
		if !e.held {
			e.seconds += period
		}
		copy(e.last, s.volts)
		copy(e.noisy.volts, s.volts)
		e.addNoise(e.noisy.volts[:states])
		take(sample{e.noisy.volts, s.peaks})
	})
	// A few readings round a release or a trim say nothing of the motion.
	if e.held || count > 2 {
		e.calm = !e.held && moved < calmVolts
	}
	return err
}

// warnings says so if the readings have had no noise.
func (e *noisyEngine) warnings() []string {
	switch {
	case e.omitted != nil:
		return []string{"the noise was left out, since the Go engine could not find it: " + e.omitted.Error()}
	case e.about == nil:
		return []string{"the noise was left out, since the run ended before the network was calm enough to be linearised"}
	}
	return nil
}

// addNoise adds each state's present noise.
func (e *noisyEngine) addNoise(volts []float64) {
	for _, t := range e.tones {
		_, turn := math.Modf(t.hertz * e.seconds)
		sin, cos := math.Sincos(2 * math.Pi * turn)
		for i, v := range t.volts {
			volts[i] += float64(real(v))*cos - float64(imag(v))*sin
		}
	}
}

// loudest returns the V rms of the noisiest state.
func (e *noisyEngine) loudest() float64 {
	variance := make([]float64, e.circuit.Graph.Flow.Len())
	for _, t := range e.tones {
		for i, v := range t.volts {
			variance[i] += float64(real(v)*real(v)+imag(v)*imag(v)) / 2
		}
	}
	return math.Sqrt(slices.Max(variance))
}

// stale reports whether the tones are to be drawn anew.
func (e *noisyEngine) stale() bool {
	if e.about == nil || e.seconds-e.drawn < leastAge*e.seconds {
		return e.about == nil
	}
	for s, now := range e.last {
		then, kind := e.about[s], e.circuit.Graph.Blocks[s].Kind
		limit := staleVolts
		if kind == circuit.Rectifier || kind == circuit.NegativePart {
			limit = min(limit, cornerVolts+0.9*max(math.Abs(now), math.Abs(then)))
		}
		if math.Abs(now-then) > limit {
			return true
		}
	}
	return false
}

// drawTones linearises the network as it stands. Each line's draws depend only on
// the chip and its frequency, so a small change of state changes the noise little.
func (e *noisyEngine) drawTones(ctx context.Context) error {
	l, err := e.linearise(ctx)
	if err != nil {
		return err
	}
	stream := func(hertz float64, k uint64) *rand.Rand {
		return rand.New(rand.NewPCG(e.seed+k, math.Float64bits(hertz)))
	}
	low, high := noiseBand(e.circuit)
	lines, _, err := spectrum(ctx, l, low, high, toneFineness, func(hertz float64) (draws [tonesPerLine][]complex64, _ error) {
		random := stream(hertz, 0)
		for k := range draws {
			volts, err := l.draw(hertz, random)
			if err != nil {
				return draws, err
			}
			for _, v := range volts {
				draws[k] = append(draws[k], complex64(v))
			}
		}
		return draws, nil
	})
	if err != nil {
		return err
	}
	e.tones, e.about, e.drawn = nil, slices.Clone(e.last), e.seconds
	for _, line := range lines {
		random := stream(line.hertz, 1)
		for k, volts := range line.value {
			sin, cos := math.Sincos(2 * math.Pi * random.Float64())
			peak := math.Sqrt(2 * line.width() / tonesPerLine)
			for i := range volts {
				volts[i] *= complex64(complex(peak*cos, peak*sin))
			}
			e.tones = append(e.tones, tone{line.from * math.Pow(line.to/line.from, (float64(k)+random.Float64())/tonesPerLine), volts})
		}
	}
	return nil
}
