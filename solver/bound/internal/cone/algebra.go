package cone

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// space is the product of a non-negative orthant and second-order cones, with
// its Jordan algebra and the present Nesterov-Todd scaling W, for which
// Wz = W⁻¹s = λ.
type space struct {
	linear int // the orthant's entries come first
	cones  []span
	w      []float64 // √(s/z) on the orthant; the unit scaling point on a cone
	eta    []float64 // the size of each cone's scaling
	lambda []float64
}

type span struct{ from, to int }

func (c span) of(v []float64) []float64 { return v[c.from:c.to] }

func (k *space) vector() []float64 { return make([]float64, len(k.w)) }

// degree is e'e.
func (k *space) degree() float64 { return float64(k.linear + len(k.cones)) }

// addIdentity adds a multiple of the identity e to v.
func (k *space) addIdentity(v []float64, multiple float64) []float64 {
	floats.AddConst(multiple, v[:k.linear])
	for _, c := range k.cones {
		v[c.from] += multiple
	}
	return v
}

// radius returns √(v₀² - ‖v₁‖²).
func radius(v []float64) float64 {
	tail := floats.Norm(v[1:], 2)
	return math.Sqrt((v[0] - tail) * (v[0] + tail))
}

// rescale sets the scaling for the interior points s and z.
func (k *space) rescale(s, z []float64) {
	for i := range k.linear {
		k.w[i] = math.Sqrt(s[i] / z[i])
	}
	for j, c := range k.cones {
		s, z, w := c.of(s), c.of(z), c.of(k.w)
		rs, rz := radius(s), radius(z)
		norm := math.Sqrt(2 + 2*floats.Dot(s, z)/(rs*rz))
		for i := range w {
			w[i] = (s[i]/rs - z[i]/rz) / norm
		}
		w[0] = math.Hypot(1, floats.Norm(w[1:], 2))
		k.eta[j] = math.Sqrt(rs / rz)
	}
	k.lambda = k.scale(z, 1)
}

// scale returns Wv if power is 1, and W⁻¹v if it is -1.
func (k *space) scale(v []float64, power float64) []float64 {
	out := append([]float64(nil), v...)
	if power > 0 {
		floats.Mul(out[:k.linear], k.w[:k.linear])
	} else {
		floats.Div(out[:k.linear], k.w[:k.linear])
	}
	for j, c := range k.cones {
		k.scaleCone(j, c.of(out), power)
	}
	return out
}

// scaleCone is scale for cone j alone, in place.
func (k *space) scaleCone(j int, v []float64, power float64) {
	w := k.cones[j].of(k.w)
	inner := floats.Dot(w[1:], v[1:])
	floats.AddScaled(v[1:], power*v[0]+inner/(1+w[0]), w[1:])
	v[0] = w[0]*v[0] + power*inner
	floats.Scale(math.Pow(k.eta[j], power), v)
}

// product returns the Jordan product u∘v.
func (k *space) product(u, v []float64) []float64 {
	out := floats.MulTo(k.vector(), u, v)
	for _, c := range k.cones {
		u, v, o := c.of(u), c.of(v), c.of(out)
		floats.AddScaled(floats.ScaleTo(o, u[0], v), v[0], u)
		o[0] = floats.Dot(u, v)
	}
	return out
}

// quotient returns the u for which λ∘u = v.
func (k *space) quotient(v []float64) []float64 {
	out := floats.DivTo(k.vector(), v, k.lambda)
	for _, c := range k.cones {
		l, v, o := c.of(k.lambda), c.of(v), c.of(out)
		r := radius(l)
		head := (l[0]*v[0] - floats.Dot(l[1:], v[1:])) / (r * r)
		floats.Scale(1/l[0], floats.AddScaledTo(o, v, -head, l))
		o[0] = head
	}
	return out
}

// pressure returns 1/α for the largest α at which λ + αd is in the cone, or 0
// if there is none.
func (k *space) pressure(d []float64) float64 {
	worst := 0.0
	for i := range k.linear {
		worst = max(worst, -d[i]/k.lambda[i])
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
