package correct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// rounding is the distance, relative to a point's size, that counts as none.
const rounding = 1e-13

// halfspace is normal·x ≤ bound, or the plane normal·x = bound.
type halfspace struct {
	normal []float64
	bound  float64
	plane  bool
}

// outside returns the distance by which x misses the halfspace.
func (h *halfspace) outside(x []float64) float64 {
	miss := floats.Dot(h.normal, x) - h.bound
	if h.plane {
		miss = math.Abs(miss)
	}
	if miss <= 0 {
		return 0
	}
	return miss / floats.Norm(h.normal, 2)
}

// polyhedron is the x ≥ 0 that meet some rows, with some entries held at zero.
type polyhedron struct {
	rows []halfspace
	zero []bool
}

func (p *polyhedron) contains(x []float64) bool { return p.worst(x, rounding*floats.Norm(x, 2)) < 0 }

// worst returns the row that x misses by most, or -1 if all are within tolerance.
func (p *polyhedron) worst(x []float64, tolerance float64) int {
	worst := -1
	for k := range p.rows {
		if miss := p.rows[k].outside(x); miss > tolerance {
			worst, tolerance = k, miss
		}
	}
	return worst
}

// reach returns the largest t up to limit for which from + t·direction stays inside.
func (p *polyhedron) reach(from, direction []float64, limit float64) float64 {
	for i, d := range direction {
		if d < 0 {
			limit = min(limit, -from[i]/d)
		}
	}
	for _, h := range p.rows {
		if rate := floats.Dot(h.normal, direction); !h.plane && rate > 0 {
			limit = min(limit, (h.bound-floats.Dot(h.normal, from))/rate)
		}
	}
	return limit
}

// project returns the point of the polyhedron nearest to x, or nil if it finds
// none. It is an active-set method: hold a set of constraints as equalities,
// release one that pulls the wrong way, or else add what is violated.
func (p *polyhedron) project(x []float64) []float64 {
	var held []int
	for k, h := range p.rows {
		if h.plane {
			held = append(held, k)
		}
	}
	zero := slices.Clone(p.zero)
	tolerance := rounding * max(floats.Norm(x, 2), 1)
	for range 20 + 4*(len(p.rows)+len(x)) {
		free, pulls := p.nearest(x, held, zero)
		if free == nil {
			return nil
		}
		point, release := slices.Clone(free), -1
		for i := range point {
			if zero[i] {
				point[i] = 0
				if !p.zero[i] && free[i] > tolerance && (release < 0 || free[i] > free[release]) {
					release = i
				}
			}
		}
		loose := -1
		for j, k := range held {
			if !p.rows[k].plane && pulls[j] < -tolerance && (loose < 0 || pulls[j] < pulls[loose]) {
				loose = j
			}
		}
		lowest, worst := floats.MinIdx(point), p.worst(point, tolerance)
		switch {
		case loose >= 0:
			held = slices.Delete(held, loose, loose+1)
		case release >= 0:
			zero[release] = false
		case point[lowest] < -tolerance:
			zero[lowest] = true
		case worst < 0:
			return point
		case !slices.Contains(held, worst):
			held = append(held, worst)
		default: // the held rows contradict each other; the oldest that may go, goes
			oldest := slices.IndexFunc(held, func(k int) bool { return !p.rows[k].plane })
			if oldest < 0 {
				return nil
			}
			held = slices.Delete(held, oldest, oldest+1)
		}
	}
	return nil
}

// nearest returns x - Σ pull·normal/|normal|, with the pulls that put it on the
// held rows once the entries in zero are cleared.
func (p *polyhedron) nearest(x []float64, held []int, zero []bool) (point, pulls []float64) {
	point = slices.Clone(x)
	if len(held) == 0 {
		return point, nil
	}
	a, miss := mat.NewDense(len(held), len(x), nil), mat.NewVecDense(len(held), nil)
	norms := make([]float64, len(held))
	for j, k := range held {
		h := &p.rows[k]
		if norms[j] = floats.Norm(h.normal, 2); norms[j] == 0 {
			norms[j] = 1
		}
		for i, v := range h.normal {
			if !zero[i] {
				a.Set(j, i, v/norms[j])
			}
		}
		miss.SetVec(j, floats.Dot(a.RawRowView(j), x)-h.bound/norms[j])
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		return nil, nil
	}
	var u mat.Dense
	svd.UTo(&u)
	pulls = make([]float64, len(held))
	for r, sigma := range svd.Values(nil)[:svd.Rank(1e-9)] {
		column := mat.Col(nil, r, &u)
		floats.AddScaled(pulls, floats.Dot(column, miss.RawVector().Data)/(sigma*sigma), column)
	}
	for j, k := range held {
		floats.AddScaled(point, -pulls[j]/norms[j], p.rows[k].normal)
	}
	return point, pulls
}
