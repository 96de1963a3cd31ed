// Package problem models linear programs with a distributionally
// robust joint chance constraint, and reads, writes and generates them. Files
// are YAML, JSON, MPS or CPLEX LP.
//
// The random rows are mutually independent and known only by their means and
// covariances. [Problem.Probability] gives in closed form the least probability,
// over all distributions with those moments, that they hold together; every
// answer is judged by it.
//
// [Load], [LoadSparse] and [Generate] return valid problems. Call [Problem.Validate] on one
// built in code: the other methods assume that it passes, and that x has one
// entry per variable.
package problem
