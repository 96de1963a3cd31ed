package sim_test

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/duplex/duplex/internal/reference"
)

var (
	expectValue = regexp.MustCompile(`^\* expect (\S+) at (\S+) = (\S+) within (\S+)$`)
	expectRows  = regexp.MustCompile(`^\* expect rows below (\d+)$`)
)

func number(t *testing.T, text string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// checkExpectations holds a deck to its "* expect" lines, and to a number of steps for
// each row that its card asks for.
func checkExpectations(t *testing.T, text string, stepsPerRow float64) {
	t.Helper()
	deck := parse(t, text)
	got, stats := simulate(t, deck)
	t.Logf("%d rows, %+v", got.Len(), stats)
	if card := deck.Transient; card != nil && float64(stats.Steps+stats.Rejected) > stepsPerRow*card.Stop/card.Step+200 || stats.Omitted > 0 {
		t.Errorf("too much work: %+v", stats)
	}
	checked := 0
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); !strings.HasPrefix(line, "* expect") {
			continue
		}
		checked++
		if m := expectRows.FindStringSubmatch(line); m != nil {
			if float64(got.Len()) >= number(t, m[1]) {
				t.Errorf("%s: there are %d", line, got.Len())
			}
			continue
		}
		m := expectValue.FindStringSubmatch(line)
		if m == nil || got.Column(m[1]) == nil {
			t.Fatalf("cannot check %q", line)
		}
		value := slices.Max(got.Column(m[1]))
		if m[2] != "peak" && m[2] != "op" {
			value = got.At(m[1], number(t, m[2]))
		}
		if !(math.Abs(value-number(t, m[3])) <= number(t, m[4])) {
			t.Errorf("%s: it is %g", line, value)
		}
	}
	if checked == 0 {
		t.Error("the deck expects nothing")
	}
}

// ballast makes a circuit large enough for long steps, and saves only what is expected.
func ballast(text string) string {
	var more strings.Builder
	more.WriteString("Vballast ballast0 0 10\nRballast ballast300 0 1k\nBballast ballast 0 V=tanh(v(ballast300))\n.save v(ballast)\n")
	for k := range 300 {
		more.WriteString("Rballast" + strconv.Itoa(k) + " ballast" + strconv.Itoa(k) + " ballast" + strconv.Itoa(k+1) + " 10\n")
	}
	for line := range strings.Lines(text) {
		if m := expectValue.FindStringSubmatch(strings.TrimSpace(line)); m != nil {
			more.WriteString(".save " + m[1] + "\n")
		}
	}
	return strings.Replace(text, ".end\n", "", 1) + more.String()
}

var largestStep = regexp.MustCompile(`(?m)^(\.tran \S+ \S+) 0 \S+`)

func TestHardDecksMeetTheirExpectations(t *testing.T) {
	paths, err := filepath.Glob(reference.DeckPath("cases/*"))
	if err != nil || len(paths) < 14 {
		t.Fatalf("found %d decks: %v", len(paths), err)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		name, text := strings.TrimSuffix(filepath.Base(path), ".cir"), string(data)
		if name == "ringing" { // it has ten rows to a cycle
			t.Run(name, func(t *testing.T) { checkExpectations(t, text, 16) })
			continue
		}
		t.Run(name, func(t *testing.T) { checkExpectations(t, text, 2) })
		t.Run(name+" in a large circuit", func(t *testing.T) { checkExpectations(t, ballast(text), 2) })
		if free := largestStep.ReplaceAllString(text, "$1"); free != text {
			t.Run(name+" with no largest step", func(t *testing.T) { checkExpectations(t, free, 2) })
		}
	}
}
