package paper

// The figures of Tassouli and Lisser (2023), Tables 1 to 3, with the objectives
// as profits. They are shown beside ours, and enter no computation.

// Values is the three objectives of a row of Table 1 or 2, with the two gaps.
type Values struct {
	Duplex     float64 `json:"duplex"`
	Tangent    float64 `json:"tangent"`
	TangentGap float64 `json:"tangent_gap"`
	Linear     float64 `json:"linear"`
	LinearGap  float64 `json:"linear_gap"`
}

// The paper gives no size for Tables 1 and 3; we take that of Table 2's first row.
const defaultVariables, defaultRows, defaultConfidence = 7, 4, 0.95

func table1() []*Row {
	row := func(confidence float64, published Values) *Row {
		return &Row{Variables: defaultVariables, Rows: defaultRows, Confidence: confidence, Published: published}
	}
	return []*Row{
		row(0.95, Values{36.25, 36.41, 0.43e-2, 36.20, -0.13e-2}),
		row(0.9, Values{40.48, 40.51, 0.07e-2, 40.46, -0.04e-2}),
		row(0.8, Values{45.30, 45.41, 0.24e-2, 45.22, -0.17e-2}),
		row(0.7, Values{47.31, 47.38, 0.14e-2, 47.28, -0.06e-2}),
		row(0.6, Values{48.09, 48.13, 0.08e-2, 48.07, -0.06e-2}),
	}
}

func table2() []*Row {
	row := func(variables, rows int, published Values) *Row {
		return &Row{Variables: variables, Rows: rows, Confidence: defaultConfidence, Published: published}
	}
	return []*Row{
		row(7, 4, Values{22.86, 22.97, 0.47e-2, 22.77, -0.39e-2}),
		row(10, 5, Values{22.51, 22.65, 0.61e-2, 22.44, -0.31e-2}),
		row(15, 10, Values{21.36, 21.61, 1.15e-2, 20.82, -2.59e-2}),
		row(20, 15, Values{21.28, 21.78, 2.29e-2, 20.93, -1.67e-2}),
		row(25, 20, Values{19.79, 20.78, 4.67e-2, 19.01, -4.10e-2}),
	}
}

// Outcome is one column of Table 3.
type Outcome struct {
	Profit float64 `json:"relative_profit"` // against the answer for uniform rows
	// Violated counts, in 100 scenarios, under each of the laws in the order of Tables.Laws.
	Violated []float64 `json:"violated"`
}

func table3() []*Column {
	return []*Column{
		{Answer: "uniform", Published: &Outcome{0, []float64{2, 8, 15, 23, 24}}},
		{Answer: "normal", Published: &Outcome{-0.5e-2, []float64{0, 5, 6, 5, 9}}},
		{Answer: "d1", Published: &Outcome{-4.3e-2, []float64{0, 0, 0, 0, 0}}},
		{Answer: "d2", Published: &Outcome{-12.2e-2, []float64{0, 0, 0, 0, 0}}},
	}
}
