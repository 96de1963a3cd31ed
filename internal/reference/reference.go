// Package reference gives tests and benchmarks the example problems with their
// optima, which SciPy's SLSQP found, and the benchmark decks with ngspice's
// waveforms. No product code imports it.
package reference

import (
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver/problem"
)

// Optimum is a problem's best known point.
type Optimum struct {
	Objective float64   `json:"objective"`
	X         []float64 `json:"x"`
}

// Gap returns the relative distance of an objective from the optimum's.
func (o Optimum) Gap(objective float64) float64 {
	return math.Abs(objective-o.Objective) / math.Abs(o.Objective)
}

// Error returns the largest difference of x from the optimum, over the optimum's largest entry.
func (o Optimum) Error(x []float64) float64 {
	return floats.Distance(x, o.X, math.Inf(1)) / floats.Max(o.X)
}

// Path returns the file of the named problem.
func Path(name string) string { return testdata("problems", name+".json") }

func testdata(folder, file string) string {
	root, _ := os.Getwd() // a test runs in its package's folder
	for ; root != filepath.Dir(root); root = filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			break
		}
	}
	return filepath.Join(root, "testdata", folder, file)
}

func optima(t testing.TB, folder string) map[string]Optimum {
	t.Helper()
	data, err := os.ReadFile(testdata(folder, "optima.json"))
	if err != nil {
		t.Fatal(err)
	}
	var all map[string]Optimum
	if err := json.Unmarshal(data, &all); err != nil {
		t.Fatal(err)
	}
	return all
}

// Names lists the problems.
func Names(t testing.TB) []string { return slices.Sorted(maps.Keys(optima(t, "problems"))) }

// Load returns the named problem and its optimum.
func Load(t testing.TB, name string) (*problem.Problem, Optimum) {
	t.Helper()
	return load(t, "problems", name)
}

// LoadCase is Load for the awkward problems, whose optima have no x.
func LoadCase(t testing.TB, name string) (*problem.Problem, Optimum) {
	t.Helper()
	return load(t, "cases", name)
}

func load(t testing.TB, folder, name string) (*problem.Problem, Optimum) {
	t.Helper()
	p, err := problem.Load(testdata(folder, name+".json"))
	if err != nil {
		t.Fatal(err)
	}
	return p, optima(t, folder)[name]
}
