package proof

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/solver/internal/convex"
	"github.com/duplex/duplex/solver/problem"
)

func examine(t testing.TB, p *problem.Problem) *Facts {
	t.Helper()
	facts, err := Examine(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return facts
}

func judge(t testing.TB, p *problem.Problem, x []float64, settings Settings) *Judgement {
	t.Helper()
	j, err := Judge(t.Context(), p, x, convex.Normalise(convex.New(p).Needs(x)), settings)
	if err != nil {
		t.Fatal(err)
	}
	return j
}

func forget() {
	dossiers.Lock()
	defer dossiers.Unlock()
	dossiers.recent = nil
}

// checkFolder compares the verdicts on a folder's problems with its optima.json,
// whose figures have about eight digits.
func checkFolder(t *testing.T, folder, extension string) {
	var known map[string]struct {
		Status    string
		Objective float64
	}
	data, err := os.ReadFile(filepath.Join(folder, "optima.json"))
	if err := errors.Join(err, json.Unmarshal(data, &known)); err != nil || len(known) == 0 {
		t.Fatal(err)
	}
	for name, want := range known {
		p, err := problem.Load(filepath.Join(folder, name+extension))
		if err != nil {
			t.Fatal(err)
		}
		facts := examine(t, p)
		if want.Status == "infeasible" {
			if facts.Verdict != Infeasible || len(facts.Conflict) < 2 || len(facts.Conflict) > 6 {
				t.Errorf("%s: %s", name, facts.Reason(p))
			}
			continue
		}
		if facts.Verdict != Bounded {
			t.Errorf("%s: %s", name, facts.Reason(p))
			continue
		}
		if gap, size := p.Sense.Sign()*(want.Objective-*facts.Bound), math.Abs(want.Objective); gap < -1e-10*size || gap > 1e-6*size {
			t.Errorf("%s: the bound is %.12g, and the optimum %.12g", name, *facts.Bound, want.Objective)
		}
	}
}

func TestAwkwardCases(t *testing.T) { checkFolder(t, "../../../testdata/cases", ".json") }
func TestNetlib(t *testing.T)       { checkFolder(t, testenv.Shared(t, "netlib"), ".mps") }

func TestProblemsWithNoOptimum(t *testing.T) {
	for _, c := range reference.Unsolvable() {
		facts := examine(t, c.Problem)
		if want := map[string]Verdict{"infeasible": Infeasible, "unbounded": Unbounded}[c.Status]; facts.Verdict != want || len(facts.Conflict)+len(facts.Growing) == 0 {
			t.Errorf("%s: %s", c.Problem.Name, facts.Reason(c.Problem))
		}
	}
}

// Each row holds its own variable at 1 with the probability t²/(t² + 1), so the
// confidence alone decides, and no convex relaxation can tell.
func TestAtTheEdgeOfFeasibility(t *testing.T) {
	p := &problem.Problem{Sense: problem.Minimize, Lower: []float64{1, 1, 1}}
	p.Objective.Mean = []float64{1, 1, 1}
	for k, margin := range []float64{2, 3, 7} {
		p.Constraints = append(p.Constraints, problem.Row{Moments: problem.Moments{Mean: []float64{1}, Variance: []float64{1}, Columns: []int{k}}, Bound: 1 + margin})
	}
	for change, want := range map[float64]Verdict{-1e-6: Bounded, 1e-6: Infeasible} {
		p.Confidence = 0.8*0.9*0.98 + change
		if facts := examine(t, p); facts.Verdict != want || want == Infeasible && !slices.Equal(facts.Conflict, []int{0, 1, 2}) {
			t.Errorf("at a confidence of %v, %s", p.Confidence, facts.Reason(p))
		}
	}
}

// Along (1, 1) the rows hold with the probabilities 0.9 and 0.99 in the limit,
// which even shares of the risk do not allow.
func TestAtTheEdgeOfBoundedness(t *testing.T) {
	p := &problem.Problem{Sense: problem.Maximize, Constraints: []problem.Row{
		{Moments: problem.Moments{Mean: []float64{3, 0}, Variance: []float64{1, 0}}, Relation: problem.AtLeast, Bound: -1},
		{Moments: problem.Moments{Mean: []float64{0, math.Sqrt(99)}, Variance: []float64{0, 1}}, Relation: problem.AtLeast, Bound: -1},
		{Moments: problem.Moments{Mean: []float64{1, -1}}, Relation: problem.Equal},
	}}
	p.Objective.Mean = []float64{1, 1}
	for change, want := range map[float64]Verdict{-1e-4: Unbounded, 1e-4: Bounded} {
		p.Confidence = 0.9*0.99 + change
		if facts := examine(t, p); facts.Verdict != want {
			t.Errorf("at a confidence of %v, %s", p.Confidence, facts.Reason(p))
		}
		if endless(p, []float64{0, 0}, []float64{1, 1}) != (want == Unbounded) || endless(p, []float64{0, 0}, []float64{1, 1.001}) {
			t.Errorf("at a confidence of %v, a ray is misjudged", p.Confidence)
		}
	}
}

// The correlation is -1 less a rounding error, which the problem's check lets
// pass. Then no portfolio within 3e-5 of the even one has any variance.
func TestACovarianceThatRoundingMadeIndefinite(t *testing.T) {
	const c = -1 - 2e-9
	p := &problem.Problem{Sense: problem.Maximize, Confidence: 0.9, Constraints: []problem.Row{
		{Moments: problem.Moments{Mean: []float64{0, 0}, Covariance: [][]float64{{1, c}, {c, 1}}}},
		{Moments: problem.Moments{Mean: []float64{1, 1}}, Bound: 2},
	}}
	p.Objective.Mean = []float64{2, 1}
	x := []float64{1 + 3e-5, 1 - 3e-5}
	if facts := examine(t, p); p.Probability(x) != 1 || facts.Bound == nil || *facts.Bound < p.Value(x) || *facts.Bound > 3.001 {
		t.Errorf("%v has the objective %v, but %s", x, p.Value(x), facts.Reason(p))
	}
}

// nearOptimum returns a reference problem with a feasible point within about 1e-8 of its optimum.
func nearOptimum(t testing.TB, name string) (*problem.Problem, []float64, float64) {
	p, optimum := reference.Load(t, name)
	s := &search{Model: convex.New(p), findings: nothingKnown()}
	if _, err := s.try(t.Context(), convex.Normalise(s.Needs(optimum.X))); err != nil || optimum.Gap(p.Value(s.point)) > 1e-7 {
		t.Fatalf("%s: %v, %v", name, s.point, err)
	}
	return p, s.point, optimum.Objective
}

func TestProvingTheKnownOptima(t *testing.T) {
	for _, name := range reference.Names(t) {
		if name == "profit-50x30" {
			continue
		}
		p, x, optimum := nearOptimum(t, name)
		j := judge(t, p, x, Settings{Gap: 1e-6})
		if j.Gap > 1e-6 || p.Sense.Sign()*(*j.Bound-optimum) > 1e-11*optimum || j.Shortfall > 1e-7 || j.Elsewhere {
			t.Errorf("%s: the bound is %.12g and the optimum %.12g: %+v", name, *j.Bound, optimum, j)
		}
	}
}

// At this optimum several rows sit at the tips of their cones and take no risk,
// though any point beside it would need some for them.
func TestRowsThatTakeNoRisk(t *testing.T) {
	p, err := problem.Load(testenv.Shared(t, "netlib/afiro.mps"))
	if err != nil {
		t.Fatal(err)
	}
	p.Confidence = 0.95
	for k := range p.Constraints {
		if row := &p.Constraints[k]; row.Relation != problem.Equal {
			row.Variance = floats.MulTo(make([]float64, len(row.Mean)), row.Mean, row.Mean)
			floats.Scale(1e-4, row.Variance)
		}
	}
	s := &search{Model: convex.New(p), findings: nothingKnown(), budget: 3e9}
	lower, _, err := s.explore(t.Context(), goal{cutoff: func() float64 { return s.best - 1e-3 }, done: func(float64) bool { return false }})
	if err != nil || lower < s.best-1e-3 || !p.Feasible(s.point) {
		t.Errorf("the optimum is between %v and %v: %v", lower, s.best, err)
	}
}

func TestShortAnswers(t *testing.T) {
	p, x, _ := nearOptimum(t, "profit-7x4")
	floats.Scale(1-2e-4, x)
	if j := judge(t, p, x, Settings{Gap: 1e-6}); math.Abs(j.Shortfall-2e-4) > 1e-6 || j.Gap < 2e-4 || j.Elsewhere {
		t.Errorf("an answer 2e-4 short: %+v", j)
	}

	p, optimum := reference.Load(t, "two-optima")
	worse := &search{Model: convex.New(p), findings: nothingKnown(), budget: boundBudget}
	if err := worse.descend(t.Context(), []float64{1, 11}); err != nil || optimum.Gap(-worse.best) < 1e-3 {
		t.Fatalf("the other local optimum is %v, %v", worse.point, err)
	}
	if j := judge(t, p, worse.point, Settings{}); !j.Elsewhere || optimum.Gap(*j.Reached) > 1e-6 || *j.Bound < optimum.Objective {
		t.Errorf("an answer at the other local optimum: %+v", j)
	}
}

func TestRandomProblemsAreProved(t *testing.T) {
	for seed := range uint64(60) {
		p, x := reference.Random(seed)
		j := judge(t, p, x, Settings{})
		if j.Verdict != Bounded || math.Abs(*j.Bound-*j.Reached) > Short*math.Abs(*j.Bound)+j.Floor {
			t.Errorf("%s: %s", p.Name, j.Reason(p))
		}
	}
}

func TestResultsDependOnlyOnTheArguments(t *testing.T) {
	p, x, _ := nearOptimum(t, "low-confidence")
	forget()
	want := judge(t, p, x, Settings{Gap: 1e-7, Serial: true})
	forget()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Examine(cancelled, p); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling, got %v", err)
	}
	var group sync.WaitGroup
	for range 3 {
		group.Go(func() {
			got, err := Judge(t.Context(), p, x, convex.Normalise(convex.New(p).Needs(x)), Settings{Gap: 1e-7})
			if diff := cmp.Diff(want, got); diff != "" {
				t.Error(err, diff)
			}
		})
	}
	group.Wait()

	first := dossierOf(p)
	if p.Constraints[0].Bound *= 2; dossierOf(p) == first || *judge(t, p, x, Settings{}).Reached < 1.01**want.Bound {
		t.Error("a changed problem is judged by what was known of the old one")
	}
	if p.Constraints[0].Bound /= 2; dossierOf(p) != first {
		t.Error("the old one is forgotten")
	}
}

// plan returns a production plan, in which each period's stock passes to the next.
func plan(periods int) *problem.Problem {
	p := &problem.Problem{Sense: problem.Minimize}
	for t := range periods {
		p.Objective.Mean, p.Upper = append(p.Objective.Mean, 10+math.Sin(float64(t*t)), 0.5), append(p.Upper, 115, math.Inf(1))
		row := problem.Row{Relation: problem.Equal, Bound: 100 - 25*math.Sin(float64(t)/2)}
		if row.Columns, row.Mean = []int{2*t - 1, 2 * t, 2*t + 1}, []float64{1, 1, -1}; t == 0 {
			row.Columns, row.Mean = row.Columns[1:], row.Mean[1:]
		}
		p.Constraints = append(p.Constraints, row)
	}
	return p
}

func generated(t testing.TB, variables, rows int) *problem.Problem {
	p, err := problem.Generate(problem.Recipe{Variables: variables, Rows: rows, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestWorkFollowsTheSize(t *testing.T) {
	for name, pair := range map[string][2]*problem.Problem{"plan": {plan(500), plan(5000)}, "profit": {generated(t, 100, 5), generated(t, 1000, 5)}} {
		var work [2]float64
		for i, p := range pair {
			s := &search{Model: convex.New(p), findings: nothingKnown()}
			if err := s.decide(t.Context()); err != nil || s.verdict() != Bounded {
				t.Fatalf("%s: verdict %d, %v", name, s.verdict(), err)
			}
			work[i] = s.work
		}
		if work[1] > 25*work[0] {
			t.Errorf("%s: ten times the variables take %.0f times the work", name, work[1]/work[0])
		}
	}
}

// benchmark judges an answer afresh, and reports the gap that is proved.
func benchmark(b *testing.B, p *problem.Problem, x []float64, settings Settings) {
	var j *Judgement
	for b.Loop() {
		forget()
		j = judge(b, p, x, settings)
	}
	b.ReportMetric(j.Gap*1e6, "ppm-gap")
}

func BenchmarkProve(b *testing.B) {
	for _, name := range []string{"profit-7x4", "profit-7x4-d2", "two-optima", "nearly-linear", "profit-15x10", "profit-25x20", "profit-50x30"} {
		p, x, _ := nearOptimum(b, name)
		b.Run(name+"/unasked", func(b *testing.B) { benchmark(b, p, x, Settings{}) })
		b.Run(name+"/1e-6", func(b *testing.B) { benchmark(b, p, x, Settings{Gap: 1e-6}) })
	}
}

func BenchmarkSize(b *testing.B) {
	for _, p := range []*problem.Problem{plan(500), plan(5000), generated(b, 100, 20), generated(b, 1000, 20)} {
		b.Run(fmt.Sprintf("%dx%d", p.Size(), len(p.Constraints)), func(b *testing.B) {
			s := &search{Model: convex.New(p), findings: nothingKnown(), budget: math.Inf(1)}
			_, err := s.try(b.Context(), s.EvenShares())
			if err == nil && len(s.Rows) > 1 {
				err = s.descend(b.Context(), s.point)
			}
			if err != nil {
				b.Fatal(err)
			}
			benchmark(b, p, s.point, Settings{})
		})
	}
}
