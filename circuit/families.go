package circuit

import "github.com/duplex/duplex/solver/flow"

// The families of block, under the symbols of equations (20)-(24).
var (
	stateFamilies = [...]*Family{
		flow.X:      {"x", "x", "kappa1 x' = -grad f - grad_x g (beta + g)+ + the bounds' push  (20)"},
		flow.Z:      {"z", "z", "kappa2 z' = -(grad_z g (beta + g)+ + grad h (gamma + h)+)  (21)"},
		flow.Beta:   {"beta", "β", "kappa2 beta' = -beta + (beta + g)+ = g + (-beta - g)+  (22)"},
		flow.Lambda: {"lambda", "λ", "kappa2 lambda' = -lambda + the bounds' push  (23)"},
		flow.Gamma:  {"gamma", "γ", "kappa2 gamma' = -gamma + (gamma + h)+  (24)"},
	}

	squareFamily    = &Family{"xx", "x²", "x^2"}
	factorFamily    = &Family{"v", "v = Lx", "v = L x, where Sigma = L'L"}
	factor2Family   = &Family{"vv", "v²", "v^2"}
	deviationFamily = &Family{"s", "s", "s = sqrt(x' Sigma x)"}

	shortFamily   = &Family{"short", "(z₀ − z)₊", "(z0 - z)+, how far z is below the knee z0"}
	clampFamily   = &Family{"zc", "max(z, z₀)", "max(z, z0)"}
	inverseFamily = &Family{"zinv", "1/z", "1/z"}
	powerFamily   = &Family{"zpow", "zⁿ", "a power of z, for the series of phi^2"}
	phiFamily     = &Family{"phi", "φ", "phi = sqrt(1/(a z) - 1/2 + a z/12 - ...)"}
	riskFamily    = &Family{"risk", "Φ", "Phi = sqrt(gamma2) phi + sqrt(gamma1), on its tangent below the knee"}
	secantFamily  = &Family{"sec", "1 + φ²", "1 + phi^2"}
	slopeFamily   = &Family{"dphi", "φ′", "phi (1 + phi^2) = -(2/a) phi'"}

	marginFamily = &Family{"margin", "Φs", "Phi s"}
	rowFamily    = &Family{"g", "g", "g = mu'x + Phi s - b"}
	pullFamily   = &Family{"p", "p = (β + g)₊", "p = (beta + g)+"}
	slackFamily  = &Family{"q", "(−β − g)₊", "(-beta - g)+"}

	pullRiskFamily      = &Family{"prisk", "pΦ", "p Phi"}
	ratioFamily         = &Family{"t", "t = pΦ/s", "t = p Phi / s"}
	curvatureFamily     = &Family{"c", "Σ t σ²", "the sum over the rows of t sigma^2"}
	diagonalFamily      = &Family{"cx", "x Σ t σ²", "x times the sum over the rows of t sigma^2"}
	correlatedFamily    = &Family{"tv", "t v", "t v"}
	pullDeviationFamily = &Family{"ps", "p s", "p s"}
	shareForceFamily    = &Family{"pz", "p s φ′", "p s phi (1 + phi^2), which is -p dg/dz but for a constant"}

	lowerFamily  = &Family{"plambda", "(λ + l − x)₊", "(lambda + l - x)+, for the lower bound l"}
	upperFamily  = &Family{"qlambda", "(x − u − λ)₊", "(x - u - lambda)+, for the upper bound u"}
	budgetFamily = &Family{"pgamma", "(γ + h)₊", "(gamma + h)+"}
)
