package paper

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/duplex/duplex/solver/flow"
)

func regenerate(t *testing.T, s Settings) *Tables {
	t.Helper()
	s.Scenarios, s.Conditioning = 4000, flow.Auto
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	tables, err := Regenerate(t.Context(), s, func() {})
	if err != nil {
		t.Fatal(err)
	}
	return tables
}

func TestTable2AgreesWithThePaper(t *testing.T) {
	const papersLargestGap = 4.67e-2
	for _, r := range regenerate(t, Settings{Tables: []int{2}, Instances: 3, Jobs: 2}).Table2 {
		if math.Abs(r.Duplex/r.Published.Duplex-1) > 0.1 || r.LargestGap > papersLargestGap || r.TangentGap <= 0 || r.LinearGap > 0 || r.ProvedGap > provedGap {
			t.Errorf("%+v", r)
		}
	}
}

func TestTable3(t *testing.T) {
	s := Settings{Tables: []int{3}, Instances: 2, Jobs: 2}
	tables := regenerate(t, s)
	// Each answer spends its 5% of risk under the law that it was made for.
	for column, law := range map[int]int{0: 0, 1: 1, 2: 5} {
		if c := tables.Table3[column]; math.Abs(c.Violated[law]-5) > 0.8 {
			t.Errorf("the answer for %s is broken %.2f times in 100 under the %s law", c.Answer, c.Violated[law], tables.Laws[law])
		}
	}
	s.Jobs = 1
	if diff := cmp.Diff(tables, regenerate(t, s)); diff != "" {
		t.Errorf("one job gives another table:\n%s", diff)
	}
}
