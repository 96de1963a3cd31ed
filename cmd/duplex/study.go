package main

import (
	"encoding/csv"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit/study"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/picture"
)

// reportFlags returns a study's own flags, followed by those of its outputs.
func reportFlags(own ...cli.Flag) []cli.Flag {
	return append(own,
		outputFlag("save the result in `FILE`: JSON, or by its extension CSV or a plot"),
		&cli.StringFlag{Name: "csv", Usage: "save the result's rows in `FILE`", TakesFile: true},
		&cli.StringFlag{Name: "plot", Usage: "draw the result in `FILE`: .svg, .png or .pdf", TakesFile: true},
		jsonFlag(),
	)
}

// studyOutputs is the files that a study is to write; any may be empty.
type studyOutputs struct{ json, csv, plot, deck string }

// readOutputs reads reportFlags, and refuses before any work what could not be written.
func readOutputs(c *cli.Context, inputs []string) (studyOutputs, error) {
	o := studyOutputs{csv: c.String("csv"), plot: c.String("plot"), deck: c.String("deck")}
	path, into := c.String("output"), &o.json
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv":
		into = &o.csv
	case ".svg", ".png", ".pdf":
		into = &o.plot
	}
	if *into != "" {
		return o, usagef("-o %s and %s are outputs of the same kind; give one", path, *into)
	}
	*into = path
	return o, o.check(inputs)
}

func (o studyOutputs) check(inputs []string) error {
	if _, err := picture.FormatOf(o.plot); err != nil && o.plot != "" {
		return badInput(err)
	}
	return checkOutputs(inputs, o.json, o.csv, o.plot, o.deck)
}

// readStudy reads the argument and the flags that all studies share.
func readStudy(c *cli.Context) (*study.Study, studyOutputs, error) {
	s, err := readSetup(c)
	if err != nil {
		return nil, studyOutputs{}, err
	}
	if _, err := s.graph(); err != nil {
		return nil, studyOutputs{}, err
	}
	if err := s.settings.Validate(); err != nil {
		return nil, studyOutputs{}, badInput(err)
	}
	outputs, err := readOutputs(c, s.inputs())
	return &study.Study{
		Problem: s.problem, Conditioning: s.flow.Plan().Conditioning, Board: s.board, Options: s.settings.Options, Trim: s.settings.Trim,
		Noise: s.settings.Noise, Seed: s.seed, Jobs: s.jobs,
	}, outputs, err
}

// studyReport is a study's result in each of its forms.
type studyReport struct {
	value  any
	table  func(io.Writer)
	rows   func() [][]string // the first is the header
	figure func() *plots.Figure
	deck   func(io.Writer) error // of a study that has --deck
}

// deliver writes the files, all of them or none, and prints the result.
func (o studyOutputs) deliver(c *cli.Context, r studyReport) error {
	var batch atomicfile.Batch
	defer batch.Discard()
	for _, file := range []struct {
		path string
		fill func(io.Writer) error
	}{
		{o.json, func(w io.Writer) error { return writeJSON(w, r.value) }},
		{o.csv, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(r.rows()) }},
		{o.plot, func(w io.Writer) error { return r.figure().Write(w, o.plot) }},
		{o.deck, r.deck},
	} {
		if file.path == "" {
			continue
		}
		if err := batch.Add(file.path, file.fill); err != nil {
			return err
		}
	}
	if err := batch.Commit(); err != nil {
		return err
	}
	if c.Bool("json") {
		return writeJSON(c.App.Writer, r.value)
	}
	return printReport(c.App.Writer, r.table)
}

// cells formats numbers for a CSV file, exactly.
func cells(values ...float64) []string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = strconv.FormatFloat(v, 'g', -1, 64)
	}
	return texts
}
