package spice

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
)

// Settings tune a run. The zero value is useful.
type Settings struct {
	// Timeout is how long ngspice may take. The default is an hour.
	Timeout time.Duration
	// RelTol replaces the deck's reltol option, unless it is 0.
	RelTol float64
	// PSpice has ngspice read the whole deck as PSpice would (ngbehavior=psa), as
	// many vendors' models need. That also makes exp() linear for large arguments,
	// and takes the sign from pwr(). The netlist may ask for it too.
	PSpice bool
}

const defaultTimeout = time.Hour

// The errors that Run's may wrap.
var (
	ErrNotInstalled = errors.New(`ngspice is not installed, or not on the PATH; install it with "apt install ngspice" (Debian, Ubuntu), "brew install ngspice" (macOS) or from https://ngspice.sourceforge.io (Windows)`)
	ErrBadDeck      = errors.New("ngspice cannot run the deck")
	ErrTimeout      = errors.New("ngspice was stopped at its time limit")
)

// Find returns the path of ngspice, or ErrNotInstalled.
func Find() (string, error) {
	for _, name := range programNames() {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", ErrNotInstalled
}

func programNames() []string {
	if runtime.GOOS == "windows" {
		return []string{"ngspice_con", "ngspice"} // the latter opens a window
	}
	return []string{"ngspice"}
}

// The files in ngspice's private folder.
const (
	deckFile = "deck.cir"
	rawFile  = "out.raw"
)

// Run has ngspice perform the netlist's .op and then its .tran, and streams a plot
// for each to sink. With uic there is no row at time 0. After an error the sink
// may hold part of the result. Ending ctx ends ngspice. Runs may be concurrent.
func Run(ctx context.Context, n *netlist.Netlist, sink wave.Sink, s Settings) (warnings []string, err error) {
	only := *n
	only.AC, only.DC, only.Noise = nil, nil, nil
	return RunAll(ctx, &only, sink, s)
}

// RunAll is Run for all the netlist's analyses, in the order .ac, .dc, .op, .tran and .noise.
// Of several cards of one kind, ngspice runs the last first.
func RunAll(ctx context.Context, n *netlist.Netlist, sink wave.Sink, s Settings) (warnings []string, err error) {
	s.PSpice = s.PSpice || n.PSpice
	text, warnings, err := deckText(n, s)
	if err != nil {
		return warnings, fmt.Errorf("%w: %w", ErrBadDeck, err)
	}
	program, err := Find()
	if err != nil {
		return warnings, err
	}
	folder, err := os.MkdirTemp("", "duplex-ngspice-")
	if err == nil {
		defer os.RemoveAll(folder)
		err = os.WriteFile(filepath.Join(folder, deckFile), text, 0o600)
	}
	if err != nil {
		return warnings, fmt.Errorf("ngspice needs a temporary folder that can be written (set TMPDIR): %w", err)
	}
	said, err := execute(ctx, program, folder, s)
	warnings = append(warnings, said.warnings...)
	if err != nil && (ctx.Err() != nil || errors.Is(err, ErrTimeout)) {
		return warnings, err
	}
	if err := said.failure(n, err); err != nil {
		return warnings, err
	}
	missing, err := collect(ctx, filepath.Join(folder, rawFile), n, sink)
	return append(warnings, missing...), err
}

func execute(ctx context.Context, program, folder string, s Settings) (*messages, error) {
	limit := cmp.Or(s.Timeout, defaultTimeout)
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("%w of %v", ErrTimeout, limit))
	defer cancel()

	args := []string{"-n", "-b", "-r", rawFile}
	if s.PSpice {
		args = append(args, "-D", "ngbehavior=psa")
	}
	said := new(messages)
	command := exec.CommandContext(ctx, program, append(args, deckFile)...)
	command.Dir, command.Env, command.Stderr = folder, environment(), said
	command.WaitDelay = time.Second
	err := runTied(command)
	said.endLine()
	if ctx.Err() != nil {
		return said, context.Cause(ctx)
	}
	return said, err
}

// environment leaves out the variables that change what ngspice reads and writes.
// Those that say where it is installed stay.
func environment() []string {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(strings.ToUpper(entry), "=")
		return strings.HasPrefix(name, "NGSPICE_") || strings.HasPrefix(name, "SPICE_") && name != "SPICE_LIB_DIR" && name != "SPICE_EXEC_DIR"
	})
	return append(env, "LC_ALL=C")
}
