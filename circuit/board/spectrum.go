package board

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/sim"
)

// longestNoise, in slow κ, is the time constant of the lowest frequency at which
// noise is counted. A state that nothing holds wanders without bound below it.
const longestNoise = 1000

// noiseBand returns the Hz between which a circuit's noise is counted.
func noiseBand(c *circuit.Circuit) (low, high float64) {
	return 1 / (2 * math.Pi * longestNoise * c.Options.Kappa.Slow()), 10 * c.Options.Parts.OpAmp.GBW
}

// linearised is one network about its present state.
type linearised struct {
	*sim.SmallSignal
	states []sim.Node
}

// draw returns the states' response, in V/√Hz, to one draw of all the noise.
func (l *linearised) draw(hertz float64, random *rand.Rand) ([]complex128, error) {
	phasors, err := l.DrawNoise(hertz, random)
	if err != nil {
		return nil, err
	}
	volts := make([]complex128, len(l.states))
	for i, node := range l.states {
		volts[i] = phasors.Voltage(node)
	}
	return volts, nil
}

// line is one frequency of a spectrum, with what was found there.
type line[T any] struct {
	hertz    float64
	from, to float64 // Hz: the share of the band that it stands for
	value    T

	pilot []complex128 // the response to the same draw at every line, in V/√(ln f)
}

// width returns the line's weight, in Hz, by the trapezoidal rule in ln f.
func (l *line[T]) width() float64 { return l.hertz * math.Log(l.to/l.from) }

// fineness says when a spectrum has lines enough.
type fineness struct {
	tolerance float64 // of any state's variance, between two lines
	lines     int     // at most
}

// spectrum calls visit at frequencies over a band, closer together where the
// states' noise is large and changes fast. The response to one fixed draw shows
// that: it turns through half a circle at a resonance, however narrow. The result
// is ascending, and resolved unless the lines ran out.
func spectrum[T any](ctx context.Context, l *linearised, low, high float64, fine fineness, visit func(hertz float64) (T, error)) (lines []line[T], resolved bool, err error) {
	const perDecade = 1.5
	count := int(math.Ceil(perDecade * math.Log10(high/low)))
	var next []float64
	for k := range count + 1 {
		next = append(next, low*math.Pow(high/low, float64(k)/float64(count)))
	}
	for resolved = true; len(next) > 0; {
		for _, hertz := range next {
			added := line[T]{hertz: hertz}
			if added.pilot, err = l.draw(hertz, rand.New(rand.NewPCG(1, 1))); err == nil {
				added.value, err = visit(hertz)
			}
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return nil, false, err
			}
			for i := range added.pilot {
				added.pilot[i] *= complex(math.Sqrt(hertz), 0)
			}
			lines = append(lines, added)
		}
		slices.SortFunc(lines, func(a, b line[T]) int { return cmp.Compare(a.hertz, b.hertz) })
		for k := range lines {
			here := &lines[k]
			here.from, here.to = math.Sqrt(here.hertz*lines[max(k-1, 0)].hertz), math.Sqrt(here.hertz*lines[min(k+1, len(lines)-1)].hertz)
		}
		// Half of the lines that are left are kept for what these may show.
		next = roughest(lines, fine.tolerance)
		room := max(fine.lines-len(lines), 0)
		resolved, next = len(next) == 0, next[:min(len(next), (room+1)/2)]
	}
	return lines, resolved, nil
}

// roughest returns the middles of the intervals that are beyond the tolerance, worst first.
func roughest[T any](lines []line[T], tolerance float64) (middles []float64) {
	power := func(v complex128) float64 { return real(v * cmplx.Conj(v)) }
	variance := make([]float64, len(lines[0].pilot))
	for _, l := range lines {
		for i, v := range l.pilot {
			variance[i] += power(v) * math.Log(l.to/l.from)
		}
	}
	// A state far quieter than the rest needs less care.
	floor := 1e-4 * slices.Max(variance)
	roughness := map[float64]float64{}
	for k, right := range lines[1:] {
		left, worst := lines[k], 0.0
		for i, v := range right.pilot {
			worst = max(worst, power(v-left.pilot[i])*math.Log(right.hertz/left.hertz)/max(variance[i], floor))
		}
		if middle := math.Sqrt(left.hertz * right.hertz); worst > tolerance {
			middles, roughness[middle] = append(middles, middle), worst
		}
	}
	slices.SortStableFunc(middles, func(a, b float64) int { return cmp.Compare(roughness[b], roughness[a]) })
	return middles
}
