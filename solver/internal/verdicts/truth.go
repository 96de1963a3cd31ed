package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/duplex/duplex/solver/problem"
)

// truth is what an independent method knows of a problem.
type truth struct {
	cost  float64   // the least found: +Inf with no feasible point, -Inf if it has no end
	exact bool      // and no point has less
	x     []float64 // has that cost; may be nil
	slack float64   // by which rounding the problem's numbers may have moved the cost
}

// glpk minimises a linear program, and finishes in rational arithmetic. Started
// in that, GLPK cycles on some degenerate programs.
func glpk(ctx context.Context, p *problem.Problem) (truth, error) {
	folder, err := os.MkdirTemp("", "duplex-verdicts-")
	if err != nil {
		return truth{}, err
	}
	defer os.RemoveAll(folder)
	var model bytes.Buffer
	if _, err := p.WriteMPS(&model); err != nil {
		return truth{}, err
	}
	modelFile, solutionFile := filepath.Join(folder, "model.mps"), filepath.Join(folder, "solution")
	if err := os.WriteFile(modelFile, model.Bytes(), 0o600); err != nil {
		return truth{}, err
	}
	if out, err := exec.CommandContext(ctx, "glpsol", "--nopresol", "--xcheck", "--tmlim", "20", "--freemps", modelFile, "-w", solutionFile).CombinedOutput(); err != nil {
		return truth{}, fmt.Errorf("glpsol: %w\n%s", err, out)
	}
	solution, err := os.ReadFile(solutionFile)
	if err != nil {
		return truth{}, err
	}
	t := truth{cost: math.NaN(), exact: true}
	for line := range strings.Lines(string(solution)) {
		var rows, columns int
		var primal, dual string
		var value, price float64
		if n, _ := fmt.Sscanf(line, "s bas %d %d %s %s %g", &rows, &columns, &primal, &dual, &value); n == 5 {
			switch {
			case primal == "n":
				t.cost = inf
			case primal == "f" && dual == "n":
				t.cost = -inf
			case primal == "f" && dual == "f":
				t.cost = value
			}
		} else if n, _ := fmt.Sscanf(line, "j %d %s %g %g", &columns, &primal, &value, &price); n == 4 {
			t.slack += 1e-13 * math.Abs(p.Objective.Mean[columns-1]*value) // GLPK sums the objective in floating point
		}
	}
	if math.IsNaN(t.cost) {
		return t, fmt.Errorf("glpsol has no verdict:\n%s", solution)
	}
	return t, nil
}

const (
	gridSide = 161
	// The grid is even in u, where x = 1e-4·sinh(u), and reaches to 1e10.
	gridUnit  = 1e-4
	gridReach = 33.0
	// A grid that finds a cost below endlessCost has found that it has no end.
	endlessCost = -1e7
	fanSize     = 20_000
	zooms       = 6
)

// grid searches a problem in two variables, and then the surroundings of its best cells.
func grid(p *problem.Problem) truth {
	type cell struct{ u, v, cost float64 }
	point := func(c cell) []float64 {
		x := []float64{gridUnit * math.Sinh(c.u), gridUnit * math.Sinh(c.v)}
		for i := range x {
			lower, upper := p.Bounds(i)
			x[i] = min(max(x[i], lower), upper)
		}
		return x
	}
	// An infeasible cell ranks after all others, by how nearly it is feasible.
	const infeasible = 1e100
	at := func(u, v float64) cell {
		x := point(cell{u: u, v: v})
		if miss := p.Violation(x) + max(p.Confidence-p.Probability(x), 0); miss > 0 {
			return cell{u, v, infeasible * (1 + miss)}
		}
		return cell{u, v, p.Sense.Sign() * p.Value(x)}
	}
	byCost := func(a, b cell) int { return cmp.Compare(a.cost, b.cost) }
	var cells []cell
	const step = 2 * gridReach / (gridSide - 1)
	for i := range gridSide * gridSide {
		cells = append(cells, at(float64(i/gridSide-gridSide/2)*step, float64(i%gridSide-gridSide/2)*step))
	}
	for i := range fanSize { // the grid's rim, finely, for rays that lie in a thin cone
		along := gridReach * (0.5 + 0.5*float64(i)/fanSize)
		for _, sign := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
			u, v := sign[0]*gridReach, sign[1]*along
			if c := slices.MinFunc([]cell{at(u, v), at(v, u)}, byCost); c.cost < endlessCost {
				return truth{cost: -inf}
			}
		}
	}
	slices.SortStableFunc(cells, byCost)
	cells = slices.CompactFunc(cells, func(a, b cell) bool { return a.cost == b.cost })
	cells = cells[:min(zooms, len(cells))]
	for k, best := range cells {
		for pitch := step / 2; pitch > 1e-10; pitch *= 0.7 {
			centre := best
			for i := range 121 {
				if c := at(centre.u+float64(i/11-5)*pitch, centre.v+float64(i%11-5)*pitch); c.cost < best.cost {
					best = c
				}
			}
		}
		cells[k] = best
	}
	switch best := slices.MinFunc(cells, byCost); {
	case best.cost >= infeasible:
		return truth{cost: inf}
	case best.cost < endlessCost:
		return truth{cost: -inf}
	default:
		return truth{cost: best.cost, x: point(best)}
	}
}
