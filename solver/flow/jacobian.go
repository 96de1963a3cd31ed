package flow

// jacobian writes out ∂rates/∂y, which is dense among the variables of each row.
// Those terms are of rank one, so each goes through a border: a further row and
// column that stand for the change in one sum, such as (β+g)₊. The entries are
// then as few as the problem's; see dae.Problem.Border.
type jacobian struct {
	*local
	flow *Flow
	add  func(row, column int, value float64) // terms for one place add up
	size int                                  // of the matrix so far
}

// jacobian reports the terms at y, and returns the size of the bordered matrix. It
// visits the same places at every y and in all units, with zeros where a
// projection is off, so one call gives the pattern.
func (f *Flow) jacobian(y []float64, l *local, add func(row, column int, value float64)) int {
	j := jacobian{l, f, add, f.Len()}
	l.at(f, &f.Objective, y)
	j.curvature(&f.Objective, 1)
	for k, b := range f.Bounds {
		m := f.Index(Lambda, k)
		j.bound(m, b.Variable, b.Lower == b.Upper || b.project(y[m], y[b.Variable]) != 0)
	}
	for k := range f.Rows {
		j.row(k, y)
	}
	if len(f.Shares) > 0 {
		j.budget(y)
	}
	return j.size
}

// border adds a row and a column for a sum. The caller adds its terms to that row.
func (j *jacobian) border() int {
	j.add(j.size, j.size, -1)
	j.size++
	return j.size - 1
}

func indicator(on bool) float64 {
	if on {
		return 1
	}
	return 0
}

// bound adds the terms of a multiplier m whose constraint falls with entry i alone.
func (j *jacobian) bound(m, i int, active bool) {
	on := indicator(active)
	j.add(m, m, on-1)
	j.add(m, i, -on)
	j.add(i, m, on)
	j.add(i, i, -on)
}

// pull begins the first-order terms of a constraint c whose multiplier is entry m:
// the derivatives of -∇c·(m+c)₊ and of -m + (m+c)₊ with ∇c held fixed. It returns
// the border that stands for (m+c)₊.
func (j *jacobian) pull(m int, on float64) int {
	p := j.border()
	j.add(p, m, on)
	j.add(m, p, 1)
	j.add(m, m, -1)
	return p
}

// slope adds entry i of ∇c to the terms of the pull p.
func (j *jacobian) slope(p, i int, on, slope float64) {
	j.add(p, i, on*slope)
	j.add(i, p, -on*slope)
}

func (j *jacobian) row(k int, y []float64) {
	row, m := &j.flow.Rows[k], j.flow.Index(Beta, k)
	j.at(j.flow, row, y)
	p := row.project(y[m] + j.value)
	on := indicator(row.Equality || p > 0)
	pull := j.pull(m, on)
	for e, v := range j.gradient {
		if row.Mean[e] != 0 || row.Diagonal(e) > 0 {
			j.slope(pull, row.Variable(e), on, v)
		}
	}
	j.curvature(row, p)
	if row.Share >= 0 {
		j.slope(pull, j.flow.Index(Z, row.Share), on, j.factor[1]*j.s)
	}
}

// curvature adds -p times the row's Hessian. In x that is factor·(Σ - ∇s∇s')/s.
func (j *jacobian) curvature(r *Row, p float64) {
	if !r.Uncertain() {
		return
	}
	// s stands for the change in s, and along for what acts on x along ∇s.
	weight, s, along := -p*j.factor[0]/j.s, j.border(), j.border()
	j.add(along, s, -weight)
	if r.Share >= 0 {
		w := j.flow.Index(Z, r.Share)
		j.add(along, w, -p*j.factor[1])
		j.add(w, s, -p*j.factor[1])
		j.add(w, w, -p*j.factor[2]*j.s)
	}
	for e, ds := range j.ds {
		if r.Diagonal(e) == 0 {
			continue
		}
		i := r.Variable(e)
		j.add(s, i, ds)
		j.add(i, along, ds)
		if r.Covariance == nil {
			j.add(i, i, weight*r.Variance[e])
			continue
		}
		for other, covariance := range r.Covariance[e] {
			if covariance != 0 {
				j.add(i, r.Variable(other), weight*covariance)
			}
		}
	}
}

func (j *jacobian) budget(y []float64) {
	f := j.flow
	over, under := f.budgetRows(f.Part(Z, y))
	m := f.Index(Gamma, 0)
	onOver, onUnder := indicator(y[m]+over > 0), indicator(y[m+1]+under > 0)
	pOver, pUnder := j.pull(m, onOver), j.pull(m+1, onUnder)
	for k, share := range f.Shares {
		w, floor := f.Index(Z, k), f.Index(Gamma, 2+k)
		j.bound(floor, w, y[floor]+share.Floor-y[w] > 0)
		j.slope(pOver, w, onOver, share.Unit/f.Budget.Unit)
		j.slope(pUnder, w, onUnder, -share.Unit/f.Budget.Unit)
	}
}
