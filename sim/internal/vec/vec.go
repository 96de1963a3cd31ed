// Package vec has the array kernels of the simulator's inner loops.
package vec

// AddScaled sets dst = x + a·y.
func AddScaled(dst, x []float64, a float64, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + a*y[i]
	}
}

// ScaledDiff sets dst = a·(x - y).
func ScaledDiff(dst []float64, a float64, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = a * (x[i] - y[i])
	}
}

// MaxProduct returns the largest |x[i]·w[i]|, or NaN if any is NaN.
func MaxProduct(x, w []float64) float64 {
	w = w[:len(x)]
	largest := 0.0
	for i := range x {
		p := x[i] * w[i]
		largest = max(largest, p, -p)
	}
	return largest
}
