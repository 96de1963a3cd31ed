package ldl

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func analyse(t *testing.T, n int, entries []Entry) *Factor {
	t.Helper()
	f, err := Analyse(t.Context(), n, entries)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAgainstDenseSolves(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		n, m := 1+random.IntN(60), 1+random.IntN(60)
		var entries []Entry
		for range random.IntN(n*m + 1) { // some repeat
			entries = append(entries, Entry{int32(n + random.IntN(m)), int32(random.IntN(n))})
		}
		f := analyse(t, n+m, entries)
		for range 2 {
			dense, diagonal, values, b := mat.NewSymDense(n+m, nil), make([]float64, n+m), make([]float64, len(entries)), make([]float64, n+m)
			for i := range diagonal {
				if diagonal[i], b[i] = 0.1+random.Float64(), random.NormFloat64(); i >= n {
					diagonal[i] = -diagonal[i]
				}
				dense.SetSym(i, i, diagonal[i])
			}
			for k, e := range entries {
				values[k] = random.NormFloat64()
				dense.SetSym(int(e.Row), int(e.Col), dense.At(int(e.Row), int(e.Col))+values[k])
			}
			var want mat.VecDense
			if err := errors.Join(want.SolveVec(dense, mat.NewVecDense(n+m, b)), f.Factorise(t.Context(), diagonal, values)); err != nil {
				t.Fatal(err)
			}
			if f.Solve(b); !floats.EqualApprox(b, want.RawVector().Data, 1e-9) {
				t.Fatalf("seed %d: got %v, want %v", seed, b, want.RawVector().Data)
			}
		}
	}
}

func TestOrderKeepsTheFactorSparse(t *testing.T) {
	const side = 100
	var arrow, mesh []Entry
	for i := int32(1); i < side*side; i++ {
		if arrow = append(arrow, Entry{0, i}); i%side > 0 {
			mesh = append(mesh, Entry{i, i - 1})
		}
		if i >= side {
			mesh = append(mesh, Entry{i, i - side})
		}
	}
	if size := analyse(t, side*side, arrow).Size(); size != 2*side*side-1 {
		t.Errorf("an arrow's factor has %d entries", size)
	}
	if size := analyse(t, side*side, mesh).Size(); size > side*side*side/4 {
		t.Errorf("a mesh's factor has %d entries, and its band %d", size, side*side*side)
	}
}

// Two equal rows make the matrix singular to rounding, but the system has solutions.
func TestLostPivots(t *testing.T) {
	f := analyse(t, 3, []Entry{{1, 0}, {2, 0}})
	if err := f.Factorise(t.Context(), []float64{1e-20, -1e-20, -1e-20}, []float64{1, 1}); err != nil {
		t.Fatal(err)
	}
	b := []float64{0, 2, 2}
	if f.Solve(b); !floats.EqualApprox(b[:1], []float64{2}, 1e-9) || slices.ContainsFunc(b, func(v float64) bool { return !(v < 1e9) }) {
		t.Errorf("got %v", b)
	}
}

func TestCancelling(t *testing.T) {
	var clique []Entry
	for i := range int32(50) {
		for j := range i {
			clique = append(clique, Entry{i, j})
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, first := Analyse(ctx, 50, clique)
	second := analyse(t, 50, clique).Factorise(ctx, slices.Repeat([]float64{1}, 50), make([]float64, len(clique)))
	if !errors.Is(first, context.Canceled) || !errors.Is(second, context.Canceled) {
		t.Errorf("got %v and %v", first, second)
	}
}
