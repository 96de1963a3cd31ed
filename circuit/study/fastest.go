package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// The search steps by ladderStep until it brackets the limit, and then
	// narrows the bracket to limitPrecision.
	ladderStep     = 4.0
	limitPrecision = 1.1
	// leastMargin is the least factor between the limit and what is recommended.
	leastMargin = 3.0
	// maxRecommendations bounds the ever slower κ that are tried for a recommendation.
	maxRecommendations = 6
)

// Speed is how fast the circuit can run. Both κ keep their ratio, so the
// smaller one stands for the pair.
type Speed struct {
	Version int    `json:"format_version"`
	Problem string `json:"problem"`
	Parts   string `json:"parts"`
	Limit   Pair   `json:"limit"` // the smallest pair at which both networks were seen to rest
	// Bracketed is false if the circuit rests even at the smallest κ that can be built.
	Bracketed   bool    `json:"bracketed"`
	Recommended Pair    `json:"recommended"`
	Margin      float64 `json:"margin"`       // Recommended over Limit
	Figures     Figures `json:"figures"`      // at Recommended
	CircuitTime float64 `json:"circuit_time"` // s, of a whole solve at Recommended, with noise
	PhaseMargin float64 `json:"phase_margin"` // degrees, the least there
	Noise       float64 `json:"noise"`        // V rms, of the noisiest state there
	Trials      []Point `json:"trials"`       // by their smaller κ, ascending
}

// Pair is RNN1's time constants, in seconds.
type Pair struct {
	Kappa1 float64 `json:"kappa1"`
	Kappa2 float64 `json:"kappa2"`
}

// search brackets the smallest stable κ.
type search struct {
	*Study
	design *board.Design
	trials []Point
}

// at returns the settings whose smaller κ is fast.
func (s *search) at(fast float64) board.Settings {
	settings := s.settings()
	settings.Kappa = withFast(settings.Kappa, fast)
	return settings
}

func (s *search) pair(fast float64) Pair { return Pair{s.at(fast).Kappa.X, s.at(fast).Kappa.Rest} }

// try runs the circuit at those of some κ that can be built, and reports whether there was one.
func (s *search) try(ctx context.Context, fast ...float64) (bool, error) {
	var points []Point
	for _, v := range fast {
		if v = quantity.Round(v, 3); s.at(v).Options.Validate() == nil {
			points = append(points, Point{Values: []float64{v}})
		}
	}
	err := s.each(ctx, len(points), func(ctx context.Context, i int) (err error) {
		settings := s.at(points[i].Values[0])
		settings.Trim, settings.Serial = board.NoTrim, true
		points[i].Figures, err = measure(ctx, s.design, settings)
		points[i].conclude(err)
		return nil
	})
	s.trials = append(s.trials, points...)
	slices.SortFunc(s.trials, func(a, b Point) int { return cmp.Compare(a.Values[0], b.Values[0]) })
	return len(points) > 0, err
}

// bracket returns the largest κ that has failed, and the next above it; 0 stands for none.
func (s *search) bracket() (fails, rests float64) {
	for _, p := range slices.Backward(s.trials) {
		if p.Status != Settled {
			return p.Values[0], rests
		}
		rests = p.Values[0]
	}
	return 0, rests
}

// Fastest finds the smallest κ at which both networks rest, to within 10%. It
// recommends a round one at least three times as large, at which every stage
// keeps board.LeastPhaseMargin, the integrating capacitors are well above the
// strays, and a whole solve with noise succeeds.
func (s *Study) Fastest(ctx context.Context) (*Speed, error) {
	design, err := s.design(ctx)
	if err != nil {
		return nil, err
	}
	search := &search{Study: s, design: design}
	parts := s.settings().Parts
	// Ten periods of the slowest part are usually on the safe side.
	first := 10 / min(parts.OpAmp.GBW, parts.Multiplier.Bandwidth)
	next := []float64{first, first * ladderStep}
	for len(next) > 0 {
		tried, err := search.try(ctx, next...)
		if err != nil {
			return nil, err
		}
		switch fails, rests := search.bracket(); {
		case !tried || rests > 0 && rests <= limitPrecision*fails:
			next = nil
		case rests == 0 && fails > 1e3*first:
			next = nil
		case rests == 0:
			next = []float64{fails * ladderStep, fails * ladderStep * ladderStep}
		case fails == 0:
			next = []float64{rests / ladderStep, rests / ladderStep / ladderStep}
		default:
			third := math.Cbrt(rests / fails)
			next = []float64{fails * third, rests / third}
		}
	}
	fails, rests := search.bracket()
	if rests == 0 {
		return nil, fmt.Errorf("%w at any κ up to %s", flow.ErrNoRest, Kappa.Format(fails))
	}
	speed := &Speed{Version: FormatVersion, Problem: s.Problem.Name, Parts: parts.Name, Limit: search.pair(rests), Bracketed: fails > 0, Trials: search.trials}
	if err := search.recommend(ctx, speed, rests); err != nil {
		return nil, err
	}
	return speed, nil
}

func (s *search) recommend(ctx context.Context, speed *Speed, limit float64) (err error) {
	fast := roundUp(leastMargin * limit)
	for {
		c, err := s.design.Circuit(s.at(fast).Options)
		if err != nil {
			return err
		}
		if c.Warnings() == nil {
			break
		}
		fast = roundUp(1.5 * fast)
	}
	for range maxRecommendations {
		if err = s.vet(ctx, speed, fast); err == nil {
			speed.Recommended, speed.Margin = s.pair(fast), fast/limit
			return nil
		}
		if solver.StatusOf(err) == solver.Failed && !errors.Is(err, errLowMargin) {
			break
		}
		fast = roundUp(1.5 * fast)
	}
	return err
}

var errLowMargin = fmt.Errorf("no κ that was tried keeps a phase margin of %g°", board.LeastPhaseMargin)

// vet fills in the figures at a κ, or says why it cannot be recommended.
func (s *search) vet(ctx context.Context, speed *Speed, fast float64) error {
	untrimmed, noisy := s.at(fast), s.at(fast)
	untrimmed.Trim, noisy.Noise = board.NoTrim, board.NoiseOn
	figures, err := measure(ctx, s.design, untrimmed)
	if err != nil {
		return err
	}
	margins, err := s.design.Margins(ctx, s.at(fast))
	if err != nil {
		return err
	}
	if worst := margins.Stages[0]; worst.PhaseMargin < board.LeastPhaseMargin {
		return fmt.Errorf("%w: %s has %.0f° at %s", errLowMargin, worst.Part, worst.PhaseMargin, Kappa.Format(fast))
	}
	result, err := s.design.Solve(ctx, noisy)
	if err != nil {
		return err
	}
	speed.Figures, speed.CircuitTime, speed.PhaseMargin, speed.Noise = *figures, result.CircuitTime, margins.PhaseMargin, margins.Noise
	return nil
}

// roundUp returns the next value of the series 1, 2, 5, 10, ...
func roundUp(v float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(v)))
	for _, m := range []float64{1, 2, 5} {
		if m*decade >= v {
			return quantity.Round(m*decade, 1)
		}
	}
	return quantity.Round(10*decade, 1)
}
