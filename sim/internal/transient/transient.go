// Package transient integrates a circuit's equations in time: step control, events
// and output.
//
// The time scale is the .tran card's largest step, the card step. A step up to that
// length needs only a small truncation error. A longer one must also be justified,
// since the error estimate sees neither what a nonlinear device does between the
// step's ends, nor a mode that is still small and will grow.
package transient

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/duplex/duplex/sim/internal/arc"
	"github.com/duplex/duplex/sim/internal/bdf"
	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/newton"
	"github.com/duplex/duplex/sim/internal/vec"
)

// ErrStepBudget reports that a transient has used up Integrator.MaxSteps.
var ErrStepBudget = errors.New("the simulation used up its budget of steps")

const (
	// No observed feature shorter than this share of Config.Detail has to be followed.
	resolutionShare = 1e-3
	// The first steps after a breakpoint are this share of the resolution.
	restartShare = 0.1
	// Below this many unknowns, a step costs about as much as writing a row. Care is
	// then cheap, and long steps are not worth justifying.
	smallCircuit = 200
	// Steps are surveyed for hidden features down to this share of the card step.
	finestSurvey = 1.0 / 64
	// A bank of more devices than this is costly to survey. Until a survey has found something, it
	// is left out in steps under this share of the card step.
	manyDevices, finestCostlySurvey = 32, 1.0 / 3
	// slack keeps a step of just the card step from counting as longer.
	slack = 1 + 1e-6
)

// Config describes a transient.
type Config struct {
	RelTol         float64 // as a share of each signal's range
	FullScale      float64 // the least range of a voltage
	Volts, Amperes float64 // absolute tolerances
	Negligible     float64 // volts that the user has said not to matter
	Observed       []int32 // the unknowns whose values between steps matter

	CardStep float64 // seconds
	Detail   float64 // the shortest time that the user has named, in seconds
	Stop     float64 // +Inf if it is not known, and no rows are written
}

// Integrator takes the steps of a transient, and starts afresh at each breakpoint
// of a source and each event of a switch.
type Integrator struct {
	// MaxSteps bounds the steps, rejected ones included. 0 means no bound.
	MaxSteps int
	// Warning tells of a mode that is not followed, if there is one.
	Warning string

	*corrector
	stiffness       *stiffnessProbe // nil in a small circuit
	growth          *growthProbe    // nil if no step is longer than the card step
	span            device.Span
	finest          float64       // the step up to which no survey is made
	surveyed, cheap []device.Bank // those that have features, and those of them with few devices
	rowStep         float64       // between the rows that the card asks for
	chatter         chatter
	positions       []device.State // of the switches at the last restart

	breakpoint         float64 // the next one
	broken             bool    // the last step ended on a breakpoint, or a switch is due
	restarted, opening float64 // the time of the last restart, and the length of its first step
	sourceStep         float64 // the longest that the sources allow
	// Some device was seen to pass a feature before this time. Steps go half the way there,
	// until they are as short as crossingStep.
	feature, crossingStep float64
}

// New starts from y at time 0, which need not be consistent. If fromStores is set,
// the stores' own initial values override y.
func New(e *newton.Equations, y []float64, fromStores bool, cfg Config) *Integrator {
	var excess []float64
	if fromStores {
		excess = applyInitial(e, y)
	}
	asked := cfg.Detail
	cfg.Detail = min(cfg.Detail, e.Drive.StepLimit())
	c := newCorrector(e, y, cfg)
	c.excess = excess
	in := &Integrator{corrector: c, rowStep: asked, broken: true, opening: restartShare * c.resolution, finest: slack * finestSurvey * cfg.CardStep}
	small := len(y) < smallCircuit
	p := newProbe(e, c.states)
	if !small {
		in.stiffness = newStiffnessProbe(p)
	}
	for _, bank := range e.Banks {
		if n := bank.Surveyed(); n > 0 {
			if in.surveyed = append(in.surveyed, bank); n <= manyDevices || small {
				in.cheap = append(in.cheap, bank)
			}
		}
	}
	if !small || math.IsInf(cfg.Stop, 1) {
		in.growth = newGrowthProbe(p, c.tolerance)
	}
	for k := range in.span.Values {
		in.span.Values[k] = e.NewVector()
	}
	if rate, device := p.findRunaway(y, cfg.CardStep); rate > 0 {
		c.stepper.Runaway = rate
		in.Warning = fmt.Sprintf("the circuit is unstable: a mode that shows at %q grows without bound, by a factor of e in %.2g s. "+
			"That is far shorter than the step of .tran, so the engine steps over it, and the waveforms do not show it", e.DeviceNames[device], 1/rate)
	}
	c.stepper.Restart(0, y, nil, in.opening)
	return in
}

// applyInitial gives the inductors in y their initial currents, the junctions their
// charges and the switches their states. A capacitor's own initial voltage need not agree with those of its nodes;
// excess is the difference in M·y that this makes.
func applyInitial(e *newton.Equations, y []float64) (excess []float64) {
	for _, l := range e.Limiters {
		l.Charge(y)
	}
	for _, s := range e.Switchers {
		s.Preset(y)
	}
	excess = e.NewVector()
	for _, s := range e.Stores {
		switch {
		case !s.HasInitial:
		case e.Unknowns[s.Cols.Plus].Quantity == mna.Current:
			y[s.Cols.Plus] = s.Initial
		default:
			s.Rows.Drain(excess, s.Value*(s.Cols.Of(y)-s.Initial))
		}
	}
	return excess
}

// Stepper returns the solution so far, which is only to be read.
func (in *Integrator) Stepper() *bdf.Stepper { return in.stepper }

// Interrupt goes back to t, within the last step, because a source has changed.
func (in *Integrator) Interrupt(t float64) {
	if in.broken && in.stepper.Time() == t {
		return
	}
	y := in.span.Values[0]
	in.stepper.Interpolate(t, y)
	in.opening = restartShare * in.resolution
	in.stepper.Restart(t, y, nil, in.opening)
	in.broken, in.chatter = true, chatter{}
}

// Step takes one step, which ends at limit or before.
func (in *Integrator) Step(ctx context.Context, limit float64) error {
	if err := in.step(ctx, limit); ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		return fmt.Errorf("at t = %g s: %w", in.stepper.Time(), err)
	}
	return nil
}

func (in *Integrator) step(ctx context.Context, limit float64) error {
	s := in.stepper
	if in.MaxSteps > 0 && s.Steps+s.Rejected >= in.MaxSteps {
		return ErrStepBudget
	}
	in.ctx, in.jumps = ctx, 0
	first := in.broken
	if first {
		if err := in.restart(); err != nil {
			return err
		}
	}
	if in.stiffness != nil && !first && in.stiffness.update(s.Steps, s.Time(), s.State(), in.CardStep, in.leeway) {
		in.reusable = false
	}
	if err := in.advance(ctx, min(limit, in.breakpoint), first); err != nil {
		return err
	}
	if s.Time() >= in.breakpoint {
		in.broken, in.chatter = true, chatter{}
	}
	in.accept(s.State(), s.Time()-s.Previous())
	if in.jumps > 0 && in.chatter.count(s.Time(), max(in.chatterWindow(), floorsPerWindow*s.Floor()), in.jumps*eventsPerJump) > mostEvents+in.MaxRounds() {
		return in.stepOver(in.Worst(in.jump, in.weights))
	}
	return nil
}

// advance tries steps until one is justified, and ends no later than just after an event.
func (in *Integrator) advance(ctx context.Context, limit float64, first bool) error {
	s := in.stepper
	for round := 0; ctx.Err() == nil; {
		s.MaxStep = in.longest()
		if err := s.Step(limit); err != nil {
			return fmt.Errorf("%w: %w", err, in.blame())
		}
		if !in.isJustified() {
			if in.feature, in.crossingStep = s.Time(), in.finest/slack; in.isLong() {
				in.crossingStep = in.CardStep
			}
			s.Undo()
			continue
		}
		in.broken = in.Due(s.State()) >= 0
		switch {
		case !in.broken:
			return nil
		case !first:
			// An event is placed to within a small share of the time since the last.
			const share, mostTries = 1e-3, 50
			precision := max(min(restartShare*in.resolution, share*(s.Time()-in.restarted)), 0x1p-46*s.Time(), s.Floor())
			if limit = in.crossing(precision / 4); s.Time()-limit <= precision || round > mostTries {
				return nil
			}
			if round > 1 { // the control may jump, which misleads its polynomial
				limit = min(limit, (s.Previous()+s.Time())/2)
			}
		case round <= in.MaxRounds():
			in.Move(s.State(), round) // at the same instant as whatever caused the restart
		default:
			if round = 0; !in.reopen() {
				return nil
			}
			continue
		}
		s.Undo()
		round++
	}
	return ctx.Err()
}

// longest returns the longest step that may be tried next.
func (in *Integrator) longest() float64 {
	s := in.stepper
	limit := in.sourceStep
	if left := in.feature - s.Time(); left > 0 {
		limit = min(limit, max(left/2, in.crossingStep))
	}
	if in.growth == nil || s.Order() < 2 { // a straight line tells a survey nothing
		return min(limit, in.CardStep)
	}
	before := in.Factorisations
	limit = min(limit, in.growth.allow(s.Time(), s.State(), min(s.Next(), limit)))
	in.reusable = in.reusable && in.Factorisations == before
	return limit
}

// isLong says whether the last step was longer than the card step, by more than rounding.
func (in *Integrator) isLong() bool {
	s := in.stepper
	return s.Time()-s.Previous() > slack*in.CardStep+0x1p-50*s.Time()
}

// isJustified says whether the step just taken may stand, by what its nonlinear devices
// passed through. Only a step within the card step may cross a feature, and none should
// hide one.
func (in *Integrator) isJustified() bool {
	s := in.stepper
	from, to := s.Previous(), s.Time()
	banks := in.surveyed
	if to-from < finestCostlySurvey*in.CardStep && from >= in.feature {
		banks = in.cheap
	}
	if to-from <= max(in.finest, slack*s.Floor())+0x1p-50*to || len(banks) == 0 || s.Blind() {
		return true
	}
	in.span.Times = [3]float64{from, (from + to) / 2, to}
	s.Interpolate(from, in.span.Values[0])
	s.Interpolate(in.span.Times[1], in.span.Values[1])
	in.span.Values[2] = s.State()
	tolerated := arc.Crosses
	if in.isLong() {
		tolerated = arc.Smooth
	} else if !in.small {
		in.straighten()
	}
	for _, bank := range banks {
		if bank.Survey(&in.span) > tolerated {
			return false
		}
	}
	return true
}

// straighten takes out of the span's middle as much of each unknown's bulge as is in doubt: half of
// what its prediction missed by. A polynomial overshoots about a jump, which looks like a hidden
// feature, and a large circuit always has a jump somewhere.
func (in *Integrator) straighten() {
	v := &in.span.Values
	for from, to := range vec.Strips(len(v[1])) {
		start, middle, end, doubt, bulge := v[0][from:to], v[1][from:to], v[2][from:to], in.rate[:to-from], in.filtered[:to-from]
		vec.ScaledDiff(doubt, 0.5, end, in.trial.Predicted[from:to])
		vec.MaxAbs(doubt, doubt, doubt)
		vec.AddScaled(bulge, middle, -0.5, start)
		vec.AddScaled(bulge, bulge, -0.5, end)
		vec.Min(bulge, bulge, doubt)
		vec.Scale(doubt, -1, doubt)
		vec.Max(bulge, bulge, doubt)
		vec.Sub(middle, middle, bulge)
	}
}
