package document

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

var longList = "[" + strings.Repeat("1.5, ", 19) + "2]"

func TestLongListsKeepTheirMeaningAndPlaces(t *testing.T) {
	wrapped := strings.Replace(longList, ", ", ",\n   ", 7)
	text := fmt.Sprintf("# %[1]s\nname: \"é %[1]s\"\nplain: x%[1]s\na: {é: %[2]s, b: bad}\nc: &c %[1]s\nd: *c\ne: !!seq %[1]s\n", longList, wrapped)
	root, err := Parse("f", text)
	if err != nil {
		t.Fatal(err)
	}
	for key, want := range map[string]string{"name": "é " + longList, "plain": "x" + longList} {
		if got, _ := root.Lookup(key).Text(key); got != want {
			t.Errorf("%s = %q", key, got)
		}
	}
	want := append(slices.Repeat([]float64{1.5}, 19), 2)
	for i, node := range []*Node{root.Lookup("a").Lookup("é"), root.Lookup("c"), root.Lookup("d"), root.Lookup("e")} {
		if got, err := node.Numbers(""); !slices.Equal(got, want) || (node.numbers != nil) != (i < 3) {
			t.Errorf("list %d = %v, %v, packed %v", i, got, err, node.numbers != nil)
		}
	}
	if _, err := root.Lookup("a").Lookup("b").Number("b"); err == nil || !strings.HasPrefix(err.Error(), "f:11:71: ") {
		t.Errorf("after a long list: %v", err)
	}
}

func TestLimits(t *testing.T) {
	laughs := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	chain := "a0: &a0 [x]\n"
	for i := 1; i < 40; i++ {
		laughs += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
		chain += fmt.Sprintf("a%d: &a%[1]d [*a%d]\n", i, i-1)
	}
	for name, c := range map[string]struct{ text, want string }{
		"aliases":      {laughs, "more values than the limit"},
		"alias chain":  {chain, "nested deeper"},
		"alias loop":   {"a: &a [*a]", "inside its own anchor"},
		"deep YAML":    {strings.Repeat("[", 200_000), "nested deeper"},
		"deep block":   {strings.Repeat("- ", 100) + "a", "nested deeper"},
		"deep JSON":    {strings.Repeat(`{"a":`, 100) + "1" + strings.Repeat("}", 100), "nested deeper"},
		"many entries": {strings.Repeat("- a\n", MaxNodes+1), "more entries than the limit"},
		"directives":   {strings.Repeat("%TAG !a! b\n", 200), "directives than the limit"},
		"two":          {"a: 1\n---\nb: 2", "f:3:1: a second document"},
		"tag":          {"a: !include x", "not supported"},
		"empty":        {"# nothing\n", "the file is empty"},
	} {
		if _, err := Parse("f", c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestCommasInsideNumbers(t *testing.T) {
	for text, refused := range map[string]bool{
		"[1,2,3]": false, "[1, 2, 3]": false, "[1,2]": false, "[1.5,2, 3]": false, "[1,2,3, 4]": false, "[1,-2, 3]": false,
		"[2,5, 3,25]": true, "[2,5, 3]": true, "[1,000, 2.5]": true, "[" + strings.Repeat("2,5, ", 20) + "3,5]": true,
	} {
		for _, form := range []string{"a: %s", `{"a": %s}`} {
			root, err := Parse("f", fmt.Sprintf(form, text))
			if err != nil {
				t.Fatal(err)
			}
			if _, err := root.Lookup("a").Numbers("a"); (err != nil) != refused {
				t.Errorf(form+" gave %v", text, err)
			}
		}
	}
}

func TestMergedKeysGiveWay(t *testing.T) {
	root, err := Parse("f", "base: &b {x: 1, y: 2}\nrow: {<<: *b, Y: 3}")
	if err != nil {
		t.Fatal(err)
	}
	fields, err := root.Lookup("row").Fields("row", "x", "y")
	if err != nil || fields["x"].text != "1" || fields["y"].text != "3" {
		t.Errorf("got %v, %v", fields, err)
	}
}

// A flat mapping must give what the parser gives, which it does once a tag keeps the mapping from being lifted.
func TestFlatMappingsKeepTheirMeaningAndPlaces(t *testing.T) {
	pairs := func(text string) (all []string, flat bool) {
		root, err := Parse("f", text)
		if err != nil {
			t.Fatal(err)
		}
		for key, value := range root.Lookup("m").Pairs() {
			all = append(all, fmt.Sprint(key.at, key.text, value.at, value.kind, value.text))
		}
		return append(all, fmt.Sprint(root.Lookup("z").at)), root.Lookup("m").flat != nil
	}
	for mapping, wantFlat := range map[string]bool{
		"{a: 1}": true, "{ é ö : -1.5e+3,\n  \"b, c}\":2, d: \"-inf\" }": true,
		"{a: null}": false, "{a:1}": false, "{a: 1, }": false, `{"\t": 1}`: false, "{a: [1]}": false,
	} {
		got, flat := pairs("{m:       " + mapping + `, z: ["{x: ", "}"]} # {c: 1}`)
		want, _ := pairs("{m: !!map " + mapping + `, z: ["{x: ", "}"]}`)
		if flat != wantFlat || !slices.Equal(got, want) {
			t.Errorf("%s: flat %v, got %q, want %q", mapping, flat, got, want)
		}
	}
}

func TestCheckSize(t *testing.T) {
	if err := CheckSize("f", "a: {"+strings.Repeat("b: 1, ", MaxNodes/2)+"c: 1}"); err != nil {
		t.Error(err)
	}
	if CheckSize("f", strings.Repeat("- a\n", MaxNodes+1)) == nil {
		t.Error("too many entries passed")
	}
}
