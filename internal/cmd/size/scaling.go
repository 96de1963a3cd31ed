package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/duplex/duplex/internal/usage"
	"github.com/duplex/duplex/solver"
)

// A problem with growth times the variables may cost so many times the time and the memory.
const (
	growth     = 10
	mostTime   = 25
	mostMemory = 12
)

// scalingTable runs "duplex solve" on each problem, and on one that is growth times as large.
func (b bench) scalingTable(ctx context.Context, sizes []size) error {
	if len(sizes) == 0 {
		return nil
	}
	fmt.Println("| Problem | Back end | CPU time | Ratio | Wall time | Ratio | Peak memory | Ratio | Proved gap |\n|---|---|--:|--:|--:|--:|--:|--:|--:|")
	defer fmt.Println()
	var misses []error
	for _, s := range sizes {
		for _, backend := range []string{"ideal", "analog"} {
			small, smallGap, err := b.solve(ctx, s, backend)
			if err != nil {
				return err
			}
			large, largeGap, err := b.solve(ctx, size{growth * s.variables, s.rows}, backend)
			if err != nil {
				return err
			}
			busy, wall, memory := large.Busy/small.Busy, large.Wall/small.Wall, large.Megabytes/small.Megabytes
			fmt.Printf("| %s → %d | %s | %.1f → %.1f s | %.1f× | %.1f → %.1f s | %.1f× | %.0f → %.0f MB | %.1f× | %.0e → %.0e |\n", s, growth*s.variables, backend,
				small.Busy, large.Busy, busy, small.Wall, large.Wall, wall, small.Megabytes, large.Megabytes, memory, smallGap, largeGap)
			if time := max(busy, wall); time > mostTime || memory > mostMemory {
				misses = append(misses, fmt.Errorf("%s, %s: %.1f times the time and %.1f times the memory, where %d and %d are allowed", s, backend, time, memory, mostTime, mostMemory))
			}
		}
	}
	return errors.Join(misses...)
}

// solve returns the cost of a whole solve, and its proved gap.
func (b bench) solve(ctx context.Context, s size, backend string) (usage.Process, float64, error) {
	path, err := b.write(ctx, s)
	if err != nil {
		return usage.Process{}, 0, err
	}
	var result solver.Result
	p, err := usage.Run(ctx, b.duplex, "solve", path, "--backend", backend, "--json")
	if err == nil {
		err = json.Unmarshal(p.Output, &result)
	}
	if err == nil {
		err = shortfall(&result)
	}
	if err != nil {
		return p, 0, fmt.Errorf("%s, %s: %w", s, backend, err)
	}
	return p, *result.Proof.Gap, nil
}

// shortfall returns the warning of an answer that is short, or has no bound.
func shortfall(r *solver.Result) error {
	for _, warning := range r.Warnings {
		if strings.Contains(warning, "gap") {
			return errors.New(warning)
		}
	}
	return nil
}
