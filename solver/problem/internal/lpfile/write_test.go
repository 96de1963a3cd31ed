package lpfile

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

var formats = map[string]struct {
	write func(io.Writer, *Model) ([]string, error)
	read  reader
}{"MPS": {WriteMPS, ReadMPS}, "LP": {WriteLP, ReadLP}}

var ignoreNames = cmp.FilterPath(func(p cmp.Path) bool { return p.Last().String() == ".Name" }, cmp.Ignore())

// checkRoundTrip writes a model in both formats and reads it back. Its numbers
// must return exactly, and its variables' names too unless there was a warning.
func checkRoundTrip(t *testing.T, m *Model) {
	t.Helper()
	for name, format := range formats {
		var text strings.Builder
		warnings, err := format.write(&text, m)
		if err != nil {
			if !strings.Contains(err.Error(), "for infinite") {
				t.Error(err)
			}
			continue
		}
		got, _, err := format.read("f", text.String())
		if diff := cmp.Diff(m, got, ignoreNames, cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("%s: %v\n%s\n%s", name, err, diff, &text)
		}
		if !slices.Equal(m.Columns, got.Columns) && !strings.Contains(strings.Join(warnings, ""), "variables whose names") {
			t.Errorf("%s renames %v to %v in silence", name, m.Columns, got.Columns)
		}
	}
}

func TestWrittenModelsReadBack(t *testing.T) {
	m := mix()
	m.Constant = 1.0 / 3
	m.Rows = append(m.Rows, Row{"", nil, AtLeast, -1e-300, 0}, Row{"obj", []Term{{4, 1e100}}, AtMost, 0.1, 0.7})
	checkRoundTrip(t, m)
	m.Rows = nil
	checkRoundTrip(t, m)
}

func TestNamesStayDistinctAndInert(t *testing.T) {
	long := strings.Repeat("ö", 200)
	names := []string{"a b", "a_b", "a\tb", "a_b_2", "x[1]", "x(1)", "1st", ".5", "e1", "$x", "*", "'MARKER'", "RHS", "BND", "obj", "End", "st",
		"free", "inf", "NaN", "max", "subject", "to", "Möbel", "Mobel", "\u0308", "a:b", "a+b", "a\\b", "<=", "~r_1", "~constant", "~no_rows", "S1",
		"\nENDATA\n", "\nEnd\n", "\x00", "\xff", long + "1", long + "2", "x1", "R1"}
	m := &Model{Name: "a\nENDATA", Constant: 2}
	for j, name := range names {
		m.Columns = append(m.Columns, Column{name, float64(j), -1, 1})
		m.Rows = append(m.Rows, Row{name, []Term{{j, 1}}, AtMost, float64(j), 2}, Row{name, []Term{{j, -1}}, AtLeast, 1, 0})
	}
	checkRoundTrip(t, m)

	got, warnings := lpSpelling.fit([]string{"a b", "a_b", "", "x3", "Möbel[1]", "a_b"}, "rows", "x")
	if want := []string{"a_b_2", "a_b", "x3_2", "x3", "Mobel(1)", "a_b_3"}; !slices.Equal(got, want) || !strings.Contains(warnings[0], `"a b" as "a_b_2"`) {
		t.Errorf("got %q, %q", got, warnings)
	}
}

func TestFiniteLimitsDoNotBecomeInfinite(t *testing.T) {
	m := mix()
	m.Columns[0].Upper = 1e25
	for name, format := range formats {
		if _, err := format.write(io.Discard, m); err == nil || !strings.Contains(err.Error(), `the variable "a" has the limit 1e+25`) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func fuzz(f *testing.F, read reader, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if m, _, err := read("f", text); err == nil {
			checkRoundTrip(t, m)
		} else if !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("no place in %v", err)
		}
	})
}

func FuzzReadMPS(f *testing.F) { fuzz(f, ReadMPS, freeMix, fixedMix) }

func FuzzReadLP(f *testing.F) {
	fuzz(f, ReadLP, lpMix, "min x + 2 ~constant st x - ~r_1 = 1\nbounds ~r_1 <= 2 ~constant = 1 gen end", "max x + [ x ^ 2 ] st end")
}
