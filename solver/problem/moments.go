package problem

import "gonum.org/v1/gonum/floats"

// Variable returns the variable that entry j belongs to.
func (m *Moments) Variable(j int) int {
	if m.Columns == nil {
		return j
	}
	return m.Columns[j]
}

// Diagonal returns the variance of entry i.
func (m *Moments) Diagonal(i int) float64 {
	switch {
	case m.Covariance != nil:
		return m.Covariance[i][i]
	case m.Variance != nil:
		return m.Variance[i]
	}
	return 0
}

// MeanAt returns μ'x.
func (m *Moments) MeanAt(x []float64) float64 {
	if m.Columns == nil {
		return floats.Dot(m.Mean, x)
	}
	return m.dot(m.Mean, x)
}

// dot multiplies x by a vector that is laid out as Mean is.
func (m *Moments) dot(entries, x []float64) float64 {
	total := 0.0
	for j, v := range entries {
		total += v * x[m.Variable(j)]
	}
	return total
}

// VarianceAt returns x'Σx.
func (m *Moments) VarianceAt(x []float64) float64 {
	total := 0.0
	for j, line := range m.Covariance {
		total += x[m.Variable(j)] * m.dot(line, x)
	}
	for j, v := range m.Variance {
		total += v * x[m.Variable(j)] * x[m.Variable(j)]
	}
	return max(total, 0)
}

// CovarianceTimes stores Σx in dst, which like x has an entry for every variable.
func (m *Moments) CovarianceTimes(dst, x []float64) {
	clear(dst)
	for j, line := range m.Covariance {
		dst[m.Variable(j)] = m.dot(line, x)
	}
	for j, v := range m.Variance {
		dst[m.Variable(j)] = v * x[m.Variable(j)]
	}
}

// Sparse returns a copy with Columns set, and without the entries whose mean
// and variance are both 0. A covariance that is diagonal becomes a Variance,
// and one that is zero becomes none.
func (m *Moments) Sparse() Moments {
	var kept []int
	random, correlated := false, false
	for j, mean := range m.Mean {
		if mean != 0 || m.Diagonal(j) > 0 {
			kept = append(kept, j)
		}
		random = random || m.Diagonal(j) > 0
		correlated = correlated || m.Covariance != nil && floats.Norm(m.Covariance[j][:j], 1) > 0
	}
	pick := func(value func(j int) float64) []float64 {
		values := make([]float64, len(kept))
		for at, j := range kept {
			values[at] = value(j)
		}
		return values
	}
	s := Moments{Mean: pick(func(j int) float64 { return m.Mean[j] }), Columns: make([]int, len(kept))}
	for at, j := range kept {
		s.Columns[at] = m.Variable(j)
		if correlated {
			s.Covariance = append(s.Covariance, pick(func(i int) float64 { return m.Covariance[j][i] }))
		}
	}
	if random && !correlated {
		s.Variance = pick(m.Diagonal)
	}
	return s
}

// Dense returns a copy with an entry for each of n variables.
func (m *Moments) Dense(n int) Moments {
	spread := func(entries []float64) []float64 {
		values := make([]float64, n)
		for j, v := range entries {
			values[m.Variable(j)] = v
		}
		return values
	}
	d := Moments{Mean: spread(m.Mean)}
	if m.Variance != nil {
		d.Variance = spread(m.Variance)
	}
	if m.Covariance != nil {
		d.Covariance = make([][]float64, n)
		for j, line := range m.Covariance {
			d.Covariance[m.Variable(j)] = spread(line)
		}
		for i, line := range d.Covariance {
			if line == nil {
				d.Covariance[i] = make([]float64, n)
			}
		}
	}
	return d
}
