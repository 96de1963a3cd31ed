package circuit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/duplex/duplex/solver/flow"
)

const (
	// seriesError is the relative error allowed to the series of φ².
	seriesError = 1e-6
	// largestExponent bounds a·z, well inside that series' radius of 2π.
	largestExponent = 4.0
	// maxInputs bounds the weighted inputs of one network, each about a resistor.
	maxInputs = 250_000
)

// builder turns equations (20)-(24) into blocks.
type builder struct {
	*Graph
	squares   map[int]Signal // x², shared by the rows with a diagonal Σ
	curvature [][]Term       // for each variable, the t·σ² of those rows
}

// CheckLimits returns the error that NewGraph would, without building anything.
func CheckLimits(f *flow.Flow) error {
	for k := range f.Shares {
		if exponent(f, k) > largestExponent {
			return fmt.Errorf("a confidence of %g is too low for the circuit, whose series for φ needs at least %.3f; the ideal flow has no such limit",
				f.Problem.Confidence, math.Exp(-largestExponent))
		}
	}
	if inputs := countInputs(f); inputs > maxInputs {
		return fmt.Errorf("a network would have about %d weighted inputs, and the limit is %d; the ideal flow has no such limit", inputs, maxInputs)
	}
	return nil
}

// NewGraph returns the block graph of a flow.
func NewGraph(f *flow.Flow) (*Graph, error) {
	if err := CheckLimits(f); err != nil {
		return nil, err
	}
	b := builder{Graph: &Graph{Flow: f}, squares: map[int]Signal{}, curvature: make([][]Term, f.Size(flow.X))}
	b.integrators()
	b.objective()
	for k := range f.Rows {
		b.row(k)
	}
	for i, terms := range b.curvature {
		b.diagonalGradient(i, terms)
	}
	for j := range f.Bounds {
		b.bound(j)
	}
	if len(f.Shares) > 0 {
		b.budget()
	}
	return b.Graph, nil
}

// countInputs counts the weights that carry the rows' means and covariances.
// Each is used twice: in g, and in its gradient.
func countInputs(f *flow.Flow) int {
	nonzero := func(v []float64) int { return floats.Count(func(w float64) bool { return w != 0 }, v) }
	count := 0
	for _, row := range append([]flow.Row{f.Objective}, f.Rows...) {
		count += nonzero(row.Mean) + nonzero(row.Variance)
		if row.Covariance != nil && row.Uncertain() && count <= maxInputs {
			for _, line := range row.Factor() {
				count += nonzero(line)
			}
		}
	}
	return 2 * count
}

func (b *builder) state(g flow.Group, i int) Signal { return Signal(b.Flow.Index(g, i)) }

func (b *builder) rowOwner(k int) owner { return b.owner(b.state(flow.Beta, k)) }

func (b *builder) integrators() {
	f := b.Flow
	low, high := f.Box()
	from, to, pull := f.Scale(low), f.Scale(high), max(floats.Norm(f.Objective.Mean, 2), 1e-3)
	for index := range f.Len() {
		least := max(-from[index], to[index]) / headroom
		group, _ := f.Locate(index)
		switch group {
		case flow.Beta:
			least = pull / float64(len(f.Rows))
		case flow.Lambda:
			least = 0.5 * pull / math.Sqrt(float64(f.Size(flow.X)))
		case flow.Gamma:
			least = 0.3 * pull / math.Sqrt(float64(len(f.Shares)))
		}
		b.trimmed = append(b.trimmed, b.add(stateFamilies[group], b.owner(Signal(index)), Block{Kind: Integrator, least: least}))
	}
}

// objective feeds -∇f to x.
func (b *builder) objective() {
	row, o := &b.Flow.Objective, owner{"0", -1, -1}
	for i := range row.Mean {
		b.supply(b.state(flow.X, i), -1, b.Flow.CostInput(i))
	}
	if row.Uncertain() {
		s, feedGradient := b.deviation(row, o)
		feedGradient(b.divide(ratioFamily, o, s, row.Root1))
	}
}

// row builds g, and its terms in (20), (21) and (22).
func (b *builder) row(k int) {
	row, o := &b.Flow.Rows[k], b.rowOwner(k)
	terms := b.linear(row, row.Mean)
	var p Signal
	if row.Share < 0 {
		p = b.multiplier(k, terms)
	} else {
		s, feedGradient := b.deviation(row, o)
		risk, slope := b.risk(row, o)
		p = b.multiplier(k, append(terms, Term{b.multiply(marginFamily, o, risk, s), 1}))
		feedGradient(b.divide(ratioFamily, o, s, 0, Term{b.multiply(pullRiskFamily, o, p, risk), 1}))
		force := b.multiply(shareForceFamily, o, b.multiply(pullDeviationFamily, o, p, s), slope.Input)
		b.feed(b.state(flow.Z, row.Share), Term{force, -slope.Weight})
	}
	for j, mean := range row.Mean {
		b.feed(b.x(row, j), Term{p, -mean})
	}
}

// x returns the variable of a row's entry j.
func (b *builder) x(row *flow.Row, j int) Signal { return b.state(flow.X, row.Variable(j)) }

// linear returns the terms for weights that are laid out as the row's mean.
func (b *builder) linear(row *flow.Row, weights []float64) []Term {
	terms := make([]Term, len(weights))
	for j, w := range weights {
		terms[j] = Term{b.x(row, j), w}
	}
	return terms
}

// multiplier builds (22) for the row g = terms - b, and returns (β+g)₊.
//
// It wires -β + (β+g)₊ as the equal g + (-β-g)₊. An active row's β is then a
// pure integrator of g, where the printed form would cancel β against itself
// through two resistors, whose mismatch makes slow modes grow. The trim enters
// at g, so that the projection sees it too.
func (b *builder) multiplier(k int, terms []Term) Signal {
	row, o, beta := &b.Flow.Rows[k], b.rowOwner(k), b.state(flow.Beta, k)
	g := b.sum(rowFamily, o, 0, terms...)
	b.supply(g, -1, b.Flow.RowInput(k))
	b.trimmed[beta] = g
	b.feed(beta, Term{g, 1})
	p := b.add(pullFamily, o, Block{Kind: Rectifier, Terms: []Term{{beta, 1}, {g, 1}}, least: b.Blocks[beta].least})
	if row.Equality {
		b.Blocks[p].Kind = Summer
	} else {
		b.feed(beta, Term{b.add(slackFamily, o, Block{Kind: NegativePart, A: p}), 1})
	}
	return p
}

// deviation builds s = √(x'Σx + constant). The function that it returns feeds -t·Σx to x.
func (b *builder) deviation(row *flow.Row, o owner) (s Signal, feedGradient func(t Signal)) {
	var squares []Term
	if row.Covariance == nil {
		for j, variance := range row.Variance {
			if variance > 0 {
				squares = append(squares, Term{b.square(row.Variable(j)), variance})
			}
		}
		return b.root(deviationFamily, o, row.Constant, squares...), func(t Signal) {
			for j, variance := range row.Variance {
				if i := row.Variable(j); variance > 0 {
					b.curvature[i] = append(b.curvature[i], Term{t, variance})
				}
			}
		}
	}
	// With Σ = L'L, x'Σx stays a sum of squares whatever the resistors' errors.
	factor := row.Factor()
	v := make([]Signal, len(factor))
	for j, line := range factor {
		v[j] = b.sum(factorFamily, o.entry(j), 0, b.linear(row, line)...)
		squares = append(squares, Term{b.multiply(factor2Family, o.entry(j), v[j], v[j]), 1})
	}
	return b.root(deviationFamily, o, row.Constant, squares...), func(t Signal) {
		for j, line := range factor {
			tv := b.multiply(correlatedFamily, o.entry(j), t, v[j])
			for i, weight := range line {
				b.feed(b.x(row, i), Term{tv, -weight})
			}
		}
	}
}

func (b *builder) square(i int) Signal {
	if _, built := b.squares[i]; !built {
		x := b.state(flow.X, i)
		b.squares[i] = b.multiply(squareFamily, b.owner(x), x, x)
	}
	return b.squares[i]
}

// diagonalGradient feeds -x·Σ t·σ² to x, with one multiplier for all the rows.
func (b *builder) diagonalGradient(i int, terms []Term) {
	if len(terms) == 0 {
		return
	}
	x, factor := b.state(flow.X, i), terms[0]
	if len(terms) > 1 {
		factor = Term{b.sum(curvatureFamily, b.owner(x), 0, terms...), 1}
	}
	b.feed(x, Term{b.multiply(diagonalFamily, b.owner(x), x, factor.Input), -factor.Weight})
}

// risk builds Φ = √γ2·φ(z) + √γ1, and its slope in z.
func (b *builder) risk(row *flow.Row, o owner) (risk Signal, slope Term) {
	share, z := b.Flow.Shares[row.Share], b.state(flow.Z, row.Share)
	short := b.rectify(shortFamily, o, share.Knee, Term{z, -1})
	series := b.series(row.Share, o, b.sum(clampFamily, o, 0, Term{z, 1}, Term{short, 1}))
	phi := b.root(phiFamily, o, -0.5, series...)
	_, tangent, _ := b.Flow.Phi(row.Share, share.Knee)
	if share.Floor == 0 {
		tangent = 0 // at the printed equations' pole it is beyond any resistor
	}
	risk = b.sum(riskFamily, o, row.Root1, Term{phi, row.Root2}, Term{short, -row.Root2 * tangent})
	cubic := b.multiply(slopeFamily, o, phi, b.sum(secantFamily, o, 0.5, series...))
	return risk, Term{cubic, -row.Root2 * b.Flow.Exponent * share.Unit / 2}
}

// exponent returns the largest a·z for which share k's series is made exact.
func exponent(f *flow.Flow, k int) float64 { return f.Exponent * min(1, 3*f.Shares[k].Unit) }

// series returns the terms of φ² + 1/2 = 1/t + t/12 - t³/720 + ..., with t = a·z.
func (b *builder) series(k int, o owner, z Signal) []Term {
	a, largest := b.Flow.Exponent*b.Flow.Shares[k].Unit, exponent(b.Flow, k)
	terms := []Term{{b.divide(inverseFamily, o, z, 1), 1 / a}, {z, a / 12}}
	power, square := z, Signal(-1)
	for n := 3; ; n += 2 {
		// The Bernoulli number B(n+1) over (n+1)!.
		size := 2 * mathext.Zeta(float64(n+1), 1) / math.Pow(2*math.Pi, float64(n+1))
		if size*math.Pow(largest, float64(n))*math.Expm1(largest) < seriesError {
			return terms
		}
		if square < 0 {
			square = b.multiply(powerFamily, o.entry(1), z, z)
		}
		power = b.multiply(powerFamily, o.entry(n-1), power, square)
		terms = append(terms, Term{power, math.Copysign(size*math.Pow(a, float64(n)), -terms[len(terms)-1].Weight)})
	}
}

// project builds κ·m' = -m + (m+c)₊ for the linear constraint c = constant +
// terms ≤ 0 on states, and feeds -∇c·(m+c)₊ to those states.
func (b *builder) project(m Signal, constant float64, terms ...Term) {
	b.feed(m, Term{m, -1})
	b.push(budgetFamily, m, 1, constant, terms...)
}

// push builds p = (side·m + c)₊, and feeds side·p to m and -∇c·p to the states in c.
func (b *builder) push(family *Family, m Signal, side, constant float64, terms ...Term) Signal {
	p := b.add(family, b.owner(m), Block{Kind: Rectifier, Constant: constant, Terms: append(slices.Clone(terms), Term{m, side}), least: b.Blocks[m].least})
	b.feed(m, Term{p, side})
	for _, t := range terms {
		b.feed(t.Input, Term{p, -t.Weight})
	}
	return p
}

// bound builds (23), with a projection for each bound that the variable has.
func (b *builder) bound(j int) {
	bound, lambda := b.Flow.Bounds[j], b.state(flow.Lambda, j)
	x, inputs := b.state(flow.X, bound.Variable), b.Flow.BoundInputs(j)
	b.feed(lambda, Term{lambda, -1})
	if !math.IsInf(bound.Lower, 0) {
		b.supply(b.push(lowerFamily, lambda, 1, 0, Term{x, -1}), 1, inputs[0])
	}
	if !math.IsInf(bound.Upper, 0) {
		b.supply(b.push(upperFamily, lambda, -1, 0, Term{x, 1}), -1, inputs[1])
	}
}

// budget builds (24) for h = (Σz - 1, 1 - Σz, -z).
func (b *builder) budget() {
	budget := b.Flow.Budget
	var up, down []Term
	for k, share := range b.Flow.Shares {
		z := b.state(flow.Z, k)
		up, down = append(up, Term{z, share.Unit / budget.Unit}), append(down, Term{z, -share.Unit / budget.Unit})
	}
	b.project(b.state(flow.Gamma, 0), -1/budget.Unit, up...)
	b.project(b.state(flow.Gamma, 1), budget.Least/budget.Unit, down...)
	for k, share := range b.Flow.Shares {
		b.project(b.state(flow.Gamma, 2+k), share.Floor, Term{b.state(flow.Z, k), -1})
	}
}
