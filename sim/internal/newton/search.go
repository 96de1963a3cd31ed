package newton

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/sim/internal/device"
	"github.com/duplex/duplex/sim/internal/mna"
	"github.com/duplex/duplex/sim/internal/vec"
)

const (
	maxSearchIterations = 80
	maxContinuations    = 400 // solves in one continuation
	// holdConductance ties a node to its .ic value.
	holdConductance = 1e10
	// A search has converged when its correction is within these, or, after
	// patientIterations, within roundoffMargin times what rounding leaves.
	searchRelative, searchVolts, searchAmperes = 1e-6, 1e-7, 1e-10
	patientIterations, roundoffMargin          = 8, 10
)

// Search solves the equations at one instant from a poor guess: the operating
// point, or the far side of a jump.
type Search struct {
	*Equations
	ctx   context.Context
	time  float64
	holds []hold
	// In a transient, the step's α and its term M·y'.
	alpha   float64
	inertia func(r, y []float64)
	// While shunt is not 0, that conductance ties every node to its anchor.
	shunt   float64
	anchor  []float64
	cold    bool    // there is no guess, so devices begin at a bias of their own
	dimming float64 // the share of the sources that is taken away

	start, delta, before, weights []float64
}

// NewSearch returns the workspace of a search.
func NewSearch(e *Equations) *Search {
	return &Search{
		Equations: e, start: e.NewVector(),
		anchor: e.NewVector(), delta: e.NewVector(), before: e.NewVector(), weights: e.NewVector(),
	}
}

// Jump solves a time step's equations from y, the solution before it. inertia takes
// M·y' out of a residual, and α·M is its slope.
func (s *Search) Jump(ctx context.Context, t, alpha float64, inertia func(r, y []float64), y []float64) error {
	s.ctx, s.time, s.alpha, s.inertia = ctx, t, alpha, inertia
	copy(s.start, y)
	if s.newton(y) == nil {
		return nil
	}
	return s.relax(y)
}

// A hold keeps a node at a voltage.
type hold struct {
	node  int
	volts float64
}

// hold keeps those nodes that no source drives at the given voltages, from y on.
func (s *Search) hold(y []float64, volts map[int]float64) {
	s.holds = nil
	for node, v := range volts {
		if y[node] = v; node != 0 && s.Unknowns[node].Quantity == mna.Voltage {
			s.holds = append(s.holds, hold{node, v})
		}
	}
	y[0] = 0
}

// applyHolds rewrites the equations of the held nodes. As in ngspice, only the
// currents of branches stay in them, so an inductor that shorts such a node starts
// without current.
func (s *Search) applyHolds(y []float64) {
	for _, h := range s.holds {
		s.delta[h.node] = holdConductance * (h.volts - y[h.node])
		first, _ := slices.BinarySearchFunc(s.Positions, h.node, func(at vec.Link, row int) int { return int(at.To) - row })
		for k := first; k < len(s.Positions) && int(s.Positions[k].To) == h.node; k++ {
			switch column := int(s.Positions[k].From); {
			case column == h.node:
				s.Matrix[k] = holdConductance
			case s.Unknowns[column].Quantity == mna.Current:
				s.delta[h.node] -= s.Matrix[k] * y[column]
			default:
				s.Matrix[k] = 0
			}
		}
	}
}

// correction sets delta to Newton's correction to y.
func (s *Search) correction(y []float64) error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	s.Iterations++
	s.Evaluate(s.time, y)
	s.Assemble(s.alpha)
	s.Residual(s.delta, y)
	if s.dimming != 0 {
		vec.AddScaled(s.delta, s.delta, -s.dimming, s.Drive.Vector())
	}
	if s.inertia != nil {
		s.inertia(s.delta, y)
	}
	for i := 1; s.shunt != 0 && i < len(y); i++ {
		if q := s.Unknowns[i].Quantity; q == mna.Voltage || q == mna.DrivenVoltage {
			s.Matrix[s.Pattern.Index(i, i)] += s.shunt
			s.delta[i] += s.shunt * (s.anchor[i] - y[i])
		}
	}
	s.applyHolds(y)
	if err := s.Invalid(y); err != nil {
		return err
	}
	if err := s.Factor(); err != nil {
		return err
	}
	s.Solve(s.delta)
	return nil
}

// newton iterates on y. It shortens its updates while they swing to and fro, as
// they do between the rails of an amplifier, and backs out of invalid regions.
func (s *Search) newton(y []float64) error {
	if s.cold {
		s.Predict(y, nil)
	} else {
		s.Predict(y, y)
	}
	clear(s.before)
	damping, previous, retreats := 1.0, math.Inf(1), 0
	for k := range maxSearchIterations {
		if err := s.correction(y); err != nil {
			if retreats++; k == 0 || retreats > 20 {
				return err
			}
			damping /= 2
			vec.AddScaled(y, y, -damping, s.before)
			continue
		}
		s.weigh(y, k)
		size, turn, length := vec.MaxProduct(s.delta, s.weights), 0.0, 0.0
		for i, d := range s.delta {
			turn += d * s.before[i]
			length += d * d
		}
		switch {
		case length < 0.01*previous:
			damping = 1
		case turn < 0 && k > 3:
			damping /= 2
		default:
			damping = min(1.25*damping, 1)
		}
		previous = length
		copy(s.before, s.delta)
		vec.AddScaled(y, y, damping, s.delta)
		if s.Follow(y) == device.Settled && size <= 1 && k > 0 {
			vec.AddScaled(y, y, 1-damping, s.delta)
			return nil
		}
	}
	return fmt.Errorf("the iteration does not converge at %s", s.Worst(s.delta, s.weights))
}

// weigh sets the weights for the k-th iteration.
func (s *Search) weigh(y []float64, k int) {
	if clear(s.weights); k >= patientIterations {
		s.Roundoff(s.weights, y, uint32(k))
	}
	for i, u := range s.Unknowns {
		floor := searchVolts
		if u.Quantity == mna.Current {
			floor = searchAmperes
		}
		floor += searchRelative * math.Abs(y[i])
		// Rounding is no excuse for a matrix that is all but singular.
		s.weights[i] = 1 / (floor + min(roundoffMargin*s.weights[i], 1e3*floor))
	}
}

// continuation solves a family of problems from position 0 to 1, each from the solution
// of the one before, in strides that shrink where it fails.
func (s *Search) continuation(y []float64, moveTo func(position float64)) error {
	defer moveTo(1)
	good, position, stride := slices.Clone(s.start), 0.0, 0.0
	var err error
	for range maxContinuations {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		next := min(position+stride, 1)
		moveTo(next)
		copy(y, good)
		if err = s.newton(y); err != nil {
			if stride /= 4; stride < 1e-5 {
				return err
			}
			continue
		}
		if next == 1 {
			return nil
		}
		copy(good, y)
		position, stride = next, min(max(2*stride, 0.01), 0.1)
	}
	return errors.New("the continuation does not arrive")
}

// stepGmin starts with every node shunted to ground, and removes the shunts.
func (s *Search) stepGmin(y []float64) error {
	clear(s.anchor)
	return s.continuation(y, func(position float64) {
		if s.shunt = math.Pow(10, -14*position); position == 1 {
			s.shunt = 0
		}
	})
}

// stepSources raises the independent sources from 0.
func (s *Search) stepSources(y []float64) error {
	return s.continuation(y, func(position float64) { s.dimming = 1 - position })
}

// relax lets the circuit drift to a solution as if every node had a capacitor.
// Unlike the continuations, it gets past a fold.
func (s *Search) relax(y []float64) error {
	defer func() { s.shunt = 0 }()
	copy(s.anchor, s.start)
	s.shunt = 1
	for range maxContinuations {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		copy(y, s.anchor)
		switch err := s.newton(y); {
		case s.shunt == 0 && err == nil, s.shunt > 1e9 && err != nil:
			return err
		case err != nil:
			s.shunt = max(8*s.shunt, 1e-12)
		default:
			copy(s.anchor, y)
			if s.shunt /= 3; s.shunt < 1e-13 {
				s.shunt = 0
			}
		}
	}
	return errors.New("the circuit does not come to rest")
}

// solveAnyhow tries each method in turn. If all fail it returns why the plainest did.
func (s *Search) solveAnyhow(y []float64) error {
	copy(s.start, y)
	err := s.newton(y)
	s.cold = false
	if err == nil || s.stepGmin(y) == nil || s.stepSources(y) == nil || s.relax(y) == nil {
		return nil
	}
	if s.ctx.Err() != nil {
		return s.ctx.Err()
	}
	return err
}
