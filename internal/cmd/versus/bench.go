package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

type bench struct {
	ctx                     context.Context
	folder, duplex, ngspice string
}

// process is one run of a program.
type process struct {
	seconds   float64
	megabytes float64
	output    []byte
}

func (b bench) command(program string, args ...string) (process, error) {
	cmd, complaints := exec.CommandContext(b.ctx, program, args...), new(strings.Builder)
	cmd.Stderr = complaints
	start := time.Now()
	output, err := cmd.Output()
	if err != nil {
		return process{}, fmt.Errorf("%s: %w\n%s", cmd, err, complaints)
	}
	return process{time.Since(start).Seconds(), peakMegabytes(cmd.ProcessState), output}, nil
}

// median runs a program up to seven times, or for about five seconds.
func (b bench) median(program string, args ...string) (process, error) {
	var runs []process
	for total := 0.0; len(runs) < 7 && total < 5; total += runs[len(runs)-1].seconds {
		p, err := b.command(program, args...)
		if err != nil {
			return p, err
		}
		runs = append(runs, p)
	}
	slices.SortFunc(runs, func(p, q process) int { return cmp.Compare(p.seconds, q.seconds) })
	return runs[(len(runs)-1)/2], nil
}

// work is what "duplex sim --json" prints.
type work struct {
	Seconds                         float64
	Unknowns, Steps, Factorisations int
	Iterations                      int `json:"newton_iterations"`
}

func (b bench) simulate(deck, raw string) (p process, w work, err error) {
	if p, err = b.median(b.duplex, "sim", deck, "-o", raw, "--json"); err == nil {
		err = json.Unmarshal(p.output, &w)
	}
	return p, w, err
}

func (b bench) generate(size string) (deck string, err error) {
	n, k, _ := strings.Cut(size, "x")
	problem, deck := filepath.Join(b.folder, "problem.yaml"), filepath.Join(b.folder, "generated.cir")
	if _, err = b.command(b.duplex, "generate", "-n", n, "-k", k, "-o", problem); err == nil {
		_, err = b.command(b.duplex, "netlist", problem, "-o", deck)
	}
	return deck, err
}

// compare prints a row. With no recorded waveform, the error is against this run of ngspice.
func (b bench) compare(name, deck string, want *wave.Table) error {
	ours, theirs := filepath.Join(b.folder, "go.raw"), filepath.Join(b.folder, "ngspice.raw")
	slow, err := b.median(b.ngspice, "-n", "-b", "-r", theirs, deck)
	if err != nil {
		return err
	}
	fast, w, err := b.simulate(deck, ours)
	if err != nil {
		return err
	}
	got, err := readRaw(ours)
	if err == nil && want == nil {
		if want, err = readRaw(theirs); err == nil {
			// Power-up, which no deck cares about, is over within the first hundredth.
			times := want.Columns[0]
			first, _ := slices.BinarySearch(times, times[len(times)-1]/100)
			for i := range want.Columns {
				want.Columns[i] = want.Columns[i][first:]
			}
		}
	}
	if err != nil {
		return err
	}
	way, last := reference.Stray(got, want)
	fmt.Printf("| %s | %.2f s | %.0f ms | %.0f× | %.0f ms | %.0f× | %.1f mV | %.1f µV | %d | %d | %d |\n", name, slow.seconds,
		1e3*fast.seconds, slow.seconds/fast.seconds, 1e3*w.Seconds, slow.seconds/w.Seconds, 1e3*way, 1e6*last, w.Steps, w.Iterations, w.Factorisations)
	return nil
}

func readRaw(path string) (*wave.Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	table := new(wave.Table)
	return table, spice.ReadRaw(file, table)
}

func (b bench) scale(size string) error {
	deck, err := b.generate(size)
	if err != nil {
		return err
	}
	p, w, err := b.simulate(deck, filepath.Join(b.folder, "go.raw"))
	if err != nil {
		return err
	}
	parsed, _, err := netlist.Load(deck)
	if err != nil {
		return err
	}
	flat, err := parsed.Flatten()
	if err != nil {
		return err
	}
	step := w.Seconds / float64(w.Steps)
	fmt.Printf("| %s | %d | %d | %d | %.2f s | %.2f ms | %.0f ns | %.0f MB |\n", size, len(flat.Devices), w.Unknowns, w.Steps,
		w.Seconds, 1e3*step, 1e9*step/float64(len(flat.Devices)), p.megabytes)
	return nil
}
