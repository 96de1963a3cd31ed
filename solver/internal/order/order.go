// Package order has the order statistics by which scalings ignore outliers.
package order

import "slices"

// Median sorts some values, and returns the lower median, or 0 if there are none.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[(len(values)-1)/2]
}
