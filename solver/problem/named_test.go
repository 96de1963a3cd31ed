package problem

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var inf = math.Inf(1)

const named = `sense: maximize
confidence: 0.95
variables: [chairs, tables, loan]
lower: {loan: -inf}
upper: {chairs: 40}
objective: {mean: {chairs: 3, tables: 4}, constant: -12}
constraints:
  - {name: lathe, mean: {chairs: 2}, variance: {loan: 1}, bound: 55}
  - name: mill
    mean: {loan: 2, chairs: 3}
    covariance: {chairs: {chairs: 2, loan: 0.3}, loan: {loan: 1}}
    bound: 52
  - {mean: {tables: 1}, relation: ">=", bound: 1, range: 9}
`

func loadSparseText(t testing.TB, text string, others ...string) (*Problem, []string, error) {
	return LoadSparse(filepath.Join(saveFiles(t, append(others, "p.yaml", text)...), "p.yaml"))
}

func TestRowsByName(t *testing.T) {
	want := &Problem{
		Name: "p", Sense: Maximize, Confidence: 0.95, Ambiguity: D1, Variables: []string{"chairs", "tables", "loan"},
		Lower: []float64{0, 0, -inf}, Upper: []float64{40, inf, inf},
		Objective: Objective{Moments: Moments{Mean: []float64{3, 4, 0}}}, Constant: -12,
		Constraints: []Row{
			{Name: "lathe", Moments: Moments{Mean: []float64{2, 0}, Variance: []float64{0, 1}, Columns: []int{0, 2}}, Relation: AtMost, Bound: 55},
			{Name: "mill", Moments: Moments{Mean: []float64{3, 2}, Covariance: [][]float64{{2, 0.3}, {0.3, 1}}, Columns: []int{0, 2}}, Relation: AtMost, Bound: 52},
			{Moments: Moments{Mean: []float64{1}, Columns: []int{1}}, Relation: AtLeast, Bound: 1, Range: 9},
		},
	}
	for form, r := range map[string]*strings.Replacer{
		"clean":          strings.NewReplacer(),
		"lists":          strings.NewReplacer("{loan: -inf}", "[0, 0, -.inf]", "{chairs: 40}", "[40, Infinity, ∞]", "{chairs: 3, tables: 4}", "[3, 4, 0]"),
		"blocks":         strings.NewReplacer(" {loan: 2, chairs: 3}", "\n      loan: 200%\n      'chairs': 3"),
		"merged":         strings.NewReplacer("{chairs: 2}", "&lathe {chairs: 2}", "{loan: 2, chairs: 3}", "{<<: [*lathe, {loan: 2}], chairs: 3}"),
		"from objective": strings.NewReplacer("variables: [chairs, tables, loan]\n", "", "tables: 4}", "tables: 4, loan: 0}"),
	} {
		got, warnings, err := loadSparseText(t, r.Replace(named))
		if diff := cmp.Diff(want, got, ignoreSources); diff != "" || warnings != nil {
			t.Errorf("%s: %v %v\n%s", form, err, warnings, diff)
		}
	}
	checkRoundTrip(t, want)
}

func TestLoadGivesEveryRowAnEntryForEveryVariable(t *testing.T) {
	want := Moments{Mean: []float64{2, 0, 0}, Variance: []float64{0, 0, 1}}
	for _, text := range []string{named, strings.Replace(named, "{loan: 1}, bound", "[0, 0, 1], bound", 1)} {
		if diff := cmp.Diff(want, must(loadText(t, text)).Constraints[0].Moments); diff != "" {
			t.Error(diff)
		}
	}
	wide := "sense: min\nobjective: {mean: [" + strings.Repeat("1, ", 9999) + "1]}\nconstraints:\n" + strings.Repeat("- {mean: {x7: 1}, bound: 1}\n", 800)
	if row := must(loadText(t, wide)).Constraints[0]; !cmp.Equal(row.Columns, []int{6}) {
		t.Errorf("a problem too large to be dense has a row of %d entries", len(row.Mean))
	}
}

func TestErrorsByName(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"{chairs: 2}", "{chiars: 2}", `p.yaml:8:26: constraint 1 ("lathe"): mean: there is no variable "chiars"; did you mean "chairs"?`},
		{"{chairs: 2}", "{chairs: 2, chairs: 1}", `:8:37: constraint 1 ("lathe"): mean: "chairs" is given twice`},
		{"{chairs: 2}", "{chairs: 2,5}", "write decimals with a point"},
		{"{chairs: 2}", "{chairs:2}", "put a space after each colon"},
		{"{chairs: 2}", "{chairs: inf}", `:8:34: constraint 1 ("lathe"): mean of "chairs": "inf" is not a finite number`},
		{"{loan: 1}, bound", "{loan: -1}, bound", `:8:55: constraint 1 ("lathe"): variance of "loan" must not be negative`},
		{"loan: {loan: 1}", "loan: {loan: 1, chairs: 0.4}", "covariance is not symmetric"},
		{"{loan: -inf}", "{loan: inf}", "lower, entry 3, must be finite"},
		{"{loan: -inf}", "[0, 0]", "lower has 2 entries"},
		{"{chairs: 40}", "{chairs: -1}", `:5:8: variable "chairs" has the lower bound 0, above its upper bound -1; a lower bound is 0 unless`},
		{"range: 9", "range: 0", "range must be above 0"},
		{"bound: 55", "bound: 55, range: 1", "a random row cannot have a range"},
		{"variables: [chairs, tables, loan]\n", "", `list all variables under "variables"`},
	} {
		_, err := loadText(t, strings.Replace(named, c.old, c.new, 1))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q for %q:\n got %v\nwant %s", c.new, c.old, err, c.want)
		}
	}
}

func TestSamplesBesideRowsByName(t *testing.T) {
	const text = "sense: max\nconfidence: 0.9\nobjective: {samples: a.csv}\nconstraints: [{mean: {Möbel: 2}, variance: {Möbel: 1}, bound: 9}]"
	p, warnings, err := loadSparseText(t, text, "a.csv", "u,M\xf6bel\n1,2\n3,5\n", "b.csv", "day,Möbel\nMon,3\nTue,4\n")
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], `a.csv:1: the encoding is not UTF-8, and is guessed to be Windows-1252; if "Möbel"`) {
		t.Fatalf("got %q, %v", warnings, err)
	}
	got, _, err := p.ReadRowSamples(filepath.Join(filepath.Dir(p.Sources[0]), "b.csv"), 0)
	if !cmp.Equal(got, [][]float64{{0, 3}, {0, 4}}) {
		t.Errorf("got %v, %v", got, err)
	}
}
