package smallsignal

import (
	"math"
	"math/rand/v2"

	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/mna"
)

// A Transfer is the response of one output, at one frequency, to a flow into each equation.
type Transfer struct {
	hertz    float64
	response []complex128
}

// Transfer returns that of a weighted sum of the unknowns. It takes one solve, however many
// sources of noise there are (Rohrer, Nagel, Meyer and Weber, 1971).
func (p *Point) Transfer(hertz float64, weights []float64) (Transfer, error) {
	t := Transfer{hertz, make([]complex128, len(weights))}
	for i, w := range weights {
		t.response[i] = complex(w, 0)
	}
	err := p.solve(hertz, t.response, true)
	return t, err
}

// PowerGain returns the square of the output's gain from a flow between two equations.
func (t Transfer) PowerGain(rows mna.Pair) float64 {
	gain := t.response[rows.Plus] - t.response[rows.Minus]
	return real(gain)*real(gain) + imag(gain)*imag(gain)
}

// Density returns the power that a source of noise gives the output in each hertz.
func (t Transfer) Density(n device.Noise) float64 { return density(n, t.hertz) * t.PowerGain(n.Rows) }

func density(n device.Noise, hertz float64) float64 {
	if n.Flicker == 0 {
		return n.White
	}
	return n.White + n.Flicker/math.Pow(hertz, n.Exponent)
}

// DrawNoise returns the flows, by equation, of all sources of noise, each turned by a random
// number of right angles. One of negative power, which no phasor can stand for, is left out.
func (p *Point) DrawNoise(hertz float64, random *rand.Rand) []complex128 {
	flows := make([]complex128, len(p.Y))
	for _, n := range p.Noises() {
		flow := complex(math.Sqrt(max(density(n, hertz), 0)), 0) * [...]complex128{1, 1i, -1, -1i}[random.Uint32()%4]
		flows[n.Rows.Plus] += flow
		flows[n.Rows.Minus] -= flow
	}
	return flows
}

// Noises returns the circuit's sources of noise, each of them white or flicker but not both. The
// list is only to be read.
func (p *Point) Noises() []device.Noise {
	if p.noises != nil {
		return p.noises
	}
	add := func(n device.Noise) {
		white, flicker := n, n
		white.Flicker, flicker.White = 0, 0
		for _, part := range [...]device.Noise{white, flicker} {
			if part.White+part.Flicker != 0 {
				p.noises = append(p.noises, part)
			}
		}
	}
	for i := range p.equations.Resistances {
		add(p.equations.Resistances[i].Noise(p.Y))
	}
	for _, bank := range p.equations.Banks {
		if noisy, ok := bank.(device.Noisy); ok {
			noisy.Noise(add)
		}
	}
	return p.noises
}

// Integrate returns the integral of a density between two frequencies, given its values there, as if
// it followed a power law between them.
func Integrate(from, to, first, last float64) float64 {
	if !(first*last > 0 && from > 0) {
		return (first + last) / 2 * (to - from)
	}
	// In the logarithm of the frequency, the integrand f·density is an exponential.
	span, rise := math.Log(to/from), math.Log(last*to/(first*from))
	if rise == 0 {
		return first * from * span
	}
	return first * from * span * math.Expm1(rise) / rise
}
