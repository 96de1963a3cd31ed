package problem

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// roundingTolerance is how far the correlations may be from symmetric, and
// their eigenvalues below zero, through rounding alone.
const roundingTolerance = 1e-8

func checkCovariance(c [][]float64, n int) *fault {
	switch {
	case len(c) != n:
		return faultf("covariance", "covariance has %s, but the problem has %s", count(len(c), "row", "rows"), count(n, "variable", "variables"))
	case n > maxCovariance:
		return wideCovariance(n)
	}
	deviations := make([]float64, n)
	for i, line := range c {
		if f := checkList("covariance", fmt.Sprintf("covariance row %d", i+1), line, n, checkFinite); f != nil {
			return f.at(append([]int{i}, f.index...)...)
		}
		if line[i] < 0 {
			return faultf("covariance", "covariance is not positive semidefinite: entry (%d, %[1]d) is a variance, but is %v", i+1, line[i]).at(i, i)
		}
		deviations[i] = math.Sqrt(line[i])
	}
	// Correlations make the test independent of the variables' units.
	correlation := mat.NewSymDense(n, nil)
	for i := range c {
		correlation.SetSym(i, i, 1+roundingTolerance)
		for j := range i {
			most := deviations[i] * deviations[j]
			switch {
			case math.Abs(c[i][j]-c[j][i]) > roundingTolerance*most:
				return faultf("covariance", "covariance is not symmetric: entry (%d, %d) is %v, but (%[2]d, %[1]d) is %[4]v",
					i+1, j+1, c[i][j], c[j][i]).at(i, j)
			case math.Abs(c[i][j]) > (1+roundingTolerance)*most:
				return faultf("covariance", "covariance is not positive semidefinite: entry (%d, %d) is %v, but the variances of those two allow at most ±%.6g",
					i+1, j+1, c[i][j], most).at(i, j)
			case most > 0:
				correlation.SetSym(i, j, c[i][j]/most)
			}
		}
	}
	return checkDefinite(correlation)
}

func wideCovariance(n int) *fault {
	return faultf("covariance", "a full covariance of %d variables is past the limit of %d", n, maxCovariance)
}

func checkDefinite(correlation *mat.SymDense) *fault {
	if new(mat.Cholesky).Factorize(correlation) {
		return nil
	}
	const quickSize = 400 // up to here the eigenvalues take under a second
	f := faultf("covariance", "covariance is not positive semidefinite")
	var eigen mat.EigenSym
	if correlation.SymmetricDim() <= quickSize && eigen.Factorize(correlation, false) {
		least := eigen.Values(nil)[0] - roundingTolerance
		f.message += fmt.Sprintf(": its correlations have the eigenvalue %.3g", least)
		if least > -1e-2 {
			f.message += "; if it was rounded, give more digits, or the observations as samples"
		}
	}
	return f
}

// symmetrize removes the asymmetry that validation lets pass as rounding.
func (m *Moments) symmetrize() {
	for i, line := range m.Covariance {
		for j := range i {
			line[j] = (line[j] + m.Covariance[j][i]) / 2
			m.Covariance[j][i] = line[j]
		}
	}
}
