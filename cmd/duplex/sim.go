package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

func simCommand() *cli.Command {
	return &cli.Command{
		Name:      "sim",
		Usage:     "simulate a SPICE deck",
		ArgsUsage: "DECK",
		Description: `Runs the deck's .op, .tran, .ac, .dc and .noise cards. Output cards, other analyses
and .control blocks are skipped with a warning.

Example:
  duplex sim duplex.cir -o duplex.raw --stats`,
		Flags: []cli.Flag{
			outputFlag("write `FILE`: an ngspice binary rawfile, or CSV if it ends in .csv"),
			&cli.StringFlag{Name: "plot", Usage: "draw the signals in `FILE`: .svg, .png or .pdf", TakesFile: true},
			&cli.StringFlag{Name: "signals", Usage: "plot only these `NAMES`, such as out,i(v1),n1_x*", DefaultText: "the first that are saved"},
			&cli.StringFlag{Name: "engine", Value: "go", Usage: "`NAME`: go or ngspice"},
			&cli.StringFlag{Name: "analysis", Usage: "run only this `KIND`: tran, ac, dc, noise or op", DefaultText: "all, or for CSV the first of these"},
			&cli.StringFlag{Name: "reltol", Usage: "relative `TOLERANCE`", DefaultText: "the deck's, or 1e-3"},
			&cli.StringFlag{Name: "timeout", Usage: "give up after `TIME`, such as 30s", DefaultText: "none for go, an hour for ngspice"},
			&cli.BoolFlag{Name: "pspice", Usage: "read the deck as PSpice would, as many vendors' models need"},
			&cli.BoolFlag{Name: "stats", Usage: "print the work done"},
			jsonFlag(),
		},
		Action: simulateDeck,
	}
}

// simReport is what --stats and --json print. Only the Go engine counts its work.
type simReport struct {
	Engine  string  `json:"engine"`
	Columns int     `json:"columns"` // of the last plot
	Rows    int     `json:"rows"`
	Seconds float64 `json:"seconds"` // from reading the deck to closing the output
	*simWork
}

type simWork struct {
	Unknowns       int `json:"unknowns"`
	Steps          int `json:"steps"`
	Rejected       int `json:"rejected_steps"`
	Iterations     int `json:"newton_iterations"`
	Factorisations int `json:"factorisations"`
}

// simSettings reads the flags.
func simSettings(c *cli.Context) (s spice.Settings, err error) {
	s.PSpice = c.Bool("pspice")
	switch engine := c.String("engine"); {
	case engine != "go" && engine != "ngspice":
		return s, usagef("--engine must be go or ngspice, not %q", engine)
	case c.String("output") == "" && c.String("plot") == "":
		return s, usagef("sim needs -o FILE or --plot FILE (see \"duplex sim --help\")")
	}
	if c.IsSet("reltol") {
		if s.RelTol, err = quantity.Parse(c.String("reltol"), quantity.None); err != nil {
			return s, usagef("--reltol: %w", err)
		}
		if s.RelTol <= 0 || s.RelTol >= 1 {
			return s, usagef("--reltol must be above 0 and below 1, not %g", s.RelTol)
		}
	}
	if c.IsSet("timeout") {
		seconds, err := quantity.Parse(c.String("timeout"), quantity.Second)
		if err != nil {
			return s, usagef("--timeout: %w", err)
		}
		if s.Timeout = time.Duration(min(seconds, 1e9) * float64(time.Second)); s.Timeout <= 0 {
			return s, usagef("--timeout must be above 0")
		}
	}
	return s, nil
}

func simulateDeck(c *cli.Context) error {
	args, err := arguments(c, "DECK")
	if err != nil {
		return err
	}
	settings, err := simSettings(c)
	if err != nil {
		return err
	}
	start, output := time.Now(), c.String("output")
	deck, warnings, err := netlist.Load(args[0])
	if warn(c, warnings...); err != nil {
		return badInput(err)
	}
	deck.PSpice = settings.PSpice
	isCSV := strings.EqualFold(filepath.Ext(output), ".csv")
	warnings, err = chooseAnalyses(deck, args[0], strings.ToLower(strings.TrimPrefix(c.String("analysis"), ".")), isCSV)
	if warn(c, warnings...); err != nil {
		return err
	}
	plot, err := readSignalPlot(c, deck)
	if err = cmp.Or(err, checkOutputs(deck.Files, output, c.String("plot"))); err != nil {
		return err
	}

	report := simReport{Engine: c.String("engine")}
	var batch atomicfile.Batch
	defer batch.Discard()
	simulate := func(sink wave.Sink) (err error) {
		if report.Engine == "ngspice" {
			return runNgspice(c, deck, plot.beside(sink), settings)
		}
		report.simWork, err = runGoEngine(c, deck, plot.beside(sink), settings)
		return err
	}
	if output == "" {
		err = simulate(&countingSink{Sink: noFile{}, report: &report})
	} else {
		err = batch.AddFile(output, func(file *os.File) error {
			if isCSV {
				return simulate(&withoutTotals{Sink: &countingSink{Sink: wave.NewCSV(file), report: &report}})
			}
			return simulate(&countingSink{Sink: spice.NewRawWriter(file), report: &report})
		})
	}
	if err == nil {
		err = plot.draw(c, &batch)
	}
	if err == nil {
		err = batch.Commit()
	}
	report.Seconds = time.Since(start).Seconds()
	switch {
	case err != nil:
		return err
	case c.Bool("json"):
		return writeJSON(c.App.Writer, report)
	case c.Bool("stats"):
		report.print(c.App.Writer)
	}
	return nil
}

func runNgspice(c *cli.Context, deck *netlist.Netlist, sink wave.Sink, s spice.Settings) error {
	warnings, err := spice.RunAll(c.Context, deck, sink, s)
	if warn(c, warnings...); errors.Is(err, spice.ErrBadDeck) {
		return badInput(err)
	}
	return err
}

func runGoEngine(c *cli.Context, deck *netlist.Netlist, sink wave.Sink, s spice.Settings) (*simWork, error) {
	circuit, err := sim.Compile(deck)
	if err == nil {
		err = circuit.CheckAnalyses()
	}
	if err != nil {
		return nil, badInput(err)
	}
	warn(c, circuit.Warnings()...)
	runtime.GC() // the run then reuses the memory of the flat netlist, which costs less than fresh pages
	ctx := c.Context
	if s.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, s.Timeout)
		defer cancel()
	}
	stats, err := circuit.RunAll(ctx, sink, sim.Settings{RelTol: s.RelTol})
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("the simulation was stopped at its time limit of %v", s.Timeout)
	}
	if stats.Warning != "" {
		warn(c, stats.Warning)
	}
	if err == nil && stats.Omitted > 0 {
		warn(c, fmt.Sprintf("the signals change too fast for the rows that .tran asks for, so %d points are left out, and lines between the rows are not the waveforms; shorten its step", stats.Omitted))
	}
	return &simWork{stats.Unknowns, stats.Steps, stats.Rejected, stats.Iterations, stats.Factorisations}, err
}

// countingSink notes the size of the last plot.
type countingSink struct {
	wave.Sink
	report *simReport
}

func (s *countingSink) Begin(h wave.Header) error {
	s.report.Columns, s.report.Rows = len(h.Names), 0
	return s.Sink.Begin(h)
}

func (s *countingSink) Row(values []float64) error {
	s.report.Rows++
	return s.Sink.Row(values)
}

func (r simReport) print(w io.Writer) {
	fmt.Fprintf(w, "engine             %s\ncolumns            %d\nrows               %d\n", r.Engine, r.Columns, r.Rows)
	if r.simWork != nil {
		fmt.Fprintf(w, "unknowns           %d\nsteps              %d\nrejected steps     %d\nNewton iterations  %d\nfactorisations     %d\n",
			r.Unknowns, r.Steps, r.Rejected, r.Iterations, r.Factorisations)
	}
	fmt.Fprintf(w, "time               %s\n", quantity.Format(r.Seconds, quantity.Second))
}
