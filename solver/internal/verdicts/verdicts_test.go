package main

import (
	"strings"
	"testing"
	"time"

	"github.com/duplex/duplex/internal/testenv"
)

func TestNoFalseClaims(t *testing.T) {
	testenv.Tool(t, "glpsol")
	type slice struct {
		first uint64
		count uint
		flow  time.Duration
	}
	slices := []slice{{0, 16, time.Second / 2}, {16, 160, 0}}
	// These are barely infeasible, have entries that must be polished to zero, or rays in thin cones.
	for _, seed := range []uint64{260, 452, 1140, 1059, 1859, 1945, 2312, 3408, 4739, 4771, 200840, 1719, 3815} {
		slices = append(slices, slice{seed, 1, 0})
	}
	for _, slice := range slices {
		trials, err := try(t.Context(), slice.first, slice.count, slice.flow)
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		if report(&out, slice.first, trials) > 0 || strings.Contains(out.String(), "open: ") {
			t.Error(out.String())
		}
	}
}

// With the truth changed, the same claims must count as false.
func TestFalseClaimsAreCounted(t *testing.T) {
	testenv.Tool(t, "glpsol")
	for seed := range uint64(len(families)) {
		trial, err := newTrial(t.Context(), seed)
		if err != nil {
			t.Fatal(err)
		}
		if cost := &trial.truth.cost; *cost == inf || *cost == -inf {
			*cost = 0
		} else {
			*cost = -inf
		}
		if err := trial.judge(t.Context()); err != nil || trial.wrong == nil {
			t.Errorf("%s: nothing was found false: %v", trial.problem.Name, err)
		}
	}
}
