package main

import (
	"context"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/duplex/duplex/internal/differential"
	"github.com/duplex/duplex/internal/usage"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

// mostSlowdown is how many times as long as ngspice's default run the Go engine may take.
const mostSlowdown = 3

// peerTimeout ends a run of ngspice that has lost its way.
const peerTimeout = 5 * time.Second

// idleDeck times ngspice's start-up, which is known to about leastSeconds.
const idleDeck, leastSeconds = "Nothing\nV1 a 0 1\nR1 a 0 1\n.op\n", 1e-3

// trial is the differential test: random circuits in both engines.
type trial struct {
	bench
	keep    string  // a folder for the decks and ngspice's results, or nothing
	startUp float64 // seconds that ngspice takes for a deck with nothing to do

	setAside, failures int
	misses, ratios     []float64
}

// peerResult is what ngspice made of a circuit.
type peerResult struct {
	Reference *differential.Reference
	Seconds   float64 // of its default run, start-up aside; 0 if that fails
}

func (b bench) random(first uint64, count int, keep string) error {
	t := trial{bench: b, keep: keep}
	if keep != "" {
		if err := os.MkdirAll(keep, 0o777); err != nil {
			return err
		}
	}
	var err error
	if t.startUp, err = t.peerSeconds(idleDeck, 20); err != nil {
		return err
	}
	for seed := first; len(t.misses) < count; seed++ {
		if err := t.try(differential.Draw(seed)); err != nil {
			return fmt.Errorf("circuit %d: %w", seed, err)
		}
	}
	slices.Sort(t.misses)
	slices.Sort(t.ratios)
	fmt.Printf("%d circuits were compared, and %d set aside.\n", count, t.setAside)
	fmt.Printf("Error, as a share of range: median %.2g%%, largest %.2g%%.\n", 100*t.misses[count/2], 100*t.misses[count-1])
	if n := len(t.ratios); n > 0 {
		fmt.Printf("Time over ngspice's default run: median %.2f, largest %.2f.\n", t.ratios[n/2], t.ratios[n-1])
	}
	if t.failures > 0 {
		return fmt.Errorf("%d failed", t.failures)
	}
	return nil
}

func (t *trial) try(c differential.Circuit) error {
	deck, _, err := netlist.Parse("random.cir", c.Text)
	if err != nil {
		return err
	}
	var got wave.Table
	stats, seconds, failure := t.simulateText(c.Text, &got)
	var peer peerResult
	miss, doubt, err := differential.Compare(&got, func(refinement float64) (_ *differential.Reference, err error) {
		peer, err = t.peer(c, deck, refinement)
		return peer.Reference, err
	})
	if err != nil {
		return err
	}
	if doubt != "" {
		t.setAside++
		fmt.Printf("circuit %d %q is set aside: %s\n", c.Seed, c.Stages, doubt)
		return nil
	}
	t.misses = append(t.misses, miss.Share)
	if err = failure; err == nil && !(miss.Share <= differential.Tolerance) {
		err = errors.New(miss.String())
	}
	if err == nil && peer.Seconds > 0 {
		// Other work on the machine only ever adds time, so the least of several runs counts.
		for try := 0; try < 2 || try < 10 && seconds > mostSlowdown*peer.Seconds; try++ {
			_, again, _ := t.simulateText(c.Text, spice.NewRawWriter(io.Discard)) // it has just run
			seconds = min(seconds, again)
		}
		if seconds > mostSlowdown*peer.Seconds {
			// A short run is the small difference of two times, so take both again, side by side.
			whole, err1 := t.peerSeconds(c.Text, 10)
			startUp, err2 := t.peerSeconds(idleDeck, 10)
			if err1 == nil && err2 == nil {
				peer.Seconds = max(whole-startUp, leastSeconds)
			}
		}
		if t.ratios = append(t.ratios, seconds/peer.Seconds); seconds > mostSlowdown*peer.Seconds {
			err = fmt.Errorf("it takes %.1f ms, and in ngspice %.1f ms", 1e3*seconds, 1e3*peer.Seconds)
		}
	}
	if err != nil {
		t.failures++
		fmt.Printf("circuit %d %q, %d+%d steps: %v\n", c.Seed, c.Stages, stats.Steps, stats.Rejected, err)
	}
	return t.ctx.Err()
}

// simulateText takes the Go engine's processor time from a deck's text to its last row.
func (t *trial) simulateText(text string, sink wave.Sink) (stats sim.Stats, seconds float64, err error) {
	start := usage.BusySeconds()
	deck, _, err := netlist.Parse("random.cir", text)
	if err != nil {
		return stats, 0, err
	}
	circuit, err := sim.Compile(deck)
	if err == nil {
		stats, err = circuit.Run(t.ctx, sink, sim.Settings{MaxSteps: 2_000_000})
	}
	return stats, usage.BusySeconds() - start, err
}

// peer runs ngspice, unless its results were kept.
func (t *trial) peer(c differential.Circuit, deck *netlist.Netlist, refinement float64) (p peerResult, err error) {
	kept := filepath.Join(t.keep, fmt.Sprintf("%x-%g.gob", sha256.Sum256([]byte(c.Text)), refinement))
	if file, err := os.Open(kept); err == nil {
		defer file.Close()
		err = gob.NewDecoder(file).Decode(&p)
		return p, err
	}
	if p.Reference, err = differential.Converge(t.ctx, deck, refinement, spice.Settings{Timeout: time.Duration(refinement) * peerTimeout}); err != nil {
		return p, err
	}
	if p.Reference.Doubt == "" {
		if seconds, err := t.peerSeconds(c.Text, 2); err == nil {
			p.Seconds = max(seconds-t.startUp, leastSeconds)
		}
	}
	if t.keep == "" {
		return p, nil
	}
	file, err := os.Create(kept)
	if err != nil {
		return p, err
	}
	return p, errors.Join(gob.NewEncoder(file).Encode(p), file.Close(),
		os.WriteFile(filepath.Join(t.keep, fmt.Sprintf("%d.cir", c.Seed)), []byte(c.Text), 0o666))
}

// peerSeconds returns the least processor time of some runs of ngspice.
func (t *trial) peerSeconds(text string, runs int) (float64, error) {
	path, least := filepath.Join(t.folder, "random.cir"), math.Inf(1)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(t.ctx, time.Duration(runs)*peerTimeout)
	defer cancel()
	for range runs {
		cmd := exec.CommandContext(ctx, t.ngspice, "-n", "-b", "-r", filepath.Join(t.folder, "ngspice.raw"), path)
		if err := cmd.Run(); err != nil {
			return 0, err
		}
		least = min(least, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
	}
	return least, nil
}
