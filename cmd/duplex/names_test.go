package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/problem"
)

// runProblem does the main job in a new folder, and returns that.
func runProblem(t *testing.T, p *problem.Problem) string {
	t.Helper()
	folder := t.TempDir()
	path := filepath.Join(folder, "problem.json")
	if err := atomicfile.Write(path, p.WriteJSON); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if code := execute(t.Context(), []string{"duplex", "run", path, "-o", folder}, &out, &out); code != 0 {
		t.Fatalf("exit %d: %s", code, &out)
	}
	return folder
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestHostileNamesChangeNothing(t *testing.T) {
	t.Parallel()
	const commands = "a\n.control\nshell touch ran\n.endc\n*# shell touch ran"
	p, _ := reference.Load(t, "profit-7x4")
	plain := runProblem(t, p)
	p.Name, p.Variables = commands, []string{"gnd", "time", "temper", "x", "X", strings.Repeat("Möbel", 120), commands}
	for k, name := range []string{"c1", "=cmd|' /c calc'!A1", commands, "\r*#shell touch ran"} {
		p.Constraints[k].Name = name
	}
	hostile := runProblem(t, p)

	var results [2]solver.Result
	var decks [2]string
	for i, folder := range []string{plain, hostile} {
		if err := json.Unmarshal([]byte(read(t, folder, "result.json")), &results[i]); err != nil {
			t.Fatal(err)
		}
		decks[i] = regexp.MustCompile(`(?m)^\* .*`).ReplaceAllString(read(t, folder, "duplex.cir"), "")
	}
	if !slices.Equal(results[0].X, results[1].X) || !slices.Equal(results[1].Variables, p.Variables) {
		t.Errorf("got %v for %q, want %v", results[1].X, results[1].Variables, results[0].X)
	}
	if decks[0] != decks[1] || read(t, plain, "trajectories.csv") != read(t, hostile, "trajectories.csv") {
		t.Error("the names have changed more than the deck's comments")
	}

	// ngspice obeys commands as it reads a deck, so a moment of the transient will do.
	brief := regexp.MustCompile(`(?m)^\.tran .*`).ReplaceAllString(read(t, hostile, "duplex.cir"), ".tran 1n 10n uic")
	cmd := exec.Command(testenv.Tool(t, "ngspice"), "-n", "-b", "-r", "out.raw")
	cmd.Dir, cmd.Stdin = hostile, strings.NewReader(brief)
	out, err := cmd.CombinedOutput()
	if _, absent := os.Stat(filepath.Join(hostile, "ran")); err != nil || absent == nil || !strings.Contains(read(t, hostile, "out.raw"), "v(n1_x1)") {
		t.Errorf("ngspice failed, or ran a command: %v\n%s", err, out)
	}
}
