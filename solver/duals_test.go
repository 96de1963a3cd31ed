package solver_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// presolved solves as the commands do, on the ideal flow or on a chip of precision parts.
func presolved(t *testing.T, p *problem.Problem, onCircuit bool) *solver.Result {
	t.Helper()
	f, err := flow.NewPresolved(p, flow.Auto)
	if err != nil {
		t.Fatal(err)
	}
	var r *solver.Result
	var d *board.Design
	if !onCircuit {
		r, err = solver.Ideal(t.Context(), f, f.Kappa(), solver.Settings{Seed: 1, Patience: min(len(f.Shares)/2, 2)})
	} else if d, err = board.NewDesign(t.Context(), f, flow.Kappa{}, 1); err == nil {
		settings := board.Settings{}
		settings.Chip = 1
		_, r, err = d.SolveOrRedesign(t.Context(), settings)
	}
	if err != nil {
		t.Fatalf("%s: %v", p.Name, err)
	}
	if !p.Feasible(r.X) || len(r.Duals) != len(p.Constraints) {
		t.Fatalf("%s: x = %v, with %d duals", p.Name, r.X, len(r.Duals))
	}
	return r
}

// linearProgram draws a feasible, bounded LP with every kind of bound and row,
// and with rows that presolve takes out. With probability 1 it is not degenerate.
func linearProgram(seed uint64) *problem.Problem {
	random := rand.New(rand.NewPCG(seed, 11))
	n := 4 + random.IntN(5)
	p := &problem.Problem{Name: fmt.Sprint("lp", seed), Sense: []problem.Sense{problem.Minimize, problem.Maximize}[seed%2]}
	x := make([]float64, n)
	add := func(mean []float64, relation problem.Relation, width float64) {
		row := problem.Row{Name: fmt.Sprint("r", len(p.Constraints)), Moments: problem.Moments{Mean: mean}, Relation: relation, Bound: floats.Dot(mean, x)}
		if relation != problem.Equal {
			room := 0.2 + random.Float64()
			row.Bound, row.Range = row.Bound+row.Sign()*room, width*(room+0.2+random.Float64())
		}
		p.Constraints = append(p.Constraints, row)
	}
	inequality := func() problem.Relation { return []problem.Relation{problem.AtMost, problem.AtLeast}[random.IntN(2)] }
	for i := range x {
		x[i] = 3 * random.NormFloat64()
		lower, upper := x[i]-0.1-2*random.Float64(), x[i]+0.1+2*random.Float64()
		switch random.IntN(5) {
		case 0:
			lower = math.Inf(-1)
		case 1:
			lower, upper = math.Inf(-1), math.Inf(1)
		case 2:
			if i > 2 {
				lower, upper = x[i], x[i]
			}
		}
		p.Lower, p.Upper, p.Objective.Mean = append(p.Lower, lower), append(p.Upper, upper), append(p.Objective.Mean, random.NormFloat64())
	}
	for i := range x {
		if single := make([]float64, n); math.IsInf(p.Lower[i], 0) || random.IntN(3) == 0 {
			single[i] = []float64{2, -0.5}[random.IntN(2)]
			add(single, inequality(), 1)
		}
	}
	for k := range 4 {
		mean := make([]float64, n)
		for i := range mean {
			mean[i] = random.NormFloat64()
		}
		if k == 0 {
			add(mean, problem.Equal, 0)
			continue
		}
		add(mean, inequality(), float64(random.IntN(2)))
		add(floats.ScaleTo(make([]float64, n), -2, mean), inequality(), 0)
	}
	add(make([]float64, n), inequality(), 0)
	return p
}

// glpk returns glpsol's optimum and shadow prices, for a file of the test's own writing.
func glpk(t *testing.T, p *problem.Problem) (objective float64, duals []float64) {
	t.Helper()
	var rows, columns, rhs, ranges, bounds strings.Builder
	for _, c := range p.Constraints {
		fmt.Fprintf(&rows, " %s %s\n", map[problem.Relation]string{problem.AtMost: "L", problem.AtLeast: "G", problem.Equal: "E"}[c.Relation], c.Name)
		if fmt.Fprintf(&rhs, " b %s %.17g\n", c.Name, c.Bound); c.Range > 0 {
			fmt.Fprintf(&ranges, " w %s %.17g\n", c.Name, c.Range)
		}
	}
	for i, cost := range p.Objective.Mean {
		fmt.Fprintf(&columns, " x%d cost %.17g\n", i, cost)
		for _, c := range p.Constraints {
			fmt.Fprintf(&columns, " x%d %s %.17g\n", i, c.Name, c.Mean[i])
		}
		if math.IsInf(p.Lower[i], 0) {
			fmt.Fprintf(&bounds, " MI l x%d\n", i)
		} else {
			fmt.Fprintf(&bounds, " LO l x%d %.17g\n", i, p.Lower[i])
		}
		if !math.IsInf(p.Upper[i], 0) {
			fmt.Fprintf(&bounds, " UP l x%d %.17g\n", i, p.Upper[i])
		}
	}
	folder := t.TempDir()
	text := fmt.Sprintf("NAME lp\nROWS\n N cost\n%sCOLUMNS\n%sRHS\n%sRANGES\n%sBOUNDS\n%sENDATA\n", &rows, &columns, &rhs, &ranges, &bounds)
	if err := os.WriteFile(filepath.Join(folder, "lp.mps"), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), "glpsol", "--freemps", "lp.mps", "--"+string(p.Sense[:3]), "-w", "lp.sol")
	command.Dir = folder
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	solution, err := os.ReadFile(filepath.Join(folder, "lp.sol"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(solution)) {
		fields := strings.Fields(line)
		switch last, _ := strconv.ParseFloat(fields[len(fields)-1], 64); fields[0] {
		case "s":
			objective = last
		case "i":
			duals = append(duals, last)
		}
	}
	return objective, duals[len(duals)-len(p.Constraints):]
}

func TestOptimaAndShadowPricesAreGLPKs(t *testing.T) {
	testenv.Tool(t, "glpsol")
	t.Parallel()
	var taken flow.Presolve
	for seed := range uint64(40) {
		p, onCircuit, tolerance := linearProgram(seed), seed < 4, 1e-6
		if onCircuit {
			tolerance = 2e-3
		}
		got := presolved(t, p, onCircuit)
		objective, duals := glpk(t, p)
		if math.Abs(got.Objective-objective) > 1e-8*(1+math.Abs(objective)) || floats.Distance(got.Duals, duals, math.Inf(1)) > tolerance*(1+floats.Norm(duals, math.Inf(1))) {
			t.Errorf("%s: objective %.10g and duals %.6g; GLPK has %.10g and %.6g", p.Name, got.Objective, got.Duals, objective, duals)
		}
		taken.Empty, taken.Repeated = taken.Empty+got.Presolve.Empty, taken.Repeated+got.Presolve.Repeated
		taken.Single, taken.Fixed = taken.Single+got.Presolve.Single, taken.Fixed+got.Presolve.Fixed
	}
	if min(taken.Empty, taken.Repeated, taken.Single, taken.Fixed) < 10 {
		t.Errorf("presolve took out only %s", taken)
	}
}

func TestShadowPricesAreFiniteDifferences(t *testing.T) {
	workshop, err := problem.Load("../cmd/duplex/examples/workshop.yaml")
	if err != nil {
		t.Fatal(err)
	}
	workshop.Constraints[3].Bound = 3 // so that this single-entry row binds
	problems := []*problem.Problem{workshop}
	for _, name := range []string{"cattle-feed", "uncertain-profit-d2", "two-optima"} {
		p, _ := reference.Load(t, name)
		problems = append(problems, p)
	}
	penalty, _ := reference.LoadCase(t, "penalty-cost-1e9")
	problems = append(problems, penalty)
	for _, p := range problems {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			slopes := make([]float64, len(p.Constraints))
			for k := range slopes {
				step := 1e-4 * math.Abs(p.Constraints[k].Bound)
				if p == penalty {
					step = 1 // it is linear, and its penalty magnifies rounding
				}
				for _, sign := range []float64{1, -1} {
					moved := *p
					moved.Constraints = slices.Clone(p.Constraints)
					moved.Constraints[k].Bound += sign * step
					slopes[k] += sign * presolved(t, &moved, false).Objective / (2 * step)
				}
			}
			for onCircuit, tolerance := range map[bool]float64{false: 1e-5, true: 2e-3} {
				if got := presolved(t, p, onCircuit).Duals; floats.Distance(got, slopes, math.Inf(1)) > tolerance*floats.Norm(slopes, math.Inf(1)) {
					t.Errorf("on the circuit %v: duals %.6g, and the slopes are %.6g", onCircuit, got, slopes)
				}
			}
		})
	}
}

// The second row leaves x2 and x3 no choice, and then the third has one entry.
func TestAForcingRowAndWhatFollowsFromIt(t *testing.T) {
	row := func(bound float64, mean ...float64) problem.Row {
		return problem.Row{Moments: problem.Moments{Mean: mean}, Bound: bound}
	}
	r := presolved(t, &problem.Problem{
		Sense: problem.Maximize, Constant: 7, Objective: problem.Objective{Moments: problem.Moments{Mean: []float64{1, 5, 1, 2}}},
		Constraints: []problem.Row{row(10, 1, 0, 0, 1), row(0, 0, 2, 1, 0), row(3, 0, 1, 0, 1)},
	}, false)
	if want := (flow.Presolve{Single: 1, Forcing: 1, Fixed: 2}); r.Presolve != want {
		t.Errorf("presolve took out %s, want %s", r.Presolve, want)
	}
	// A unit more of the second row buys half an x2, worth 2.5, in place of half an x4, worth 0.5.
	if !floats.EqualApprox(r.X, []float64{7, 0, 0, 3}, 1e-9) || math.Abs(r.Objective-20) > 1e-9 || !floats.EqualApprox(r.Duals, []float64{1, 2, 1}, 1e-6) {
		t.Errorf("x = %v, objective %v, duals %v", r.X, r.Objective, r.Duals)
	}
}

func TestIdealSolvesTheAwkwardCases(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"penalty-cost-1e9", "near-parallel", "near-parallel-min", "cash-no-loss", "cash-tiny-loss", "few-samples-var"} {
		p, optimum := reference.LoadCase(t, name)
		if got := presolved(t, p, false).Objective; math.Abs(got-optimum.Objective) > 1e-5*math.Abs(optimum.Objective) {
			t.Errorf("%s: objective %.10g, want %.10g", name, got, optimum.Objective)
		}
	}
}

func TestAProblemThatLeavesNoChoice(t *testing.T) {
	p := &problem.Problem{
		Sense: problem.Minimize, Objective: problem.Objective{Moments: problem.Moments{Mean: []float64{0, 3}}},
		Lower: []float64{1, -2}, Upper: []float64{1, -2},
	}
	for _, onCircuit := range []bool{false, true} {
		r := presolved(t, p, onCircuit)
		if _, err := json.Marshal(r); err != nil || r.Objective != -6 {
			t.Errorf("on the circuit %v: objective %v, %v", onCircuit, r.Objective, err)
		}
	}
}
