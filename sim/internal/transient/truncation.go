package transient

import (
	"slices"

	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/vec"
)

// Every state's truncation error is judged against its own range, saved or not.
const (
	// Where accuracy is cheap, in a small circuit or a long step, a state gets only this
	// share of the tolerance.
	strictShare = 0.1
	// A state's range counts as at least this share of its magnitude.
	stateOffsetFloor = 1e-6
	// A state that rings gathers error on every cycle, so its tolerance falls with their
	// number, down to this share.
	leastCycleShare = 1e-3
	// A step shorter than this share of Config.Detail is taken to pass a jump.
	jumpShare = 1e-6
)

// A large circuit has so many corners that it cannot follow each of them closely. It
// relaxes only what a simulator that keeps to the card step does not resolve either.
const (
	// A range that is small beside vntol has up to this many times the tolerance.
	tinySlack = 20
	// In steps shorter than the card step over shortFrom, a capacitor's tolerance rises to
	// take in this share of the largest range, up to so many times over.
	shortFrom, sharedRange, mostShared = 1.5, 1, 10
	// A state with leeway always has that share. At the card step its tolerance is so many
	// times wider still, and in shorter ones more, up to its leeway; see [stiffnessProbe].
	cardLeeway, mostLeeway = 30, 2000
)

// stateTolerance is the part of a tolerance that goes by state.
type stateTolerance struct {
	states *states
	small  bool
	share  float64 // of the relative tolerance

	held              extent
	latest            []float64
	travelled, recent []float64 // the total variation, and that within about a card step
	stateNoise        []float64
	leeway            []float64

	// What is allowed at the card step and in far longer steps, the most that leeway
	// allows, and what short steps add.
	usual, long, widest, shared []float64
	stateWeights                []float64 // for the step in progress
}

func newStateTolerance(s *mna.System, y []float64) stateTolerance {
	t := stateTolerance{states: newStates(s), small: len(y) < smallCircuit}
	t.share, t.held = min(max(float64(len(y))/smallCircuit, strictShare), 1), newExtent(t.states.of(y))
	t.latest = slices.Clone(t.held.low)
	for _, v := range []*[]float64{&t.travelled, &t.recent, &t.stateNoise, &t.leeway, &t.usual, &t.long, &t.widest, &t.shared, &t.stateWeights} {
		*v = t.states.newVector()
	}
	return t
}

func (t *tolerance) acceptStates(y []float64, h float64) {
	values, way := t.states.of(y), t.stateWeights
	vec.Sub(way, values, t.latest)
	vec.MaxAbs(way, way, way)
	vec.Add(t.travelled, t.travelled, way)
	vec.AddScaled(t.recent, way, 1/(1+h/t.config.CardStep), t.recent)
	t.held.take(values)
	copy(t.latest, values)
}

// reweighStates first treats all states alike, and then those that have swung to and fro.
func (t *tolerance) reweighStates() {
	st, cfg, width := t.states, &t.config, t.widest
	vec.MaxAbs(width, t.latest, t.latest)
	vec.Scale(width, stateOffsetFloor, width)
	vec.AddScaled(width, width, max(absoluteShare*cfg.Volts, cfg.FullScale), st.inVolts)
	vec.AddScaled(width, width, absoluteShare*cfg.Amperes, st.inAmperes)
	vec.Max(width, width, t.held.width)
	vec.Scale(t.usual, t.share*t.relative, width)
	vec.Scale(t.long, strictShare*t.relative, width)
	if !t.small {
		tiny := t.stateWeights
		vec.Scale(tiny, tinySlack*t.relative, width)
		vec.Scale(t.shared, cfg.Volts, st.inVolts)
		vec.Min(tiny, tiny, t.shared)
		vec.Max(t.usual, t.usual, tiny)
		vec.Max(t.long, t.long, tiny)
		vec.Scale(t.shared, sharedRange*t.relative*t.volts, st.inVolts)
	}
	usual, long, shared := t.usual[:len(width)], t.long[:len(width)], t.shared[:len(width)]
	for k, w := range width {
		cycle, leeway := 4*w+t.stateNoise[k], t.leeway[k]
		if t.recent[k] > cycle {
			leeway, shared[k] = 1, 0 // it oscillates fast, and does not forget its phase
		}
		if leeway > 1 {
			usual[k] = larger(usual[k], shared[k])
			long[k], shared[k], t.widest[k] = usual[k], 0, leeway*usual[k]
			continue
		}
		if t.travelled[k] > cycle {
			share := larger(cycle/t.travelled[k], leastCycleShare)
			own := share * t.relative * w
			usual[k], long[k], shared[k] = larger(share*t.share, strictShare)*own, strictShare*own, share*shared[k]
		}
		t.widest[k] = usual[k]
	}
}

func (t *tolerance) weighStates(now, h float64) {
	allowed, ratio := t.stateWeights, t.config.CardStep/h
	if ratio < 1/slack {
		vec.Sub(allowed, t.usual, t.long)
		vec.AddScaled(allowed, t.long, ratio*ratio, allowed)
	} else {
		vec.Scale(allowed, cardLeeway*ratio, t.usual)
		vec.Min(allowed, allowed, t.widest)
	}
	if shortness := t.shortness(h); shortness > 0 && !t.small {
		vec.AddScaled(allowed, allowed, min(shortness, mostShared), t.shared)
	}
	// A state that a jump starts from rest has no range yet. So towards the resolution it is
	// judged by the largest, and ever less where the step is so short that it must hold a jump.
	if excess := resolutionShare * t.config.Detail / h; excess > 0.01 {
		const leastVolts, leastAmperes = 1, 1e-3
		rise, relative := excess*excess*excess*excess, t.share*t.relative
		vec.AddScaled(allowed, allowed, min(rise*t.config.Volts, relative*max(t.volts, leastVolts)), t.states.inVolts)
		vec.AddScaled(allowed, allowed, min(rise*t.config.Amperes, relative*max(t.amperes, leastAmperes)), t.states.inAmperes)
	}
	if excess := max(0x1p-40*now, jumpShare*t.config.Detail) / h; excess > 1 {
		vec.Scale(allowed, excess*excess*excess, allowed)
	}
	vec.Add(allowed, allowed, t.stateNoise)
	vec.Invert(allowed)
}

// stateSize returns the size of x among the states.
func (t *tolerance) stateSize(x []float64) float64 {
	return vec.MaxProduct(t.states.of(x), t.stateWeights)
}
