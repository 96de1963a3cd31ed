package bound

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/duplex/duplex/solver/problem"
)

// margin says by how many standard deviations a row's mean must keep inside its
// bound for a given risk of breaking it. It is convex and decreasing.
type margin interface {
	deviations(risk float64) float64
	risk(deviations float64) float64
}

// worstCase is the one-sided Chebyshev bound over the ambiguity set.
type worstCase struct{ root1, root2 float64 }

func worstCaseOf(r *problem.Row, _ int) margin {
	return worstCase{math.Sqrt(r.Gamma1), math.Sqrt(r.CovarianceScale())}
}

func (w worstCase) deviations(risk float64) float64 {
	return w.root1 + w.root2*math.Sqrt((1-risk)/risk)
}

func (w worstCase) risk(deviations float64) float64 {
	t := max(deviations-w.root1, 0) / w.root2
	return 1 / (1 + t*t)
}

type normal struct{}

func normalOf(*problem.Row, int) margin { return normal{} }

func (normal) deviations(risk float64) float64 { return -distuv.UnitNormal.Quantile(risk) }
func (normal) risk(deviations float64) float64 { return distuv.UnitNormal.CDF(-deviations) }

// ball is the uniform law on an ellipsoid. In d dimensions and with unit
// covariance its radius is √(d+2), and its shadow on any line is a beta law.
type ball struct {
	radius float64
	shadow distuv.Beta
}

func ballOf(_ *problem.Row, rank int) margin {
	d := float64(rank)
	return ball{math.Sqrt(d + 2), distuv.Beta{Alpha: (d + 1) / 2, Beta: (d + 1) / 2}}
}

func (b ball) deviations(risk float64) float64 { return b.radius * (1 - 2*b.shadow.Quantile(risk)) }
func (b ball) risk(deviations float64) float64 { return b.shadow.CDF((1 - deviations/b.radius) / 2) }
