package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/duplex/duplex/internal/atomicfile"
)

// grace is how long a command has to end by itself after a signal. It is ample
// for killing ngspice and removing its folder, which the context's end sets off.
const grace = 500 * time.Millisecond

// interruptible returns a context that ends on Ctrl-C or SIGTERM. If the command
// is in work that does not watch it, the process ends anyway, without the files
// that were being written.
func interruptible() context.Context {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		<-signals
		cancel()
		time.Sleep(grace)
		atomicfile.Abandon()
		time.AfterFunc(grace/5, func() { os.Exit(exitInterrupted) }) // standard error may be a full pipe
		sayInterrupted(os.Stderr)
		os.Exit(exitInterrupted)
	}()
	return ctx
}

func sayInterrupted(w io.Writer) { fmt.Fprintln(w, "duplex: interrupted") }
