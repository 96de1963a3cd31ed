package problem

import (
	"bytes"
	"compress/gzip"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const shopLP = `Minimize
 cost: 3 Möbel + 4 b
Subject To
 CAP1: 200 Möbel - 50 b <= 1000
 CAP22: b <= 0
 DEMAND: Möbel + b >= 40
 BALANCE: Möbel - b = 2
 BAND: 1 <= b <= 3
End
`

const shop = `model: shop.lp
confidence: 0.95
uncertain:
  - {rows: "CAP*", deviation: 2%}
  - {rows: DEMAND, bound_deviation: 5%}
`

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return packed.String()
}

func TestModelsReadAsTheyAreSaved(t *testing.T) {
	want, _, err := parse("shop.lp", shopLP)
	if err != nil {
		t.Fatal(err)
	}
	var mps strings.Builder
	must(want.WriteMPS(&mps))
	for extension, text := range map[string]string{".lp": shopLP, ".mps": mps.String()} {
		for form, c := range map[string]struct{ name, content string }{
			"gzipped":      {"shop" + strings.ToUpper(extension) + ".gz", gzipped(text)},
			"no extension": {"shop", text},
			"marked, CRLF": {"shop" + extension, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n")},
			"tabs":         {"shop" + extension, strings.ReplaceAll(text, " ", "\t")},
			"UTF-16":       {"shop" + extension, must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(text))},
			"Windows-1252": {"shop" + extension, must(charmap.Windows1252.NewEncoder().String(text))},
		} {
			got, warnings, err := LoadSparse(filepath.Join(saveFiles(t, c.name, c.content), c.name))
			if diff := cmp.Diff(want, got, ignoreSources); diff != "" || (warnings != nil) != (form == "Windows-1252") {
				t.Errorf("%s, %s: %v %q\n%s", extension, form, err, warnings, diff)
			}
		}
	}
}

func TestUncertainRows(t *testing.T) {
	text := shop + `  - {rows: ["CAP?", budget], deviation: 10%, gamma1: 2, gamma2: 3}
ambiguity: d2
sense: max
upper: {b: 9}
constraints: [{name: budget, mean: {b: 5}, bound: 70}]
`
	p, warnings, err := loadSparseText(t, text, "shop.lp", shopLP)
	if err != nil || warnings != nil {
		t.Fatal(warnings, err)
	}
	both, b := []int{0, 1}, []int{1}
	want := []Row{
		{Name: "CAP1", Moments: Moments{Mean: []float64{200, -50}, Variance: []float64{400, 25}, Columns: both}, Relation: AtMost, Bound: 1000, Gamma1: 2, Gamma2: 3},
		{Name: "CAP22", Moments: Moments{Mean: []float64{1}, Variance: []float64{0.0004}, Columns: b}, Relation: AtMost},
		{Name: "DEMAND", Moments: Moments{Mean: []float64{1, 1}, Columns: both}, Relation: AtLeast, Bound: 40, BoundVariance: 4},
		{Name: "BALANCE", Moments: Moments{Mean: []float64{1, -1}, Columns: both}, Relation: Equal, Bound: 2},
		{Name: "BAND", Moments: Moments{Mean: []float64{1}, Columns: b}, Relation: AtLeast, Bound: 1, Range: 2},
		{Name: "budget", Moments: Moments{Mean: []float64{5}, Variance: []float64{0.25}, Columns: b}, Relation: AtMost, Bound: 70, Gamma1: 2, Gamma2: 3},
	}
	if diff := cmp.Diff(want, p.Constraints, cmpopts.EquateApprox(1e-15, 0)); diff != "" {
		t.Error(diff)
	}
	if p.Name != "p" || p.Sense != Maximize || !cmp.Equal(p.Upper, []float64{inf, 9}) || len(p.Sources) != 2 {
		t.Errorf("got %+v", p)
	}
	checkRoundTrip(t, p)
	if _, err := p.WriteLP(io.Discard); err == nil || !strings.Contains(err.Error(), `constraint 1 ("CAP1") is random`) {
		t.Errorf("LP took a random row: %v", err)
	}
}

func TestANameIsNotTakenForAPattern(t *testing.T) {
	rows := newRowFinder(&Problem{Constraints: []Row{{Name: "A*1"}, {Name: "AB1"}, {Name: `A\.1`}}})
	for pattern, want := range map[string][]int{"A*1": {0}, "A?1": {0, 1}, `A\*`: {2}, "A.*": nil} {
		if got, _ := rows.find(pattern); !cmp.Equal(got, want) {
			t.Errorf("%s finds %v, want %v", pattern, got, want)
		}
	}
}

func TestModelErrorsAndWarnings(t *testing.T) {
	for _, c := range []struct {
		old, new, want string
		warns          bool
	}{
		{"CAP*", "CUP*", `p.yaml:4:12: uncertain, entry 1: rows: "CUP*" matches no row`, false},
		{"DEMAND", "demand", `"demand" matches no row; did you mean "DEMAND"?`, false},
		{"DEMAND", "BALANCE", `:5:12: uncertain, entry 2: rows: "BALANCE" matches the row "BALANCE", which is an equality`, false},
		{"CAP*", "*", "which is an equality", false},
		{"CAP*", "BAN?", "which has a range", false},
		{`"CAP*"`, "[]", "rows: expected text", false},
		{"2%", "-2%", "deviation must not be negative", false},
		{", deviation: 2%", "", "deviation or bound_deviation is missing", false},
		{"2%", "2%, gamma1: 1", "gamma1 has no meaning under d1", false},
		{"2%", "1e99", `constraint 1 ("CAP1"): variance, entry 1, must be finite`, false},
		{"confidence: 0.95", "", "confidence is missing", false},
		{"confidence", "objective: {mean: [1, 1]}\nconfidence", "objective comes from the model", false},
		{"shop.lp", "p.yaml", "p.yaml is not an MPS or LP file", false},
		{"shop.lp", "gone.mps", "p.yaml:1:8: model: cannot read", false},
		{"shop.lp", "bad.lp", "bad.lp:2: the section General", false},
		{"2%", "2", "deviation is relative, so 2 means 200%; did you mean 2%?", true},
		{"DEMAND", "CAP22", `bound_deviation does nothing where the right-hand side is 0: in 1 row, starting with "CAP22"`, true},
	} {
		_, warnings, err := loadSparseText(t, strings.Replace(shop, c.old, c.new, 1), "shop.lp", shopLP, "bad.lp", "min x st x >= 1\nGeneral x\nEnd")
		got := strings.Join(warnings, "\n")
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) || (err == nil) != c.warns {
			t.Errorf("%q for %q:\n got %s\nwant %s", c.new, c.old, got, c.want)
		}
	}
}
