package cone

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

const (
	// shift is the share of its diagonal that is added to a matrix before it is
	// factored. Rounding, or equalities that repeat each other, may call for more.
	shift      = 1e-15
	shiftTries = 6
	// refinements is the most corrections made to one solution.
	refinements = 6
)

// triple is a vector in the space of the variables, the equalities and the cone.
type triple struct{ x, y, z []float64 }

func (t triple) add(weight float64, u triple) {
	floats.AddScaled(t.x, weight, u.x)
	floats.AddScaled(t.y, weight, u.y)
	floats.AddScaled(t.z, weight, u.z)
}

func (t triple) dot(u triple) float64 {
	return floats.Dot(t.x, u.x) + floats.Dot(t.y, u.y) + floats.Dot(t.z, u.z)
}

// newton solves the Newton equations, in which Ĝ = W⁻¹G:
//
//	A'y + Ĝ'z = r.x,  Ax = r.y,  Ĝx - z = r.z
//
// Without z they are [Ĝ'Ĝ A'; A 0], an arrow: each block's square on the
// diagonal, and a border of the shared variables and the equalities.
type newton struct {
	*Program
	space
	rows   []Affine // s = h - Gx, entry by entry
	blocks []pivot  // the last two are the shared variables and the equalities
	border blas64.General
}

// pivot is one step of a block Cholesky factorisation. The square's upper
// triangle becomes U, and the coupling to what follows becomes U⁻ᵀ times itself.
type pivot struct{ square, coupling blas64.General }

func dense(rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: make([]float64, rows*max(cols, 1))}
}

// window returns the rows × cols part of m whose corner is (i, j).
func window(m blas64.General, i, j, rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.Data[min(i*m.Stride+j, len(m.Data)):]}
}

func upper(m blas64.General) blas64.Symmetric {
	return blas64.Symmetric{Uplo: blas.Upper, N: m.Rows, Stride: m.Stride, Data: m.Data}
}

func (p pivot) triangle() blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: p.square.Rows, Stride: p.square.Stride, Data: p.square.Data}
}

func vec(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Inc: 1, Data: v} }

func newNewton(p *Program) *newton {
	n := &newton{Program: p, rows: slices.Clone(p.linear), space: space{linear: len(p.linear)}}
	for _, c := range p.cones {
		n.space.cones = append(n.space.cones, span{len(n.rows), len(n.rows) + len(c)})
		n.rows = append(n.rows, c...)
	}
	n.w, n.eta = make([]float64, len(n.rows)), make([]float64, len(p.cones))
	shared, tied := p.sizes[Shared], len(p.equalities)
	n.border = dense(shared+tied, shared+tied)
	for _, size := range p.sizes[1:] {
		n.blocks = append(n.blocks, pivot{dense(size, size), dense(size, shared+tied)})
	}
	n.blocks = append(n.blocks,
		pivot{window(n.border, 0, 0, shared, shared), window(n.border, 0, shared, shared, tied)},
		pivot{window(n.border, shared, shared, tied, tied), dense(tied, 0)})
	return n
}

// times returns Ax and Gx.
func (n *newton) times(x []float64) (ax, gx []float64) {
	ax, gx = make([]float64, len(n.equalities)), n.vector()
	for i, a := range n.equalities {
		ax[i] = a.dot(x)
	}
	for i, a := range n.rows {
		gx[i] = -a.dot(x)
	}
	return ax, gx
}

// transposed returns A'y + G'z; y may be nil.
func (n *newton) transposed(y, z []float64) []float64 {
	x := make([]float64, len(n.places))
	for i, v := range y {
		n.equalities[i].addTo(x, v)
	}
	for i, v := range z {
		n.rows[i].addTo(x, -v)
	}
	return x
}

// add adds v to the entry of the symmetric matrix at two places.
func (n *newton) add(a, b place, v float64) {
	if a.block < b.block || a.block == b.block && a.index > b.index {
		a, b = b, a
	}
	m := n.border
	switch {
	case a.block == Shared:
	case b.block == Shared:
		m = n.blocks[a.block-1].coupling
	case a.block == b.block:
		m = n.blocks[a.block-1].square
	default:
		panic("cone: a constraint joins two blocks")
	}
	m.Data[a.index*m.Stride+b.index] += v
}

func (n *newton) assemble() {
	clear(n.border.Data)
	for _, b := range n.blocks[:len(n.blocks)-2] {
		clear(b.square.Data)
		clear(b.coupling.Data)
	}
	for i, a := range n.Program.linear {
		for j, t := range a.Terms {
			for _, u := range a.Terms[j:] {
				n.add(n.places[t.Var], n.places[u.Var], t.Coef*u.Coef/(n.w[i]*n.w[i]))
			}
		}
	}
	for j := range n.Program.cones {
		n.addCone(j)
	}
	for i, a := range n.equalities {
		for _, t := range a.Terms {
			n.add(n.places[t.Var], place{Shared, n.sizes[Shared] + i}, t.Coef)
		}
	}
}

// addCone adds Ĝ'Ĝ for one cone, as a product that rounding leaves semidefinite.
func (n *newton) addCone(j int) {
	rows := n.Program.cones[j]
	var support []int
	for _, a := range rows {
		for _, t := range a.Terms {
			support = append(support, t.Var)
		}
	}
	slices.Sort(support)
	support = slices.Compact(support)
	if len(support) == 0 {
		return
	}
	columns, product := dense(len(support), len(rows)), dense(len(support), len(support))
	for i, a := range rows {
		for _, t := range a.Terms {
			at, _ := slices.BinarySearch(support, t.Var)
			columns.Data[at*len(rows)+i] = t.Coef
		}
	}
	for column := range slices.Chunk(columns.Data, len(rows)) {
		n.scaleCone(j, column, -1)
	}
	blas64.Syrk(blas.NoTrans, 1, columns, 0, upper(product))
	for a, u := range support {
		for b := a; b < len(support); b++ {
			n.add(n.places[u], n.places[support[b]], product.Data[a*product.Stride+b])
		}
	}
}

// factor factors the equations for the present scaling, and reports whether it could.
func (n *newton) factor(ctx context.Context) bool {
	for try := range shiftTries {
		n.assemble()
		if n.eliminate(ctx, shift*math.Pow(100, float64(try))) {
			return true
		}
	}
	return false
}

func (n *newton) eliminate(ctx context.Context, shift float64) bool {
	last := len(n.blocks) - 1
	for _, b := range n.blocks[:last] {
		for i := range b.square.Rows {
			b.square.Data[i*(b.square.Stride+1)] *= 1 + shift
		}
	}
	tied := n.blocks[last].square
	for _, b := range n.blocks[:last] {
		if _, ok := lapack64.Potrf(upper(b.square)); !ok || ctx.Err() != nil {
			return false
		}
		if rest := b.coupling.Cols; rest > 0 {
			corner := n.border.Rows - rest
			blas64.Trsm(blas.Left, blas.Trans, 1, b.triangle(), b.coupling)
			blas64.Syrk(blas.Trans, -1, b.coupling, 1, upper(window(n.border, corner, corner, rest, rest)))
		}
	}
	// What is left of the equalities' corner is negative definite.
	for i := range tied.Rows {
		line := tied.Data[i*tied.Stride+i : i*tied.Stride+tied.Rows]
		floats.Scale(-1, line)
		if line[0] *= 1 + shift; line[0] == 0 {
			line[0] = 1 // the equality has no variable
		}
	}
	_, ok := lapack64.Potrf(upper(tied))
	return ok
}

// substitute solves the equations once, with the factors.
func (n *newton) substitute(r triple) triple {
	x := n.transposed(nil, n.scale(r.z, -1))
	floats.Add(x, r.x)

	last, shared := len(n.blocks)-1, n.sizes[Shared]
	border := append(make([]float64, shared), r.y...)
	var parts [][]float64
	for _, size := range n.sizes[1:] {
		parts = append(parts, make([]float64, size))
	}
	parts = append(parts, border[:shared], border[shared:])
	entry := func(p place) *float64 {
		if p.block == Shared {
			return &border[p.index]
		}
		return &parts[p.block-1][p.index]
	}
	for i, p := range n.places {
		*entry(p) = x[i]
	}
	rest := func(b pivot) blas64.Vector { return vec(border[len(border)-b.coupling.Cols:]) }
	for j, b := range n.blocks {
		blas64.Trsv(blas.Trans, b.triangle(), vec(parts[j]))
		blas64.Gemv(blas.Trans, -1, b.coupling, vec(parts[j]), 1, rest(b))
	}
	floats.Scale(-1, parts[last])
	for j, b := range slices.Backward(n.blocks) {
		blas64.Gemv(blas.NoTrans, -1, b.coupling, rest(b), 1, vec(parts[j]))
		blas64.Trsv(blas.NoTrans, b.triangle(), vec(parts[j]))
	}
	for i, p := range n.places {
		x[i] = *entry(p)
	}

	_, gx := n.times(x)
	z := n.scale(gx, -1)
	floats.Sub(z, r.z)
	return triple{x, parts[last], z}
}

// solve solves the equations, and refines the solution while that helps.
func (n *newton) solve(r triple) triple {
	u := n.substitute(r)
	left := n.remainder(r, u)
	for range refinements {
		size := left.dot(left)
		if size <= 1e-28*r.dot(r) {
			break
		}
		next := n.substitute(left)
		next.add(1, u)
		after := n.remainder(r, next)
		if after.dot(after) < size {
			u, left = next, after
		}
		if !(after.dot(after) < size/4) {
			break
		}
	}
	return u
}

// remainder returns r less the equations' left side at u.
func (n *newton) remainder(r, u triple) triple {
	ax, gx := n.times(u.x)
	left := triple{n.transposed(u.y, n.scale(u.z, -1)), ax, n.scale(gx, -1)}
	floats.Sub(left.z, u.z)
	floats.SubTo(left.x, r.x, left.x)
	floats.SubTo(left.y, r.y, left.y)
	floats.SubTo(left.z, r.z, left.z)
	return left
}
