// Package dae integrates stiff differential and differential-algebraic equations
//
//	M·y' = f(t, y)
//
// with a constant, possibly singular, mass matrix M and a sparse analytic
// Jacobian. The method is the backward differentiation formulas of orders 1 to
// 5 with variable steps. It keeps a factorisation for as long as Newton's method
// converges with it, and allocates nothing while stepping. f may have corners.
// Algebraic equations should have index 1.
//
// The caller drives: [Integrator.Step] takes one step, and
// [Integrator.Interpolate] gives the solution anywhere inside it.
package dae
