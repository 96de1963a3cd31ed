package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/duplex/duplex/internal/usage"
	"github.com/duplex/duplex/solver/bound"
	"github.com/duplex/duplex/solver/problem"
)

// leastSeconds is the processor time for which a digital solve is repeated.
const leastSeconds = 0.5

// descend times our cone solver on robust problems. Each starts from the shares of the answer before.
func descend(ctx context.Context, problems []*problem.Problem) (timings []timing, err error) {
	var last, answer *bound.Point
	for _, p := range problems {
		began, runs := usage.BusySeconds(), 0.0
		for ; usage.BusySeconds()-began < leastSeconds; runs++ {
			if answer, err = bound.Local(ctx, p, last); err != nil {
				return nil, err
			}
		}
		timings, last = append(timings, timing{(usage.BusySeconds() - began) / runs, answer.Objective}), answer
	}
	return timings, nil
}

// simplex times clp's dual simplex on linear programs, with its presolve or without,
// whichever is faster. Each starts from the basis of the one before.
func (b bench) simplex(ctx context.Context, problems []*problem.Problem) (timings []timing, err error) {
	path, start := filepath.Join(b.folder, "clp.mps"), []string{"-allSlack"}
	for i, p := range problems {
		var model bytes.Buffer
		if _, err := p.WriteMPS(&model); err != nil {
			return nil, err
		}
		if err := os.WriteFile(path, model.Bytes(), 0o600); err != nil {
			return nil, err
		}
		best, basis := timing{seconds: math.Inf(1)}, filepath.Join(b.folder, strconv.Itoa(i)+".basis")
		for _, presolve := range []string{"on", "off"} {
			t, err := timeClp(ctx, []string{path, "-presolve", presolve}, start, basis)
			if err != nil {
				return nil, err
			}
			if t.seconds < best.seconds {
				best = t
			}
		}
		timings, start = append(timings, best), []string{"-basisIn", basis}
	}
	return timings, nil
}

var optimal = regexp.MustCompile(`Optimal objective (\S+)`)

// timeClp repeats a solve in one process, and takes off the time of a process that
// only reads the same files. It saves the optimal basis.
func timeClp(ctx context.Context, model, start []string, basis string) (timing, error) {
	for runs := 4; ; runs *= 4 {
		solving, err := usage.Run(ctx, "clp", slices.Concat(model, slices.Repeat(append(slices.Clip(start), "-dualSimplex"), runs), []string{"-basisOut", basis})...)
		if err != nil {
			return timing{}, err
		}
		found := optimal.FindAllSubmatch(solving.Output, -1)
		if len(found) != runs {
			return timing{}, fmt.Errorf("clp found no optimum:\n%.2000s", solving.Output)
		}
		if solving.Busy < leastSeconds {
			continue
		}
		reading, err := usage.Run(ctx, "clp", slices.Concat(model, slices.Repeat(start, runs), []string{"-quit"})...)
		if err != nil {
			return timing{}, err
		}
		objective, err := strconv.ParseFloat(string(found[0][1]), 64)
		return timing{(solving.Busy - reading.Busy) / float64(runs), objective}, err
	}
}
