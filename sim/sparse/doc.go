// Package sparse solves square sparse linear systems whose pattern stays fixed
// while their values change, as in Newton's method.
//
// A [Pattern] says where the entries are; the values travel in a plain slice in
// the pattern's order. An [LU] chooses its pivots the first time it factors and
// replays that elimination on later values without allocating. It chooses again
// by itself when a pivot has become too small.
//
// The pivoting favours sparsity and the diagonal over the last digits of
// accuracy, which suits callers that iterate on a residual.
package sparse
