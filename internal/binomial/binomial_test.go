package binomial

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// At each end of the interval, a count as extreme as the one seen has the tail's probability.
func TestTails(t *testing.T) {
	for _, c := range [][2]int{{0, 10}, {3, 10}, {10, 10}, {5000, 100_000}, {1, 1_000_000}} {
		got, k, n := Interval(c[0], c[1], 0.95), float64(c[0]), float64(c[1])
		low, high := 1-distuv.Binomial{N: n, P: got[0]}.CDF(k-1), distuv.Binomial{N: n, P: got[1]}.CDF(k)
		if k > 0 && math.Abs(low-0.025) > 1e-6 || k < n && math.Abs(high-0.025) > 1e-6 || (k == 0) != (got[0] == 0) || (k == n) != (got[1] == 1) {
			t.Errorf("%v: interval %v has tails %g and %g", c, got, low, high)
		}
	}
}
