// Command gaps solves every problem in a folder that has an optima.json, and
// prints how far each answer is from its known optimum. It fails if an answer
// that is short has no warning, if a proved bound is beaten, or if a status is false.
//
//	go run ./internal/cmd/gaps -parts precision -chips 1 FOLDER [NAME...]
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// short is the gap beyond which an answer must carry a warning.
const short = 1e-4

var (
	set   = flag.String("parts", "precision", "the parts `set`, or \"flow\" for the ideal flow")
	chips = flag.Int("chips", 1, "solve on the chips 1 to `N`, and print the worst of each figure")
	limit = flag.Duration("limit", 3*time.Minute, "give a solve up after this `time`")
)

// known is an entry of optima.json.
type known struct {
	Objective float64       `json:"objective"`
	Status    solver.Status `json:"status"`
}

func main() {
	if flag.Parse(); flag.NArg() == 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(flag.Arg(0), flag.Args()[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "gaps:", err)
		os.Exit(1)
	}
}

func run(folder string, names []string) error {
	data, err := os.ReadFile(filepath.Join(folder, "optima.json"))
	if err != nil {
		return err
	}
	var optima map[string]known
	if err := json.Unmarshal(data, &optima); err != nil {
		return err
	}
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(optima))
	}
	fmt.Println("| Problem | Size | Op-amps | Raw error | Gap | Circuit time | Wall time |\n|---|--:|--:|--:|--:|--:|--:|")
	var faults []error
	for _, name := range names {
		paths, _ := filepath.Glob(filepath.Join(folder, name+".[a-z]*"))
		if len(paths) == 0 {
			return fmt.Errorf("%s has no problem named %s", folder, name)
		}
		p, _, err := problem.LoadSparse(paths[0])
		if err != nil {
			return err
		}
		r := row{problem: p, known: optima[name]}
		if err := r.measure(); err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", name, err))
		}
		fmt.Printf("| %s | %d×%d | %s |\n", name, p.Size(), len(p.Constraints), r.String())
	}
	return errors.Join(faults...)
}

// row holds the worst of each figure over the chips.
type row struct {
	problem *problem.Problem
	known

	opAmps              int
	raw, gap, inCircuit float64
	wall                time.Duration // of the design and one solve
	failures            []string
}

func (r *row) String() string {
	if r.failures != nil {
		return fmt.Sprintf("%d | | %s | | %.1f s", r.opAmps, strings.Join(r.failures, ", "), r.wall.Seconds())
	}
	return fmt.Sprintf("%d | %.0e | %.0e | %s | %.1f s", r.opAmps, r.raw, r.gap, quantity.Format(r.inCircuit, quantity.Second), r.wall.Seconds())
}

// measure returns an error only for a result that misleads.
func (r *row) measure() error {
	f, err := flow.NewPresolved(r.problem, flow.Auto)
	if err != nil {
		return err
	}
	if *set == "flow" {
		return r.note(timed(0, func(ctx context.Context) (*solver.Result, error) {
			return solver.Ideal(ctx, f, f.Kappa(), solver.Settings{Seed: 1})
		}))
	}
	var settings board.Settings
	if settings.Parts, err = parts.Load(*set); err != nil {
		return err
	}
	design, designing, err := timed(0, func(ctx context.Context) (*board.Design, error) { return board.NewDesign(ctx, f, flow.Kappa{}, 1) })
	if err != nil {
		return r.note(nil, designing, err)
	}
	if c, err := design.Circuit(settings.Options); err == nil {
		r.opAmps = c.Count(circuit.OpAmp)
	}
	var faults []error
	for settings.Chip = 1; int(settings.Chip) <= *chips; settings.Chip++ {
		faults = append(faults, r.note(timed(designing, func(ctx context.Context) (*solver.Result, error) {
			_, result, err := design.SolveOrRedesign(ctx, settings)
			return result, err
		})))
	}
	return errors.Join(faults...)
}

// timed runs a job within what is left of the limit, and returns the time spent in all.
func timed[T any](spent time.Duration, job func(context.Context) (T, error)) (T, time.Duration, error) {
	ctx, cancel := context.WithTimeout(context.Background(), *limit-spent)
	defer cancel()
	began := time.Now()
	value, err := job(ctx)
	return value, spent + time.Since(began), err
}

// note adds one solve to the row, and returns an error if it misleads.
func (r *row) note(result *solver.Result, wall time.Duration, err error) error {
	r.wall = max(r.wall, wall)
	want, status := cmp.Or(r.Status, solver.Solved), solver.StatusOf(err)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		r.failures = append(r.failures, "out of time")
	case err != nil:
		r.failures = append(r.failures, string(status))
	}
	if status != want && slices.Contains([]solver.Status{solver.Solved, solver.Infeasible, solver.Unbounded}, status) {
		return fmt.Errorf("it is called %s, and should be %s", status, want)
	} else if err != nil {
		return nil //nolint:nilerr // the failure is in the table, and misleads no one
	}
	size, sign := cmp.Or(math.Abs(r.Objective), 1), r.problem.Sense.Sign()
	gap := math.Abs(result.Objective-r.Objective) / size
	raw := floats.Distance(result.Uncorrected.X, result.X, math.Inf(1)) / cmp.Or(floats.Norm(result.X, math.Inf(1)), 1)
	r.raw, r.gap, r.inCircuit = max(r.raw, raw), max(r.gap, gap), max(r.inCircuit, result.CircuitTime)
	switch bound := result.Proof.Bound; {
	case !r.problem.Feasible(result.X):
		return errors.New("the answer is not feasible")
	case bound != nil && sign*(*bound-r.Objective) > 1e-8*size:
		return fmt.Errorf("the optimum beats the proved bound %.10g", *bound)
	case gap > short && !strings.Contains(strings.Join(result.Warnings, " "), "gap"):
		return fmt.Errorf("the answer is %.1e short, with no warning", gap)
	}
	return nil
}
