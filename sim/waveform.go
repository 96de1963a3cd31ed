package sim

import (
	"math"
	"sort"
)

// A waveform is the value of an independent source over time.
type waveform interface {
	// at returns the value at t; at a jump, the value before it.
	at(t float64) float64
	// corner returns the first time after t at which the slope jumps, or +Inf.
	corner(t float64) float64
	// stepLimit returns the longest step that cannot overlook the shape.
	stepLimit() float64
}

var never = math.Inf(1)

type pulse struct{ low, high, delay, rise, fall, width, period float64 }

func (p pulse) at(t float64) float64 {
	t -= p.delay
	if t > p.period {
		t -= p.period * (math.Ceil(t/p.period) - 1)
	}
	level := min(t/p.rise, 1, (p.rise+p.width+p.fall-t)/p.fall)
	return p.low + (p.high-p.low)*max(level, 0)
}

func (p pulse) corner(t float64) float64 {
	first := max(math.Floor((t-p.delay)/p.period), 0)
	for cycle := range 3 {
		for _, offset := range [...]float64{0, p.rise, p.rise + p.width, p.rise + p.width + p.fall} {
			if at := p.delay + (first+float64(cycle))*p.period + offset; at > t && offset < p.period {
				return at
			}
		}
	}
	return never
}

func (pulse) stepLimit() float64 { return never }

type sine struct{ offset, amplitude, hertz, delay, damping, radians float64 }

func (s sine) at(t float64) float64 {
	t = max(t-s.delay, 0)
	return s.offset + s.amplitude*math.Sin(2*math.Pi*s.hertz*t+s.radians)*math.Exp(-s.damping*t)
}

func (s sine) corner(t float64) float64 { return firstAfter(t, s.delay) }

func (s sine) stepLimit() float64 { return 1 / (16 * math.Abs(s.hertz)) }

type exponential struct{ low, high, riseDelay, riseTau, fallDelay, fallTau float64 }

func (e exponential) at(t float64) float64 {
	if t <= e.riseDelay {
		return e.low
	}
	rise := -math.Expm1((e.riseDelay - t) / e.riseTau)
	fall := -math.Expm1(min(e.fallDelay-t, 0) / e.fallTau)
	return e.low + (e.high-e.low)*(rise-fall)
}

func (e exponential) corner(t float64) float64 { return firstAfter(t, e.riseDelay, e.fallDelay) }

func (exponential) stepLimit() float64 { return never }

// piecewise joins points by straight lines and holds its end values, or else
// repeats its last period.
type piecewise struct {
	times, values []float64
	period        float64 // 0 if it does not repeat
}

// repeated returns the length of the repetitions that have begun before t.
func (p piecewise) repeated(t float64) float64 {
	if p.period == 0 {
		return 0
	}
	return p.period * max(math.Ceil((t-p.times[len(p.times)-1])/p.period), 0)
}

func (p piecewise) at(t float64) float64 {
	t -= p.repeated(t)
	switch k := sort.SearchFloat64s(p.times, t); k {
	case 0:
		return p.values[0]
	case len(p.times):
		return p.values[k-1]
	default:
		share := (t - p.times[k-1]) / (p.times[k] - p.times[k-1])
		return p.values[k-1] + share*(p.values[k]-p.values[k-1])
	}
}

func (p piecewise) corner(t float64) float64 {
	for _, shift := range [...]float64{p.repeated(t), p.repeated(t) + p.period} {
		if k := sort.Search(len(p.times), func(k int) bool { return p.times[k]+shift > t }); k < len(p.times) {
			return p.times[k] + shift
		}
	}
	return never
}

func (piecewise) stepLimit() float64 { return never }

func firstAfter(t float64, times ...float64) float64 {
	first := never
	for _, at := range times {
		if at > t {
			first = min(first, at)
		}
	}
	return first
}
