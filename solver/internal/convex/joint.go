package convex

import (
	"cmp"
	"math"
	"slices"

	"github.com/duplex/duplex/solver/internal/cone"
)

// Joint is a program with these variables for each random row:
//
//	s ≥ ‖Spread‖,  t = margin,  ρt ≥ (√s)²,  w ≥ ρ²,  a·z ≥ ln(1 + w)
//
// With Σz ≤ 1 that is the joint chance constraint exactly, and only √s and
// ln(1 + w) are not convex. Chords in their place relax it, and tangents
// restrict it. Both err by the square of the distance that they span.
// A relaxation also has w·t² ≥ s² with the chord of t², which is the tighter where
// t varies less than s does.
type Joint struct {
	*cone.Program
	Risk cone.Affine // Σz

	model *Model
	rows  []variables
}

type variables struct{ s, t, rho, w, z int }

// Quantity returns the variable of a row's quantity.
func (j *Joint) Quantity(k int, q Quantity) int {
	return [quantities]int{Deviation: j.rows[k].s, Margin: j.rows[k].t, Ratio: j.rows[k].rho}[q]
}

// Shares returns z at a solution.
func (j *Joint) Shares(solution []float64) []float64 {
	shares := make([]float64, len(j.rows))
	for k, v := range j.rows {
		shares[k] = solution[v.z]
	}
	return shares
}

func (m *Model) newJoint() *Joint {
	j := &Joint{Program: m.Program(), model: m}
	j.Sizes = slices.Clone(m.unit)
	return j
}

// sized adds a variable, with the size to expect of it.
func (j *Joint) sized(within Interval, size float64) int {
	j.Sizes = append(j.Sizes, size)
	return j.Var(within.Low, within.High)
}

// addRow adds the convex part of row k, whose s and ρ are expected near the given sizes.
func (j *Joint) addRow(k int, box [quantities]Interval, s, rho float64) variables {
	r, most := &j.model.Rows[k], box[Ratio].High*(1+outward)
	j.Label = r.Label
	v := variables{
		s: j.sized(box[Deviation], s), t: j.sized(box[Margin], s/rho), rho: j.sized(box[Ratio], rho),
		w: j.sized(Interval{0, most * most}, rho*rho), z: j.sized(Interval{0, j.model.shareOf(most)}, j.model.shareOf(rho)),
	}
	if !r.constantDeviation() {
		j.Cone(cone.Times(1, v.s), r.Spread...)
		j.Blur(r.blur)
	}
	j.Zero(r.Slack.Plus(-math.Sqrt(r.Gamma1), v.s).Plus(-math.Sqrt(r.CovarianceScale()), v.t))
	j.Product(cone.Times(1/(rho*rho), v.w), cone.Constant(1), cone.Times(1/rho, v.rho))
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

// Relaxation returns a program that every feasible point in the box is feasible
// in. It is tightest near the samples, of which the first also sets its scale.
func (m *Model) Relaxation(box Box, near ...Sample) *Joint {
	j := m.newJoint()
	for k, b := range box {
		deviation, ratio := b[Deviation], b[Ratio]
		even := m.ratioOf(1 / float64(len(box)))
		t, rho := m.Rows[k].typical/even, even
		if len(near) > 0 {
			t, rho = max(near[0][k][Margin], 1e-2*min(t, deviation.High/even)), max(near[0][k][Ratio], 0.1*even)
		}
		t, rho = cmp.Or(b[Margin].Clamp(t), t, 1), cmp.Or(ratio.Clamp(rho), rho)
		s := math.Abs(t) * rho
		v := j.addRow(k, b, s, rho)

		j.NonNegative(cone.Times(ratio.High, v.t).Plus(-1, v.s))
		switch low, high := math.Sqrt(deviation.Low), math.Sqrt(deviation.High); {
		case high > 0 && high < math.Inf(1):
			j.product(v, cone.Times(1, v.t), cone.Constant(low*high).Plus(1, v.s).Scaled(1/(low+high)), s, rho)
		case low > 0 && ratio.High > 0: // s has no chord, but t ≥ low²/ρ + (s - low²)/ρ_high
			j.product(v, cone.Constant(deviation.Low/ratio.High).Plus(-1/ratio.High, v.s).Plus(1, v.t), cone.Constant(low), s, rho)
		}

		if t := b[Margin]; t.High > 0 && t.High < math.Inf(1) {
			square := cone.Constant(-t.Low*t.High*(1-outward)).Plus(t.Low+t.High, v.t)
			size := max(t.Clamp(s/rho)*(t.Low+t.High)-t.Low*t.High, 1e-6*t.High*t.High)
			j.Product(cone.Times(1/(rho*rho), v.w), square.Scaled(1/size), cone.Times(1/(rho*math.Sqrt(size)), v.s))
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

// Excess returns by how much each row's share at a solution of the box's relaxation
// is short of what it needs there, by the quantity whose interval is to blame.
// Of two chords that is the tighter, and the ratio stands in where there is none.
func (j *Joint) Excess(box Box, solution []float64) []Values {
	excess := make([]Values, len(j.rows))
	for k, need := range j.model.Needs(solution) {
		v, blamed, best := j.rows[k], Ratio, -1.0
		granted := min(j.model.shareOf(solution[v.rho]), need)
		// Each chord leaves w this share of s²/t².
		if s := box[k][Deviation]; s.High < math.Inf(1) {
			at := s.Clamp(solution[v.s])
			root := (at + math.Sqrt(s.Low*s.High)) / (math.Sqrt(s.Low) + math.Sqrt(s.High))
			blamed, best = Deviation, (root*root/at)*(root*root/at)
		}
		if t := box[k][Margin]; t.High < math.Inf(1) {
			if at := t.Clamp(solution[v.t]); at*at/((t.Low+t.High)*at-t.Low*t.High) > best {
				blamed = Margin
			}
		}
		excess[k][Ratio] = max(granted-solution[v.z], 0)
		excess[k][blamed] += need - max(granted, min(solution[v.z], need))
	}
	return excess
}

// Restriction returns a program, without Σz ≤ 1, in which x is feasible with the
// shares that it needs, and no point has less z than it needs. A row with no
// margin at x has no tangent there, and keeps its share.
func (m *Model) Restriction(x, shares []float64) *Joint {
	j, inf := m.newJoint(), math.Inf(1)
	j.PointOnly = true
	for k, at := range m.SampleAt(x) {
		r := &m.Rows[k]
		s, t := at[Deviation], at[Margin]
		if t < negligible*r.Size {
			r.Require(j.Program, m.Factor(k, shares[k]), cone.Affine{})
			z := j.sized(Interval{shares[k], shares[k]}, 1)
			j.rows, j.Risk.Terms = append(j.rows, variables{z: z}), append(j.Risk.Terms, cone.Term{Var: z, Coef: 1})
			continue
		}
		least := math.Sqrt(r.BoundVariance)
		s = max(s, 1e-4*t*m.ratioOf(1/float64(len(m.Rows))))
		rho := s / t
		v := j.addRow(k, [quantities]Interval{{least, inf}, {0, inf}, {0, inf}}, s, rho)
		j.product(v, cone.Times(1, v.t), cone.Constant(s).Plus(1, v.s).Scaled(0.5/math.Sqrt(s)), s, rho)
		j.charge(v, cone.Constant(math.Log1p(rho*rho)-rho*rho/(1+rho*rho)).Plus(1/(1+rho*rho), v.w))
	}
	return j
}
