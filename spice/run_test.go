package spice_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

func parse(t *testing.T, cards string) *netlist.Netlist {
	t.Helper()
	n, _, err := netlist.Parse("test.cir", "title\n"+cards)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func run(t *testing.T, n *netlist.Netlist, s spice.Settings) (*wave.Table, []string) {
	t.Helper()
	testenv.Tool(t, "ngspice")
	table := new(wave.Table)
	warnings, err := spice.Run(t.Context(), n, table, s)
	if err != nil {
		t.Fatal(err)
	}
	return table, warnings
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.8g, want %.8g within %g", what, got, want, tolerance)
	}
}

const charging = "V1 in 0 1\nR1 in out 1k\nC1 out 0 1u ic=0\n.tran 5u 2m uic\n"

func TestRunFollowsTheClosedForm(t *testing.T) {
	// Each of these would spoil the rawfile, if ngspice got to see it.
	t.Setenv("SPICE_ASCIIRAWFILE", "1")
	t.Setenv("SPICE_SCRIPTS", t.TempDir())
	n := parse(t, charging+"E1 sq 0 poly(1) out 0 0 0 1\n.op\n.options interp\n.save v(out) v(sq) v(typo)\n")
	n.Title = strings.Repeat("long ", 2000)
	table, warnings := run(t, n, spice.Settings{RelTol: 1e-6})
	want := 1 - math.Exp(-1)
	near(t, "v(out)", table.At("v(out)", 1e-3), want, 1e-5)
	near(t, "v(sq)", table.At("v(sq)", 1e-3), want*want, 1e-5)
	if want := []string{"the option interp is not passed to ngspice", ".save: the circuit has no v(typo)"}; !slices.Equal(warnings, want) {
		t.Errorf("warnings = %q, want %q", warnings, want)
	}
}

func TestRunFails(t *testing.T) {
	testenv.Tool(t, "ngspice")
	for _, c := range []struct {
		cards, want string
		badDeck     bool
	}{
		{"I1 0 lone 1m\nC1 lone 0 1u\n.op", "singular matrix: check node lone", false}, // ngspice exits with 0
		{"V1 a 0 1\nV2 a 0 2\n.tran 1u 1m", "singular matrix", false},
		{"V1 a 0 pwl(0 1 1m -1)\nB1 b 0 V=sqrt(v(a))\n.tran 1u 1m", "Timestep too small", false},
		{"V1 a 0 1\n\nQ1 a a 0 absent\n.op", "test.cir:4: ", true},
		{"V1 a 0 {absent}\n.op", "absent", true},
		{"X1 a s\n.subckt s a\nX1 a s\n.ends\n.op", "contains itself", true},
		{"V1 a 0 1", "no .op or .tran", true},
	} {
		_, err := spice.Run(t.Context(), parse(t, c.cards), new(wave.Table), spice.Settings{})
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, spice.ErrBadDeck) != c.badDeck {
			t.Errorf("%q: got %v, want %q with ErrBadDeck %v", c.cards, err, c.want, c.badDeck)
		}
	}
}

func TestRunEndsTheChildAndCleansUp(t *testing.T) {
	testenv.Tool(t, "ngspice")
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	endless := parse(t, "V1 a 0 sin(0 1 1k)\nR1 a 0 1\n.tran 1n 1000 999")
	_, err := spice.Run(t.Context(), endless, new(wave.Table), spice.Settings{Timeout: 100 * time.Millisecond})
	if !errors.Is(err, spice.ErrTimeout) {
		t.Errorf("with a time limit: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(100*time.Millisecond, cancel)
	if _, err = spice.Run(ctx, endless, new(wave.Table), spice.Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	t.Setenv("TMPDIR", filepath.Join(folder, "absent"))
	if _, err = spice.Run(t.Context(), endless, new(wave.Table), spice.Settings{Timeout: time.Second}); err == nil || !strings.Contains(err.Error(), "TMPDIR") {
		t.Errorf("without a temporary folder: %v", err)
	}
}

func TestMissingNgspice(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := spice.Run(t.Context(), parse(t, charging), new(wave.Table), spice.Settings{})
	if !errors.Is(err, spice.ErrNotInstalled) || !strings.Contains(err.Error(), "apt install ngspice") {
		t.Error(err)
	}
}

func TestNoCommandRuns(t *testing.T) {
	folder := t.TempDir()
	marker := filepath.Join(folder, "marker")
	command := "echo ran > " + marker
	included := filepath.Join(folder, "more.inc")
	if err := os.WriteFile(included, fmt.Appendf(nil, "*ng_script\n  *# %s\n.control\n%[1]s\n.endc\n", command), 0o600); err != nil {
		t.Fatal(err)
	}
	n := parse(t, fmt.Sprintf("*# %s\n%s.include \"%s\"\n.end\n.CONTROLS\n%[1]s\n.endc\n", command, charging, included))
	hostile := fmt.Sprintf("x\n.control\n%s\n.endc\r*# %[1]s", command)
	n.Title, n.Notes, n.Elements[0].Comments = "*# "+command, []string{hostile, "#" + command}, []string{hostile, `continued \\`}
	table, _ := run(t, n, spice.Settings{})
	near(t, "v(in)", table.At("v(in)", 0), 1, 0)
	if _, err := os.Stat(marker); err == nil {
		t.Error("ngspice ran a command")
	}
}

func resume(t *testing.T, n *netlist.Netlist, last *wave.Table) *netlist.Netlist {
	t.Helper()
	next, err := spice.Resume(n, last)
	if err != nil {
		t.Fatal(err)
	}
	return next
}

func TestChunksContinueEachOther(t *testing.T) {
	n := parse(t, `.subckt rc in out
R1 in mid 1k
C1 mid 0 1u ic=0
E1 out 0 value={v(mid)}
.ends
.subckt three in out
.subckt lr in out
L1 in mid 1 ic=0
R1 mid 0 1k
E1 out 0 mid 0 1
.ends
X1 in a lr
X2 a b rc
X3 b out lr
.ends
V1 in 0 1
X1 in out three
.tran 2u 0.5m uic`)
	table, _ := run(t, n, spice.Settings{})
	for range 3 {
		var warnings []string
		if table, warnings = run(t, resume(t, n, table), spice.Settings{}); warnings != nil {
			t.Error(warnings)
		}
	}
	near(t, "three lags of 1 ms after 2 ms", table.At("v(out)", 1), 1-5*math.Exp(-2), 1e-5)
	table, _ = run(t, n, spice.Settings{})
	near(t, "the original netlist", table.At("v(out)", 1), 1-1.625*math.Exp(-0.5), 1e-5)
}

func withModel(t *testing.T, path, name, cards string) *netlist.Netlist {
	t.Helper()
	library, warnings, err := netlist.LoadLibrary(path)
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	n := parse(t, "Vp vp 0 15\nVn vn 0 -15\n"+cards)
	if err := library.AddTo(n, name); err != nil {
		t.Fatal(err)
	}
	return n
}

func inverter(model string) string {
	return "V1 in 0 2\nR1 in sum 10k\nR2 sum out 20k\nX1 0 sum vp vn out " + model + "\n"
}

func TestPSpiceModel(t *testing.T) {
	n := withModel(t, "testdata/pspice-opamp.lib", "amp-1", inverter("AMP-1")+
		"V2 high 0 20\nX2 high limited vp vn limited AMP-1\n.tran 1u 100u uic")
	table, _ := run(t, n, spice.Settings{PSpice: true})
	near(t, "v(out)", table.At("v(out)", 1), -4, 1e-3)
	near(t, "v(limited)", table.At("v(limited)", 1), 14*1000.0/1100, 1e-2)
	if _, err := spice.Run(t.Context(), n, table, spice.Settings{}); !errors.Is(err, spice.ErrBadDeck) {
		t.Errorf("without PSpice mode: %v", err)
	}
}

func TestVendorModels(t *testing.T) {
	for _, c := range []struct {
		file, name, cards string
		want, tolerance   float64
	}{
		{"TL072.mod", "TL072", inverter("TL072"), -4, 1e-3},
		{"LM741.mod", "LM741/NS", inverter("LM741/NS"), -4, 1e-2},
		{"AD633.sub", "AD633", "V1 x 0 2\nV2 y 0 3\nX1 x 0 y 0 vn 0 out vp AD633\nR1 out 0 10k\n", 0.6073, 1e-3},
	} {
		for _, pspice := range []bool{false, true} {
			t.Run(fmt.Sprint(c.file, pspice), func(t *testing.T) {
				n := withModel(t, testenv.Shared(t, "public-decks/vendor/"+c.file), c.name, c.cards+".tran 1u 100u")
				table, _ := run(t, n, spice.Settings{PSpice: pspice})
				near(t, c.name, table.At("v(out)", 1), c.want, c.tolerance)

				table, warnings := run(t, resume(t, n, table), spice.Settings{PSpice: pspice})
				near(t, c.name+" carried over", table.At("v(out)", 1), c.want, c.tolerance)
				if warnings != nil {
					t.Error(warnings)
				}
			})
		}
	}
}
