package table

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// read takes columns by name, or with no names two columns in order.
func read(text string, names ...string) ([]float64, error) {
	t, err := Parse("f", text)
	if err != nil {
		return nil, err
	}
	layout, err := t.Unnamed(2)
	if names != nil {
		layout, err = t.Named(names)
	}
	if err != nil {
		return nil, err
	}
	return t.Numbers(layout)
}

var savedForms = map[string]string{
	"clean":          "a,b\n1.5,-2\n3,0.25\n7,9\n",
	"no header":      "1.5,-2\n3,0.25\n7,9",
	"semicolons":     "a;b\n1,5;-2\n3;0,25\n7;9\n",
	"tabs":           "a\tb\n1,5\t-2\n3\t0,25\n7\t9\n",
	"spaces":         "# a b\n1.5  -2\n 3 0.25\n7 9\n",
	"quoted commas":  "\"a\",\"b\"\n\"1,5\",\"-2\"\n\"3\",\"0,25\"\n7,9\n",
	"sep line":       "sep=;\na;b\n1.5;-2\n3;0.25\n7;9\n",
	"title":          "Times; in hours, by day\n\n a , b \n1.5, -2\n\n3,0.25\n7,9\n,\n",
	"padded title":   "Times;;\n;;\na;b;\n1,5;-2;\n3;0,25;\n7;9;\n",
	"dates":          "when,a,b\n2024-01-01,1.5,-2\n02.01.2024,3,0.25\n1/3/24,7,9\n",
	"numbered weeks": "Week,a,b\n10,1.5,-2\n20,3,0.25\n30,7,9\n",
	"numbered rows":  "shift,a,b\n1,1.5,-2\n2,3,0.25\n3,7,9\n",
	"pandas":         ",a,b\n0,1.5,-2\n1,3,0.25\n2,7,9\n",
	"notes":          "a,b,note\n1.5,-2,\n3,0.25,\"late,\nagain\"\n7,9,\n",
	"stray commas":   "a,b\n1.5,-2,\n3,0.25,\n7,9,\n",
	"quoted notes":   "\"who\",\"a\",\"b\",\"note\"\n\"p\",1.5,-2,\n\"q\",3,0.25,\n\"r\",7,9,\"late\"\n",
	"R, commas":      "a,b\nMon,1.5,-2\nTue,3,0.25\nWed,7,9\n",
	"R":              "\"a\",\"b\"\n\"4\",1.5,-2\n\"9\",3,0.25\n\"2\",7,9\n",
	"R, spaces":      "\"a\" \"b\"\n\"1\" 1.5 -2\n\"2\" 3 0.25\n\"3\" 7 9\n",
	"R, no quotes":   "a\tb\n1\t1.5\t-2\n2\t3\t0.25\n3\t7\t9\n",
	"R, labels":      "a;b\nMon;1,5;-2\nTue;3;0,25\nWed;7;9\n",
	"spelt numbers":  "A,B\n15e-1,−2\n+3,25%\n7.,9E0\n",
}

func TestSavedFormsGiveTheSameNumbers(t *testing.T) {
	want := []float64{1.5, -2, 3, 0.25, 7, 9}
	for form, text := range savedForms {
		for _, names := range [][]string{nil, {"a", "b"}} {
			if got, err := read(text, names...); !slices.Equal(got, want) {
				t.Errorf("%s, names %v: got %v, %v", form, names, got, err)
			}
		}
	}
}

func TestThousandsSeparators(t *testing.T) {
	want := []float64{1234.5, -2345678, 3456, 0.125}
	for _, text := range []string{
		"a,b\n\"1,234.5\",\"-2,345,678\"\n\"3,456\",0.125\n",
		"a,b\n\"1,234.5\",\"-23,45,678\"\n\"3,456\",12.5%\n",
		"a;b\n1.234,5;-2.345.678\n3.456;0,125\n",
		"a;b\n1 234,5;−2\u00a0345\u00a0678\n3\u202f456;0,125\n",
		"a\tb\n1'234.5\t-2’345’678\n3'456\t0.125\n",
		"a,b\n1234.5,-2345678\n\"3,456\",0.125\n",
	} {
		for _, names := range [][]string{nil, {"a", "b"}} {
			if got, err := read(text, names...); !slices.Equal(got, want) {
				t.Errorf("%q, names %v: got %v, %v", text, names, got, err)
			}
		}
	}
}

func TestGuessesWarn(t *testing.T) {
	for text, want := range map[string]string{
		savedForms["R"]:         "",
		savedForms["R, labels"]: "f:1: the header is one cell short",
		"a;b\n1.234;2.345,5\n":  "",
		"a;b\n1.234;987,5\n":    `f:2: the mark in "1.234" is taken to group thousands`,
	} {
		table, err := Parse("f", text)
		if err != nil {
			t.Fatal(err)
		}
		layout, _ := table.Named([]string{"a", "b"})
		_, err = table.Numbers(layout)
		if got := strings.Join(table.Warnings, ""); err != nil || !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestColumnsGoByName(t *testing.T) {
	for text, names := range map[string][]string{
		"B,extra,a\n2,9,1":               {"a", "b"},
		"X,x\n2,1":                       {"x", "X"},
		"6758,7203\n2,1":                 {"7203", "6758"},
		"time,MO\u0308BEL\n2,1":          {"Möbel", "time"},
		"Groundnut_Meal,\"a\nb\"\n1,2":   {"groundnut meal", "a\nb"},
		"b;a\n2,000;1,000":               {"a", "b"},
		"exported,2024\n\nb,a\n2,1\n \n": {"a", "b"},
	} {
		if got, err := read(text, names...); !slices.Equal(got, []float64{1, 2}) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestDoubtIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n1,2\n3,\n":                        `f:3: column "b": the cell is empty`,
		"a,b\n1,NaN\n3,4":                       `f:2: column "b": "NaN" is not a finite number`,
		"a,b\n1,5,2,5\n":                        "f:2: 4 cells, but the header has 2",
		"a,b\n1,2\n3\n":                         "f:3: the row",
		"a,b\n\"1,234\",5\n":                    `f:2: "1,234" is ambiguous`,
		"a;b\n1.234;987\n":                      `f:2: "1.234" is ambiguous`,
		"a;b\n1,234;987\n":                      `f:2: "1,234" is ambiguous`,
		"a;b\n1,5;2.345\n":                      "has a comma, but",
		"a;b\n1.23,5;2\n":                       "is not a number, with or without thousands separators",
		"a;b\n1 23;2\n":                         "is not a number, with or without thousands separators",
		"a;b\n1.234,5;2.5\n":                    `f:2: "2.5" has decimals after the mark with which "1.234,5" on line 2 groups`,
		"a;b\n1.234.567;2,345,678\n":            "groups thousands in another way",
		"\"a\",\"b\"\n\"1\",1.5,\n\"2\",2.5,\n": "f:2: ",
		"a,b\n1,5,2\n7,25,3\n4,5,4\n":           "f:2: 3 cells, but the header has 2",
		"date,a,b\nMon,1,5,2\nTue,7,25,3\n":     "f:2: 4 cells, but the header has 3",
		"day,a,b\nMon,1,2\nTotal,1,2\n":         `f:3: the row "Total" is a summary`,
		"a,b\n1,2\n3,4\n5,6\n9,9\n18,21\n":      "f:6: this row is the total",
		"a,b\nkg,kg\n1,2\n":                     "f:",
		"n/a,2\n1,2\n3,4\n":                     "f:1: this line is neither",
		"a,b\n":                                 "no observations",
		"\n \n":                                 "the file is empty",
		"a,b\n1,\"2\n":                          "f:2: ",
		strings.Repeat(",", MaxColumns) + "":    "more columns than the limit",
	} {
		for _, names := range [][]string{nil, {"a", "b"}} {
			if got, err := read(text, names...); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%.40q, names %v: got %v, %v; want %q", text, names, got, err, want)
			}
		}
	}
	for text, want := range map[string]string{
		"chairs,tabels\n1,2":                            `f:1: no column is headed "tables"; did you mean "tabels"?`,
		"who,chairs,tables\np,1,234.5,6\nq,2,345.5,7\n": "f:2: one cell more than the header has",
		"p,q\n1,2":                      `no column is headed "chairs"`,
		"chairs,tables,tables\n1,2,3\n": `cannot tell which column is "tables"`,
	} {
		if _, err := read(text, "chairs", "tables"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzTable(f *testing.F) {
	for _, text := range savedForms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, names := range [][]string{nil, {"a", "b"}} {
			values, err := read(text, names...)
			broken := slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
			if err == nil && (broken || len(values) == 0 || len(values)%2 != 0) {
				t.Errorf("names %v: got %v", names, values)
			}
		}
	})
}
