package sim_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/duplex/duplex/internal/differential"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

// judge compares a transient with ngspice's, and returns why it could not.
func judge(t *testing.T, deck *netlist.Netlist, got *wave.Table, s spice.Settings) (doubt string) {
	t.Helper()
	s.Timeout = 20 * time.Second
	miss, doubt, err := differential.Compare(got, func(refinement float64) (*differential.Reference, error) {
		return differential.Converge(t.Context(), deck, refinement, s)
	})
	if err != nil {
		t.Fatal(err)
	}
	if doubt == "" && !(miss.Share <= differential.Tolerance) {
		t.Error(miss)
	}
	return doubt
}

// This is a slice of "go run ./internal/cmd/versus -random 1000".
func TestRandomCircuitsMatchNgspice(t *testing.T) {
	testenv.Tool(t, "ngspice")
	const count = 24
	var setAside atomic.Int32
	t.Cleanup(func() {
		if n := setAside.Load(); n > count/4 {
			t.Errorf("%d of %d circuits were set aside", n, count)
		}
	})
	for seed := range uint64(count) {
		c := differential.Draw(seed + 1)
		t.Run(fmt.Sprint(c.Seed, " ", strings.Join(c.Stages, ",")), func(t *testing.T) {
			t.Parallel()
			deck := parse(t, c.Text)
			got, stats := simulate(t, deck)
			if rows := deck.Transient.Stop / deck.Transient.Step; float64(stats.Steps+stats.Rejected) > 10*rows {
				t.Errorf("too much work for %.0f rows: %+v", rows, stats)
			}
			if doubt := judge(t, deck, got, spice.Settings{}); doubt != "" {
				t.Log("set aside: ", doubt)
				setAside.Add(1)
			}
		})
	}
}

func TestTheJudgeSeesAnErrorOfTwoPercent(t *testing.T) {
	testenv.Tool(t, "ngspice")
	const text = "A low-pass filter\nV1 a 0 %g\nR1 a b 1k\nC1 b 0 1u\n.save v(b)\n.tran 50u 5m uic\n"
	want, err := differential.Converge(t.Context(), parse(t, fmt.Sprintf(text, 1.0)), 1, spice.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	got, _ := simulate(t, parse(t, fmt.Sprintf(text, 1.02)))
	if miss := want.Judge(got); !(miss.Share > 0.015 && miss.Share < 0.025) {
		t.Error(miss)
	}
}
