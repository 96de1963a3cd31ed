package board

import (
	"context"
	"errors"
	"fmt"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/restart"
	"github.com/duplex/duplex/solver/flow"
)

// Residuals, in scaled units.
const (
	// settledResidual tells one equilibrium from another.
	settledResidual = 1e-4
	// Each round of trimming after that takes the residual down to roundDecay.
	roundDecay = 0.2
	// finestResidual ends a run even if the network is not still.
	finestResidual = 2e-7
	// A run that stalls above strayResidual is going nowhere.
	strayResidual = 1e-2
)

// Times, in slow κ.
const (
	timeLimit = 200_000.0
	// strayTime is when a run is first given up for going nowhere.
	strayTime = 640.0
	// overloadTime, and half of the run, is how long a state must stay beyond its
	// ADC's range to end the run. A shorter excursion only bends the path.
	overloadTime = 8.0
	// prolonging is the factor by which a run grows if it is asked for more.
	prolonging = 4
)

// controller is the digital side of one network on a fixed board. It restarts
// and trims its rig, and is a solver.Pauser.
type controller struct {
	*trimmer
	pauses
	progress
	runs []round // one for each Settle
	// strained holds the blocks that were beyond their range when a run ended.
	strained []circuit.Signal
}

// progress is how far the present run has come.
type progress struct {
	run     *restart.Run
	goal    float64 // the residual that ends the present round of trimming
	rounds  int     // of trimming, that have ended
	ended   bool    // the run has gone as far as it can
	faulted bool    // and cannot be prolonged
	refined bool    // Refine has been called for it
	until   float64 // in slow κ: it is not to end before then
}

// round is what one Settle and its Refine have done.
type round struct {
	readings []reading
	log      []circuit.Drive
}

type reading struct {
	state   flow.State
	seconds float64 // since the round began
}

func newController(c *circuit.Circuit, index int, s *Settings) *controller {
	return &controller{trimmer: newTrimmer(newRig(c, index, s))}
}

// Clock returns the seconds spent on every reset and run so far.
func (c *controller) Clock() float64 { return c.seconds }

// Settle loads start, releases the network, and restarts and trims it until it
// is clear which equilibrium it has found.
func (c *controller) Settle(ctx context.Context, start flow.State) (flow.State, error) {
	c.runs, c.pauses, c.progress = append(c.runs, round{}), newPauses(c.Graph), progress{}
	if err := c.release(ctx, start); err != nil {
		return nil, c.fail(err)
	}
	settings := c.followUntrimmed()
	if c.settings.trimRounds() > 0 {
		settings, c.goal = c.follow(), settledResidual
		settings.Trim, settings.LongestWindow = c.trim, c.longestWindow()
	}
	c.run = restart.Follow(c.rig, settings)
	y, err := c.pursue(ctx)
	return y, c.fail(err)
}

// Refine goes on until the readings can show no more or the run pauses, and returns
// one for each round of trimming. Called after the end, it goes on for longer than it has so far.
func (c *controller) Refine(ctx context.Context) (readings []flow.State, err error) {
	if c.refined && !c.paused {
		if c.rounds = 1; c.ended && !c.faulted && c.run.Time < timeLimit {
			c.ended, c.until = false, prolonging*c.run.Time
		}
	}
	c.refined, c.paused = true, false
	for c.rounds < max(c.settings.trimRounds(), 1) && !c.ended && !c.paused {
		y, err := c.pursue(ctx)
		if isFault(err) && c.rounds > 0 {
			c.clear()
			c.ended, c.faulted = true, true
			return readings, nil // the readings so far stand
		} else if err != nil {
			return nil, c.fail(err)
		}
		readings = append(readings, y)
	}
	return readings, nil
}

// pursue runs until the residual is under the goal or the run ends or pauses, and returns the reading.
func (c *controller) pursue(ctx context.Context) (flow.State, error) {
	run, this := c.run, &c.runs[len(c.runs)-1]
	defer func() { this.log = c.log }()
	for !c.ended && !(run.Residual < c.goal) && !c.pause() {
		if err := run.Step(ctx); err != nil {
			return nil, err
		}
		c.pass(run.Window.Duration)
		stuck := c.overloaded(max(overloadTime, run.Time/2))
		stray := run.Least > strayResidual && (run.Rests() || run.Stalled() && run.Time > strayTime)
		switch {
		case len(stuck) > 0 && (int(stuck[0]) < c.flow().Len() || stray):
			c.strained = append(c.strained, stuck...)
			return nil, fmt.Errorf("%w: %s stays beyond its range", flow.ErrOverload, c.Describe(stuck[0]))
		case stray && (!run.Rests() || c.scatters(run.Window)):
			return nil, errOscillates
		}
		c.ended = run.Time > c.until && (run.Rests() || run.Residual < finestResidual) || run.Time > timeLimit ||
			run.Time > strayTime && run.Futile()
	}
	if c.ended {
		c.strained = append(c.strained, c.overloaded(run.Window.Duration/2)...)
	}
	if !c.paused {
		c.goal, c.rounds = roundDecay*run.Residual, c.rounds+1
	}
	y := c.flow().Unscale(run.Candidate)
	this.readings = append(this.readings, reading{y, c.seconds - c.began})
	return y, nil
}

// scatterVolts is more noise than a sound network has.
const scatterVolts = 0.05

// scatters reports whether a window's readings lie so far apart that the network
// only seems still, as when it oscillates faster than it is read.
func (c *controller) scatters(w restart.Window) bool {
	for i, grain := range w.Grain {
		if grain > max(scatterVolts, 2*c.step())*c.Scale(circuit.Signal(i)) {
			return true
		}
	}
	return false
}

// fail explains an error, and drops the trims that led to it.
func (c *controller) fail(err error) error {
	if err != nil {
		c.clear()
	}
	if e, ok := c.engine.(*noisyEngine); ok && errors.Is(err, flow.ErrNoRest) && e.loudest() > scatterVolts {
		return fmt.Errorf("%w: a state has %s rms of noise; a larger κ would filter it", flow.ErrNoRest, quantity.Format(e.loudest(), quantity.Volt))
	}
	return hardwareFault(err, c.Options)
}
