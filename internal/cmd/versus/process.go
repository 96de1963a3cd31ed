package main

import (
	"cmp"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/usage"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

// bench is a temporary folder, and the programs that run in it.
type bench struct {
	ctx                     context.Context
	folder, duplex, ngspice string
}

func (b bench) path(name string) string { return filepath.Join(b.folder, name) }

// A series is the runs of one command.
type series struct {
	command []string
	runs    []usage.Process
	total   float64 // seconds
}

// interleave runs some commands in turn, so that all meet the same machine. Each runs
// mostRuns times, or until it has had its seconds.
func (b bench) interleave(seconds float64, all ...*series) error {
	const mostRuns = 15
	for range mostRuns {
		for _, s := range all {
			if s.runs != nil && s.total >= seconds {
				continue
			}
			p, err := usage.Run(b.ctx, s.command[0], s.command[1:]...)
			if err != nil {
				return err
			}
			s.runs, s.total = append(s.runs, p), s.total+p.Wall
		}
	}
	return nil
}

// median returns that of a figure over the runs.
func (s *series) median(figure func(usage.Process) float64) float64 {
	runs := slices.SortedFunc(slices.Values(s.runs), func(p, q usage.Process) int { return cmp.Compare(figure(p), figure(q)) })
	return (figure(runs[(len(runs)-1)/2]) + figure(runs[len(runs)/2])) / 2
}

func seconds(p usage.Process) float64 { return p.Wall }
func busy(p usage.Process) float64    { return p.Busy }

// work is what "duplex sim --json" prints.
type work struct {
	Seconds                         float64 // from reading the deck to closing the rawfile
	Unknowns, Steps, Factorisations int
	Iterations                      int `json:"newton_iterations"`
}

// workOf returns the work of a series of "duplex sim", with its median time.
func workOf(s *series) (w work, err error) {
	w.Seconds = s.median(func(p usage.Process) float64 {
		err = cmp.Or(err, json.Unmarshal(p.Output, &w))
		return w.Seconds
	})
	return w, err
}

// simulation returns the runs of a deck in the Go engine, none of which is made yet.
func (b bench) simulation(deck, raw string) *series {
	return &series{command: []string{b.duplex, "sim", deck, "-o", raw, "--json"}}
}

// spiceRuns is simulation for an ngspice, which gets the deck written afresh with more options.
func (b bench) spiceRuns(program string, deck *netlist.Netlist, raw string, options ...netlist.Option) (*series, error) {
	more, text := *deck, new(strings.Builder)
	more.Options = slices.Concat(deck.Options, options)
	if err := more.Write(text); err != nil {
		return nil, err
	}
	return &series{command: []string{program, "-n", "-b", "-r", raw, raw + ".cir"}}, os.WriteFile(raw+".cir", []byte(text.String()), 0o666)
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
