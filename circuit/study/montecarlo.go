package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

// DefaultTolerance is the usual largest gap of a good chip.
const DefaultTolerance = 1e-4

const maxChips = 1_000_000

// Plan says which chips a Monte Carlo study solves on.
type Plan struct {
	Chips     int     // they are numbered from 1
	Tolerance float64 // the largest gap of a good chip; 0 means DefaultTolerance
	Shard     Shard   // the zero value is the whole study
	// Journal, if not empty, names a file to which each chip is added as it is
	// finished. Chips that it holds already are not solved again. The caller
	// removes it once the result is safe.
	Journal string
}

// Shard is one of Count equal parts of a study: the chips Index, Index+Count, ...
type Shard struct {
	Index int `json:"index"` // from 1
	Count int `json:"count"`
}

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	before, after, _ := strings.Cut(text, "/")
	index, _ := strconv.Atoi(before) // what is no number gives 0, which is refused
	count, _ := strconv.Atoi(after)
	if s := (Shard{index, count}); s.valid() {
		return s, nil
	}
	return Shard{}, fmt.Errorf("a shard is I/N with I from 1 to N, not %s", safetext.Quote(text))
}

var whole = Shard{1, 1}

func (s Shard) valid() bool { return s.Index >= 1 && s.Index <= s.Count && s.Count <= maxChips }

// String returns I/N.
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// Numbers lists the chips of the plan's shard.
func (p Plan) Numbers() (numbers []int) {
	shard := cmp.Or(p.Shard, whole)
	for n := shard.Index; shard.valid() && n <= min(p.Chips, maxChips); n += shard.Count {
		numbers = append(numbers, n)
	}
	return numbers
}

// Validate returns an error that names the first field out of its range.
func (p Plan) Validate() error {
	switch {
	case p.Chips < 1 || p.Chips > maxChips:
		return fmt.Errorf("the number of chips must be from 1 to %d, not %d", maxChips, p.Chips)
	case !(p.Tolerance >= 0) || math.IsInf(p.Tolerance, 0):
		return fmt.Errorf("the tolerance must be positive, not %g", p.Tolerance)
	case !cmp.Or(p.Shard, whole).valid():
		return fmt.Errorf("there is no shard %s", p.Shard)
	}
	return nil
}

// Setup is everything but its number that a chip's result depends on.
type Setup struct {
	Problem      string            `json:"problem"` // SHA-256 of its content
	Conditioning flow.Conditioning `json:"conditioning"`
	Pair
	Parts    parts.Set `json:"parts"`
	Series   string    `json:"series"`
	ADCBits  int       `json:"adc_bits"`
	ADCRange float64   `json:"adc_range"`
	DACBits  int       `json:"dac_bits"`
	DACRange float64   `json:"dac_range"`
	Trim     int       `json:"trim"` // rounds at most
	Noise    bool      `json:"noise"`
	Seed     uint64    `json:"seed"`
	Board    string    `json:"board,omitempty"` // SHA-256 of its file, if one was given
}

func (s *Study) setup() (Setup, error) {
	nameless, hash := *s.Problem, sha256.New()
	nameless.Name = ""
	err := nameless.WriteJSON(hash)
	o, given := s.Options.WithDefaults(), ""
	if s.Board != nil && err == nil {
		file := sha256.New()
		err = s.Board.Write(file)
		given = fmt.Sprintf("%x", file.Sum(nil))
	}
	return Setup{
		fmt.Sprintf("%x", hash.Sum(nil)), cmp.Or(s.Conditioning, flow.Auto), Pair{o.Kappa.X, o.Kappa.Rest}, o.Parts, o.Series.String(),
		o.ADC.Bits, o.ADC.Range, o.DAC.Bits, o.DAC.Range, max(cmp.Or(s.Trim, board.DefaultTrim), 0), s.Noise != board.NoiseOff, s.Seed, given,
	}, err
}

// MonteCarlo is a problem solved on many chips, or on one shard of them.
type MonteCarlo struct {
	Version    int          `json:"format_version"`
	Problem    string       `json:"problem"`
	Setup      Setup        `json:"settings"`
	Total      int          `json:"total_chips"` // of all shards together
	Shard      Shard        `json:"shard"`
	Tolerance  float64      `json:"tolerance"`
	Confidence float64      `json:"confidence"`
	Ideal      solver.Point `json:"ideal"` // what gaps and errors are measured against
	Summary    Summary      `json:"summary"`
	Chips      []Chip       `json:"chips"`
}

// Chip is what [board.Design.Solve] gives on one draw of the parts, with the
// study's trim and with none.
type Chip struct {
	Number int `json:"chip"`
	Outcome
	Untrimmed Outcome `json:"untrimmed"`
}

// Outcome is one solve. If it failed, it has a Reason and no Answer.
type Outcome struct {
	Status solver.Status `json:"status"`
	Reason string        `json:"reason,omitempty"`
	*Answer
}

// Answer is a corrected answer, with the reading that it came from.
type Answer struct {
	solver.Point
	Uncorrected solver.Point `json:"uncorrected"`
	Gap         float64      `json:"gap"`     // by what share the objective is worse than the ideal flow's
	Error       float64      `json:"x_error"` // of the reading: largest difference from the ideal x, over that x's largest entry
	CircuitTime float64      `json:"circuit_time"`
}

// MonteCarlo solves the problem on each chip of the plan, whatever the chip in
// the study's options. A chip that fails is a result, not an error.
func (s *Study) MonteCarlo(ctx context.Context, plan Plan) (*MonteCarlo, error) {
	if err := plan.Validate(); err != nil {
		return nil, err
	}
	f, err := s.flow()
	if err != nil {
		return nil, err
	}
	m := &MonteCarlo{
		Version: FormatVersion, Problem: s.Problem.Name, Total: plan.Chips, Shard: cmp.Or(plan.Shard, whole),
		Tolerance: cmp.Or(plan.Tolerance, DefaultTolerance), Confidence: s.Problem.Confidence, Chips: []Chip{},
	}
	if m.Setup, err = s.setup(); err != nil {
		return nil, err
	}
	journal, err := openJournal(plan.Journal, m.Setup)
	if err != nil {
		return nil, err
	}
	defer journal.close()
	design, err := s.design(ctx)
	if err != nil {
		return nil, err
	}
	ideal, err := solver.Ideal(ctx, f, s.settings().Kappa, solver.Settings{Seed: s.Seed, Serial: s.jobs() == 1})
	if err != nil {
		return nil, err
	}
	m.Ideal = ideal.Point

	numbers := plan.Numbers()
	m.Chips = slices.Grow(m.Chips, len(numbers))[:len(numbers)]
	err = s.each(ctx, len(numbers), func(ctx context.Context, i int) error {
		var kept bool
		if m.Chips[i], kept = journal.chips[numbers[i]]; kept {
			return nil
		}
		if m.Chips[i] = s.chip(ctx, design, numbers[i], m.Ideal); ctx.Err() != nil {
			return ctx.Err()
		}
		return journal.add(m.Chips[i])
	})
	if err != nil {
		return nil, err
	}
	m.summarise()
	return m, nil
}

func (s *Study) chip(ctx context.Context, design *board.Design, number int, ideal solver.Point) Chip {
	options := s.Options
	options.Chip = parts.Chip(number)
	c := Chip{Number: number, Outcome: s.solve(ctx, design, options, s.Trim, ideal)}
	if c.Untrimmed = c.Outcome; s.Trim >= 0 {
		c.Untrimmed = s.solve(ctx, design, options, board.NoTrim, ideal)
	}
	return c
}

func (s *Study) solve(ctx context.Context, design *board.Design, options circuit.Options, trim int, ideal solver.Point) Outcome {
	r, err := design.Solve(ctx, board.Settings{Options: options, Trim: trim, Noise: s.Noise, Serial: true})
	if err != nil {
		return Outcome{Status: solver.StatusOf(err), Reason: err.Error()}
	}
	return Outcome{Status: r.Status, Answer: &Answer{
		Point: r.Point, Uncorrected: r.Uncorrected, CircuitTime: r.CircuitTime,
		Gap:   s.Problem.Sense.Sign() * (r.Objective - ideal.Objective) / cmp.Or(math.Abs(ideal.Objective), 1),
		Error: distance(r.Uncorrected.X, ideal.X),
	}}
}
