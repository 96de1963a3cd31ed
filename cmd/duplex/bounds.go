package main

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/bound"
	"github.com/duplex/duplex/solver/flow"
)

func boundsCommand() *cli.Command {
	return &cli.Command{
		Name:      "bounds",
		Usage:     "bracket the global optimum by the paper's two convex approximations",
		ArgsUsage: "PROBLEM",
		Description: `No feasible point beats the tangent bound, and the linear bound is a feasible
point. Both come from a cone solver that shares nothing with the duplex. A gap
is (bound - duplex)/bound, as in the paper: positive where the bound is better.
The bounds are given even if the duplex fails.

Example:
  duplex bounds profit-7x4.yaml --points 40 --stochastic`,
		Flags: hardwareFlags(
			pointsFlag(),
			&cli.BoolFlag{Name: "stochastic", Usage: "also solve the problem for normal and for uniform rows"},
			&cli.StringFlag{Name: "backend", Value: idealBackend, Usage: "`NAME` of what runs the duplex: ideal, analog or ngspice"},
			jsonFlag(), timeoutFlag(),
		),
		Action: bounds,
	}
}

func pointsFlag() cli.Flag {
	return &cli.IntFlag{Name: "points", Value: bound.DefaultPoints, Usage: "approximate each row's factor at `N` points"}
}

func readPoints(c *cli.Context) (int, error) {
	if points := c.Int("points"); points >= 2 {
		return points, nil
	}
	return 0, usagef("--points must be at least 2, not %d", c.Int("points"))
}

// baseline is one method's value. Without an objective it has an error.
type baseline struct {
	Objective   *float64      `json:"objective"`
	Gap         *float64      `json:"gap,omitempty"`
	X           []float64     `json:"x,omitempty"`
	Probability *float64      `json:"probability,omitempty"` // worst case
	Status      solver.Status `json:"status,omitempty"`      // of a duplex that failed
	Error       string        `json:"error,omitempty"`
}

type boundsOutput struct {
	Version int       `json:"format_version"`
	Problem string    `json:"problem,omitempty"`
	Backend string    `json:"backend"`
	Points  int       `json:"points"`
	Tangent *baseline `json:"tangent"`
	Proved  *baseline `json:"proved,omitempty"` // the bound in the duplex's proof
	Duplex  *baseline `json:"duplex"`
	Linear  *baseline `json:"linear"`
	Normal  *baseline `json:"normal,omitempty"`
	Uniform *baseline `json:"uniform,omitempty"`
}

func bounds(c *cli.Context) error {
	s, err := readSetup(c)
	if err != nil {
		return err
	}
	out := &boundsOutput{Version: solver.FormatVersion, Problem: s.problem.Name}
	if out.Points, err = readPoints(c); err != nil {
		return err
	}
	if out.Backend, err = readBackend(c); err != nil {
		return err
	}
	if err := s.baselines(c, out); err != nil {
		return failure(c, err)
	}
	switch result, err := s.solveOn(c, out.Backend); {
	case err == nil:
		s.addDuplex(out, result)
		warn(c, result.Warnings...)
	case c.Err() != nil || errors.As(err, new(usageError)) || errors.Is(err, flow.ErrInfeasible) || errors.Is(err, flow.ErrUnbounded):
		return failure(c, err)
	default:
		out.Duplex = &baseline{Status: solver.StatusOf(err), Error: err.Error()}
		warn(c, "the duplex has no answer: "+err.Error())
	}
	if gap := out.Linear.Gap; gap != nil && *gap > 1e-4 {
		warn(c, "the linear bound beats the duplex, which has not found the global optimum; try another --seed")
	}
	if c.Bool("json") {
		return writeJSON(c.App.Writer, out)
	}
	return printReport(c.App.Writer, out.print)
}

// addDuplex fills in the duplex's value, its proof and the gaps.
func (s *setup) addDuplex(out *boundsOutput, result *solver.Result) {
	out.Duplex = s.baseline(&bound.Point{Objective: result.Objective, X: result.X}, nil)
	if result.Proof.Bound != nil {
		out.Proved = &baseline{Objective: result.Proof.Bound, Gap: result.Proof.Gap}
	}
	for _, b := range []*baseline{out.Tangent, out.Linear} {
		if b.Objective != nil {
			b.Gap = new(s.problem.Sense.Sign() * (result.Objective - *b.Objective) / max(math.Abs(*b.Objective), result.Proof.Floor))
		}
	}
}

// baselines fills in everything but the duplex's value and the gaps.
func (s *setup) baselines(c *cli.Context, out *boundsOutput) error {
	bar := startProgress(c, "tangent bound", -1)
	defer bar.stop()
	switch tangent, err := bound.Tangent(c.Context, s.problem, out.Points); {
	case errors.Is(err, bound.ErrUnsupported):
		return usagef("%s: %w", s.problem.Sources[0], err)
	case errors.Is(err, bound.ErrInfeasible):
		return infeasible{err}
	case err != nil:
		out.Tangent = &baseline{Error: err.Error()}
	case math.IsInf(tangent, 0):
		out.Tangent = &baseline{Error: "the relaxation is unbounded"}
	default:
		out.Tangent = &baseline{Objective: &tangent}
	}
	bar.describe("linear bound")
	out.Linear = s.baseline(bound.Linear(c.Context, s.problem, out.Points))
	if c.Bool("stochastic") {
		bar.describe("known laws")
		out.Normal = s.baseline(bound.Normal(c.Context, s.problem))
		out.Uniform = s.baseline(bound.Uniform(c.Context, s.problem))
	}
	return c.Err()
}

// infeasible gives the tangent relaxation's certificate its status.
type infeasible struct{ error }

func (infeasible) Unwrap() error { return flow.ErrInfeasible }

func (s *setup) baseline(point *bound.Point, err error) *baseline {
	if err != nil {
		return &baseline{Error: err.Error()}
	}
	return &baseline{Objective: &point.Objective, X: point.X, Probability: new(s.problem.Probability(point.X))}
}

func (o *boundsOutput) print(w io.Writer) {
	fmt.Fprintf(w, "%s: bounds from %d points\n\n\tobjective\tgap\tworst-case probability\n", safetext.Name(o.Problem), o.Points)
	optional := func(format string, factor float64, v *float64) string {
		if v == nil {
			return "-"
		}
		return fmt.Sprintf(format, factor**v)
	}
	for _, row := range []struct {
		label string
		*baseline
	}{
		{"tangent (no point is better)", o.Tangent}, {"proved (no point is better)", o.Proved},
		{"duplex (" + o.Backend + ")", o.Duplex}, {"linear (a feasible point)", o.Linear},
		{"if the rows are normal", o.Normal}, {"if the rows are uniform", o.Uniform},
	} {
		switch {
		case row.baseline == nil:
		case row.Status != "":
			fmt.Fprintf(w, "%s\t-\t-\t%s\n", row.label, row.Status)
		case row.Objective == nil:
			fmt.Fprintf(w, "%s\t-\t-\t%s\n", row.label, row.Error)
		default:
			fmt.Fprintf(w, "%s\t%.8g\t%s\t%s\n", row.label, *row.Objective, optional("%+.4f%%", 100, row.Gap), optional("%.6g", 1, row.Probability))
		}
	}
}
