// Package binomial gives confidence intervals for a rate.
package binomial

import "gonum.org/v1/gonum/stat/distuv"

// Interval returns Clopper and Pearson's interval for the probability of an
// event seen count times in trials. It holds the probability at least as often as level.
func Interval(count, trials int, level float64) [2]float64 {
	k, n, tail := float64(count), float64(trials), (1-level)/2
	interval := [2]float64{0, 1}
	if count > 0 {
		interval[0] = distuv.Beta{Alpha: k, Beta: n - k + 1}.Quantile(tail)
	}
	if count < trials {
		interval[1] = distuv.Beta{Alpha: k + 1, Beta: n - k}.Quantile(1 - tail)
	}
	return interval
}
