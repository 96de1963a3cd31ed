package sim_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/duplex/duplex/sim"
)

// islands returns a deck of large RC circuits on one rail, which steps to 1 V at 1 ms. Node oK has
// a time constant of K ms, and fK is the same by way of a current that an F source reads.
func islands(count int, more string) string {
	const resistors = 500
	var deck strings.Builder
	deck.WriteString("Islands\nVrail rail 0 PWL(0 0 1m 0 1.000001m 1)\n.tran 20u 10m\n.save v(rail)\n")
	for k := count; k > 0; k-- {
		var cards strings.Builder
		cards.WriteString("V# rail n#_0 0\n")
		for i := range resistors {
			fmt.Fprintf(&cards, "R#_%d n#_%d n#_%d 2\n", i, i, i+1)
		}
		fmt.Fprintf(&cards, "C# n#_%d 0 #u\nE# o# 0 n#_%[1]d 0 1\nF# 0 f# V# 1\nCf# f# 0 #u\nRf# f# 0 1t\n.save v(o#) v(f#)\n", resistors)
		deck.WriteString(strings.ReplaceAll(cards.String(), "#", fmt.Sprint(k)))
	}
	return deck.String() + more
}

func TestPartsThatShareOnlyARailAreSteppedApart(t *testing.T) {
	for _, c := range []struct {
		name           string
		islands, parts int
		more           string
	}{
		{"two", 2, 2, ""},
		{"more than there are parts", 9, 8, ""},
		{"two of three joined", 3, 2, "Bjoin j 0 V=v(o1)*v(o3)\n"},
		{"the rail's current is saved", 2, 1, ".save i(vrail)\n"},
		{"the rail's current is read", 2, 1, "Hread h 0 Vrail 1\n"},
	} {
		deck := parse(t, islands(c.islands, c.more))
		got, stats := simulate(t, deck)
		whole := must(must(sim.Compile(deck)).Start(sim.Settings{})).Stats()
		if copies := stats.Unknowns - whole.Unknowns; copies != c.parts-1 {
			t.Errorf("%s: the rail has %d copies, want %d", c.name, copies, c.parts-1)
		}
		if got.Len() > 520+stats.Steps {
			t.Errorf("%s: %d rows for %d steps", c.name, got.Len(), stats.Steps)
		}
		for k := 1; k <= c.islands; k++ {
			for _, name := range []string{fmt.Sprintf("v(o%d)", k), fmt.Sprintf("v(f%d)", k)} {
				for row, at := range got.Columns[0] {
					if want := -math.Expm1(-max(1e3*at-1, 0) / float64(k)); !(math.Abs(got.Column(name)[row]-want) <= 1e-3) {
						t.Fatalf("%s: %s is %g at %g s, want %g", c.name, name, got.Column(name)[row], at, want)
					}
				}
			}
		}
	}
}

func TestTheNumberOfCoresChangesNoResult(t *testing.T) {
	deck := parse(t, islands(3, ""))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, work := simulate(t, deck)
	runtime.GOMAXPROCS(4)
	if four, stats := simulate(t, deck); !reflect.DeepEqual(one.Columns, four.Columns) || stats != work {
		t.Errorf("%d rows and %+v on one core, %d and %+v on four", one.Len(), work, four.Len(), stats)
	}
}

func TestTheEarliestFailureOfAnyPartEndsTheRun(t *testing.T) {
	// v(o1) reaches 0.9 V at 3.3 ms, and v(o2) 0.5 V at 2.4 ms.
	deck := parse(t, islands(2, "Blate a 0 V=sqrt(0.9-v(o1))\nBearly b 0 V=sqrt(0.5-v(o2))\n"))
	got, _, err := run(t.Context(), deck, sim.Settings{})
	if err == nil || !strings.Contains(err.Error(), "at t = 0.00238") {
		t.Fatalf("got %v", err)
	}
	if last := got.Columns[0][got.Len()-1]; last < 2.3e-3 || last > 2.4e-3 {
		t.Errorf("the rows end at %g s", last)
	}
}

type fullDisk struct{ discard }

var errFull = errors.New("full")

func (fullDisk) Row([]float64) error { return errFull }

func TestASinksFailureStopsAllParts(t *testing.T) {
	deck := parse(t, islands(2, ""))
	deck.Transient.Stop = 1e6
	if _, err := must(sim.Compile(deck)).Run(t.Context(), fullDisk{}, sim.Settings{}); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}
