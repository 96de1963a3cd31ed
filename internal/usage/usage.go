// Package usage measures processes for the benchmark commands.
package usage

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"time"
)

// Process is one run of a program.
type Process struct {
	Wall, Busy float64 // seconds by the clock, and of all cores
	Megabytes  float64 // at the most; NaN where that is not known
	Output     []byte
}

// Run runs a program to its end.
func Run(ctx context.Context, program string, args ...string) (Process, error) {
	cmd, complaints := exec.CommandContext(ctx, program, args...), new(strings.Builder)
	cmd.Stderr = complaints
	began := time.Now()
	output, err := cmd.Output()
	if err != nil {
		return Process{}, fmt.Errorf("%s: %w\n%s", program, err, complaints)
	}
	state := cmd.ProcessState
	return Process{time.Since(began).Seconds(), (state.UserTime() + state.SystemTime()).Seconds(), peakMegabytes(state), output}, nil
}
