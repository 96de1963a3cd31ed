package main

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/urfave/cli/v2"
	"golang.org/x/term"
)

// progress shows long work on standard error, if that is a terminal. It is safe
// for concurrent use.
type progress struct{ bar *progressbar.ProgressBar }

// startProgress shows a bar of total steps, or a spinner if total is -1.
func startProgress(c *cli.Context, label string, total int) progress {
	if file, ok := c.App.ErrWriter.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return progress{}
	}
	options := []progressbar.Option{
		progressbar.OptionSetWriter(c.App.ErrWriter), progressbar.OptionSetDescription(label),
		progressbar.OptionThrottle(100 * time.Millisecond), progressbar.OptionClearOnFinish(),
		progressbar.OptionSetRenderBlankState(true),
	}
	if total >= 0 {
		options = append(options, progressbar.OptionShowCount())
	}
	return progress{progressbar.NewOptions(total, options...)}
}

func (p progress) describe(label string) {
	if p.bar != nil {
		p.bar.Describe(label)
	}
}

func (p progress) step() {
	if p.bar != nil {
		_ = p.bar.Add(1) // a bar that cannot be drawn harms no result
	}
}

// stop removes the bar. It may be called more than once.
func (p progress) stop() {
	if p.bar != nil {
		_ = p.bar.Finish() // a bar that cannot be drawn harms no result
	}
}
