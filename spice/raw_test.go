package spice_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

// plots keeps every plot.
type plots struct {
	Headers []wave.Header
	Values  []float64
}

func (p *plots) Begin(h wave.Header) error { p.Headers = append(p.Headers, h); return nil }
func (p *plots) Row(v []float64) error     { p.Values = append(p.Values, v...); return nil }
func (p *plots) End() error                { return nil }

// twoPlots gives sink an operating point, and a transient with v(a) = 2t.
func twoPlots(t testing.TB, sink wave.Sink, rows int) {
	t.Helper()
	errs := []error{
		sink.Begin(wave.Header{Title: "demo", Analysis: wave.OperatingPoint, Names: []string{"v(a)"}}),
		sink.Row([]float64{math.Pi}),
		sink.End(),
		sink.Begin(wave.Header{Title: "demo", Analysis: wave.Transient, Names: []string{"time", "v(a)", "i(v1)"}}),
	}
	for i := range rows {
		errs = append(errs, sink.Row([]float64{float64(i), 2 * float64(i), -1e-3}))
	}
	if err := errors.Join(append(errs, sink.End())...); err != nil {
		t.Fatal(err)
	}
}

func writeFile(t *testing.T, rows int) string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "demo.raw"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	twoPlots(t, spice.NewRawWriter(file), rows)
	return file.Name()
}

func TestRawRoundTrip(t *testing.T) {
	for _, rows := range []int{1, 10_000} {
		var want plots
		var piped bytes.Buffer
		twoPlots(t, &want, rows)
		twoPlots(t, spice.NewRawWriter(&piped), rows)
		stored, err := os.ReadFile(writeFile(t, rows))
		if err != nil {
			t.Fatal(err)
		}
		for _, data := range [][]byte{piped.Bytes(), stored} {
			var got plots
			if err := spice.ReadRaw(bytes.NewReader(data), &got); err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Error(diff)
			}
		}
	}
}

func TestNgspiceLoadsOurRawfileAndWeItsText(t *testing.T) {
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "ngspice"), "-n", "-b")
	command.Dir = filepath.Dir(writeFile(t, 10_000))
	command.Stdin = strings.NewReader("title\n.control\nload demo.raw\nset filetype=ascii\nwrite text.raw\nquit\n.endc\n")
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	text, err := os.ReadFile(filepath.Join(command.Dir, "text.raw"))
	if err != nil {
		t.Fatal(err)
	}
	var table wave.Table
	if err := spice.ReadRaw(bytes.NewReader(text), &table); err != nil {
		t.Fatal(err)
	}
	near(t, "v(a)", table.At("v(a)", 9998.5), 19997, 0)
}

func TestNgspiceLoadsAComplexPlot(t *testing.T) {
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "ngspice"), "-n", "-b")
	command.Dir = t.TempDir()
	var ours bytes.Buffer
	sink := spice.NewRawWriter(&ours)
	if err := errors.Join(
		sink.Begin(wave.Header{Analysis: wave.AC, Names: []string{"frequency", "re(v(a))", "im(v(a))"}, Complex: true}),
		sink.Row([]float64{10, 1, 2}), sink.Row([]float64{20, 3, -4}), sink.End(),
		os.WriteFile(filepath.Join(command.Dir, "ac.raw"), ours.Bytes(), 0o666),
	); err != nil {
		t.Fatal(err)
	}
	command.Stdin = strings.NewReader("title\n.control\nload ac.raw\nset filetype=ascii\nwrite text.raw\nquit\n.endc\n")
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	text, err := os.ReadFile(filepath.Join(command.Dir, "text.raw"))
	if err != nil {
		t.Fatal(err)
	}
	for _, raw := range [][]byte{ours.Bytes(), text} {
		var table wave.Table
		if err := spice.ReadRaw(bytes.NewReader(raw), &table); err != nil {
			t.Fatal(err)
		}
		if got := table.Phasors("v(a)"); len(got) != 2 || got[0] != 1+2i || got[1] != 3-4i || table.Columns[0][1] != 20 {
			t.Errorf("got %v at %v", got, table.Columns[0])
		}
	}
}

const textRaw = `Title: demo
Date: today
Command: ngspice-44
Plotname: Transient Analysis
Flags: real
No. Variables: 2
No. Points: 2
Variables:
	0	time	time
	1	V(A)	voltage
Values:
0	0.0
	1.5
1	1e-3
	2.5
`

func TestBadRawfiles(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"Title: demo", "time,v(a)", "not a rawfile"},
		{"real", "complex", "number"},
		{"Variables: 2", "Variables: 99999999999", "No. Variables"},
		{"Variables: 2", "Variables: 0", "no variables"},
		{"Variables: 2", "Variables: 3", "variable 2"},
		{"Points: 2", "Points: -1", "No. Points"},
		{"Points: 2", "Points: 999999999", "incomplete"},
		{"Points: 2", "Points: 0", "incomplete"},
		{"2.5", "two", "number"},
		{"today", strings.Repeat("x", 1<<17), "longer"},
	} {
		err := spice.ReadRaw(strings.NewReader(strings.Replace(textRaw, c.old, c.new, 1)), new(plots))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.30s: got %v, want %q", c.new, err, c.want)
		}
	}
	for end := range len(textRaw) {
		if err := spice.ReadRaw(strings.NewReader(textRaw[:end]), new(plots)); !errors.Is(err, spice.ErrPartial) {
			t.Errorf("cut at byte %d: %v", end, err)
		}
	}
}

func FuzzReadRaw(f *testing.F) {
	var packed bytes.Buffer
	twoPlots(f, spice.NewRawWriter(&packed), 3)
	f.Add(packed.Bytes())
	f.Add([]byte(textRaw))
	f.Fuzz(func(t *testing.T, data []byte) {
		var table wave.Table // refuses a row of the wrong length
		if spice.ReadRaw(bytes.NewReader(data), &table) != nil {
			return
		}
		if cells := table.Len() * len(table.Names); cells == 0 || cells > len(data) {
			t.Errorf("%d values from %d bytes", cells, len(data))
		}
	})
}
