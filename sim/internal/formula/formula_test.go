package formula

import (
	"math"
	"testing"
)

// evaluate returns the value and the slopes of a program of two inputs.
func evaluate(p *Program, x [2]float64) (value float64, slopes [2]float64) {
	b := p.NewBatch(1, nil)
	for k := range x {
		copy(b.Input(k), x[k:])
	}
	b.Evaluate(0)
	b.Differentiate()
	return b.Result()[0], [2]float64{b.Slope(0)[0], b.Slope(1)[0]}
}

func TestSlopesMatchFiniteDifferences(t *testing.T) {
	for op := Add; op < opCount; op++ {
		b := NewBuilder()
		x, y := b.Input(0), b.Input(1)
		root := b.Binary(op, x, y)
		if op >= Abs {
			root = b.Unary(op, b.Binary(Mul, x, y))
		}
		p := b.Compile(b.Binary(Mul, root, b.Binary(Add, x, y)), 2)
		checked := 0
		for _, at := range [][2]float64{{0.3, 0.7}, {-0.6, 1.3}, {1.9, 1.2}} {
			value, slopes := evaluate(p, at)
			if math.IsNaN(value) {
				continue
			}
			checked++
			for k, got := range slopes {
				up, down := at, at
				up[k] += 1e-6
				down[k] -= 1e-6
				high, _ := evaluate(p, up)
				low, _ := evaluate(p, down)
				if want := (high - low) / 2e-6; !(math.Abs(got-want) <= 1e-7*(1+math.Abs(want))) {
					t.Errorf("operation %d at %v: slope %d is %g, want %g", op, at, k, got, want)
				}
			}
		}
		if checked == 0 {
			t.Errorf("operation %d is NaN everywhere", op)
		}
	}
}

func TestBranchNotTakenMayBeInvalid(t *testing.T) {
	b := NewBuilder()
	x := b.Input(0)
	p := b.Compile(b.Select(b.Binary(Greater, x, 0), b.Unary(Sqrt, x), b.Neg(x)), 2)
	if value, slopes := evaluate(p, [2]float64{-4}); value != 4 || slopes[0] != -1 {
		t.Errorf("at -4: value %g and slope %g, want 4 and -1", value, slopes[0])
	}
	if value, slopes := evaluate(p, [2]float64{4}); value != 2 || slopes[0] != 0.25 {
		t.Errorf("at 4: value %g and slope %g, want 2 and 0.25", value, slopes[0])
	}
}

func TestInstancesKeepTheirParameters(t *testing.T) {
	b := NewBuilder()
	p := b.Compile(b.Binary(Add, b.Binary(Mul, b.Parameter(1), b.Time()), b.Parameter(0)), 0)
	batch := p.NewBatch(5, []float64{1, 10, 2, 20, 3, 30, 4, 40, 5, 50})
	batch.Evaluate(2)
	for i, got := range batch.Result() {
		if want := 21 * float64(i+1); got != want {
			t.Errorf("instance %d is %g, want %g", i, got, want)
		}
	}
}

func TestManyStripsKeepTheirValuesAndSlopes(t *testing.T) {
	const count = 1001
	b := NewBuilder()
	x := b.Binary(Mul, b.Parameter(0), b.Input(0))
	p := b.Compile(b.Binary(Add, b.Unary(Tanh, x), b.Binary(Mul, b.Parameter(1), b.Binary(Max, x, 0))), 1)
	var parameters []float64
	for i := range count {
		parameters = append(parameters, 1+float64(i)/count, 3)
	}
	batch := p.NewBatch(count, parameters)
	for i := range count {
		batch.Input(0)[i] = math.Cos(float64(i))
	}
	batch.Evaluate(0)
	batch.Differentiate()
	for i := range count {
		gain := parameters[2*i]
		x := gain * math.Cos(float64(i))
		value, slope := math.Tanh(x)+3*max(x, 0), gain*(1/math.Pow(math.Cosh(x), 2)+3*max(math.Copysign(1, x), 0))
		if !(math.Abs(batch.Result()[i]-value)+math.Abs(batch.Slope(0)[i]-slope) <= 1e-13) {
			t.Fatalf("instance %d has %g and the slope %g, want %g and %g", i, batch.Result()[i], batch.Slope(0)[i], value, slope)
		}
	}
}
