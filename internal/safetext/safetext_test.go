package safetext

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestCell(t *testing.T) {
	for text, want := range map[string]string{
		"Möbel":     "Möbel",
		"a-b":       "a-b",
		"=1+1":      "'=1+1",
		"\t@SUM(1)": " '@SUM(1)",
		"a;-2":      "a;'-2",
		"a\n+b":     "a +b",
	} {
		if got := Cell(text); got != want {
			t.Errorf("Cell(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestName(t *testing.T) {
	if got := Name("a\x1b[31m\n\u202eb"); got != "a [31m  b" {
		t.Errorf("got %q", got)
	}
	for _, length := range []int{61, 200, 600} {
		got := Name(strings.Repeat("槽", length) + "end")
		if utf8.RuneCountInString(got) != shownLength || !strings.HasSuffix(got, "槽end") || strings.ContainsRune(got, utf8.RuneError) {
			t.Errorf("%d characters became %q", length, got)
		}
	}
}
