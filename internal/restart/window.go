package restart

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// readings is how many are taken in a window.
const readings = 16

// Window sums up the readings of a stretch of time.
type Window struct {
	Duration          float64
	First, Mean, Last []float64
	// Grain is how far each state's mean may be off: a converter's step, or more
	// if the readings are noisy.
	Grain []float64
}

// Rates returns the network's own mean of κ·y' over the window.
func (w *Window) Rates(kappa []float64) []float64 {
	rates := floats.SubTo(make([]float64, len(kappa)), w.Last, w.First)
	floats.Mul(rates, kappa)
	floats.Scale(1/w.Duration, rates)
	return rates
}

// then returns the window joined to the one that follows it.
func (w Window) then(next Window) Window {
	if w.Duration == 0 {
		return next
	}
	duration := w.Duration + next.Duration
	mean := floats.ScaleTo(make([]float64, len(w.Mean)), w.Duration/duration, w.Mean)
	floats.AddScaled(mean, next.Duration/duration, next.Mean)
	return Window{duration, w.First, mean, next.Last, next.Grain}
}

// read takes a window's readings. Their noise is judged from their fourth
// differences, in which smooth motion all but cancels.
func read(ctx context.Context, n Network, duration float64, step []float64) (Window, error) {
	taken := [][]float64{slices.Clone(n.Now())}
	err := n.Read(ctx, duration/readings, readings, func(y []float64) { taken = append(taken, slices.Clone(y)) })
	if err != nil {
		return Window{}, err
	}
	size := len(taken[0])
	w := Window{Duration: duration, First: taken[0], Last: taken[readings], Mean: make([]float64, size), Grain: make([]float64, size)}
	for k, y := range taken { // the trapezoidal rule
		weight := 1.0 / readings
		if k == 0 || k == readings {
			weight /= 2
		}
		floats.AddScaled(w.Mean, weight, y)
	}
	const gain = 8.37 // √70: what a fourth difference makes of white noise
	var differences [readings - 3]float64
	for i, least := range step {
		for k := range differences {
			differences[k] = math.Abs(taken[k][i] - 4*taken[k+1][i] + 6*taken[k+2][i] - 4*taken[k+3][i] + taken[k+4][i])
		}
		slices.Sort(differences[:])
		// The median is 0.67 of the deviation; the difference of two means has 0.35 of it.
		w.Grain[i] = max(least, 2*differences[len(differences)/2]/gain)
	}
	return w, nil
}
