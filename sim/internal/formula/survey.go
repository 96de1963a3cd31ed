package formula

import (
	"math"
	"slices"

	"github.com/duplex/duplex/sim/internal/arc"
	"github.com/duplex/duplex/sim/internal/vec"
)

// Sums and products of smooth signals are smooth, so an expression can do something
// sudden only in its other operations. A watch follows the argument of one of those.
type watch struct {
	plus, minus Value // the registers whose difference is the argument
	feature     feature
}

// A feature is a place or a stretch in which an operation is far from linear.
type feature uint8

const (
	featureless feature = iota
	atZero              // a corner or a jump
	turning             // a corner at which the result may turn back, and so hide a feature that it feeds
	atIntegers
	atHalves
	pole        // it changes by a large factor near 0
	sigmoid     // it bends within a few units of 0
	exponential // it changes by a large factor in each unit
	periodic
)

var features = [opCount]feature{
	Greater: atZero, Equal: atZero, Abs: turning, Sign: atZero,
	Floor: atIntegers, Ceil: atIntegers, Trunc: atIntegers, Round: atHalves,
	Div: pole, Pow: pole, Pwr: pole, Sqrt: pole, Ln: pole, Acosh: pole,
	Tanh: sigmoid, Atan: sigmoid, Asinh: sigmoid, Asin: sigmoid, Acos: sigmoid, Atanh: sigmoid,
	Exp: exponential, Sinh: exponential, Cosh: exponential,
	Sin: periodic, Cos: periodic, Tan: periodic,
}

// within says whether a range of the argument holds the feature.
func (f feature) within(low, high float64) bool {
	const (
		poleRatio    = 2
		sigmoidReach = 6
		// Below this argument an exponential is lost beside any other term.
		leastExponent = -40
	)
	switch f {
	case atZero, turning:
		return low < 0 && high > 0
	case atIntegers:
		return math.Floor(low) != math.Floor(high)
	case atHalves:
		return math.Floor(low+0.5) != math.Floor(high+0.5)
	case pole:
		return high > poleRatio*low && low < poleRatio*high
	case sigmoid:
		return min(high, sigmoidReach)-max(low, -sigmoidReach) > 1
	case exponential:
		return high-max(low, leastExponent) > 1
	}
	return high-low > 1
}

// clearance returns how far an argument x can surely move without meeting the feature:
// relative·|x| + absolute. That spares most instances a closer look.
func (f feature) clearance() (relative, absolute float64) {
	switch f {
	case atZero, turning, pole:
		return 0.25, 0
	case atIntegers, atHalves:
		return 0, 0
	}
	return 0, 0.5
}

// findWatches lists the arguments that vary, of the operations that have features.
func (p *Program) findWatches() {
	varies := make([]bool, len(p.nodes))
	for _, r := range slices.Concat(p.inputs, p.value) {
		varies[r] = r != 0
	}
	seen := map[watch]bool{}
	add := func(w watch) {
		if w.feature != featureless && (varies[w.plus] || varies[w.minus]) && !seen[w] {
			p.watches, seen[w] = append(p.watches, w), true
		}
	}
	for _, r := range p.value {
		switch n := p.nodes[r]; n.op {
		case Min, Max:
			if varies[n.a] && varies[n.b] {
				add(watch{n.a, n.b, turning})
			} else {
				add(watch{n.a, n.b, atZero})
			}
		case Div:
			add(watch{n.b, 0, pole})
		case Pow, Pwr:
			add(watch{n.a, 0, pole})
			add(watch{n.b, 0, periodic})
		case Sinh, Cosh:
			add(watch{n.a, 0, exponential})
			add(watch{0, n.a, exponential})
		default:
			add(watch{n.a, n.b, features[n.op]})
		}
	}
}

// IsPolynomial says whether the expression has no features to survey.
func (p *Program) IsPolynomial() bool { return len(p.watches) == 0 }

// survey is the workspace of Batch.Survey.
type survey struct {
	samples [3][]float64 // by watch and instance
	largest []float64    // the same: the longest way in any step so far
	crossed []bool       // by instance
}

// Survey says what the instances pass through in a step, and leaves them evaluated at its end.
// For k = 0, 1 and 2, sample(k) must write the inputs at its start, middle and end, and return that time.
func (b *Batch) Survey(sample func(k int) float64) arc.Passage {
	s, watches := &b.survey, b.program.watches
	if s.crossed == nil {
		size := len(watches) * b.width
		*s = survey{
			[3][]float64{make([]float64, size), make([]float64, size), make([]float64, size)},
			make([]float64, size), make([]bool, b.count),
		}
	}
	for k, samples := range s.samples {
		t := sample(k)
		for from, to := range vec.Strips(b.width) {
			b.run(b.program.value, from, to, t)
			for j, w := range watches {
				if b.width == 1 {
					samples[j] = b.file[b.registers[w.plus].start] - b.file[b.registers[w.minus].start]
				} else {
					vec.Sub(samples[j*b.width:][from:to], b.strip(w.plus, from, to), b.strip(w.minus, from, to))
				}
			}
		}
	}
	clear(s.crossed)
	worst := arc.Smooth
	for j, w := range watches {
		at := j * b.width
		start, middle, end, largest := s.samples[0][at:], s.samples[1][at:], s.samples[2][at:], s.largest[at:]
		relative, absolute := w.feature.clearance()
		for i := range s.crossed {
			// An argument that rests on a corner crosses it at will, by rounding alone.
			const jitter = 1e-9
			way := math.Abs(start[i]-middle[i]) + math.Abs(end[i]-middle[i])
			if way > largest[i] {
				largest[i] = way
			}
			if way <= relative*math.Abs(middle[i])+absolute+jitter*largest[i] {
				continue
			}
			a := arc.Through(start[i], middle[i], end[i])
			if !w.feature.within(a.Low, a.High) {
				continue
			}
			// What one feature turns on, the next may turn off.
			if s.crossed[i] || w.feature == turning || a.Meets(w.feature.within) == arc.Hides {
				return arc.Hides
			}
			s.crossed[i], worst = true, arc.Crosses
		}
	}
	return worst
}
