package flow

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/safetext"
)

const (
	// firstCheck is when, in slow κ, a run is first judged. Each later check
	// comes after twice the time of the one before.
	firstCheck = 10
	// From pacedCheck on, units follow how far the states move, and not their size.
	pacedCheck = 160
	// ringingCheck is the first check at which a swing that has lost less than
	// ringingLoss since the check before counts as a lasting oscillation.
	ringingCheck = 160
	ringingLoss  = 0.03
	// Where the problem is not convex, an oscillation is damped this many times, by dampingStep.
	maxDampings = 2
	dampingStep = 4
	maxRefits   = 48
	// runaway is the growth, in the first scaling's units, that counts as no limit.
	runaway = 1e12
)

// Watch follows one run of a network, ideal or built, from its readings. It
// asks for a flow with other units or floors when the run shows that the
// present ones do not suit, and it ends a run that leads nowhere. It never
// moves x: the network does that.
type Watch struct {
	first, flow *Flow
	frozen      bool
	built       bool // the network is a circuit, which cannot follow s down to zero
	negligible  float64
	limit       float64

	refits, dampings int
	spent, latest    float64     // time under earlier flows, and under this one
	check            float64     // time of the next check, since the run began
	earlier          State       // at the last check
	checked          [][]float64 // the scaled state at each check
	low, high, path  []float64   // since the last check, for each entry
	last             []float64
	swing            float64 // between the last two checks
}

// Watch begins to follow a circuit's run of f. No floor of z goes below
// negligible/K, and no run lasts longer than about limit slow time constants.
func (f *Flow) Watch(negligible, limit float64) *Watch { return f.watch(true, negligible, limit) }

func (f *Flow) watch(built bool, negligible, limit float64) *Watch {
	w := &Watch{first: f, frozen: f.scaling.printed, built: built, negligible: negligible, limit: limit}
	w.begin(f)
	w.Restart()
	return w
}

// Flow returns the flow that should now be running.
func (w *Watch) Flow() *Flow { return w.flow }

// Base returns the flow to start other runs with: the one that the watch began
// with, in the units that the run has shown to suit.
// It leaves out what was learnt of each z, which differs between equilibria.
func (w *Watch) Base() *Flow {
	s, first := w.flow.scaling.clone(), w.first.scaling
	if slices.Equal(s.X, first.X) && s.Objective == first.Objective && s.ShareBoost == first.ShareBoost {
		return w.first
	}
	s.Shares, s.Smoothing = first.Shares, first.Smoothing
	return w.flow.rescaled(s)
}

// AtRest returns the flow that the watch would ask for if the network rested at y.
func (w *Watch) AtRest(y State) *Flow {
	supposed := *w
	next, _ := supposed.refit(y, false, true)
	return cmp.Or(next, w.flow)
}

// Freeze stops the watch from asking for another flow.
func (w *Watch) Freeze() { w.frozen = true }

func (w *Watch) begin(f *Flow) {
	w.flow, w.checked, w.last, w.swing = f, nil, nil, math.Inf(1)
	w.spent, w.latest = w.spent+w.latest, 0
}

// Restart tells the watch that its flow has been released anew.
func (w *Watch) Restart() {
	w.begin(w.flow)
	w.spent, w.check = 0, firstCheck
}

// Observe takes the reading y, made t slow time constants after the present
// flow was released, and whether the network rests there. If it returns a
// state, the network must start again from it under w.Flow(). Its errors wrap
// ErrUnbounded, ErrInfeasible or ErrNoRest.
func (w *Watch) Observe(t float64, y State, resting bool) (restart State, err error) {
	f, scaled := w.flow, w.flow.Scale(y)
	if err := f.runaway(y); err != nil {
		return nil, err
	}
	w.record(scaled)
	w.latest = t
	due := w.spent+t >= w.check
	if due {
		w.check = 2 * (w.spent + t)
	}
	if next, start := w.refit(y, due, resting); next != nil {
		w.begin(next)
		return start, nil
	}
	if resting || !due {
		return nil, nil
	}

	ringing := w.ringing() && t >= ringingCheck
	w.checked, w.last = append(w.checked, scaled), nil
	switch {
	case ringing && w.frozen:
		return nil, fmt.Errorf("%w: it oscillates", ErrNoRest)
	case ringing && w.dampings < maxDampings && len(f.Shares) > 1:
		w.dampings++
		w.begin(f.damped(dampingStep))
		return f.carry(y, w.flow), nil
	case w.spent+t >= w.limit:
		return nil, w.drift(w.spent + t)
	}
	return nil, nil
}

// refit returns a flow that suits y better, with y made ready for it, or nil.
// Between checks it only looks for a state that has outgrown its units.
func (w *Watch) refit(y State, due, resting bool) (next *Flow, start State) {
	f, thorough := w.flow, (due || resting) && w.refits < maxRefits
	if w.frozen {
		return nil, nil
	}
	if thorough && (resting || w.spent+w.latest < pacedCheck) {
		next = f.balanced(y, resting)
	} else if thorough && w.earlier != nil {
		next = f.paced(w.earlier, y)
	}
	if due {
		w.earlier = y
	}
	if next == nil {
		next = f.resized(y)
	}
	if next != nil {
		y, f = f.carry(y, next), next
		start = y
	}
	if thorough {
		if shared, ready := f.reshared(y, w.negligible); shared != nil {
			next, start = shared, ready
		}
		if next != nil {
			y, f = start, next
		}
		if smooth := f.smoothed(y, resting, w.built); smooth != nil {
			next, start = smooth, y
		}
		if boosted := cmp.Or(next, f).boosted(y); boosted != nil {
			next, start = boosted, y
		}
		if next != nil {
			w.refits++
		}
	}
	return next, start
}

func (w *Watch) record(y []float64) {
	if w.last == nil {
		w.low, w.high, w.path, w.last = slices.Clone(y), slices.Clone(y), make([]float64, len(y)), y
	}
	for i, v := range y {
		w.low[i], w.high[i] = min(w.low[i], v), max(w.high[i], v)
		w.path[i] += math.Abs(v - w.last[i])
	}
	w.last = y
}

// ringing reports whether the entry that swings most has gone back and forth
// since the last check, as widely as before it.
func (w *Watch) ringing() bool {
	swings := floats.SubTo(make([]float64, len(w.low)), w.high, w.low)
	i, before := floats.MaxIdx(swings), w.swing
	w.swing = swings[i]
	return w.path[i] > 6*w.swing && w.swing > (1-ringingLoss)*before
}

// drift explains a run that has used up its time, by whether x or the
// multipliers have climbed in a straight line over the last three checks.
func (w *Watch) drift(t float64) error {
	const noticeable = 0.1 // in scaled units
	f, n := w.flow, len(w.checked)
	steady := func(g Group) (step []float64, climbs bool) {
		a, b, c := f.Part(g, w.checked[max(n-3, 0)]), f.Part(g, w.checked[max(n-2, 0)]), f.Part(g, w.checked[n-1])
		step = floats.SubTo(make([]float64, len(a)), c, a)
		straight := floats.AddScaledTo(make([]float64, len(a)), a, 1.0/3, step)
		return step, floats.Distance(straight, b, 2) < 0.03*floats.Norm(step, 2) && floats.Norm(c, 2) > floats.Norm(a, 2)+noticeable
	}
	if step, climbs := steady(X); climbs {
		return f.unbounded(step)
	}
	if step, climbs := steady(Beta); climbs {
		return f.infeasible(step)
	}
	return fmt.Errorf("%w: it still moves after %.0f slow time constants", ErrNoRest, t)
}

// runaway returns an error if x or a multiplier in y has grown beyond all
// proportion to the problem's data.
func (f *Flow) runaway(y State) error {
	scaled := f.origin.Scale(y)
	limit := runaway
	if f.scaling.printed {
		limit *= 100 // the data's own units say little
	}
	if x := f.Part(X, scaled); floats.Norm(x, math.Inf(1)) > limit {
		return f.unbounded(x)
	}
	if beta := f.Part(Beta, scaled); floats.Norm(beta, math.Inf(1)) > limit*largeState {
		return f.infeasible(beta)
	}
	return nil
}

func (f *Flow) unbounded(x []float64) error {
	return fmt.Errorf("%w: %s grows without limit", ErrUnbounded, safetext.Quote(f.Problem.VariableName(largest(x))))
}

func (f *Flow) infeasible(beta []float64) error {
	name := f.Problem.RowName(f.Rows[largest(beta)].Constraint)
	return fmt.Errorf("%w: the multiplier of %s grows without limit", ErrInfeasible, safetext.Quote(name))
}

// largest returns the index of the entry of the largest magnitude.
func largest(v []float64) int {
	if low, high := floats.MinIdx(v), floats.MaxIdx(v); -v[low] <= v[high] {
		return high
	}
	return floats.MinIdx(v)
}
