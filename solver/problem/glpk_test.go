package problem

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/testenv"
)

// glpsol runs GLPK on a model, and returns its optimum, or NaN if there is none, and the point.
func glpsol(t *testing.T, arguments ...string) (optimum float64, x []float64) {
	t.Helper()
	cmd := exec.Command(testenv.Tool(t, "glpsol"), append(arguments, "-w", "solution")...)
	cmd.Dir = t.TempDir() // a model may write files of its own
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("glpsol %v: %v\n%s", arguments, err, out)
	}
	optimum = math.NaN()
	for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(cmd.Dir, "solution"))))) {
		switch f := strings.Fields(line); {
		case f[0] == "s" && f[4] == "f" && f[5] == "f":
			optimum = must(strconv.ParseFloat(f[6], 64))
		case f[0] == "j":
			x = append(x, must(strconv.ParseFloat(f[3], 64)))
		}
	}
	return optimum, x
}

func sameOptimum(a, b float64) bool {
	return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) || math.IsNaN(a) && math.IsNaN(b)
}

// checkInGLPK writes a problem as MPS and as LP. GLPK must find the optimum in
// both, at a point that is feasible and as good in the problem itself.
func checkInGLPK(t *testing.T, p *Problem, want float64) {
	t.Helper()
	var mps, lp strings.Builder
	must(p.WriteMPS(&mps))
	must(p.WriteLP(&lp))
	// GLPK takes the sense as a flag, and an MPS file's constant with the opposite sign.
	dir := saveFiles(t, "p.mps", strings.Replace(mps.String(), "OBJSENSE\n    MAX\n", "", 1), "p.lp", lp.String())
	fromMPS, x := glpsol(t, "--freemps", filepath.Join(dir, "p.mps"), "--"+string(p.Sense[:3]))
	fromLP, _ := glpsol(t, "--lp", filepath.Join(dir, "p.lp"))
	if fromMPS += 2 * p.Constant; !sameOptimum(fromMPS, want) || !sameOptimum(fromLP, want) {
		t.Errorf("GLPK finds %v in the MPS and %v in the LP, want %v", fromMPS, fromLP, want)
	}
	if !math.IsNaN(want) && (!sameOptimum(p.Value(x), want) || p.Violation(x) > 1e-6) {
		t.Errorf("GLPK's point has the value %v and the violation %v, want %v", p.Value(x), p.Violation(x), want)
	}
}

// checkThroughYAML has GLPK solve a model and write it as LP and as free MPS.
// These, and the original if duplex reads its format, go through YAML and back.
func checkThroughYAML(t *testing.T, flag, original string) (optimum float64) {
	dir := t.TempDir()
	lp, mps, yaml := filepath.Join(dir, "glpk.lp"), filepath.Join(dir, "glpk.mps"), filepath.Join(dir, "p.yaml")
	optimum, _ = glpsol(t, flag, original, "--wlp", lp, "--wfreemps", mps)
	forms := map[string]string{lp: "--lp", mps: "--freemps"}
	if flag != "--math" {
		forms[original] = flag
	}
	for path, flag := range forms {
		want, _ := glpsol(t, flag, path)
		p, _, err := LoadSparse(path)
		if err != nil {
			t.Fatal(err)
		}
		must(0, atomicfile.Write(yaml, p.WriteYAML))
		if p, _, err = LoadSparse(yaml); err != nil {
			t.Fatal(err)
		}
		checkInGLPK(t, p, want)
	}
	return optimum
}

func TestNetlibThroughYAML(t *testing.T) {
	folder := must(filepath.Abs(testenv.Shared(t, "netlib")))
	var published map[string]struct{ Objective *float64 }
	must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(folder, "optima.json"))), &published))
	files := must(filepath.Glob(filepath.Join(folder, "*.mps")))
	if len(files) == 0 {
		t.Fatal("there are no models")
	}
	for _, file := range files {
		t.Run(stem(file), func(t *testing.T) {
			t.Parallel()
			want := math.NaN()
			if value := published[stem(file)].Objective; value != nil {
				want = *value
			}
			if got := checkThroughYAML(t, "--mps", file); !sameOptimum(got, want) {
				t.Errorf("the optimum is %v, but %v is published", got, want)
			}
		})
	}
}

func TestGLPKsExamplesThroughYAML(t *testing.T) {
	folder := testenv.File(t, "/usr/share/doc/glpk-utils/examples")
	flags := map[string]string{".mps": "--mps", ".lp": "--lp", ".mod": "--math"}
	for name := range strings.FieldsSeq(`alloy.mps furnace.mps icecream.mps murtagh.mps plan.mps plan.lp
		assign.mod cf12a.mod cf12b.mod cflsq.mod cpp.mod dea.mod diet.mod dist.mod egypt.mod food.mod maxflow.mod plan.mod
		powpl25h.mod powplant.mod prod.mod qfit.mod spp.mod stigler.mod train.mod transp.mod xyacfs.mod yacfs.mod`) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			checkThroughYAML(t, flags[filepath.Ext(name)], filepath.Join(folder, name))
		})
	}
	for _, name := range []string{"samp1.mps", "samp2.mps", "wolfra6d.lp"} {
		if _, err := Load(filepath.Join(folder, name)); err == nil || !strings.Contains(err.Error(), "integer variable") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// Each variable has a row of its own, so the optimum has a closed form.
func TestEveryKindOfRowAndBoundInGLPK(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, sense := range []Sense{Minimize, Maximize} {
		p := &Problem{Sense: sense, Constant: -12.5}
		var best []float64
		for _, bounds := range [][2]float64{{0, inf}, {-inf, inf}, {-inf, -1}, {-3, inf}, {-3, -1}, {0, 4}, {2, 2}} {
			for _, row := range []Row{{Relation: AtMost}, {Relation: AtLeast}, {Relation: Equal}, {Relation: AtMost, Range: 1}, {Relation: AtLeast, Range: 1}} {
				for _, cost := range []float64{-1, 1} {
					row.Bound = min(max(8*random.Float64()-4, bounds[0]), bounds[1])
					low, high := row.Limits()
					end := max(low, bounds[0])
					if cost*sense.Sign() < 0 {
						end = min(high, bounds[1])
					}
					if math.IsInf(end, 0) {
						continue
					}
					row.Name, row.Mean, row.Columns = "same name", []float64{1}, []int{len(best)}
					p.Constraints, best = append(p.Constraints, row), append(best, end)
					p.Objective.Mean, p.Lower, p.Upper = append(p.Objective.Mean, cost), append(p.Lower, bounds[0]), append(p.Upper, bounds[1])
				}
			}
		}
		p.Variables = slices.Concat([]string{"a b", "a_b", "1", "$", "end", "Möbel[1]"}, make([]string, len(best)-6))
		checkInGLPK(t, p, p.Value(best))
	}
}
