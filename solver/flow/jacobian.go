package flow

// entries receives the terms of a Jacobian; terms for one place add up.
type entries func(row, column int, value float64)

// jacobian reports ∂rates/∂y. It visits the same places at every y, with zeros
// where a projection is off, so one call gives the pattern.
func (f *Flow) jacobian(y []float64, l *local, add entries) {
	l.at(f, &f.Objective, y)
	curvature(&f.Objective, l, 1, add)
	for j, b := range f.Bounds {
		m := f.Index(Lambda, j)
		penalty(m, b.Lower == b.Upper || b.project(y[m], y[b.Variable]) != 0, []int{b.Variable}, []float64{-1}, add)
	}
	var places []int
	var gradient []float64
	for k := range f.Rows {
		row, m := &f.Rows[k], f.Index(Beta, k)
		l.at(f, row, y)
		places, gradient = places[:0], gradient[:0]
		for j, v := range l.gradient {
			if row.Mean[j] != 0 || row.Diagonal(j) > 0 {
				places, gradient = append(places, row.Variable(j)), append(gradient, v)
			}
		}
		p := row.project(y[m] + l.value)
		curvature(row, l, p, add)
		if row.Share >= 0 {
			w := f.Index(Z, row.Share)
			for j, ds := range l.ds {
				if row.Diagonal(j) > 0 {
					add(row.Variable(j), w, -p*l.factor[1]*ds)
					add(w, row.Variable(j), -p*l.factor[1]*ds)
				}
			}
			add(w, w, -p*l.factor[2]*l.s)
			places, gradient = append(places, w), append(gradient, l.factor[1]*l.s)
		}
		penalty(m, row.Equality || p > 0, places, gradient, add)
	}
	if len(f.Shares) > 0 {
		f.budgetJacobian(y, add)
	}
}

func (f *Flow) budgetJacobian(y []float64, add entries) {
	var places []int
	var up, down []float64
	for k, share := range f.Shares {
		w, m := f.Index(Z, k), f.Index(Gamma, 2+k)
		penalty(m, y[m]+share.Floor-y[w] > 0, []int{w}, []float64{-1}, add)
		slope := share.Unit / f.Budget.Unit
		places, up, down = append(places, w), append(up, slope), append(down, -slope)
	}
	over, under := f.budgetRows(f.Part(Z, y))
	m := f.Index(Gamma, 0)
	penalty(m, y[m]+over > 0, places, up, add)
	penalty(m+1, y[m+1]+under > 0, places, down, add)
}

// penalty adds the first-order terms of one constraint c, whose multiplier is
// entry m of the state and whose gradient is nonzero at places: the derivatives
// of -∇c·(m+c)₊ and of -m + (m+c)₊ with ∇c held fixed.
func penalty(m int, active bool, places []int, gradient []float64, add entries) {
	on := 0.0
	if active {
		on = 1
	}
	add(m, m, on-1)
	for a, i := range places {
		slope := on * gradient[a]
		add(m, i, slope)
		add(i, m, -slope)
		for b, j := range places {
			add(i, j, -slope*gradient[b])
		}
	}
}

// curvature adds -p times the row's Hessian in x, factor·(Σ - ∇s∇s')/s.
func curvature(r *Row, l *local, p float64, add entries) {
	if !r.Uncertain() {
		return
	}
	weight := -p * l.factor[0] / l.s
	for i := range r.Mean {
		if r.Diagonal(i) == 0 {
			continue
		}
		if r.Covariance == nil {
			add(r.Variable(i), r.Variable(i), weight*r.Variance[i])
		}
		for j := range r.Mean {
			if r.Diagonal(j) == 0 {
				continue
			}
			v := -l.ds[i] * l.ds[j]
			if r.Covariance != nil {
				v += r.Covariance[i][j]
			}
			add(r.Variable(i), r.Variable(j), weight*v)
		}
	}
}
