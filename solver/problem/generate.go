package problem

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
)

// Recipe describes a profit problem of the paper's section 5.
type Recipe struct {
	Variables  int // products, n
	Rows       int // machines, K
	Seed       uint64
	Confidence float64   // 0 means 0.95
	Ambiguity  Ambiguity // under D2 every row has the paper's γ1 = γ2 = 5
}

// Generate draws a profit problem as the paper does: profits and mean times
// uniform in [2, 4], the times' variances in [1, 3] and capacities in [50, 60].
// The numbers depend only on the size and the seed.
func Generate(r Recipe) (*Problem, error) {
	switch {
	case r.Variables < 1 || r.Variables > maxVariables:
		return nil, fmt.Errorf("the number of variables must be from 1 to %d, not %d", maxVariables, r.Variables)
	case r.Rows < 1 || r.Rows > maxRows:
		return nil, fmt.Errorf("the number of rows must be from 1 to %d, not %d", maxRows, r.Rows)
	}
	if f := checkEntries(r.Variables * (2*r.Rows + 1)); f != nil {
		return nil, f
	}
	random := rand.New(rand.NewPCG(r.Seed, uint64(r.Variables)<<32|uint64(r.Rows)))
	draw := func(n int, low, high float64) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = (1000*low + math.Round(1000*(high-low)*random.Float64())) / 1000
		}
		return values
	}
	p := &Problem{
		Name:       fmt.Sprintf("profit-%dx%d-seed-%d", r.Variables, r.Rows, r.Seed),
		Sense:      Maximize,
		Confidence: cmp.Or(r.Confidence, 0.95),
		Ambiguity:  cmp.Or(r.Ambiguity, D1),
		Objective:  Objective{Moments: Moments{Mean: draw(r.Variables, 2, 4)}},
	}
	for k := range r.Rows {
		row := Row{Name: fmt.Sprintf("machine %d", k+1), Relation: AtMost}
		row.Mean, row.Variance, row.Bound = draw(r.Variables, 2, 4), draw(r.Variables, 1, 3), draw(1, 50, 60)[0]
		if p.Ambiguity == D2 {
			row.Gamma1, row.Gamma2 = 5, 5
		}
		p.Constraints = append(p.Constraints, row)
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	return p, nil
}
