// Package flow is the ideal recurrent network: equations (20)-(24) of Tassouli
// and Lisser (2023), their Jacobian, and their integration to rest.
//
//	κ1 x' = -(∇f + ∇ₓg'(β+g)₊ - (λ-x)₊)
//	κ2 z' = -(∇_z g'(β+g)₊ + ∇h'(γ+h)₊)
//	κ2 β' = -β + (β+g)₊
//	κ2 λ' = -λ + (λ-x)₊
//	κ2 γ' = -γ + (γ+h)₊
//
// (λ-x)₊ is for the bound x ≥ 0; see Bound for others.
//
// A Flow applies them to a rescaled copy of a problem, which has the same
// equilibria and far fewer time scales. So there are two kinds of vector. A
// State is in the problem's own units and passes between flows, networks and
// the supervisor. A plain []float64 is in one flow's scaled units. Both hold x,
// z, β, λ and γ in that order; see Layout.
package flow
