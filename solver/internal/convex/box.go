package convex

import (
	"math"
	"slices"
)

// outward is the share by which a computed line is moved to its safe side.
const outward = 1e-14

// Interval is the numbers from Low to High.
type Interval struct{ Low, High float64 }

// Clamp returns the number in the interval that is nearest to v.
func (i Interval) Clamp(v float64) float64 { return min(max(v, i.Low), i.High) }

// Quantity is one of the numbers that settle a random row's risk.
type Quantity int

// The quantities.
const (
	Deviation Quantity = iota // s, the row's standard deviation
	Margin                    // t, its slack after the worst mean, over √γ2
	Ratio                     // ρ = s/t
	quantities
)

// Values holds a number for each quantity.
type Values [quantities]float64

// Box confines each random row's quantities.
type Box [][quantities]Interval

// Whole returns a box that holds every feasible point.
func (m *Model) Whole() Box {
	box := make(Box, len(m.Rows))
	for k, r := range m.Rows {
		least, most := math.Sqrt(r.BoundVariance), math.Inf(1)
		if r.constantDeviation() {
			most = least
		}
		box[k] = [quantities]Interval{Deviation: {least, most}, Margin: {0, m.widestMargin(&r)}, Ratio: {0, math.Inf(1)}}
	}
	m.Trim(box)
	return box
}

// widestMargin returns the most that the variables' bounds leave a row.
func (m *Model) widestMargin(r *Row) float64 {
	slack, size := r.Slack.Const, math.Abs(r.Slack.Const)
	for _, t := range r.Slack.Terms {
		lower, upper := m.Problem.Bounds(t.Var)
		most := max(t.Coef*lower, t.Coef*upper)
		slack, size = slack+most, size+math.Abs(most)
	}
	return r.margin(max(slack+outward*float64(len(r.Slack.Terms))*size, 0), 0)
}

func (r *Row) constantDeviation() bool { return len(r.Spread) == 1 && r.Spread[0].Terms == nil }

// Trim leaves each row only the risk that the others can spare, and reports
// whether anything is left of the box.
func (m *Model) Trim(box Box) bool {
	spare := 1.0
	for _, b := range box {
		spare -= m.shareOf(b[Ratio].Low) * (1 - outward)
	}
	spare += outward * float64(len(box))
	for k := range box {
		ratio := &box[k][Ratio]
		ratio.High = min(ratio.High, m.ratioOf(spare+m.shareOf(ratio.Low))*(1+outward))
		if spare < 0 || slices.ContainsFunc(box[k][:], func(i Interval) bool { return i.Low > min(i.High, math.MaxFloat64) }) {
			return false
		}
	}
	return true
}

// Shares returns the shares of the risk at the ends of an interval of ratios.
func (m *Model) Shares(ratio Interval) (low, high float64) {
	return m.shareOf(ratio.Low), m.shareOf(ratio.High)
}

// Sample is each random row's quantities at some point.
type Sample []Values

// SampleAt returns the quantities at x. No ratio is above what the whole risk allows.
func (m *Model) SampleAt(x []float64) Sample {
	sample := make(Sample, len(m.Rows))
	for k, share := range m.Needs(x) {
		r := &m.Rows[k]
		slack, _ := r.Slack.At(x)
		s := r.Deviation(x)
		sample[k] = Values{Deviation: s, Margin: r.margin(slack, s), Ratio: m.ratioOf(share)}
	}
	return sample
}
