package sparse_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/duplex/duplex/sim/sparse"
)

// fromDense returns the pattern of a's non-zero entries, and their values.
func fromDense(a *mat.Dense) (*sparse.Pattern, []float64) {
	n, _ := a.Dims()
	var entries []sparse.Entry
	for k := range n * n {
		if a.At(k/n, k%n) != 0 {
			entries = append(entries, sparse.Entry{Row: k / n, Col: k % n})
		}
	}
	p := sparse.NewPattern(n, entries)
	values := make([]float64, p.Len())
	for _, e := range entries {
		values[p.Index(e.Row, e.Col)] = a.At(e.Row, e.Col)
	}
	return p, values
}

// randomMatrix returns a well-conditioned matrix whose large entries lie on a
// permutation, so that most of its diagonal is zero if shuffled is set.
func randomMatrix(r *rand.Rand, n int, perRow float64, shuffled bool) *mat.Dense {
	a, large := mat.NewDense(n, n, nil), r.Perm(n)
	if !shuffled {
		slices.Sort(large)
	}
	for i := range n {
		for j := range n {
			if r.Float64() < perRow/float64(n) {
				a.Set(i, j, r.NormFloat64())
			}
		}
		a.Set(i, large[i], 4+2*perRow)
	}
	return a
}

func checkSolves(t *testing.T, r *rand.Rand, lu *sparse.LU, a *mat.Dense) {
	t.Helper()
	n, _ := a.Dims()
	want := mat.NewVecDense(n, nil)
	for i := range n {
		want.SetVec(i, r.NormFloat64())
	}
	var x, xt mat.VecDense
	x.MulVec(a, want)
	xt.MulVec(a.T(), want)
	lu.Solve(x.RawVector().Data)
	lu.SolveTransposed(xt.RawVector().Data)
	if !mat.EqualApprox(&x, want, 1e-7) || !mat.EqualApprox(&xt, want, 1e-7) {
		x.SubVec(&x, want)
		xt.SubVec(&xt, want)
		t.Errorf("a system of %d equations is off by %g, and its transpose by %g", n, x.Norm(2), xt.Norm(2))
	}
}

func TestRandomSystems(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 120 {
		a := randomMatrix(r, 1+r.IntN(150), []float64{1, 3, 20}[trial%3], trial%2 == 0)
		p, values := fromDense(a)
		lu := sparse.NewLU(p)
		for range 2 { // the second replays the first
			if err := lu.Factor(values); err != nil {
				t.Fatal(err)
			}
			checkSolves(t, r, lu, a)
			a.Apply(func(_, _ int, v float64) float64 { return v * (1 + 0.1*r.Float64()) }, a)
			_, values = fromDense(a)
		}
	}
}

// A band of many stretches, with a row and a column that touch all others, as a supply rail's do.
func TestALargeBandWithARail(t *testing.T) {
	const n = 30_000
	r := rand.New(rand.NewPCG(3, 4))
	var entries []sparse.Entry
	for i := 1; i < n; i++ {
		entries = append(entries, sparse.Entry{Row: i}, sparse.Entry{Col: i})
		for range 2 {
			entries = append(entries, sparse.Entry{Row: i, Col: min(max(i+r.IntN(41)-20, 0), n-1)})
		}
	}
	p := sparse.NewPattern(n, entries)
	// The values are every other one of a longer list.
	values, longer, places := make([]float64, p.Len()), make([]float64, 2*p.Len()), make([]int32, p.Len())
	for at := range p.Entries() {
		k := p.Index(at.Row, at.Col)
		if values[k] = r.Float64(); at.Row == at.Col {
			values[k] += 4
		}
		places[k] = int32(2*k + 1)
		longer[2*k], longer[2*k+1] = math.NaN(), values[k]
	}
	want, x := make([]float64, n), make([]float64, n)
	for i := range want {
		want[i] = r.NormFloat64()
	}
	p.MulVec(x, values, want)
	lu := sparse.NewPartialLU(p, places)
	if err := lu.Factor(longer); err != nil {
		t.Fatal(err)
	}
	if lu.Solve(x); !floats.EqualApprox(x, want, 1e-8) {
		t.Errorf("it is off by %g", floats.Distance(x, want, math.Inf(1)))
	}
}

// It has more updates than are listed.
func TestADenseSystem(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	a := randomMatrix(r, 800, 100, false)
	p, values := fromDense(a)
	lu := sparse.NewLU(p)
	if err := lu.Factor(values); err != nil {
		t.Fatal(err)
	}
	checkSolves(t, r, lu, a)
}

func TestRefactorKeepsThePivotsOrRefuses(t *testing.T) {
	a := mat.NewDense(2, 2, []float64{4, 1, 1, 4})
	p, values := fromDense(a)
	lu := sparse.NewLU(p)
	if lu.Refactor(values) {
		t.Error("it has no pivots yet")
	}
	if err := lu.Factor([]float64{3, 1, 1, 3}); err != nil || !lu.Refactor(values) {
		t.Fatalf("a like matrix is refused: %v", err)
	}
	checkSolves(t, rand.New(rand.NewPCG(1, 1)), lu, a)
	if lu.Refactor([]float64{0, 1, 1, 0}) {
		t.Error("it takes pivots of 0")
	}
}

func TestPivotsAreChosenAgain(t *testing.T) {
	p, values := fromDense(mat.NewDense(2, 2, []float64{4, 1, 1, 4}))
	lu := sparse.NewLU(p)
	for _, values := range [][]float64{values, {0, 1, 2, 0}, {1, 1e-30, 1e-30, 1}, {1e-20, 1, 1, 1}} {
		if err := lu.Factor(values); err != nil {
			t.Fatal(err)
		}
		checkSolves(t, rand.New(rand.NewPCG(1, 2)), lu, mat.NewDense(2, 2, values))
	}
}

func TestSingularColumnIsNamed(t *testing.T) {
	for _, bad := range []float64{0, math.NaN(), math.Inf(1)} {
		p, values := fromDense(mat.NewDense(3, 3, []float64{2, 0, 1, 0, 5, 0, 1, 0, 3}))
		lu := sparse.NewLU(p)
		if err := lu.Factor(values); err != nil {
			t.Fatal(err)
		}
		values[p.Index(1, 1)] = bad
		var singular *sparse.SingularError
		if err := lu.Factor(values); !errors.As(err, &singular) || singular.Column != 1 {
			t.Errorf("with %g: got %v, want column 1 singular", bad, err)
		}
	}
}

func TestRefactoringDoesNotAllocate(t *testing.T) {
	p, values := fromDense(randomMatrix(rand.New(rand.NewPCG(1, 2)), 100, 5, false))
	lu, b := sparse.NewLU(p), make([]float64, 100)
	if n := testing.AllocsPerRun(3, func() {
		if err := lu.Factor(values); err != nil {
			t.Fatal(err)
		}
		lu.Solve(b)
	}); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func Example() {
	p := sparse.NewPattern(2, []sparse.Entry{{Row: 0, Col: 1}})
	values := make([]float64, p.Len())
	values[p.Index(0, 0)], values[p.Index(0, 1)], values[p.Index(1, 1)] = 2, 1, 4

	lu := sparse.NewLU(p)
	if err := lu.Factor(values); err != nil {
		fmt.Println(err)
		return
	}
	x := []float64{4, 8}
	lu.Solve(x)
	fmt.Println(x)
	// Output: [1 2]
}
