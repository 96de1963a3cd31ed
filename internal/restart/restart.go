// Package restart brings a network to its equilibrium by restarting it from the
// mean of its readings.
//
// Near the optimum of a linear program the flow is a set of lightly damped
// oscillators, one for each singular value σ of the active rows. Each swings at a
// frequency of about σ and decays only as σ². Its mean over a swing is already
// near the centre, so restarts cost about 1/σ where waiting costs 1/σ². The rules
// are those of Applegate and others, "Practical large-scale linear programming
// using primal-dual hybrid gradient" (2021). The same mean removes noise.
//
// States are in a flow's scaled units, and times in its slower κ.
package restart

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// An epoch ends once the residual is under enoughDecay of the last epoch's; or
	// under someDecay and rising; or the epoch is longestEpoch of the whole run.
	enoughDecay  = 0.2
	someDecay    = 0.8
	longestEpoch = 0.36
	// worthLoading is how much better than the present state a mean must be to be loaded.
	worthLoading = 0.8

	// A window lasts windowShare of the run so far, and at least shortestWindow.
	windowShare    = 1.0 / 24
	shortestWindow = 2.0

	// A network is still once it has not moved by more than stillGrains for
	// stillShare of the run, and for at least shortestStill.
	stillGrains   = 2.0
	stillShare    = 0.2
	shortestStill = 6.0
	// The run is also cut into stretches, each stretchShare of its length so far.
	// It has stopped drifting if their means move by under slowSteps in a slow κ.
	stretchShare = 0.25
	slowSteps    = 0.02
	// A free run is taken for steady only after freeDriftTime, by when most are still.
	freeDriftTime = 200.0
	// fineGrains is the residual, in the readings' grain, that a still network may be left with.
	fineGrains = 0.15
	// A residual that has not fallen to someDecay in the last stallShare of the run has stalled.
	stallShare = 0.6
	// longestDrift, in scaled units, is further than any state has to go.
	longestDrift = 6.0
)

// Network is a network that can be loaded and read.
type Network interface {
	// Load holds the network at y, and releases it.
	Load(ctx context.Context, y []float64) error
	// Read lets count periods pass, and hands over the reading after each.
	Read(ctx context.Context, period float64, count int, take func(y []float64)) error
	// Now returns the latest reading.
	Now() []float64
}

// Settings describe a network to its run.
type Settings struct {
	// Residual returns the norm of the ideal right-hand side. If it is nil, the
	// network's own rates stand in, as the readings show them.
	Residual func(y []float64) float64
	// Kappa holds each state's time constant, or 0 if its motion does not count.
	// With Step it is nil for a network that is read exactly, which never Rests.
	Kappa []float64
	// Step holds each state's least change that a reading shows.
	Step []float64
	// Conversion is the least time between two readings.
	Conversion float64
	// LongestWindow, if not 0, bounds the time between two calls of Trim.
	LongestWindow float64
	// Trim, if not nil, is given each window as it ends. It may let time pass.
	Trim func(context.Context, Window) error
	// Free lets the network run without restarts. Its readings must have no noise.
	Free bool
}

// Run follows a released network.
type Run struct {
	Time      float64   // since the release, without the resets and trims
	Candidate []float64 // of the means at hand, the one with the least residual
	Residual  float64   // of Candidate
	Least     float64   // the residual when it last fell clearly
	Window    Window    // the last

	network  Network
	settings Settings
	epoch    Window    // since the last restart
	anchor   []float64 // the mean of the epoch's first window
	before   float64   // the residual at the last restart
	fell     float64   // the time of Least
	still    bool

	earlier, stretch Window // the last whole stretch, and the one under way
	steady           bool   // a stretch has just ended, with no drift since the one before
}

// Follow begins to follow a network that has just been released.
func Follow(n Network, s Settings) *Run {
	return &Run{network: n, settings: s, Residual: math.Inf(1), before: math.Inf(1), Least: math.Inf(1)}
}

// Step lets one window pass. It first restarts the network, if that is due.
func (r *Run) Step(ctx context.Context) error {
	if r.epoch.Duration == 0 && r.Candidate != nil && !r.settings.Free && r.Residual < worthLoading*r.residual(&r.Window) {
		if err := r.network.Load(ctx, r.Candidate); err != nil {
			return err
		}
	}
	duration := max(shortestWindow, windowShare*r.Time)
	if longest := r.settings.LongestWindow; longest > 0 {
		duration = min(duration, max(longest, shortestWindow))
	}
	duration = max(duration, readings*r.settings.Conversion)
	w, err := read(ctx, r.network, duration, r.settings.Step)
	if err != nil {
		return err
	}
	if r.settings.Free {
		w.Grain = r.settings.Step // a fast oscillation must not pass for noise
	}
	if r.settings.Trim != nil {
		if err := r.settings.Trim(ctx, w); err != nil {
			return err
		}
	}
	if r.epoch.Duration == 0 {
		r.anchor = w.Mean
	}
	r.Time, r.Window, r.epoch, r.stretch = r.Time+duration, w, r.epoch.then(w), r.stretch.then(w)
	r.judge()
	return nil
}

// judge picks the candidate, and ends the epoch if it is time to.
func (r *Run) judge() {
	last := r.Residual
	r.Candidate, r.Residual = r.Window.Mean, r.residual(&r.Window)
	if mean := r.residual(&r.epoch); mean <= r.Residual {
		r.Candidate, r.Residual = r.epoch.Mean, mean
	}
	if r.steady = false; r.stretch.Duration >= max(shortestStill, stretchShare*r.Time) {
		r.endStretch()
	}
	if r.Residual < someDecay*r.Least {
		r.Least, r.fell = r.Residual, r.Time
	}
	r.still = r.settings.Step != nil
	for i, kappa := range r.settings.Kappa {
		moved := max(math.Abs(r.Window.Mean[i]-r.anchor[i]), math.Abs(r.Window.Last[i]-r.anchor[i])/2)
		r.still = r.still && (kappa == 0 || moved <= stillGrains*r.Window.Grain[i])
	}
	if r.still && r.epoch.Duration < 2*r.stillTime() {
		return // the epoch may be the one that shows the network to rest
	}
	if r.Residual < enoughDecay*r.before || r.Residual < someDecay*r.before && r.Residual > last || r.epoch.Duration > longestEpoch*r.Time {
		r.before, r.epoch = r.Residual, Window{}
	}
}

// endStretch compares the last two stretches. Converters' steps, noise and the
// restarts themselves keep a network from ever being quite still, but they cancel
// in means as long as these, where a drift does not.
func (r *Run) endStretch() {
	if r.earlier.Duration > 0 && r.settings.Step != nil {
		both := r.earlier.then(r.stretch)
		drift := Window{Duration: both.Duration / 2, First: r.earlier.Mean, Last: r.stretch.Mean}
		if r.steady = r.slow(drift); r.settings.Free {
			// Without restarts, a mean may stand still while the network swings round it.
			swing := Window{Duration: r.Window.Duration / 2, First: r.Window.Mean, Last: r.Window.Last}
			r.steady = r.steady && r.Time > freeDriftTime && r.slow(swing)
		}
		for _, w := range []*Window{&r.stretch, &both} {
			if residual := r.residual(w); residual < r.Residual && (r.steady || r.settings.Residual != nil) {
				r.Candidate, r.Residual = w.Mean, residual
			}
		}
	}
	r.earlier, r.stretch = r.stretch, Window{}
}

func (r *Run) slow(w Window) bool {
	return floats.Norm(w.Rates(r.settings.Kappa), 2) < slowSteps*typicalNorm(r.settings.Step)
}

func (r *Run) residual(w *Window) float64 {
	if r.settings.Residual != nil {
		return r.settings.Residual(w.Mean)
	}
	return floats.Norm(w.Rates(r.settings.Kappa), 2)
}

func (r *Run) stillTime() float64 { return max(shortestStill, stillShare*r.Time) }

// Rests reports whether the readings can show no more progress: the network is
// still or no longer drifts, and the residual is lost in their grain or has stalled.
func (r *Run) Rests() bool {
	return (r.steady || r.still && r.epoch.Duration >= r.stillTime()) &&
		(r.settings.Residual == nil || r.Residual <= fineGrains*typicalNorm(r.Window.Grain) || r.Stalled())
}

// Stalled reports whether the residual has not fallen for most of the run.
func (r *Run) Stalled() bool { return r.Time-r.fell > stallShare*r.Time }

// Futile reports whether the residual has stalled for longer than a drift could
// last: at that speed the state would have crossed its range several times.
func (r *Run) Futile() bool { return r.Stalled() && (r.Time-r.fell)*r.Least > longestDrift }

// typicalNorm returns the norm that v would have if every entry were its median,
// so that a few coarse channels do not blunt the test of all.
func typicalNorm(v []float64) float64 {
	return slices.Sorted(slices.Values(v))[len(v)/2] * math.Sqrt(float64(len(v)))
}
