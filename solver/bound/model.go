package bound

import (
	"math"

	"github.com/duplex/duplex/solver/internal/convex"
	"github.com/duplex/duplex/solver/problem"
)

// model is a problem with a law for each of its random rows.
type model struct {
	*convex.Model
	margins []margin
}

func newModel(p *problem.Problem, marginOf func(r *problem.Row, rank int) margin) *model {
	m := &model{Model: convex.New(p)}
	for _, r := range m.Rows {
		m.margins = append(m.margins, marginOf(r.Row, len(r.Spread)))
	}
	return m
}

// factor returns the standard deviations that row k needs when its share of the risk is z.
func (m *model) factor(k int, z float64) float64 {
	return m.margins[k].deviations(-math.Expm1(-m.Exponent * z))
}

func (m *model) factors(z []float64) []float64 {
	factors := make([]float64, len(z))
	for k := range z {
		factors[k] = m.factor(k, z[k])
	}
	return factors
}

// chords returns the chords of a row's factor between neighbouring shares.
func (m *model) chords(k int, shares []float64) []convex.Line {
	var lines []convex.Line
	for l, z := range shares[1:] {
		at := m.factor(k, z)
		slope := (at - m.factor(k, shares[l])) / (z - shares[l])
		lines = append(lines, convex.Line{P: at - slope*z, Q: slope})
	}
	return lines
}

// needs returns the share of the risk that each random row takes at x.
func (m *model) needs(x []float64) []float64 {
	z := make([]float64, len(m.Rows))
	for k, r := range m.Rows {
		slack, _ := r.Slack.At(x)
		if s := r.Deviation(x); s > 0 || slack < 0 {
			z[k] = -math.Log1p(-m.margins[k].risk(slack/s)) / m.Exponent
		}
	}
	return z
}
