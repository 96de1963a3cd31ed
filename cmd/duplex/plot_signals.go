package main

import (
	"errors"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/picture"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
)

// signalPlot is what sim's --plot and --signals ask for. Without them it is nil, and does nothing.
type signalPlot struct {
	path     string
	deck     *netlist.Netlist
	recorder *plots.Recorder
}

func readSignalPlot(c *cli.Context, deck *netlist.Netlist) (*signalPlot, error) {
	path, choices := c.String("plot"), strings.FieldsFunc(c.String("signals"), func(r rune) bool { return r == ',' || r == ' ' })
	switch _, err := picture.FormatOf(path); {
	case path == "" && c.IsSet("signals"):
		return nil, usagef("--signals chooses what --plot draws, so it needs --plot FILE")
	case path == "":
		return nil, nil
	case err != nil:
		return nil, badInput(err)
	case len(choices) == 0 && c.IsSet("signals"):
		return nil, usagef("--signals needs names, such as out,i(v1),n1_x*")
	case deck.Transient == nil && len(deck.AC)+len(deck.DC)+len(deck.Noise) == 0:
		return nil, usagef("--plot needs a .tran, .ac, .dc or .noise analysis; an operating point has no curves")
	}
	return &signalPlot{path, deck, plots.NewRecorder(choices)}, nil
}

// beside returns a sink that feeds the plot as well as another sink, if there is one.
func (p *signalPlot) beside(sink wave.Sink) wave.Sink {
	if p == nil {
		return sink
	}
	return bothSinks{plotSink{p.recorder}, sink}
}

// draw adds the picture to a batch of files.
func (p *signalPlot) draw(c *cli.Context, batch *atomicfile.Batch) error {
	if p == nil {
		return nil
	}
	figure, err := p.recorder.Figure(p.deck)
	if err != nil {
		return usagef("--plot: %w", err)
	}
	warn(c, p.recorder.Warnings...)
	return batch.Add(p.path, func(w io.Writer) error { return figure.Write(w, p.path) })
}

// plotSink blames the flag for a signal that is not there.
type plotSink struct{ *plots.Recorder }

func (s plotSink) Begin(h wave.Header) error {
	if err := s.Recorder.Begin(h); err != nil {
		return usagef("--signals: %w", err)
	}
	return nil
}

type bothSinks [2]wave.Sink

func (s bothSinks) Begin(h wave.Header) error { return errors.Join(s[0].Begin(h), s[1].Begin(h)) }
func (s bothSinks) Row(values []float64) error {
	return errors.Join(s[0].Row(values), s[1].Row(values))
}
func (s bothSinks) End() error { return errors.Join(s[0].End(), s[1].End()) }

// noFile is the sink of a simulation that is only plotted.
type noFile struct{}

func (noFile) Begin(wave.Header) error { return nil }
func (noFile) Row([]float64) error     { return nil }
func (noFile) End() error              { return nil }
