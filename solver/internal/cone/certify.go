package cone

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// rounding is the share of its terms by which a sum may miss and still count as
	// zero. It would be zero if no coefficient changed by more than that share.
	rounding = 1e-14
	// arithmetic bounds the relative error of a term: the few roundings in a
	// program's coefficient, and those of a compensated sum.
	arithmetic = 1e-15
	// clearly is the share of its terms by which a contradiction or a descent must
	// show. Less than that may come from writing decimal data in binary.
	clearly = 1e-11
	// A bound more than far times a variable's size away is of no use to a proof.
	far = 100
)

// duality turns multipliers into proved bounds on one objective.
type duality struct {
	*Program
	objective Affine
	reduced   []Affine  // by variable: its reduced cost, as a function of the multipliers
	size      []float64 // by variable: at least its size at the solution
	blurs     []float64 // by constraint: how much its Blur may be worth there
}

func (p *Program) duality(objective Affine, x, unit []float64) *duality {
	d := &duality{p, objective, make([]Affine, len(p.lower)), slices.Clone(unit), make([]float64, len(p.constraints))}
	for _, t := range objective.Terms {
		d.reduced[t.Var].Const += t.Coef
	}
	for i, a := range p.rows {
		for _, t := range a.Terms {
			d.reduced[t.Var].Terms = append(d.reduced[t.Var].Terms, Term{i, -t.Coef})
		}
	}
	for j, v := range x {
		d.size[j] = max(d.size[j], math.Abs(v))
	}
	for k, c := range p.constraints {
		switch blur := (Affine{Terms: c.blur}); {
		case c.blur == nil:
		case x == nil:
			_, d.blurs[k] = blur.At(unit)
		default: // √(n² - b²) is within both b and b²/n of n
			_, b := blur.At(x)
			if n := floats.Norm(p.tail(c, x), 2); n > b {
				b *= b / n
			}
			d.blurs[k] = b
		}
	}
	return d
}

// bound returns what weak duality proves with the multipliers z, which it first
// moves into the dual cone, and the size of the terms in that. For a feasible x,
//
//	c'x ≥ c'x - z'(Ax + b) = r'x - z'b
//
// and r'x is least at a corner of the variables' bounds. A reduced cost r that is
// zero to rounding needs no bound, and is charged at several times its variable's size.
func (d *duality) bound(z []float64) (lower, size float64) {
	for _, c := range d.constraints {
		if v := c.of(z); c.kind != zero {
			squares := sum{}
			for _, entry := range v[1:] {
				squares.add(entry * entry)
			}
			v[0] = max(v[0], math.Sqrt(squares.value())*(1+arithmetic/2))
		}
	}
	var total sum
	total.add(d.objective.Const)
	for i, a := range d.rows {
		total.add(-z[i] * a.Const)
	}
	for k, c := range d.constraints {
		total.add(-z[c.from] * d.blurs[k])
	}
	for j, reduced := range d.reduced {
		r, terms := reduced.At(z)
		if terms == 0 {
			continue
		}
		least := math.Inf(1)
		for _, r := range []float64{r - arithmetic*terms, r + arithmetic*terms} {
			if r != 0 {
				least = min(least, r*d.lower[j], r*d.upper[j])
			}
		}
		if math.Abs(r) <= rounding*terms {
			least = max(least, -(math.Abs(r)+arithmetic*terms)*4*d.size[j])
		}
		total.add(least)
	}
	if lower = total.value() - arithmetic*total.size; !(lower < math.Inf(1)) {
		return math.Inf(-1), 0
	}
	return lower, total.size
}

// best returns the highest bound that the estimate's multipliers give, as they
// are or polished, with the multipliers that gave it. It stops at one that is enough.
func (d *duality) best(ctx context.Context, e *estimate, ways []polishing, enough func(lower, size float64) bool) (float64, []float64) {
	best, multipliers := math.Inf(-1), []float64(nil)
	for _, way := range ways {
		z := slices.Clone(e.z)
		switch way {
		case untouched:
		case discarded:
			clear(z)
		case brief:
			d.dual(e, feasible, z).polish(ctx, z, nil, fewPolishes)
		default:
			d.dual(e, way, z).polish(ctx, z, nil, maxPolishes) // the bound is the judge of that
		}
		lower, size := d.bound(z)
		if enough(lower, size) && lower >= best {
			return lower, z
		}
		if lower > best {
			best, multipliers = lower, z
		}
	}
	return best, multipliers
}

// polishing says how much of an estimate's guess at the solution is taken as true.
type polishing int

const (
	untouched     polishing = iota
	brief                   // as feasible, but soon given up
	feasible                // none: reduced costs only get the signs that the bounds need
	sparse                  // inactive constraints lose their multipliers
	complementary           // and variables off their bounds lose their reduced costs
	discarded               // the variables' bounds alone may do
)

// dual returns the constraints on the multipliers z, and clears those that are to be zero.
func (d *duality) dual(e *estimate, way polishing, z []float64) *Program {
	q, inf := new(Program), math.Inf(1)
	for k, c := range d.constraints {
		if way >= sparse && !e.active[k] {
			clear(c.of(z))
		}
		var entries []Affine
		for i := c.from; i < c.to; i++ {
			if q.Var(-inf, inf); c.kind == secondOrder {
				entries = append(entries, Times(1, i))
			}
		}
		if c.kind != zero {
			q.lower[c.from] = 0
		}
		if c.kind == secondOrder {
			q.Cone(entries[0], entries[1:]...)
		}
	}
	for j, r := range d.reduced {
		mayRise, mayFall := d.lower[j] >= -far*d.size[j], d.upper[j] <= far*d.size[j]
		if way == complementary && d.lower[j] != d.upper[j] {
			mayRise, mayFall = e.side[j] < 0, e.side[j] > 0
		}
		switch {
		case mayRise && mayFall:
		case mayRise:
			q.NonNegative(r)
		case mayFall:
			q.NonNegative(r.Scaled(-1))
		default:
			q.Zero(r)
		}
	}
	return q
}

// contradiction returns multipliers that prove the program infeasible, or nil:
// they bound the objective 0 from below by a positive number.
func (p *Program) contradiction(ctx context.Context, e *estimate, unit []float64, ways ...polishing) (z []float64) {
	d := p.duality(Affine{}, nil, unit)
	floats.Scale(far, d.size)
	proved := false
	_, z = d.best(ctx, e, ways, func(lower, size float64) bool {
		proved = lower > clearly*size
		return proved
	})
	if !proved {
		return nil
	}
	return z
}

// ray returns a direction of endless descent near the estimate, or nil.
func (p *Program) ray(ctx context.Context, e *estimate) (ray []float64) {
	r := p.recession()
	r.points(ctx, e, func(d []float64) bool {
		if slope, size := r.Objective.At(d); slope < -clearly*size {
			ray = d
		}
		return ray == nil
	})
	return ray
}

// labels returns those of the constraints that have a multiplier, in order.
func (p *Program) labels(z []float64) (labels []int) {
	for _, c := range p.constraints {
		if z != nil && z[c.from] != 0 {
			labels = append(labels, c.label)
		}
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}
