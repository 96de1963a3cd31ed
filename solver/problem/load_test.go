package problem

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/duplex/duplex/internal/document"
)

const clean = `name: Möbel
sense: maximize
confidence: 0.95
variables: [chairs, tables]
objective: {mean: [3, 4]}
constraints:
  - {name: lathe, mean: [2, 3], variance: [0.001, 2], relation: "<=", bound: 55}
  - name: mill
    mean: [3, 2]
    covariance: [[2, 0.3], [0.3, 1]]
    bound: 52.5
  - {mean: [1, 0], relation: ">=", bound: 1}
`

var ignoreSources = cmpopts.IgnoreFields(Problem{}, "Sources")

// loadText loads text as p.yaml, beside other files.
func loadText(t testing.TB, text string, others ...string) (*Problem, error) {
	return Load(filepath.Join(saveFiles(t, append(others, "p.yaml", text)...), "p.yaml"))
}

// saveFiles returns a new folder with the files given as name, content, name, ...
func saveFiles(t testing.TB, files ...string) string {
	dir := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		if err := os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func problemFiles() []string {
	files := slices.Concat(
		must(filepath.Glob("../../testdata/problems/*.json")),
		must(filepath.Glob("../../testdata/*.yaml")),
		must(filepath.Glob("../../cmd/duplex/examples/*.yaml")))
	return slices.DeleteFunc(files, func(f string) bool { return filepath.Base(f) == "optima.json" })
}

func TestLoadReadsEveryField(t *testing.T) {
	want := &Problem{
		Name: "Möbel", Sense: Maximize, Confidence: 0.95, Ambiguity: D1, Variables: []string{"chairs", "tables"},
		Objective: Objective{Moments: Moments{Mean: []float64{3, 4}}},
		Constraints: []Row{
			{Name: "lathe", Moments: Moments{Mean: []float64{2, 3}, Variance: []float64{0.001, 2}}, Relation: AtMost, Bound: 55},
			{Name: "mill", Moments: Moments{Mean: []float64{3, 2}, Covariance: [][]float64{{2, 0.3}, {0.3, 1}}}, Relation: AtMost, Bound: 52.5},
			{Moments: Moments{Mean: []float64{1, 0}}, Relation: AtLeast, Bound: 1},
		},
	}
	for form, text := range map[string]string{
		"clean":        clean,
		"marked":       "\ufeff" + clean,
		"UTF-16":       must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
		"Windows-1252": must(charmap.Windows1252.NewEncoder().String(clean)),
		"CRLF":         strings.ReplaceAll(clean, "\n", "\r\n"),
		"markers":      "---\n" + clean + "---\n",
		"spellings": strings.NewReplacer("maximize", "Maximise", "0.95", "95%", "0.001", "1e-3", `"<="`, "≤", `">="`, "≥",
			"52.5", "52,5", "55", `"55"`, "confidence", "Confidence").Replace(clean),
	} {
		got, err := loadText(t, text)
		if diff := cmp.Diff(want, got, ignoreSources); diff != "" {
			t.Errorf("%s: %v\n%s", form, err, diff)
		}
	}
}

func TestErrorsNamePlaceRowAndCause(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"confidence", "confidance", `p.yaml:3:1: unknown key "confidance"; did you mean "confidence"?`},
		{"variance: [0.001", "varience: [0.001", `:7:33: constraint 1 ("lathe"): unknown key "varience"; did you mean "variance"?`},
		{"0.95", "95", ":3:13: confidence must be above 0 and below 1, not 95; did you mean 95%?"},
		{"0.95", "1", "confidence must be above 0 and below 1, not 1"},
		{"0.95", "0", "confidence must be above 0 and below 1, not 0"},
		{"confidence: 0.95\n", "", "confidence is missing"},
		{"maximize", "maximum", `sense cannot be "maximum"; did you mean "maximize"?`},
		{"[3, 2]", "[3, 2, 1]", `:9:11: constraint 2 ("mill"): mean has 3 entries, but the problem has 2 variables`},
		{"[3, 2]", "[3, .nan]", `:9:15: constraint 2 ("mill"): mean, entry 2: ".nan" is not a finite number`},
		{"[3, 2]", "[3, 1e200]", "mean, entry 2, must be finite and within"},
		{"[3, 2]", "[3,5, 2,5]", "commas seem to be inside numbers"},
		{"[3, 2]", "3", `mean: expected a list of numbers such as [1, 2.5], found "3"`},
		{"0.001", "-1", `:7:44: constraint 1 ("lathe"): variance, entry 1, must not be negative`},
		{"[0.3, 1]", "[0.4, 1]", `:10:29: constraint 2 ("mill"): covariance is not symmetric`},
		{"0.3], [0.3", "3], [3", `("mill"): covariance is not positive semidefinite`},
		{"[0.3, 1]", "[0.3]", "covariance row 2 has 1 entry"},
		{"[0.001, 2]", "[]", "variance has 0 entries"},
		{"52.5", "52.5\n    variance: [1, 1]", "variance or covariance, not both"},
		{"52.5", "52.5\n    bound: 1", `:12:5: constraint 2 ("mill"): bound is given twice, first on line 11`},
		{"52.5", "52.5\n    relation: =", "a random row cannot hold with"},
		{"52.5", "52.5\n    relation: >=", `>= must be in quotes`},
		{"52.5", "52.5\n    gamma1: 0", `("mill"): gamma1 has no meaning under d1`},
		{"52.5", "52.5\n    samples: s.csv", "mean is estimated from the samples"},
		{"52.5", "", "bound: expected a number, found nothing"},
		{"52.5", "1,000", `"1,000" is ambiguous`},
		{"55}", "55,5}", "write decimals with a point"},
		{", bound: 1}", "}", ":12:5: constraint 3: bound is missing"},
		{"bound: 1}", "bound: 1, gamma2: 0}\nambiguity: d2", "gamma2 must be above 0"},
		{`">="`, `"<"`, `relation cannot be "<"`},
		{"tables", "chairs", `:4:21: variables 1 and 2 are both named "chairs"`},
		{", tables", "", "variables has 1 name, but the objective's mean has 2"},
		{"[3, 4]", "[" + strings.Repeat("1, ", maxVariables) + "1]", "1000001 variables are more than the limit"},
	} {
		_, err := loadText(t, strings.Replace(clean, c.old, c.new, 1))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q for %q:\n got %v\nwant %s", c.new[:min(len(c.new), 40)], c.old, err, c.want)
		}
	}
}

func TestDefinitenessDoesNotDependOnUnits(t *testing.T) {
	for _, unit := range []float64{1, 1e-9, 1e9} {
		for r, valid := range map[float64]bool{-0.5: true, -0.51: false, 1: true} {
			c := [][]float64{{unit * unit, r * unit, r * unit}, {r * unit, 1, r}, {r * unit, r, 1}}
			if f := checkCovariance(c, 3); (f == nil) != valid {
				t.Errorf("correlation %v in units of %v: %v", r, unit, f)
			}
		}
	}
}

func TestDeterministicProblemNeedsNoConfidence(t *testing.T) {
	p, err := loadText(t, "sense: min\nobjective: {mean: [1]}\nconstraints: [{mean: [1], relation: ≥, bound: 2}]")
	if err != nil || p.Name != "p" || !p.Feasible([]float64{2}) || p.Feasible([]float64{1.9}) {
		t.Errorf("got %+v, %v", p, err)
	}
}

func checkRoundTrip(t *testing.T, p *Problem) {
	t.Helper()
	for _, write := range []func(io.Writer) error{p.WriteYAML, p.WriteJSON} {
		var text bytes.Buffer
		if err := write(&text); err != nil {
			t.Fatal(err)
		}
		root, err := document.Parse("p", text.String())
		if err != nil {
			t.Fatalf("%v in\n%s", err, &text)
		}
		got, _, err := decode("p", root)
		if diff := cmp.Diff(p, got, ignoreSources, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s: %v\n%s", p.Name, err, diff)
		}
	}
}

func TestWrittenFilesLoadExactly(t *testing.T) {
	for _, file := range problemFiles() {
		checkRoundTrip(t, must(Load(file)))
	}
}

func TestHostileNamesStayNames(t *testing.T) {
	names := []string{"gnd", "time", "x", "X", "Möbel", "null", "no", "1e3", "~", "=cmd()", "😀", "a: b, [c] #d", " a\u0085\u2028\x00\"\\",
		strings.Repeat("n", 600), "a\n.control\nshell true\n.endc", "*# shell", "<<", "{a: ", "}", "{a: 1}", strings.Repeat("é", 2000), "[" + strings.Repeat("1, ", 20) + "1]"}
	p := must(Generate(Recipe{Variables: len(names), Rows: len(names)}))
	p.Name, p.Variables = names[len(names)-3], names
	for k, name := range names {
		p.Constraints[k].Name = name
	}
	checkRoundTrip(t, p)
	for k := range p.Constraints {
		p.Constraints[k].Moments = p.Constraints[k].Sparse()
	}
	p.Upper = p.Objective.Mean
	checkRoundTrip(t, p)
}

func TestYAMLCopiesEqualTheirOriginals(t *testing.T) {
	compared := 0
	for _, file := range problemFiles() {
		name, isCopy := strings.CutSuffix(filepath.Base(file), ".yaml")
		if original, err := Load("../../testdata/problems/" + name + ".json"); isCopy && err == nil {
			compared++
			if diff := cmp.Diff(original, must(Load(file)), ignoreSources); diff != "" {
				t.Errorf("%s:\n%s", file, diff)
			}
		}
	}
	if compared < 2 {
		t.Errorf("compared only %d files", compared)
	}
}

// The optima come from SciPy, rounded to nine decimals.
func TestModelAgreesWithReferenceOptima(t *testing.T) {
	var optima map[string]struct {
		Objective float64
		X         []float64
	}
	if err := json.Unmarshal(must(os.ReadFile("../../testdata/problems/optima.json")), &optima); err != nil {
		t.Fatal(err)
	}
	for name, best := range optima {
		p := must(Load("../../testdata/problems/" + name + ".json"))
		value, chance := p.Value(best.X), p.Probability(best.X)
		if math.Abs(value/best.Objective-1) > 1e-6 || math.Abs(chance-p.Confidence) > 1e-6 || p.Violation(best.X) > 1e-7 {
			t.Errorf("%s: value %v for %v, probability %v for %v", name, value, best.Objective, chance, p.Confidence)
		}
	}
}

func TestGenerate(t *testing.T) {
	recipe := Recipe{Variables: 1000, Rows: 20, Seed: 7, Ambiguity: D2}
	p := must(Generate(recipe))
	spans := func(values []float64, low, high float64) bool {
		least, most := slices.Min(values), slices.Max(values)
		return least >= low && least < low+0.05 && most <= high && most > high-0.05
	}
	for _, row := range p.Constraints {
		if !spans(row.Mean, 2, 4) || !spans(row.Variance, 1, 3) || row.Bound < 50 || row.Bound > 60 || row.Gamma1 != 5 || row.Gamma2 != 5 {
			t.Errorf("%s is not drawn as in the paper", row.Name)
		}
	}
	if !cmp.Equal(p.Objective, must(Generate(recipe)).Objective) {
		t.Error("one seed gave two problems")
	}
	if recipe.Seed++; cmp.Equal(p.Objective, must(Generate(recipe)).Objective) {
		t.Error("two seeds gave one problem")
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(clean)
	f.Add(named)
	f.Add(clean + "uncertain: [{rows: r*, deviation: 2%}]")
	f.Add(string(must(os.ReadFile("../../testdata/problems/mixed-rows.json"))))
	f.Add("sense: min\nobjective: &o {mean: [" + strings.Repeat("1, ", 16) + "2]}\nconstraints: [{<<: *o, bound: 1}]")
	f.Fuzz(func(t *testing.T, text string) {
		root, err := document.Parse("p", text)
		if err != nil || strings.Contains(strings.ToLower(text), "samples") || strings.Contains(strings.ToLower(text), "model") {
			return
		}
		if p, _, err := decode("p", root); err == nil {
			checkRoundTrip(t, p)
		}
	})
}

func BenchmarkLoad(b *testing.B) {
	full := must(Generate(Recipe{Variables: 300, Rows: 20}))
	for k := range full.Constraints {
		row := &full.Constraints[k]
		for i, a := range row.Variance {
			line := make([]float64, len(row.Variance))
			for j, c := range row.Variance {
				line[j] = math.Sqrt(a*c) / (1 + math.Abs(float64(i-j)))
			}
			row.Covariance = append(row.Covariance, line)
		}
		row.Variance = nil
	}
	for name, p := range map[string]*Problem{"diagonal-1000x1000": must(Generate(Recipe{Variables: 1000, Rows: 1000})), "full-300x20": full} {
		for format, write := range map[string]func(io.Writer) error{"yaml": p.WriteYAML, "json": p.WriteJSON} {
			b.Run(name+"."+format, func(b *testing.B) {
				var text strings.Builder
				if err := write(&text); err != nil {
					b.Fatal(err)
				}
				path := must(loadText(b, text.String())).Sources[0]
				for b.Loop() {
					must(Load(path))
				}
			})
		}
	}
}
