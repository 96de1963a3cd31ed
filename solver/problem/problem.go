package problem

import (
	"math"
	"strconv"
)

// Sense says whether the objective is maximised or minimised.
type Sense string

// The senses of an objective.
const (
	Maximize Sense = "maximize"
	Minimize Sense = "minimize"
)

// Ambiguity names the set of distributions that the answer must hold for.
type Ambiguity string

// The ambiguity sets. The zero value means D1.
const (
	D1 Ambiguity = "d1" // mean and covariance are known
	D2 Ambiguity = "d2" // both are uncertain, by γ1 and γ2
)

// Relation compares a row's left side with its bound.
type Relation string

// The relations of a row. The zero value means AtMost.
const (
	AtMost  Relation = "<="
	AtLeast Relation = ">="
	Equal   Relation = "=" // deterministic rows only
)

// Problem is a linear objective over Lower ≤ x ≤ Upper whose random rows must
// all hold together with probability Confidence, under every distribution of
// the ambiguity set. The random rows are mutually independent.
type Problem struct {
	Name        string
	Sense       Sense
	Confidence  float64
	Ambiguity   Ambiguity
	Variables   []string // optional names, one per variable
	Objective   Objective
	Constraints []Row

	// Lower and Upper hold each variable's bounds, which may be infinite. Nil
	// means that all lower bounds are 0, or that there are no upper ones.
	Lower, Upper []float64
	Constant     float64 // added to the objective

	// Sources lists the files that the problem was read from.
	Sources []string
}

// Moments describes a random vector. At most one of Variance and Covariance
// is set; with neither, the vector is the constant Mean.
//
// If Columns is nil, the vector has an entry for every variable. Otherwise it is
// sparse: entry j belongs to the variable Columns[j], and all others are 0.
type Moments struct {
	Mean       []float64
	Variance   []float64   // a diagonal covariance
	Covariance [][]float64 // symmetric and positive semidefinite, possibly singular
	Columns    []int       // ascending; never set in an objective
}

// Objective is μ'x, made worse by √(γ1·x'Σx) under D2.
type Objective struct {
	Moments
	Gamma1 float64
}

// Row is one constraint ζ'x ≤ b, ζ'x ≥ b or ζ'x = b.
type Row struct {
	Name string
	Moments
	Relation      Relation
	Bound         float64
	BoundVariance float64 // makes the bound random, independent of ζ
	Gamma1        float64 // size of the ellipsoid that holds the mean; 0 under D1
	Gamma2        float64 // multiple of Σ that bounds the covariance; 0 means 1, as under D1

	// Range, if above 0, also holds a deterministic inequality from its other
	// side, at that distance from Bound.
	Range float64
}

// Size returns the number of variables.
func (p *Problem) Size() int { return len(p.Objective.Mean) }

// Bounds returns the least and the greatest value of variable i.
func (p *Problem) Bounds(i int) (lower, upper float64) {
	lower, upper = 0, math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	if p.Upper != nil {
		upper = p.Upper[i]
	}
	return lower, upper
}

// VariableName returns the name of variable i, or x1, x2, ... if it has none.
func (p *Problem) VariableName(i int) string {
	if i < len(p.Variables) && p.Variables[i] != "" {
		return p.Variables[i]
	}
	return "x" + strconv.Itoa(i+1)
}

// RowName returns the name of constraint k, or "row 1", "row 2", ... if it has none.
func (p *Problem) RowName(k int) string {
	if name := p.Constraints[k].Name; name != "" {
		return name
	}
	return "row " + strconv.Itoa(k+1)
}

// Random reports whether the row has any variance, and so takes a share of the risk.
func (r *Row) Random() bool {
	if r.BoundVariance > 0 {
		return true
	}
	for i := range r.Mean {
		if r.Diagonal(i) > 0 {
			return true
		}
	}
	return false
}

// CovarianceScale returns γ2, with its default of 1.
func (r *Row) CovarianceScale() float64 {
	if r.Gamma2 == 0 {
		return 1
	}
	return r.Gamma2
}

// Sign returns the factor that turns the row into the form ζ'x ≤ b: -1 for AtLeast, else 1.
func (r *Row) Sign() float64 {
	if r.Relation == AtLeast {
		return -1
	}
	return 1
}

// Limits returns the least and the greatest value that the row allows its left side.
func (r *Row) Limits() (low, high float64) {
	width := math.Inf(1)
	if r.Range > 0 {
		width = r.Range
	}
	switch r.Relation {
	case Equal:
		return r.Bound, r.Bound
	case AtLeast:
		return r.Bound, r.Bound + width
	}
	return r.Bound - width, r.Bound
}

// Sign returns the factor that turns the objective into one to minimise.
func (s Sense) Sign() float64 {
	if s == Maximize {
		return -1
	}
	return 1
}
