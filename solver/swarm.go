package solver

import (
	"math"
	"math/rand/v2"

	"github.com/duplex/duplex/solver/flow"
)

// Constants of equation (25), from Clerc and Kennedy's constriction (2002).
const (
	inertia    = 0.7298
	attraction = 1.49618
)

// leastDiversity is ζ, the diversity below which the particles mutate.
const leastDiversity = 0.35

// particle is the initial state of one network, with its memory.
type particle struct {
	position flow.State
	velocity []float64
	best     *candidate
}

// swarm chooses the networks' initial states.
type swarm struct {
	flow      *flow.Flow
	random    *rand.Rand
	low, high flow.State
	particles [2]particle
}

func newSwarm(f *flow.Flow, seed uint64) *swarm {
	s := &swarm{flow: f, random: rand.New(rand.NewPCG(seed, 0))}
	s.low, s.high = f.Box()
	for i, start := range f.Starts(s.random) {
		s.particles[i] = particle{position: start, velocity: make([]float64, len(start))}
	}
	return s
}

// Starts returns the initial states that the swarm gives RNN1 and RNN2 in its first round.
func Starts(f *flow.Flow, seed uint64) [2]flow.State {
	s := newSwarm(f, seed)
	return [2]flow.State{s.particles[0].position, s.particles[1].position}
}

// move gives each particle its next position, by equations (25)-(29). progress
// is j/T. It returns the diversity before any mutation, whether the particles
// mutated, and the longest way that one of them went.
func (s *swarm) move(best *candidate, progress float64) (diversity float64, mutated bool, longest float64) {
	if best == nil {
		for i, start := range s.flow.Starts(s.random) {
			s.particles[i].position = start
		}
		return 0, false, math.Inf(1)
	}
	var next [2]flow.State
	for i := range s.particles {
		next[i] = s.fly(&s.particles[i], best.reading())
		diversity += s.distance(next[i], s.flow.Confine(best.reading())) / float64(len(next)) // (27)
	}
	mutated = diversity < leastDiversity
	for i := range s.particles {
		if mutated {
			next[i] = s.mutate(next[i], progress)
		}
		longest = max(longest, s.distance(next[i], s.particles[i].position))
		s.particles[i].position = next[i]
	}
	return diversity, mutated, longest
}

// fly applies (25) and (26).
func (s *swarm) fly(p *particle, best flow.State) flow.State {
	own := best
	if p.best != nil {
		own = p.best.reading()
	}
	next := make(flow.State, len(best))
	for j, y := range p.position {
		p.velocity[j] = inertia*p.velocity[j] + attraction*(s.random.Float64()*(own[j]-y)+s.random.Float64()*(best[j]-y))
		next[j] = y + p.velocity[j]
	}
	return s.flow.Confine(next)
}

// mutate applies (28) to each entry of y, which it overwrites.
func (s *swarm) mutate(y flow.State, progress float64) flow.State {
	for j := range y {
		if rho := wavelet(5*s.random.Float64()-2.5, math.Exp(10*progress)); rho > 0 {
			y[j] += rho * (s.high[j] - y[j])
		} else {
			y[j] += rho * (y[j] - s.low[j])
		}
	}
	return s.flow.Confine(y)
}

// wavelet is the Morlet wavelet of dilation a at φ = a·u. It stays in [-1, 1],
// which the form printed as (29) does not.
func wavelet(u, a float64) float64 { return math.Exp(-u*u/2) * math.Cos(5*u) / math.Sqrt(a) }

// distance is the root mean square difference of two positions, in widths of the box.
func (s *swarm) distance(a, b flow.State) float64 {
	sum, count := 0.0, 0.0
	for j := range a {
		if width := s.high[j] - s.low[j]; width > 0 {
			d := (a[j] - b[j]) / width
			sum, count = sum+d*d, count+1
		}
	}
	return math.Sqrt(sum / max(count, 1))
}
