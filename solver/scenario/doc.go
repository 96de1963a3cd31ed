// Package scenario checks an answer out of sample: it counts how often x breaks
// the random rows in scenarios that are drawn from a law, or were observed.
//
// Every law has the problem's means and covariances, and draws the rows
// independently. A random bound is one more entry of its row, uncorrelated with
// the others.
package scenario
