package convex

import (
	"math"

	"github.com/duplex/duplex/solver/internal/cone"
)

// outward is the share by which a computed line is moved to its safe side.
const outward = 1e-14

// Interval is the numbers from Low to High.
type Interval struct{ Low, High float64 }

// Clamp returns the number in the interval that is nearest to v.
func (i Interval) Clamp(v float64) float64 { return min(max(v, i.Low), i.High) }

// Quantity is one of the two numbers that settle a random row's risk.
type Quantity int

// The quantities.
const (
	Deviation Quantity = iota // s, the row's standard deviation
	Ratio                     // ρ = s/t, where t is the row's margin
)

// Box confines each random row's quantities.
type Box [][2]Interval

// Whole returns a box that holds every feasible point.
func (m *Model) Whole() Box {
	box := make(Box, len(m.Rows))
	for k, r := range m.Rows {
		least, most := math.Sqrt(r.BoundVariance), math.Inf(1)
		if r.constantDeviation() {
			most = least
		}
		box[k] = [2]Interval{Deviation: {least, most}, Ratio: {0, math.Inf(1)}}
	}
	m.Trim(box)
	return box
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
		deviation, ratio := box[k][Deviation], &box[k][Ratio]
		ratio.High = min(ratio.High, m.ratioOf(spare+m.shareOf(ratio.Low))*(1+outward))
		if !(spare >= 0 && ratio.Low <= ratio.High && deviation.Low <= deviation.High) {
			return false
		}
	}
	return true
}

// Joint is a program with these variables for each random row:
//
//	s ≥ ‖Spread‖,  t ≤ margin,  ρt ≥ (√s)²,  w ≥ ρ²,  a·z ≥ ln(1 + w)
//
// With Σz ≤ 1 that is the joint chance constraint exactly, and only √s and
// ln(1 + w) are not convex. Chords in their place relax it, and tangents
// restrict it. Both err by the square of the distance that they span.
type Joint struct {
	*cone.Program
	Risk cone.Affine // Σz

	model *Model
	rows  []variables
}

type variables struct{ s, t, rho, w, z int }

// Quantity returns the variable of a row's quantity.
func (j *Joint) Quantity(k int, q Quantity) int { return [2]int{j.rows[k].s, j.rows[k].rho}[q] }

// Shares returns z at a solution.
func (j *Joint) Shares(solution []float64) []float64 {
	shares := make([]float64, len(j.rows))
	for k, v := range j.rows {
		shares[k] = solution[v.z]
	}
	return shares
}

// addRow adds the convex part of row k. typical is the size expected of its ratio.
func (j *Joint) addRow(k int, box [2]Interval, typical float64) variables {
	r, inf := &j.model.Rows[k], math.Inf(1)
	j.Label = r.Label
	v := variables{
		s: j.Var(box[Deviation].Low, box[Deviation].High), t: j.Var(0, inf),
		rho: j.Var(box[Ratio].Low, box[Ratio].High), w: j.Var(0, inf), z: j.Var(0, inf),
	}
	if !r.constantDeviation() {
		j.Cone(cone.Times(1, v.s), r.Spread...)
		j.Blur(r.blur)
	}
	j.NonNegative(r.Slack.Plus(-math.Sqrt(r.Gamma1), v.s).Plus(-math.Sqrt(r.CovarianceScale()), v.t))
	j.Product(cone.Times(1/(typical*typical), v.w), cone.Constant(1), cone.Times(1/typical, v.rho))
	j.rows, j.Risk.Terms = append(j.rows, v), append(j.Risk.Terms, cone.Term{Var: v.z, Coef: 1})
	return v
}

// product requires ρ·t ≥ root², where s and ρ are expected near the given sizes.
func (j *Joint) product(v variables, t, root cone.Affine, s, rho float64) {
	j.Product(cone.Times(1/rho, v.rho), t.Scaled(rho/s), root.Scaled(1/math.Sqrt(s)))
}

// charge requires a·z ≥ risk.
func (j *Joint) charge(v variables, risk cone.Affine) {
	j.NonNegative(cone.Times(j.model.Exponent, v.z).Add(-1, risk))
}

// Limit adds Σz ≤ 1.
func (j *Joint) Limit() { j.NonNegative(cone.Constant(1).Add(-1, j.Risk)) }

// Sample is each random row's quantities at some point.
type Sample [][2]float64

// SampleAt returns the quantities at x. No ratio is above what the whole risk allows.
func (m *Model) SampleAt(x []float64) Sample {
	sample := make(Sample, len(m.Rows))
	for k, share := range m.Needs(x) {
		sample[k] = [2]float64{Deviation: m.Rows[k].Deviation(x), Ratio: m.ratioOf(share)}
	}
	return sample
}

// Relaxation returns a program that every feasible point in the box is feasible
// in. It is tightest near the samples, of which the first also sets its scale.
func (m *Model) Relaxation(box Box, near ...Sample) *Joint {
	j := &Joint{Program: m.Program(), model: m}
	for k, b := range box {
		deviation, ratio := b[Deviation], b[Ratio]
		s, rho := m.Rows[k].typical, m.ratioOf(1/float64(len(box)))
		if len(near) > 0 {
			s, rho = max(near[0][k][Deviation], 1e-3*min(s, deviation.High)), max(near[0][k][Ratio], 1e-2*rho)
		}
		s, rho = deviation.Clamp(s), max(ratio.Clamp(rho), 1e-6*rho)
		v := j.addRow(k, b, rho)

		j.NonNegative(cone.Times(ratio.High, v.t).Plus(-1, v.s))
		switch low, high := math.Sqrt(deviation.Low), math.Sqrt(deviation.High); {
		case high > 0 && high < math.Inf(1):
			j.product(v, cone.Times(1, v.t), cone.Constant(low*high).Plus(1, v.s).Scaled(1/(low+high)), s, rho)
		case low > 0 && ratio.High > 0: // s has no chord, but t ≥ low²/ρ + (s - low²)/ρ_high
			j.product(v, cone.Constant(deviation.Low/ratio.High).Plus(-1/ratio.High, v.s).Plus(1, v.t), cone.Constant(low), s, rho)
		}

		j.charge(v, chord(ratio, v))
		for _, sample := range near {
			if ratio.High < 1 {
				j.charge(v, parabola(ratio.Clamp(sample[k][Ratio]), ratio.High, v))
			}
		}
	}
	j.Label = 0
	j.Limit()
	return j
}

// chord returns the chord of ln(1 + w) over the ratios' squares.
func chord(ratio Interval, v variables) cone.Affine {
	low, high := ratio.Low*ratio.Low, ratio.High*ratio.High
	slope := 1 / (1 + high)
	if high > low {
		slope = math.Log1p((high-low)/(1+low)) / (high - low)
	}
	return cone.Constant(math.Log1p(low)-slope*low-outward*math.Log1p(high)).Plus(slope, v.w)
}

// parabola returns one that touches ln(1 + ρ²) at a ratio, and is below it up to
// high ≤ 1, where that function is convex and bends least.
func parabola(at, high float64, v variables) cone.Affine {
	bend := (1 - high*high) / ((1 + high*high) * (1 + high*high))
	slope := 2 * at / (1 + at*at)
	return cone.Constant(math.Log1p(at*at)-slope*at+bend*at*at-outward*high*high).Plus(slope-2*bend*at, v.rho).Plus(bend, v.w)
}

// Excess returns by how much each row's share at a relaxation's solution is short
// of what it needs there, split by the quantity whose interval is to blame.
func (j *Joint) Excess(solution []float64) [][2]float64 {
	excess := make([][2]float64, len(j.rows))
	for k, need := range j.model.Needs(solution) {
		v := j.rows[k]
		granted := min(j.model.shareOf(solution[v.rho]), need)
		excess[k] = [2]float64{Deviation: need - granted, Ratio: max(granted-solution[v.z], 0)}
	}
	return excess
}

// Restriction returns a program, without Σz ≤ 1, in which x is feasible with the
// shares that it needs, and no point has less z than it needs. A row with no
// margin at x has no tangent there, and keeps its share.
func (m *Model) Restriction(x, shares []float64) *Joint {
	const negligible = 1e-7
	j, inf := &Joint{Program: m.Program(), model: m}, math.Inf(1)
	for k, at := range m.SampleAt(x) {
		r := &m.Rows[k]
		slack, _ := r.Slack.At(x)
		s, t := at[Deviation], r.margin(slack, at[Deviation])
		if t < negligible*r.Size {
			r.Require(j.Program, m.Factor(k, shares[k]), cone.Affine{})
			z := j.Var(shares[k], shares[k])
			j.rows, j.Risk.Terms = append(j.rows, variables{z: z}), append(j.Risk.Terms, cone.Term{Var: z, Coef: 1})
			continue
		}
		least := math.Sqrt(r.BoundVariance)
		s = max(s, 1e-4*t*m.ratioOf(1/float64(len(m.Rows))))
		rho := s / t
		v := j.addRow(k, [2]Interval{{least, inf}, {0, inf}}, rho)
		j.product(v, cone.Times(1, v.t), cone.Constant(s).Plus(1, v.s).Scaled(0.5/math.Sqrt(s)), s, rho)
		j.charge(v, cone.Constant(math.Log1p(rho*rho)-rho*rho/(1+rho*rho)).Plus(1/(1+rho*rho), v.w))
	}
	return j
}

// Shares returns the shares of the risk at the ends of an interval of ratios.
func (m *Model) Shares(ratio Interval) (low, high float64) {
	return m.shareOf(ratio.Low), m.shareOf(ratio.High)
}
