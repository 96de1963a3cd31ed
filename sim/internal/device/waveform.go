package device

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/netlist"
)

// A waveform is the value of an independent source over time.
type waveform interface {
	// at returns the value at t; at a jump, the value before it.
	at(t float64) float64
	// breakpoint returns the first time after t at which the slope jumps, or +Inf.
	breakpoint(t float64) float64
	// stepLimit returns the longest step that cannot overlook the shape.
	stepLimit() float64
}

var never = math.Inf(1)

// newWaveform fills in ngspice's defaults, which also replace most zeros.
func newWaveform(d *netlist.Device, card *netlist.Transient) (waveform, error) {
	if len(d.Args) < 2 {
		return nil, errors.New("it needs at least two values")
	}
	var a [8]float64
	copy(a[:], d.Args)
	switch d.Shape {
	case netlist.Pulse:
		if a[7] != 0 {
			return nil, fmt.Errorf("the Go engine takes at most 7 values; %w", netlist.ErrNeedsNgspice)
		}
		if slices.Min(a[3:7]) < 0 {
			return nil, errors.New("a duration is negative")
		}
		return pulse{
			a[0], a[1], a[2], cmp.Or(a[3], card.Step), cmp.Or(a[4], card.Step),
			cmp.Or(a[5], card.Stop), cmp.Or(a[6], card.Stop),
		}, nil
	case netlist.Sine:
		return sine{a[0], a[1], cmp.Or(a[2], 1/card.Stop), a[3], a[4], a[5] * math.Pi / 180}, nil
	case netlist.Exponential:
		if min(a[3], a[5]) < 0 {
			return nil, errors.New("a time constant is negative")
		}
		delay := cmp.Or(a[2], card.Step)
		return exponential{
			a[0], a[1], delay, cmp.Or(a[3], card.Step), cmp.Or(a[4], delay+card.Step), cmp.Or(a[5], card.Step),
		}, nil
	case netlist.Piecewise:
		return newPiecewise(d)
	}
	return nil, errors.New("there is no such shape")
}

func newPiecewise(d *netlist.Device) (waveform, error) {
	if len(d.Args)%2 != 0 {
		return nil, errors.New("a time has no value")
	}
	var p piecewise
	for point := range slices.Chunk(d.Args, 2) {
		p.times, p.values = append(p.times, point[0]), append(p.values, point[1])
	}
	if !slices.IsSorted(p.times) {
		return nil, errors.New("its times go backwards")
	}
	if from := params(d.Params).get(-1, "r"); from >= 0 {
		last := p.times[len(p.times)-1]
		if p.period = last - from; !slices.Contains(p.times, from) || p.period == 0 {
			return nil, errors.New("r must be one of its times, and not the last")
		}
	}
	floats.AddConst(d.Params["td"], p.times)
	return p, nil
}

type pulse struct{ low, high, delay, rise, fall, width, period float64 }

func (p pulse) at(t float64) float64 {
	t -= p.delay
	if t > p.period {
		t -= p.period * (math.Ceil(t/p.period) - 1)
	}
	level := min(t/p.rise, 1, (p.rise+p.width+p.fall-t)/p.fall)
	return p.low + (p.high-p.low)*max(level, 0)
}

func (p pulse) breakpoint(t float64) float64 {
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

func (s sine) breakpoint(t float64) float64 { return firstAfter(t, s.delay) }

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

func (e exponential) breakpoint(t float64) float64 { return firstAfter(t, e.riseDelay, e.fallDelay) }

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

func (p piecewise) breakpoint(t float64) float64 {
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
