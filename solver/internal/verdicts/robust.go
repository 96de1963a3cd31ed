package main

import (
	"math"

	"github.com/duplex/duplex/solver/problem"
)

// twoOptima returns a problem in which each of two rows is risky in one variable,
// so that it often pays to give either of them nearly all the risk.
func twoOptima(d dice) *problem.Problem {
	p := &problem.Problem{Sense: problem.Maximize, Confidence: d.between(0.3, 0.8)}
	p.Objective.Mean = []float64{d.between(1.5, 2), d.between(1.5, 2)}
	for k := range 2 {
		row := problem.Row{Bound: d.between(35, 45)}
		row.Mean, row.Variance = []float64{0, 0}, []float64{d.between(0.005, 0.05), d.between(0.005, 0.05)}
		row.Mean[1-k], row.Variance[k] = d.between(0, 2), d.between(2, 5)
		p.Constraints = append(p.Constraints, row)
	}
	return p
}

// anyRobust returns a problem in two variables with rows of every kind. Its bounds
// are drawn around what a point needs, so that many are just feasible or just not.
func anyRobust(d dice) *problem.Problem {
	p := &problem.Problem{Sense: problem.Minimize, Ambiguity: problem.D1, Confidence: []float64{0.2, 0.5, 0.8, 0.95, 0.999}[d.IntN(5)]}
	x, units := []float64{d.between(0, 5), d.between(0, 5)}, []float64{d.decade(-2, 2), d.decade(-2, 2)}
	for i := range x {
		lower, upper := 0.0, inf
		switch x[i] /= units[i]; d.IntN(8) {
		case 0:
			lower = -inf
		case 1:
			x[i], lower, upper = -x[i], -inf, 0
		case 2:
			lower, upper = -x[i], 3*x[i]
		case 3, 4:
			lower = x[i]
		}
		p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	}
	pair := func(low, high float64) []float64 {
		return []float64{units[0] * d.between(low, high), units[1] * d.between(low, high)}
	}
	moments := func(spread float64) problem.Moments {
		m, s := problem.Moments{Mean: pair(-3, 3)}, pair(0.2*spread, spread)
		if d.oneIn(4) {
			s[d.IntN(2)] = 0
		}
		if m.Variance = []float64{s[0] * s[0], s[1] * s[1]}; d.oneIn(3) {
			both := s[0] * s[1] * min(max(d.between(-1.3, 1.3), -1), 1)
			m.Variance, m.Covariance = nil, [][]float64{{s[0] * s[0], both}, {both, s[1] * s[1]}}
		}
		return m
	}
	if p.Objective.Mean = pair(-3, 3); d.oneIn(3) {
		p.Ambiguity, p.Objective = problem.D2, problem.Objective{Moments: moments(1), Gamma1: d.between(0, 2)}
	}
	rows, room := 1+d.IntN(4), d.between(0.5, 1.5)
	for range rows {
		spread := math.Sqrt(1-p.Confidence) * math.Pow(10, d.between(-1.5, 0.5))
		row := problem.Row{Moments: moments(spread), Relation: []problem.Relation{problem.AtMost, problem.AtLeast}[d.IntN(2)]}
		if d.oneIn(4) {
			if row.BoundVariance = spread * spread; d.oneIn(3) {
				row.Variance, row.Covariance = nil, nil
			}
		}
		if p.Ambiguity == problem.D2 {
			row.Gamma1, row.Gamma2 = d.between(0, 2), d.between(1, 3)
		}
		factor := math.Sqrt(row.Gamma1) + math.Sqrt(row.CovarianceScale()/math.Expm1(-math.Log(p.Confidence)/float64(rows)))
		if row.Bound = row.MeanAt(x) + row.Sign()*room*factor*math.Sqrt(row.VarianceAt(x)+row.BoundVariance); d.oneIn(12) {
			row.Bound = 0 // which may leave only the tip of the row's cone
		}
		p.Constraints = append(p.Constraints, row)
	}
	if d.oneIn(2) {
		row := problem.Row{Moments: problem.Moments{Mean: pair(-3, 3)}}
		row.Bound = row.MeanAt(x) + d.between(0, 2)
		p.Constraints = append(p.Constraints, row)
	}
	return p
}
