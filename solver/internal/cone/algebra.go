package cone

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// space is the product of a non-negative orthant and second-order cones, with
// its Jordan algebra and the present Nesterov-Todd scaling W, for which
// Wz = W⁻¹s = λ.
type space struct {
	orthant int // its entries come first
	cones   []span
	w       []float64 // √(s/z) on the orthant; the unit scaling point on a cone
	eta     []float64 // the size of each cone's scaling
	lambda  []float64
}

func newSpace(f *standard) *space {
	size := len(f.h) - f.equalities
	return &space{f.linear - f.equalities, f.cones, make([]float64, size), make([]float64, len(f.cones)), make([]float64, size)}
}

// degree is e'e.
func (k *space) degree() float64 { return float64(k.orthant + len(k.cones)) }

// addIdentity adds a multiple of the identity e to v.
func (k *space) addIdentity(v []float64, multiple float64) {
	floats.AddConst(multiple, v[:k.orthant])
	for _, c := range k.cones {
		v[c.from] += multiple
	}
}

// norm is the Euclidean norm of a vector in scaled units, whose squares cannot overflow.
func norm(v []float64) float64 { return math.Sqrt(floats.Dot(v, v)) }

// radius returns √(v₀² - ‖v₁‖²).
func radius(v []float64) float64 {
	tail := norm(v[1:])
	return math.Sqrt((v[0] - tail) * (v[0] + tail))
}

// rescale sets the scaling for s and z, and reports whether they are interior points.
func (k *space) rescale(s, z []float64) bool {
	for i := range k.orthant {
		k.w[i] = math.Sqrt(s[i] / z[i])
	}
	for j, c := range k.cones {
		s, z, w := c.of(s), c.of(z), c.of(k.w)
		rs, rz := radius(s), radius(z)
		size := math.Sqrt(2 + 2*floats.Dot(s, z)/(rs*rz))
		for i := range w {
			w[i] = (s[i]/rs - z[i]/rz) / size
		}
		w[0] = math.Hypot(1, norm(w[1:]))
		k.eta[j] = math.Sqrt(rs / rz)
	}
	k.scale(k.lambda, z)
	return floats.Sum(k.lambda) < math.Inf(1)
}

// scale stores Wv in dst, which may be v.
func (k *space) scale(dst, v []float64) {
	floats.MulTo(dst[:k.orthant], v[:k.orthant], k.w[:k.orthant])
	for j, c := range k.cones {
		w, v, out, eta := c.of(k.w), c.of(v), c.of(dst), k.eta[j]
		inner := floats.Dot(w[1:], v[1:])
		along := v[0] + inner/(1+w[0])
		out[0] = eta * (w[0]*v[0] + inner)
		for i := 1; i < len(w); i++ {
			out[i] = eta * (v[i] + along*w[i])
		}
	}
}

// subtractProduct takes the Jordan product u∘v from dst.
func (k *space) subtractProduct(dst, u, v []float64) {
	for i := range k.orthant {
		dst[i] -= u[i] * v[i]
	}
	for _, c := range k.cones {
		u, v, out := c.of(u), c.of(v), c.of(dst)
		out[0] -= floats.Dot(u, v)
		for i := 1; i < len(u); i++ {
			out[i] -= u[0]*v[i] + v[0]*u[i]
		}
	}
}

// quotient stores in dst the u for which λ∘u = v.
func (k *space) quotient(dst, v []float64) {
	floats.DivTo(dst[:k.orthant], v[:k.orthant], k.lambda[:k.orthant])
	for _, c := range k.cones {
		l, v, out := c.of(k.lambda), c.of(v), c.of(dst)
		r := radius(l)
		head := (l[0]*v[0] - floats.Dot(l[1:], v[1:])) / (r * r)
		floats.Scale(1/l[0], floats.AddScaledTo(out, v, -head, l))
		out[0] = head
	}
}

// pressure returns 1/α for the largest α at which λ + αd is in the cone, or 0
// if there is none.
func (k *space) pressure(d []float64) float64 {
	worst := 0.0
	for i, l := range k.lambda[:k.orthant] {
		if -d[i] > worst*l {
			worst = -d[i] / l
		}
	}
	for _, c := range k.cones {
		// A hyperbolic rotation takes λ to the identity, and d to (head, tail).
		l, d := c.of(k.lambda), c.of(d)
		r := radius(l)
		head := (l[0]*d[0] - floats.Dot(l[1:], d[1:])) / r
		along, tail := (head+d[0])/(l[0]+r), 0.0
		for i := 1; i < len(l); i++ {
			tail += (d[i] - along*l[i]) * (d[i] - along*l[i])
		}
		worst = max(worst, (math.Sqrt(tail)-head)/r)
	}
	return worst
}
