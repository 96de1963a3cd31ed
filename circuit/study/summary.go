package study

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/duplex/duplex/internal/binomial"
)

// YieldLevel is the confidence level of a yield's interval.
const YieldLevel = 0.95

const worstChips = 5

// Summary sums up the chips, with the study's trim and with none.
type Summary struct {
	Trimmed   Yield `json:"trimmed"`
	Untrimmed Yield `json:"untrimmed"`
}

// Yield sums up one solve on each chip. The distributions are over the chips that solved.
type Yield struct {
	Solved   int        `json:"solved"`
	Good     int        `json:"good"` // solved, with a gap within the tolerance
	Yield    float64    `json:"yield"`
	Interval [2]float64 `json:"interval"` // Clopper and Pearson's
	Unsafe   int        `json:"unsafe"`   // readings that break the chance constraint before correction
	Worst    []int      `json:"worst"`    // the chips that failed or have the largest gaps, worst first

	Gap         Distribution `json:"gap"`
	Error       Distribution `json:"x_error"`
	Objective   Distribution `json:"uncorrected_objective"`
	Probability Distribution `json:"uncorrected_probability"`
}

// Distribution describes some values; it is all zero if there are none.
type Distribution struct {
	Mean      float64 `json:"mean"`
	Deviation float64 `json:"deviation"`
	Least     float64 `json:"min"`
	Low       float64 `json:"p05"`
	Median    float64 `json:"median"`
	High      float64 `json:"p95"`
	Most      float64 `json:"max"`
}

func (m *MonteCarlo) summarise() {
	m.Summary.Trimmed = m.yield(func(c Chip) Outcome { return c.Outcome })
	m.Summary.Untrimmed = m.yield(func(c Chip) Outcome { return c.Untrimmed })
}

func (m *MonteCarlo) yield(outcome func(Chip) Outcome) Yield {
	y := Yield{Worst: []int{}}
	var gaps, errors, objectives, probabilities []float64
	for _, c := range m.Chips {
		a := outcome(c).Answer
		if a == nil {
			continue
		}
		gaps, errors = append(gaps, a.Gap), append(errors, a.Error)
		objectives, probabilities = append(objectives, a.Uncorrected.Objective), append(probabilities, a.Uncorrected.Probability)
		if y.Solved++; a.Gap <= m.Tolerance {
			y.Good++
		}
		if a.Uncorrected.Breaks(m.Confidence) {
			y.Unsafe++
		}
	}
	y.Yield, y.Interval = float64(y.Good)/float64(max(len(m.Chips), 1)), binomial.Interval(y.Good, len(m.Chips), YieldLevel)
	y.Gap, y.Error, y.Objective, y.Probability = describe(gaps), describe(errors), describe(objectives), describe(probabilities)

	badness := func(c Chip) float64 {
		if a := outcome(c).Answer; a != nil {
			return a.Gap
		}
		return math.Inf(1)
	}
	ranked := slices.SortedStableFunc(slices.Values(m.Chips), func(a, b Chip) int { return cmp.Compare(badness(b), badness(a)) })
	for _, c := range ranked[:min(len(ranked), worstChips)] {
		y.Worst = append(y.Worst, c.Number)
	}
	return y
}

func describe(values []float64) Distribution {
	if len(values) == 0 {
		return Distribution{}
	}
	slices.Sort(values)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, values, nil) }
	d := Distribution{Mean: stat.Mean(values, nil), Least: quantile(0), Low: quantile(0.05), Median: quantile(0.5), High: quantile(0.95), Most: quantile(1)}
	if len(values) > 1 {
		d.Deviation = stat.StdDev(values, nil)
	}
	return d
}
