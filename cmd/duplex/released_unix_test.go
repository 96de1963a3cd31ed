//go:build unix

package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/circuit/study"
	"github.com/duplex/duplex/internal/table"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/solver"
)

// decodeWhole fails if the file has a key that the value has no place for.
func decodeWhole[T any](t *testing.T, path string) (value T) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(read(t, path)))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&value); err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return value
}

// TestReleasedFilesOpen opens the files that the released commit reads and writes.
func TestReleasedFilesOpen(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(testenv.Shared(t, "released"))); err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(filepath.Join(folder, "*"))
	opened := map[string]bool{}
	open := func(name string) string {
		opened[name] = true
		return filepath.Join(folder, name)
	}

	// The saved objective and probability need the same problem, samples included.
	result := decodeWhole[solver.Result](t, open("result.json"))
	expect(t, folder, "duplex verify "+open("workshop.yaml")+" result.json --json --samples paint="+open("paint-times.csv")+" > check.json", 0, "")
	check := decodeWhole[verifyOutput](t, filepath.Join(folder, "check.json"))
	if !check.Feasible || math.Abs(check.Objective-result.Objective) > 1e-12 || math.Abs(check.Probability-result.Probability) > 1e-12 {
		t.Errorf("the saved answer is now judged as %+v", check)
	}

	if set, err := parts.Load(open("parts.yaml")); err != nil || set.OpAmp.GBW != 600e3 || set.Name != "my board" {
		t.Errorf("parts: %+v, %v", set, err)
	}

	first := decodeWhole[study.MonteCarlo](t, open("shard1.json"))
	if merged, err := study.Merge(open("shard1.json"), open("shard2.json")); err != nil || len(merged.Chips) != first.Total {
		t.Errorf("shards: %+v, %v", merged, err)
	}
	// A study of today must know the problem by the same hash.
	expect(t, folder, "duplex montecarlo workshop.yaml --parts standard --chips 1 -o new.json", 0, "")
	if diff := cmp.Diff(first.Setup.Problem, decodeWhole[study.MonteCarlo](t, filepath.Join(folder, "new.json")).Setup.Problem); diff != "" {
		t.Error(diff)
	}

	expect(t, folder, "duplex sim "+open("duplex.cir")+" -o waves.csv", 0, "")
	for i, x := range finalX(t, decodeWhole[board.Map](t, open("map.json")), filepath.Join(folder, "waves.csv")) {
		if want := result.X[i%len(result.X)]; math.Abs(x-want) > 0.01*want {
			t.Errorf("the deck ends at x = %v, want %v", x, want)
		}
	}

	for _, path := range files {
		if !opened[filepath.Base(path)] {
			t.Errorf("nothing opens %s", filepath.Base(path))
		}
	}
}

// finalX returns the last x of each network in turn, in the problem's units.
func finalX(t *testing.T, m board.Map, waves string) (x []float64) {
	t.Helper()
	csv, err := table.Read(waves)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range m.Signals {
		if s.Signal != "x" {
			continue
		}
		layout, err := csv.Named([]string{"v(" + s.Node + ")"})
		if err != nil {
			t.Fatal(err)
		}
		volts, err := csv.Numbers(layout)
		if err != nil {
			t.Fatal(err)
		}
		x = append(x, s.Scale*volts[len(volts)-1])
	}
	if len(x) == 0 {
		t.Fatal("the map has no x")
	}
	return x
}
