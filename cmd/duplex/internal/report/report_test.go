package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func reportOf(t testing.TB, p *problem.Problem) *Report {
	design := must(board.NewDesign(t.Context(), must(flow.NewPresolved(p, flow.Auto)), flow.DefaultKappa(), 1))
	result, deck := must(design.Solve(t.Context(), board.Settings{})), must(design.Deck(t.Context(), board.Settings{}))
	return must(New(t.Context(), Run{Result: result, Comparison: must(deck.Compare(t.Context()))}))
}

func write(t testing.TB, r *Report, mostBytes int) string {
	var html strings.Builder
	if err := r.Write(t.Context(), &html, mostBytes); err != nil {
		t.Fatal(err)
	}
	return html.String()
}

func matches(pattern, html string) (found []string) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(html, -1) {
		found = append(found, m[1])
	}
	return found
}

func TestTheMostImportantPagesFillTheRoom(t *testing.T) {
	p, _ := reference.Load(t, "slack-row")
	r := reportOf(t, p)
	const room = 900_000
	html := write(t, r, room)
	if len(html) > room || len(html) < 0.95*room {
		t.Errorf("the report has %d bytes, with room for %d", len(html), room)
	}
	ids := matches(` id="([^"]+)"`, html)
	if len(slices.Compact(slices.Sorted(slices.Values(ids)))) != len(ids) {
		t.Error("two elements have one id")
	}
	for _, target := range matches(`href="#([^"]+)"`, html) {
		if target != "top" && !slices.Contains(ids, target) {
			t.Errorf("a link leads to %s, which is not there", target)
		}
	}
	opened, dearest := matches(`id="rnn2-signal-(\w+)"`, html), 0
	for k, price := range r.Result.Duals {
		if math.Abs(price*p.Constraints[k].Bound) > math.Abs(r.Result.Duals[dearest]*p.Constraints[dearest].Bound) {
			dearest = k
		}
	}
	if len(opened) < 2 || opened[0] != "x1" || opened[1] != fmt.Sprint("beta", dearest+1) {
		t.Errorf("it opens %v, and the dearest constraint is number %d", opened, dearest+1)
	}
	if !strings.Contains(html, fmt.Sprintf("only the %d most important", len(opened))) {
		t.Errorf("it does not say that only %d signals are open", len(opened))
	}
	if drawn := strings.Count(html, ": one network</text>"); drawn != 1 {
		t.Errorf("the network is drawn %d times", drawn)
	}
}

func TestLinksFollowTheUsersNumbersThroughPresolve(t *testing.T) {
	p := &problem.Problem{
		Sense: problem.Maximize, Variables: []string{"fixed", "a", "b"}, Upper: []float64{0, math.Inf(1), math.Inf(1)},
		Objective: problem.Objective{Moments: problem.Moments{Mean: []float64{1, 3, 2}}},
		Constraints: []problem.Row{
			{Name: "cap", Moments: problem.Moments{Mean: []float64{0, 1, 0}}, Bound: 3},
			{Name: "total", Moments: problem.Moments{Mean: []float64{1, 1, 1}}, Bound: 4, Range: 3},
		},
	}
	overview, pages, _ := strings.Cut(write(t, reportOf(t, p), MostBytes), "</main>")
	got := matches(`<tr><td>((?:<a href="#rnn\d-group-\w+">)?\w+)(?:</a>)?<td>`, overview)
	for i := range got {
		got[i] = regexp.MustCompile(`<a href="#rnn\d-group-|"`).ReplaceAllString(got[i], "")
	}
	if want := []string{"cap", "beta2>total", "fixed", "x2>a", "x3>b"}; !slices.Equal(got, want) {
		t.Errorf("the tables link %q, want %q", got, want)
	}
	// a rests at its cap of 3, and b takes the rest of 4.
	for signal, want := range map[string]string{"x2": "3", "x3": "1", "beta2": "2"} {
		if values := matches(`<td>`+signal+`<td>\S+ V<td>(\S+)`, pages); !slices.Equal(values, []string{want, want}) {
			t.Errorf("%s rests at %v, want %s", signal, values, want)
		}
	}
}

func TestLongTablesKeepTheirHeaviestRowsInOrder(t *testing.T) {
	weights := make([]float64, 3*mostRows)
	for i := range weights {
		weights[i] = float64(i % 3)
	}
	table := newTable("", weights, func(i int) row { return row{Cells: []string{fmt.Sprint(i)}} })
	if table.LeftOut != 2*mostRows || table.Rows[0].Cells[0] != "2" || table.Rows[mostRows-1].Cells[0] != fmt.Sprint(len(weights)-1) {
		t.Errorf("%d rows are left out, and the rest run from %v to %v", table.LeftOut, table.Rows[0], table.Rows[mostRows-1])
	}
}

func BenchmarkWrite(b *testing.B) {
	p, _ := reference.Load(b, "profit-7x4")
	r := reportOf(b, p)
	for b.Loop() {
		b.SetBytes(int64(len(write(b, r, MostBytes))))
	}
}
