package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

// Settled is the status of a point at which both networks come to rest.
const Settled solver.Status = "settled"

// Sweep is the circuit at each point of a grid.
type Sweep struct {
	Version int     `json:"format_version"`
	Problem string  `json:"problem"`
	Chip    uint64  `json:"chip"`
	Axes    []Axis  `json:"axes"`
	Points  []Point `json:"points"` // the last axis varies fastest
}

// Point is one build of the circuit, with both networks run from the swarm's first initial states.
type Point struct {
	Values []float64     `json:"values"` // one for each axis
	Status solver.Status `json:"status"` // Settled, solver.Overloaded, solver.NoRest or solver.Failed
	Reason string        `json:"reason,omitempty"`
	// Figures is nil unless the point has settled.
	*Figures
}

// Figures compare a circuit with the ideal flow. The errors are the largest
// differences in x over both networks, relative to the largest x.
type Figures struct {
	RestError       float64 `json:"final_error"`
	ReadError       float64 `json:"read_error"`    // at rest, as the ADCs read it
	TrajectoryError float64 `json:"max_error"`     // along the way
	SettlingTime    float64 `json:"settling_time"` // s, of the slower network
}

// Check returns an error if the study cannot be swept along the axes.
func (s *Study) Check(axes ...Axis) error {
	_, _, err := s.grid(axes)
	return err
}

// grid returns the points of a sweep, and the options at each.
func (s *Study) grid(axes []Axis) ([]Point, []circuit.Options, error) {
	if len(axes) < 1 || len(axes) > 2 {
		return nil, nil, fmt.Errorf("a sweep varies one parameter or two, not %d", len(axes))
	}
	if len(axes) == 2 {
		a, b := axes[0].Parameter, axes[1].Parameter
		if strings.Contains(string(a), string(b)) || strings.Contains(string(b), string(a)) {
			return nil, nil, fmt.Errorf("%s and %s set the same thing", a, b)
		}
	}
	points, options := []Point{{}}, []circuit.Options{s.Options.WithDefaults()}
	for _, axis := range axes {
		k, err := axis.Parameter.knob()
		switch count := len(points) * len(axis.Values); {
		case err != nil:
			return nil, nil, err
		case count < 1 || count > maxPoints:
			return nil, nil, fmt.Errorf("a sweep has from 1 to %d points, not %d", maxPoints, count)
		case k.name.Drawn() && s.Options.Chip == 0:
			return nil, nil, fmt.Errorf("%s has no effect on chip 0, whose parts are nominal", k.name)
		case k.name.Whole() && slices.ContainsFunc(axis.Values, func(v float64) bool { return v != math.Round(v) || v < 1 || v > 64 }):
			return nil, nil, fmt.Errorf("%s must be whole numbers from 4 to 32", k.name)
		case !k.name.Drawn() && slices.ContainsFunc(axis.Values, func(v float64) bool { return !(v > 0) }):
			return nil, nil, fmt.Errorf("%s must be positive", k.name)
		}
		oldPoints, oldOptions := points, options
		points, options = nil, nil
		for i, o := range oldOptions {
			for _, v := range axis.Values {
				changed := o
				k.set(&changed, v)
				points, options = append(points, Point{Values: append(slices.Clone(oldPoints[i].Values), v)}), append(options, changed)
			}
		}
	}
	for i, o := range options {
		if err := o.Validate(); err != nil {
			var at []string
			for j, axis := range axes {
				at = append(at, fmt.Sprintf("%s = %s", axis.Parameter, axis.Parameter.Format(points[i].Values[j])))
			}
			return nil, nil, fmt.Errorf("at %s: %w", strings.Join(at, ", "), err)
		}
	}
	return points, options, nil
}

// Sweep varies one or two parameters. A point that overloads or never rests says so in its status.
func (s *Study) Sweep(ctx context.Context, axes ...Axis) (*Sweep, error) {
	points, options, err := s.grid(axes)
	if err != nil {
		return nil, err
	}
	f, err := s.flow()
	if err != nil {
		return nil, err
	}
	// A design serves every point with its ratio of the two κ.
	ratio := func(o circuit.Options) float32 { return float32(o.Kappa.X / o.Kappa.Rest) }
	designs := map[float32]func() (*board.Design, error){}
	for _, o := range options {
		designs[ratio(o)] = sync.OnceValues(func() (*board.Design, error) { return s.designFor(ctx, f, o.Kappa) })
	}
	err = s.each(ctx, len(points), func(ctx context.Context, i int) error {
		design, err := designs[ratio(options[i])]()
		if errors.Is(err, flow.ErrInfeasible) || errors.Is(err, flow.ErrUnbounded) || solver.StatusOf(err) == solver.Failed {
			return err
		}
		if err == nil {
			points[i].Figures, err = measure(ctx, design, board.Settings{Options: options[i], Trim: s.Trim, Serial: true})
		}
		points[i].conclude(err)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &Sweep{Version: FormatVersion, Problem: s.Problem.Name, Chip: uint64(s.Options.Chip), Axes: axes, Points: points}, nil
}

func (p *Point) conclude(err error) {
	if p.Status = Settled; err != nil {
		p.Status, p.Reason = solver.StatusOf(err), err.Error()
	}
}

func measure(ctx context.Context, design *board.Design, settings board.Settings) (*Figures, error) {
	deck, err := design.Deck(ctx, settings)
	if err != nil {
		return nil, err
	}
	if deck.Trouble != nil {
		return nil, deck.Trouble
	}
	c, err := deck.Compare(ctx)
	if err != nil {
		return nil, err
	}
	figures := &Figures{RestError: c.IdealVsAnalog.Final, TrajectoryError: c.IdealVsAnalog.Max, SettlingTime: slices.Max(c.Analog.Settling[:])}

	// The reading's error is put on the scale of the error at rest.
	var analog, read float64
	for n, states := range c.Analog.States {
		last := len(states) - 1
		for i, ideal := range deck.Circuit.Graph.Flow.Part(flow.X, c.Ideal.States[n][last]) {
			x, scale := states[last][i], deck.Circuit.StateScale(i)
			analog = max(analog, math.Abs(x-ideal))
			read = max(read, math.Abs(scale*deck.Circuit.Options.ADC.Convert(x/scale)-ideal))
		}
	}
	if analog > 0 {
		figures.ReadError = figures.RestError * read / analog
	}
	return figures, nil
}
