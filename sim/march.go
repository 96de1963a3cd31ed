package sim

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/duplex/duplex/sim/internal/bdf"
)

const (
	// Nothing shorter than this share of the output step has to be followed.
	resolutionShare = 1e-3
	// The first steps after a corner are this share of the resolution.
	restartShare = 0.1
)

// march takes the steps of a transient, and starts afresh wherever a source turns
// a corner or a switch moves.
type march struct {
	*corrector
	maxSteps int
	longest  float64 // step
	abrupt   bool
	corner   float64 // the next one
	broken   bool    // the last step ended on a corner, or a switch is due to move
	opening  float64 // the length of the first step since
	scratch  []float64
}

// newMarch starts from y at time 0.
func newMarch(e *equations, y []float64, s Settings, outputStep float64) *march {
	c := &corrector{
		equations: e, tolerance: newTolerance(e.Circuit, cmp.Or(s.RelTol, e.options.reltol), y),
		haste: newHaste(e, y, outputStep), stateWeights: e.newVector(),
		outputStep: outputStep, resolution: resolutionShare * outputStep,
		delta: e.newVector(), rate: e.newVector(), filtered: e.newVector(), normWeights: e.newVector(),
	}
	c.stepper = bdf.New(c, len(y))
	c.stepper.MinStep = 1e-12 * outputStep
	m := &march{
		corrector: c, maxSteps: s.MaxSteps, longest: 1e12 * outputStep, abrupt: e.isAbrupt(),
		broken: true, opening: restartShare * c.resolution, scratch: e.newVector(),
	}
	c.stepper.Restart(0, y, nil, m.opening)
	return m
}

// interrupt goes back to t, within the last step, because a source has changed.
func (m *march) interrupt(t float64) {
	m.stepper.Interpolate(t, m.scratch)
	m.opening = restartShare * m.resolution
	m.stepper.Restart(t, m.scratch, nil, m.opening)
	m.broken = true
}

// step takes one step, which ends at limit or before.
func (m *march) step(ctx context.Context, limit float64) error {
	if m.maxSteps > 0 && m.stepper.Steps+m.stepper.Rejected >= m.maxSteps {
		return fmt.Errorf("at t = %g s: %w", m.stepper.Time(), ErrStepBudget)
	}
	m.ctx = ctx
	first := m.broken
	if first {
		m.restart()
	}
	limit = min(limit, m.corner)
	for round := 0; ; round++ {
		if err := cmp.Or(ctx.Err(), m.stepper.Step(limit), ctx.Err()); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			return fmt.Errorf("at t = %g s %w: %w", m.stepper.Time(), err, m.blame())
		}
		y := m.stepper.State()
		m.broken = m.firstFlip(y) >= 0
		if !m.broken || round > m.maxFlipRounds() {
			break
		}
		if first {
			m.flip(y, round) // at the same instant as whatever caused the restart
		} else if limit = m.crossing(); m.stepper.Time()-limit <= m.opening {
			break
		}
		m.stepper.Undo()
	}
	m.broken = m.broken || m.stepper.Time() >= m.corner
	m.update(m.stepper.State())
	return nil
}

func (m *march) restart() {
	now, y := m.stepper.Time(), m.stepper.State()
	flipped := now > m.stepper.Previous() && m.flip(y, 0)
	switch last := now - m.stepper.Previous(); {
	case flipped && m.stepper.Blind():
		// A switch without hysteresis may chatter for ever. Let time pass.
		m.opening = min(2*m.opening, m.outputStep/20)
	case last > 0 && !m.stepper.Blind():
		m.opening = min(restartShare*m.resolution, last/10)
	}
	m.sumDrive()
	// Corners that only rounding sets apart count as one.
	m.corner = m.nextCorner(now + max(0x1p-44*now, m.stepper.MinStep))
	m.stepper.MaxStep = m.stepLimit(now)
	m.stepper.Restart(now, y, nil, max(min(m.opening, (m.corner-now)/20), 0x1p-46*now))
}

// stepLimit returns the longest step between now and the next corner. Error control
// cannot see a narrow event coming, such as a diode that conducts at the crest of a
// wave. Where there may be one, steps are no longer than ngspice's.
func (m *march) stepLimit(now float64) float64 {
	limit, moving := m.longest, false
	span := min(m.corner-now, m.outputStep)
	for _, i := range m.varying {
		w := m.sources[i].wave
		if w.stepLimit() < never || w.at(now+span/3) != w.at(now+span/2) {
			limit, moving = min(limit, w.stepLimit()), true
		}
	}
	if m.abrupt || moving && (!m.isLinear() || len(m.switches) > 0) {
		return min(limit, m.outputStep)
	}
	return limit
}

// isAbrupt says whether a formula or a switch can jump while the sources stand still.
func (c *Circuit) isAbrupt() bool {
	free := func(unknown int32) bool { return !c.imposed[unknown] }
	for _, g := range c.groups {
		for k, unknowns := range g.inputs {
			if g.program.JumpsWith(k) && slices.ContainsFunc(unknowns, free) {
				return true
			}
		}
		if g.program.ReadsTime() {
			return true
		}
	}
	return slices.ContainsFunc(c.switches, func(s contact) bool { return free(s.control.plus) || free(s.control.minus) })
}

func (m *march) work() Stats {
	stats := m.stats
	stats.Steps, stats.Rejected = m.stepper.Steps, m.stepper.Rejected
	return stats
}
