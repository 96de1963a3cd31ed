package solver

import (
	"cmp"
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/duplex/duplex/solver/flow"
)

// Network is one recurrent network, as its supervisor sees it. Its methods are
// not called concurrently. An error that wraps one of flow's, such as
// flow.ErrNoRest, costs a round; any other ends the solve.
type Network interface {
	// Settle loads an initial state, releases it, waits for rest and reads the state.
	Settle(ctx context.Context, start flow.State) (flow.State, error)
	// Refine sharpens the equilibrium that Settle has just reached, and returns
	// each further reading. The last should be the best. It is called again if the
	// answer proves short, and may then go on or return nothing.
	Refine(ctx context.Context) ([]flow.State, error)
	// Clock returns the seconds for which the network has run.
	Clock() float64
}

// Pauser is a Network whose runs are long enough to be judged on the way. A run
// that has paused is taken no further once an answer is proved good.
type Pauser interface {
	Network
	// Paused reports whether the last Settle or Refine returned before its run was
	// over. Refine then goes on with that run.
	Paused() bool
}

// Settings tune the supervisor. The zero value is useful.
type Settings struct {
	Seed      uint64
	Backend   string      // the result's name for the networks
	MaxRounds int         // T; 0 means 100
	Patience  int         // rounds without a better point that end the search; 0 means 5
	Start     flow.State  // if not nil, both networks' first initial state, such as an earlier answer
	Serial    bool        // run the networks in turn, with the same result
	Progress  func(Round) // called after each round, if not nil

	// Prove, if above 0, is the gap within which the answer is to be proved globally
	// optimal. If that fails, the result's status is Unproved. At 0 the proof gets
	// a fixed amount of work.
	Prove   float64
	Proving func(gap float64) // called with the gap proved so far, if not nil
}

const (
	defaultMaxRounds = 100
	defaultPatience  = 5
	// stillness is ε: the swarm has converged when no particle moves further.
	stillness = 1e-6
	// sameEquilibrium is the relative distance within which two readings of one
	// network are of the same equilibrium.
	sameEquilibrium = 2e-3
	// improvement is the relative gain that renews the swarm's patience.
	improvement = 1e-5
	// farReading is the relative distance from its correction at which a reading is in doubt.
	farReading = 0.1
	// barrenRounds is how many rounds may fail before any has succeeded. The
	// problem is not convex, so one start can miss a feasible set.
	barrenRounds = 3
)

// Solve runs Algorithm 1 on the two networks, which must be networks of f, and
// proves how good the answer is. The result depends on the seed, and not on
// scheduling. If there is no answer, the error is as from Diagnose; see StatusOf.
func Solve(ctx context.Context, f *flow.Flow, networks [2]Network, settings Settings) (*Result, error) {
	if !(settings.Prove >= 0 && settings.Prove < 1) {
		return nil, fmt.Errorf("the gap to prove must be from 0 to below 1, not %v", settings.Prove)
	}
	if err := Diagnose(ctx, f, nil); err != nil {
		return nil, err
	}
	s := &search{
		flow: f, swarm: newSwarm(f, settings.Seed), serial: settings.Serial,
		maxRounds: cmp.Or(settings.MaxRounds, defaultMaxRounds), progress: settings.Progress, prove: settings.Prove,
	}
	if settings.Start != nil && len(settings.Start) != f.Len() {
		return nil, fmt.Errorf("the initial state has %d entries, and the flow has %d", len(settings.Start), f.Len())
	}
	for i, n := range networks {
		if settings.Start != nil {
			s.swarm.particles[i].position = settings.Start
		}
		s.runners[i] = &runner{Network: n, index: i}
	}
	patience := cmp.Or(settings.Patience, defaultPatience)
	if len(f.Shares) <= 1 && settings.Patience == 0 {
		patience = 0 // z is fixed, so the problem is convex
	}
	if err := s.converge(ctx, patience); err != nil {
		return nil, Diagnose(ctx, f, err)
	}
	judgement, err := s.judge(ctx, settings)
	if err != nil {
		return nil, Diagnose(ctx, f, err)
	}
	result := s.result(settings.Backend)
	result.attach(judgement, settings.Prove)
	return result, nil
}

// Ideal solves a problem on the ideal flow, with kappa as RNN1's time constants.
func Ideal(ctx context.Context, f *flow.Flow, kappa flow.Kappa, settings Settings) (*Result, error) {
	pair := kappa.Pair()
	settings.Backend = "ideal"
	return Solve(ctx, f, [2]Network{flow.NewNetwork(f, pair[0]), flow.NewNetwork(f, pair[1])}, settings)
}

// search is the state of Algorithm 1.
type search struct {
	flow      *flow.Flow
	swarm     *swarm
	runners   [2]*runner
	serial    bool
	maxRounds int
	progress  func(Round)
	prove     float64

	best    *candidate
	rounds  []Round
	seconds float64
}

// converge runs rounds until the swarm stops gaining. It fails if none found a feasible point.
func (s *search) converge(ctx context.Context, patience int) error {
	for stale := 0; len(s.rounds) < s.maxRounds; stale++ {
		before := s.best
		moved, err := s.advance(ctx)
		if err != nil {
			return err
		}
		if s.best.beats(before) {
			stale = 0
		}
		if s.exhausted() || s.best != nil && (stale >= patience || moved < stillness) {
			break
		}
	}
	if s.best == nil {
		return Verdict(s.runners[0].excuse(), s.runners[1].excuse())
	}
	return nil
}

// advance runs a round and moves the swarm. It returns the longest way that a particle went.
func (s *search) advance(ctx context.Context) (moved float64, err error) {
	round, err := s.round(ctx)
	if err != nil {
		return 0, err
	}
	round.Diversity, round.Mutated, moved = s.swarm.move(s.best, float64(len(s.rounds))/float64(s.maxRounds))
	s.rounds = append(s.rounds, round)
	if s.progress != nil {
		s.progress(round)
	}
	return moved, nil
}

// round settles both networks and updates the bests.
func (s *search) round(ctx context.Context) (round Round, err error) {
	err = s.pursue(ctx, func(ctx context.Context, r *runner) error {
		return r.settle(ctx, s.flow, s.swarm.particles[r.index].position)
	})
	for i, r := range s.runners {
		round.Objectives[i] = s.objective(r.found())
	}
	round.Best = s.objective(s.best)
	return round, err
}

// pursue runs the networks, goes on with the runs that pause for as long as those
// can gain, and updates the bests.
func (s *search) pursue(ctx context.Context, run func(context.Context, *runner) error) error {
	for err := s.both(ctx, run); ; err = s.both(ctx, s.resume) {
		if err == nil {
			err = s.dismiss(ctx)
		}
		if err != nil {
			return err
		}
		if !s.runners[0].paused && !s.runners[1].paused {
			s.keep()
			return nil
		}
	}
}

func (s *search) resume(ctx context.Context, r *runner) error {
	if !r.paused {
		return nil
	}
	return r.refine(ctx, s.flow)
}

// both runs the networks that are not retired side by side, and counts their time.
func (s *search) both(ctx context.Context, run func(context.Context, *runner) error) error {
	var seconds [2]float64
	group, ctx := errgroup.WithContext(ctx)
	if s.serial {
		group.SetLimit(1)
	}
	for i, r := range s.runners {
		if r.retired {
			continue
		}
		group.Go(func() error {
			began := r.Clock()
			err := run(ctx, r)
			if seconds[i] = r.Clock() - began; StatusOf(err) == Failed {
				return err
			}
			r.fail(err)
			return nil
		})
	}
	err := group.Wait()
	s.seconds += max(seconds[0], seconds[1])
	return err
}

// keep updates the bests.
func (s *search) keep() {
	for i, r := range s.runners {
		c := r.found()
		if c == nil {
			continue
		}
		if p := &s.swarm.particles[i]; p.best == nil || c.cost < p.best.cost {
			p.best = c
		}
		if s.best == nil || c.cost < s.best.cost {
			s.best = c
		}
	}
}

// prolong has the networks refine their last runs further, and keeps what is better.
func (s *search) prolong(ctx context.Context) error {
	err := s.pursue(ctx, func(ctx context.Context, r *runner) error {
		if r.latest == nil {
			return nil
		}
		return r.refine(ctx, s.flow)
	})
	s.rounds[len(s.rounds)-1].Best = s.objective(s.best)
	return err
}

func (s *search) objective(c *candidate) *float64 {
	if c == nil {
		return nil
	}
	return new(s.flow.Source().Value(c.x))
}

func (s *search) exhausted() bool {
	return s.runners[0].retired && s.runners[1].retired || s.best == nil && len(s.rounds) >= barrenRounds
}

func (s *search) result(backend string) *Result {
	f, p := s.flow, s.flow.Source()
	r := &Result{
		Version: FormatVersion, Status: Solved, Backend: backend, Problem: p.Name,
		Point:       pointAt(p, s.best.x),
		Z:           shares(p, s.best.x),
		Uncorrected: pointAt(p, f.Restore(f.Part(flow.X, s.best.reading()))),
		Duals:       f.Duals(s.best.reading(), s.best.x),
		Presolve:    f.Presolved(),
		Network:     s.best.network + 1,
		Origin:      s.best.kept().Origin,
		Iterations:  len(s.rounds), CircuitTime: s.seconds, Rounds: s.rounds,
	}
	for i := range p.Size() {
		r.Variables = append(r.Variables, p.VariableName(i))
	}
	for _, reading := range s.best.readings {
		at := pointAt(p, f.Restore(f.Part(flow.X, reading.state)))
		r.Trims = append(r.Trims, Trim{at.Objective, at.Probability, distance(at.X, r.X)})
	}
	for _, runner := range s.runners {
		if runner.retired {
			symptom, _ := withoutSuspicion(runner.failure)
			r.Warnings = append(r.Warnings, symptom+"; that network was given up")
		}
	}
	if far := distance(r.Uncorrected.X, r.X); far > farReading {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the raw reading is %.0f%% from the answer", 100*far))
	}
	if r.Uncorrected.Breaks(p.Confidence) {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"the raw reading breaks the chance constraint (worst-case probability %.6g, below %.6g); the answer is its correction", r.Uncorrected.Probability, p.Confidence))
	}
	return r
}
