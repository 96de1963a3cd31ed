package solver

import (
	"context"
	"math"
	"slices"

	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/internal/correct"
)

// reading is a state that a network has returned.
type reading struct {
	Origin
	state flow.State
}

// candidate is an equilibrium and the feasible point that it corrects to.
type candidate struct {
	network  int
	readings []reading // from the first, as settled, to the one kept
	x        []float64 // nil if no feasible point is near
	cost     float64   // the objective, to be minimised
}

func (c *candidate) kept() reading { return c.readings[len(c.readings)-1] }

// reading returns the state that is kept.
func (c *candidate) reading() flow.State { return c.kept().state }

// beats reports whether c is clearly the better. Either may be nil.
func (c *candidate) beats(other *candidate) bool {
	return c != nil && (other == nil || c.cost < other.cost-improvement*math.Abs(other.cost))
}

// with returns the candidate after some more readings. It keeps the last, unless
// refining went astray and an earlier one corrects to a clearly better point.
func (c *candidate) with(f *flow.Flow, more []reading) *candidate {
	all := slices.Concat(c.readings, more)
	next := &candidate{network: c.network, readings: all}
	for k := len(all); k >= len(c.readings) && k > 0; k-- {
		earlier := c
		if k > len(c.readings) {
			earlier = &candidate{network: c.network, readings: all[:k], x: correct.Correct(f, all[k-1].state)}
			if earlier.x != nil {
				earlier.cost = f.Problem.Sense.Sign() * f.Source().Value(earlier.x)
			}
		}
		if earlier.x != nil && (next.x == nil || earlier.beats(next)) {
			next = earlier
		}
	}
	return next
}

// runner is one network with what is known of it.
type runner struct {
	Network
	index   int
	known   []*candidate
	latest  *candidate // of its last run, unless that failed
	next    Origin     // of its next reading
	before  float64    // the cost of latest at the pause before
	paused  bool       // its last run is to go on
	retired bool       // it did not come to rest, and is not run again
	failure error      // of its last run
}

// settle runs the network from one initial state. An equilibrium that it has
// reached before is not refined again.
func (r *runner) settle(ctx context.Context, f *flow.Flow, start flow.State) error {
	r.latest, r.failure, r.before, r.next = nil, nil, math.Inf(1), Origin{Round: r.next.Round + 1}
	first, err := r.Settle(ctx, start)
	if err != nil {
		return err
	}
	readings, nothing := r.receive(first), &candidate{network: r.index}
	if r.paused {
		r.latest = nothing.with(f, readings)
		return nil
	}
	i := slices.IndexFunc(r.known, func(c *candidate) bool {
		return distance(f.Part(flow.X, f.Scale(first)), f.Part(flow.X, f.Scale(c.readings[0].state))) <= sameEquilibrium
	})
	if i < 0 {
		more, err := r.Refine(ctx)
		if err != nil {
			return err
		}
		i, r.known = len(r.known), append(r.known, nothing.with(f, append(readings, r.receive(more...)...)))
	}
	r.latest = r.known[i]
	return nil
}

// refine takes the network's last run further.
func (r *runner) refine(ctx context.Context, f *flow.Flow) error {
	more, err := r.Refine(ctx)
	r.latest = r.latest.with(f, r.receive(more...))
	return err
}

// receive numbers the states that the network has just returned, and notes whether it has paused.
func (r *runner) receive(states ...flow.State) (readings []reading) {
	for _, state := range states {
		readings = append(readings, reading{r.next, state})
		r.next.Reading++
	}
	pauser, pauses := r.Network.(Pauser)
	r.paused = pauses && pauser.Paused()
	return readings
}

// fail ends the last run with a network's failure, unless that is nil.
func (r *runner) fail(err error) {
	if err != nil {
		status := StatusOf(err)
		r.latest, r.paused, r.failure, r.retired = nil, false, OfNetwork(r.index+1, err), status == NoRest || status == Unbounded
	}
}

// found returns the candidate of the last run, or nil if that led to no feasible point.
func (r *runner) found() *candidate {
	if r.latest == nil || r.latest.x == nil {
		return nil
	}
	return r.latest
}

// excuse says why the last run led to no feasible point.
func (r *runner) excuse() error {
	if r.latest != nil {
		return OfNetwork(r.index+1, errNoPoint)
	}
	return r.failure
}
