package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/sim/internal/vec"
)

const (
	maxSearchIterations = 80
	maxContinuations    = 400 // solves in one continuation
	// holdConductance ties a node to its .ic value.
	holdConductance = 1e10
	// A search has converged when its correction is within these.
	searchRelative, searchVolts, searchAmperes = 1e-6, 1e-7, 1e-10
)

// search solves the equations at one instant from a poor guess: the operating
// point, or the far side of a jump.
type search struct {
	*equations
	ctx   context.Context
	time  float64
	holds map[int]float64 // volts by node
	// In a transient, the step's α and its term M·y'.
	alpha   float64
	inertia func(r, y []float64)
	// While shunt is not 0, that conductance ties every node to its anchor.
	shunt  float64
	anchor []float64

	start, delta, before, weights []float64
}

func newSearch(ctx context.Context, e *equations, t float64, start []float64) *search {
	return &search{
		equations: e, ctx: ctx, time: t, start: slices.Clone(start),
		anchor: e.newVector(), delta: e.newVector(), before: e.newVector(), weights: e.newVector(),
	}
}

// correction sets delta to Newton's correction to y.
func (s *search) correction(y []float64) error {
	s.stats.Iterations++
	s.evaluate(s.time, y)
	s.assemble(s.alpha)
	s.residual(s.delta, y)
	if s.inertia != nil {
		s.inertia(s.delta, y)
	}
	tie := func(i int, conductance, volts float64) {
		s.matrix[s.pattern.Index(i, i)] += conductance
		s.delta[i] += conductance * (volts - y[i])
	}
	for node, volts := range s.holds {
		if node != 0 && s.unknowns[node].kind == freeVoltage {
			tie(node, holdConductance, volts)
		}
	}
	for i, u := range s.unknowns {
		if s.shunt != 0 && (u.kind == freeVoltage || u.kind == drivenVoltage) {
			tie(i, s.shunt, s.anchor[i])
		}
	}
	if err := s.invalid(); err != nil {
		return err
	}
	if err := s.factor(); err != nil {
		return s.explain(err)
	}
	s.solve(s.delta)
	return nil
}

// newton iterates on y. It shortens its updates while they swing to and fro, as
// they do between the rails of an amplifier, and backs out of invalid regions.
func (s *search) newton(y []float64) error {
	s.diodes.predict(y, y)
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
		s.weigh(y)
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
		if settled := s.diodes.follow(y); settled && size <= 1 && k > 0 {
			vec.AddScaled(y, y, 1-damping, s.delta)
			return nil
		}
	}
	return fmt.Errorf("the iteration does not converge at %s", s.worst(s.delta, s.weights))
}

func (s *search) weigh(y []float64) {
	for i, u := range s.unknowns {
		floor := searchVolts
		if u.kind == branchCurrent {
			floor = searchAmperes
		}
		s.weights[i] = 1 / (floor + searchRelative*math.Abs(y[i]))
	}
}

// follow solves a family of problems from position 0 to 1, each from the solution
// of the one before, in strides that shrink where it fails.
func (s *search) follow(y []float64, moveTo func(position float64)) error {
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
func (s *search) stepGmin(y []float64) error {
	clear(s.anchor)
	return s.follow(y, func(position float64) {
		if s.shunt = math.Pow(10, -14*position); position == 1 {
			s.shunt = 0
		}
	})
}

// stepSources raises the independent sources from 0.
func (s *search) stepSources(y []float64) error {
	full := slices.Clone(s.drive)
	return s.follow(y, func(position float64) {
		for i, b := range full {
			s.drive[i] = position * b
		}
	})
}

// relax lets the circuit drift to a solution as if every node had a capacitor.
// Unlike the continuations, it gets past a fold.
func (s *search) relax(y []float64) error {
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
func (s *search) solveAnyhow(y []float64) error {
	copy(s.start, y)
	err := s.newton(y)
	if err == nil || s.stepGmin(y) == nil || s.stepSources(y) == nil || s.relax(y) == nil {
		return nil
	}
	if s.ctx.Err() != nil {
		return s.ctx.Err()
	}
	return err
}
