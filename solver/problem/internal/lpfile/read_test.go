package lpfile

import (
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

var inf = math.Inf(1)

type reader func(file, text string) (*Model, []string, error)

// mix is the model that freeMix and lpMix hold.
func mix() *Model {
	return &Model{
		Name: "mix", Maximize: true,
		Columns: []Column{{"a", 3, 0, 40}, {"b", -1.5, -inf, inf}, {"c", 0, -2, inf}, {"d", 0, 7, 7}, {"e", 1e-7, -inf, 5}},
		Rows: []Row{
			{"cap", []Term{{0, 2}, {1, 1}}, AtMost, 55, 0},
			{"need", []Term{{0, 1}, {2, -1}}, AtLeast, -4, 9},
			{"tie", []Term{{3, 1}, {4, 1}}, Equal, 0, 0},
		},
	}
}

const freeMix = `* a comment
NAME mix
OBJSENSE
    MAX
ROWS
 N cost
 L cap
 G need
 E tie
COLUMNS
 a cost 3 cap 2
 a need 1
 b cost -1.5 cap 1
 c need -1
 d tie 1
 e tie 1 cost 1e-7
RHS
 rhs cap 55 need -4
RANGES
 rng need 9
BOUNDS
 UP bnd a 40
 FR bnd b
 LO bnd c -2
 FX bnd d 7
 MI bnd e
 UP bnd e 5
ENDATA
`

const fixedMix = `NAME          mix
OBJSENSE
    MAX
ROWS
 N  the cost  $ in euros
 L  cap acit
 G  need
 E  tie
COLUMNS
    a ö 1     the cost            3.   cap acit            2.           00000010
              need                1.   $ a blank name goes on
    b         the cost          -1.5   cap acit            1.
    c         need      -1.00000000000000000e+00
    d         tie                 1.
    e         tie                 1.   the cost        1.0D-7
RHS
              cap acit           55.   need               -4.
RANGES
    my set    need               -9.
BOUNDS
 UP my set    a ö 1              40.
 FR           b
 LO           c                  -2.
 FX           d                   7.
 MI           e
 UP           e                   5.
ENDATA
`

const lpMix = `\ Problem name: mix
Maximize
 cost: 3 a - 1.5 b + 0 c + 0 d
   + 1e-7 e
Subject To
 cap: 2 a + b <= 55
 need: 5 >= a - c >= -4
 tie: d + e = 0
Bounds
 a <= 40
 b free
 c >= -2
 d = 7
 -inf <= e <= 5
End
`

// edit replaces the first of each old text by the new one that follows it.
func edit(t *testing.T, text string, pairs ...string) string {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			t.Fatalf("there is no %q to replace", pairs[i])
		}
		text = strings.Replace(text, pairs[i], pairs[i+1], 1)
	}
	return text
}

// change is an edit of a file, with its effect on the model and its one warning, if any.
type change struct {
	edits   []string
	effect  func(*Model)
	warning string
}

func checkChanges(t *testing.T, read reader, text string, changes map[string]change) {
	for name, c := range changes {
		want := mix()
		if c.effect != nil {
			c.effect(want)
		}
		got, warnings, err := read("f", edit(t, text, c.edits...))
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
		if all := strings.Join(warnings, "\n"); !strings.Contains(all, c.warning) || len(warnings) != min(len(c.warning), 1) {
			t.Errorf("%s: warnings %q, want %q", name, warnings, c.warning)
		}
	}
}

func TestFreeMPS(t *testing.T) {
	ranged := func(relation Relation, width float64) func(*Model) {
		return func(m *Model) { m.Rows[1].Relation, m.Rows[1].Range = relation, width }
	}
	checkChanges(t, ReadMPS, freeMix, map[string]change{
		"clean":             {},
		"lower case":        {edits: []string{"NAME", "name", "MAX", "maximize", "ROWS", "rows", " G ", " g ", " FR ", " fr ", "ENDATA", "endata"}},
		"tabs":              {edits: []string{" a cost 3 cap 2", "\ta\tcost\t3\tcap\t2\t"}},
		"sense in line":     {edits: []string{"OBJSENSE\n    MAX", "OBJSENSE MAX"}},
		"no indentation":    {edits: []string{"    MAX", "MAX", " L cap", "L cap", " rhs cap", "RHS cap", "\nBOUNDS", "\n  BOUNDS"}},
		"no names of sets":  {edits: []string{"rhs ", "", "rng ", "", "UP bnd a", "UP a", "FR bnd", "FR"}},
		"comments":          {edits: []string{"L cap", "L cap $ hours", "a need 1", "a need 1 * note\n\n*x"}},
		"scattered column":  {edits: []string{" a need 1\n", "", "RHS\n", " a need 1\n b tie 0\nRHS\n"}},
		"empty refusals":    {edits: []string{"COLUMNS\n", "COLUMNS\n M 'MARKER' 'INTORG'\n M 'MARKER' 'INTEND'\n", "ENDATA", "QUADOBJ\nENDATA"}},
		"large is infinite": {edits: []string{"FR bnd b", "LO bnd b -1e30\n UP bnd b +Inf\n PL bnd c"}},
		"negative range":    {edits: []string{"need 9", "need -9"}},
		"range on L":        {edits: []string{"G need", "L need", "need 9", "need -9"}, effect: ranged(AtMost, 9)},
		"range on E, up":    {edits: []string{"G need", "E need"}},
		"range on E, down":  {edits: []string{"G need", "E need", "need 9", "need -9"}, effect: ranged(AtMost, 9)},
		"infinite range":    {edits: []string{"G need", "E need", "need 9", "need -1e30"}, effect: ranged(AtMost, 0)},
		"range of zero":     {edits: []string{"need 9", "need 0"}, effect: ranged(Equal, 0)},
		"range on N":        {edits: []string{"need 9", "need 9 cost 1"}, warning: "f:20: the range on the objective is ignored"},
		"upper bound of 0":  {edits: []string{"a 40", "a 0"}, effect: func(m *Model) { m.Columns[0].Upper = 0 }},
		"negative upper": {[]string{"a 40", "a -1"}, func(m *Model) { m.Columns[0].Lower, m.Columns[0].Upper = -inf, -1 },
			`f:22: "a" has a negative upper bound and no lower bound`},
		"negative upper first": {edits: []string{" LO bnd c", " UP bnd c -1\n LO bnd c"}, effect: func(m *Model) { m.Columns[2].Upper = -1 }},
		"bound twice":          {edits: []string{" UP bnd a", " UP bnd a 9\n UP bnd a"}, warning: `f:23: this bound on "a" replaces`},
		"constant":             {[]string{"RANGES", " rhs cost 12\nRANGES"}, func(m *Model) { m.Constant = -12 }, "f:19: the objective's RHS of 12 is read as the constant -12"},
		"more N rows": {edits: []string{" E tie", " E tie\n N more\n N most", "d tie 1", "d tie 1 more 9", "RANGES", " rhs more 1\nRANGES"},
			warning: `f:10: the row "more" of type N is left out; the objective is "cost" (and 1 more like it)`},
		"OBJNAME":      {edits: []string{"ROWS", "OBJNAME cost\nROWS\n N first"}, warning: `"first" of type N is left out`},
		"second set":   {edits: []string{"RANGES", " other cap 1\nRANGES"}, warning: `f:19: the set "other" in RHS is ignored`},
		"infinite RHS": {[]string{"cap 55", "cap 1e30"}, func(m *Model) { m.Rows = m.Rows[1:] }, `f:18: the row "cap" has an infinite right-hand side`},
		"PuLP's sense": {edits: []string{"* a comment", "*SENSE:Maximize", "OBJSENSE\n    MAX\n", ""}, warning: "f:1: the objective is maximised"},
		"both senses":  {edits: []string{"* a comment", "*SENSE:Maximize"}},
		"after ENDATA": {edits: []string{"ENDATA", "ENDATA\nRHS\n rhs cap 1"}, warning: "f:29: text after ENDATA is ignored"},
	})
}

func TestFixedMPS(t *testing.T) {
	spaced := func(m *Model) { m.Columns[0].Name, m.Rows[0].Name = "a ö 1", "cap acit" }
	checkChanges(t, ReadMPS, fixedMix, map[string]change{
		"in characters": {effect: spaced},
		"in bytes":      {edits: []string{"ö 1     the", "ö 1    the", "ö 1              40", "ö 1             40"}, effect: spaced},
	})
}

func TestLP(t *testing.T) {
	named := func(name string) func(*Model) { return func(m *Model) { m.Columns[1].Name = name } }
	rename := func(name string) []string {
		return []string{"1.5 b", "1.5\n" + name, "+ b", "+ " + name, " b free", name + " free"}
	}
	checkChanges(t, ReadLP, lpMix, map[string]change{
		"clean":           {},
		"spellings":       {edits: []string{"Maximize", "MAXIMISE", "Subject To", "s.t.", "<= 55", "=< 55", "free", "FREE", "-inf", "-Infinity", "End", "end"}},
		"no spaces":       {edits: []string{"2 a + b <= 55", "2a+b<55", "1e-7 e", "1e-7e", "c >= -2", "c>-2"}},
		"one term a line": {edits: []string{" cap: 2 a + b <= 55", "cap:\n+2 a\n+1 b\n<= 55\n"}},
		"one line":        {edits: []string{"Maximize\n", "max ", "e\nSubject To\n", "e st ", "55\n", "55 "}},
		"signs":           {edits: []string{"- 1.5 b", "+ -1.5 * b", "2 a + b", "--2 a - −b"}},
		"repeated terms":  {edits: []string{"2 a + b <= 55", "a + 5 + b + a + c - c <= 60"}},
		"number first":    {edits: []string{"2 a + b <= 55", "55 >= 2 a + b", "a <= 40", "40 >= a"}},
		"one side open":   {edits: []string{"2 a + b <= 55", "-inf <= 2 a + b <= 55"}},
		"comments":        {edits: []string{"55\n", "55 \\ hours\n\\* block *\\\n"}},
		"empty sections":  {edits: []string{"End", "bin\ngen\nsemi\nSemi-Continuous\nsos\nEnd"}},
		"GLPK's range":    {edits: []string{"5 >= a - c >= -4", "a - c - ~r_2 = -4", "End", "0 <= ~r_2 <= 9\nEnd"}},
		"no label":        {edits: []string{"tie: ", "", "cost: ", ""}, effect: func(m *Model) { m.Rows[2].Name = "" }},
		"constant":        {edits: []string{"1e-7 e", "1e-7 e - 12"}, effect: func(m *Model) { m.Constant = -12 }},
		"subscripts":      {edits: rename("x[a-b,2]"), effect: named("x[a-b,2]")},
		"accents":         {edits: rename("Möbel(1)"), effect: named("Möbel(1)")},
		"keyword as name": {edits: rename("gen"), effect: named("gen")},
		"keyword as row":  {edits: []string{" tie:", "bounds:"}, effect: func(m *Model) { m.Rows[2].Name = "bounds" }},
		"GLPK's constant": {edits: []string{"Subject To", "\\* constant term = 5 *\\\nSubject To"}, warning: "f:5: GLPK wrote the objective's constant only as this comment"},
		"only in Bounds":  {[]string{"End", " f <= 1\nEnd"}, func(m *Model) { m.Columns = append(m.Columns, Column{"f", 0, 0, 1}) }, `f:15: "f" has a bound, but is in no row`},
	})
}

func TestErrorsNameLineAndCause(t *testing.T) {
	type fault struct{ old, new, want string }
	check := func(read reader, text string, faults []fault) {
		for _, f := range faults {
			if _, _, err := read("f", edit(t, text, f.old, f.new)); err == nil || !strings.Contains(err.Error(), f.want) {
				t.Errorf("%.50q for %q:\n got %v\nwant %s", f.new, f.old, err, f.want)
			}
		}
	}
	check(ReadMPS, freeMix, []fault{
		{" c need", " M 'MARKER' 'INTORG'\n c need", `f:15: the MARKER INTORG makes "c" an integer variable`},
		{" c need", " S1 M 'MARKER' 'SOSORG'\n c need", "f:14: the MARKER SOSORG"},
		{"FR bnd b", "BV bnd b", `f:23: the bound type BV makes "b" binary`},
		{"FR bnd b", "BV b", "f:23: the bound type BV"},
		{"UP bnd a", "UI bnd a", "f:22: the bound type UI"},
		{"UP bnd a", "SC bnd a", "semi-continuous"},
		{"ENDATA", "SOS\n S1 SOS s 1\nENDATA", "f:29: the section SOS"},
		{"ENDATA", "QMATRIX\n a a 1\nENDATA", "f:29: the section QMATRIX holds a quadratic objective"},
		{"ENDATA", "ENDATA\nNAME mix\nQSECTION\n a a 1\nENDATA", "f:31: the section QSECTION"},
		{"ENDATA\n", "", "f:27: the file ends without ENDATA"},
		{"RANGES", "RANGE", `f:19: "RANGE" is not a section`},
		{"MAX", "most", "f:4: OBJSENSE must be MAX or MIN"},
		{"E tie", "E cap", `f:9: two rows are named "cap"`},
		{"E tie", "X tie", "f:9: a row's type"},
		{"a need 1", "a nede 1", `f:12: the row "nede" is not in ROWS`},
		{"a need 1", "a need", "f:12: a line of COLUMNS needs"},
		{"a need 1", "a cap 1", `f:12: the row "cap" is given a second value`},
		{"a need 1", "a need 1,5", `f:12: "1,5" is not a number; write decimals with a point`},
		{"a need 1", "a need NaN", `f:12: "NaN" is not a number`},
		{"a need 1", "a need 1e999", "f:12: a coefficient must be finite"},
		{"cap 55", "cap -1e30", "f:18: no point can meet"},
		{"bnd c -2", "bnd z -2", `f:24: the column "z" is not in COLUMNS`},
		{"bnd c -2", "bnd a 41", `f:24: the model is infeasible: "a" has the lower bound 41`},
		{"bnd d 7", "bnd d inf", `f:25: no value of "d"`},
		{"ROWS", "OBJNAME cap\nROWS", `OBJNAME names "cap", which is not a row of type N`},
		{" d tie", " " + strings.Repeat("d", MaxNameBytes+1) + " tie", "f:15: a name is longer than the limit"},
	})
	check(ReadMPS, fixedMix, []fault{
		{"d         tie ", "d         tye ", `f:14: the row "tye" is not in ROWS`},
		{"    d         tie", " d tie", "f:14: the line does not keep to the columns"},
	})
	check(ReadLP, lpMix, []fault{
		{"End", "Generals\n a\nEnd", `f:16: the section Generals holds integer variables, starting with "a"`},
		{"End", " Binary a\nEnd", "f:15: the section Binary"},
		{"End", " gen <= 1\nGeneral\n gen\nEnd", `f:17: the section General holds integer variables, starting with "gen"`},
		{"End", "semi-continuous\n a\nEnd", "semi-continuous variables"},
		{"End", "SOS\n s: S1:: a:1 b:2\nEnd", "f:16: the section SOS"},
		{"1e-7 e", "[ e ^ 2 ] / 2", "f:4: [ belongs to a quadratic term"},
		{"2 a + b", "a * b", "f:6: * between variables makes a quadratic term"},
		{"d + e = 0", "d = 1 -> e = 0", "f:8: -> makes an indicator"},
		{"Maximize", "Maximize multi-objectives", "f:2: the model has multi-objectives"},
		{"Maximize\n cost:", "max: 3a;", "lp_solve's format"},
		{"Maximize", "", `f:3: expected Minimize or Maximize, found "cost"`},
		{"End\n", "", "f:14: the file ends without End"},
		{"End", "End\nGeneral\n a", "f:16: expected nothing after End"},
		{"2 a + b", "2 a b", `f:6: expected +, -, <=, >= or =, found "b"`},
		{"<= 55", "<= 55 c", "f:6: expected a new line after the right-hand side"},
		{"<= 55", "<= c", `f:6: expected a number, found "c"`},
		{"<= 55", "<= 5,5", `f:6: "5,5" is not a number`},
		{"2 a + b", "2,5 a + b", `f:6: "2,5" is not a number`},
		{"2 a + b", "nan a + b", `f:6: "nan" is neither`},
		{"tie:", "cap:", `f:8: two rows are named "cap"`},
		{"5 >= a", "5 <= a", "f:7: two comparisons must both"},
		{"5 >= a", "-5 >= a", "f:7: the model is infeasible"},
		{"b free", "b", "expected <=, >=, = or free"},
	})
}

func TestLimitOnRows(t *testing.T) {
	b := newBuilder("f")
	b.model.Rows, b.entries = make([]Row, MaxRows), MaxEntries
	if _, err := b.column("x"); err == nil || b.addRow(Row{}) == nil {
		t.Error("a row or an entry past the limit was taken")
	}
}
