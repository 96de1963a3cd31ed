package main

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

const maxTrimRounds = 1000

// hardwareFlags returns the flags of every command that builds a problem's
// circuit, after the command's own.
func hardwareFlags(own ...cli.Flag) []cli.Flag {
	text := func(name, value, usage string) cli.Flag {
		return &cli.StringFlag{Name: name, Value: value, Usage: usage, DefaultText: value}
	}
	return append(own,
		&cli.StringFlag{Name: "kappa1", Value: "1ms", Usage: "`TIME` constant of x in RNN1; RNN2 swaps the two", DefaultText: "1ms, or 200us for a nearly linear problem"},
		text("kappa2", "100us", "`TIME` constant of z and the multipliers in RNN1"),
		&cli.Uint64Flag{Name: "seed", Value: 1, Usage: "seed `N` of the swarm and its initial states"},
		text("conditioning", "auto", "`MODE`: auto rescales the problem; none runs the equations as printed"),
		text("parts", "precision", "`SET`: "+strings.Join(parts.Names(), ", ")+" or a parts file"),
		text("gain", "", "override the op-amp's open-loop `GAIN`"),
		text("gbw", "", "override the op-amp's gain-bandwidth `FREQUENCY`"),
		&cli.StringFlag{Name: "board", Usage: "use the board in `FILE`, from \"duplex design\", unchanged", TakesFile: true},
		&cli.Uint64Flag{Name: "chip", Usage: "draw `N` of offsets and tolerances; 0 is nominal parts"},
		&cli.StringFlag{Name: "noise", Usage: "`on` or off: whether a solve has the parts' noise", DefaultText: "off for chip 0, on for the others"},
		text("series", "", "round resistors to the `SERIES` E24, E96 or E192"),
		&cli.IntFlag{Name: "trim", Value: board.DefaultTrim, Usage: "at most so many `ROUNDS` of trimming; 0 is off"},
		&cli.IntFlag{Name: "adc-bits", Value: 16, Usage: "`BITS` of the ADCs that read the states"},
		&cli.IntFlag{Name: "dac-bits", Value: 16, Usage: "`BITS` of the DACs for initial states and trims"},
		text("adc-range", "10V", "`VOLTS` either way that the ADCs read"),
		text("dac-range", "10V", "`VOLTS` either way that the DACs put out"),
		&cli.IntFlag{Name: "jobs", Value: runtime.GOMAXPROCS(0), Usage: "use `N` cores", DefaultText: "all"},
	)
}

func timeoutFlag() cli.Flag {
	return &cli.StringFlag{Name: "timeout", Usage: "end a run of ngspice after this `TIME`, such as 90s"}
}

// setup is a problem with what the shared flags say of its circuit.
type setup struct {
	problem  *problem.Problem
	warnings []string // from reading the problem, and already printed
	flow     *flow.Flow
	settings board.Settings
	seed     uint64
	jobs     int
	// board is the one that --board names, or nil, and fitted is it, set up for the problem.
	board     *board.Board
	fitted    *board.Design
	boardFile []string
	// graph returns the problem's blocks, or why no circuit can be built for it.
	graph func() (*circuit.Graph, error)
}

// inputs lists the files that were read.
func (s *setup) inputs() []string {
	return slices.Concat(s.problem.Sources, s.settings.Parts.Sources, s.boardFile)
}

// readSetup reads the command's one argument, PROBLEM, and the shared flags.
// Its errors are the user's to fix.
func readSetup(c *cli.Context) (*setup, error) {
	args, err := arguments(c, "PROBLEM")
	if err != nil {
		return nil, err
	}
	s := &setup{seed: c.Uint64("seed"), jobs: c.Int("jobs")}
	if s.settings, err = readSettings(c); err != nil {
		return nil, err
	}
	if s.problem, s.warnings, err = loadProblem(c, args[0]); err != nil {
		return nil, err
	}
	if c.IsSet("board") {
		return s, s.readBoard(c, args[0])
	}
	plan := flow.Plan{Conditioning: readConditioning(c), Presolve: true}
	if plan.Spread, err = readSpread(c); err != nil {
		return nil, err
	}
	if s.flow, err = plan.Flow(s.problem); err != nil {
		return nil, usagef("%s: %w", args[0], err)
	}
	if !c.IsSet("kappa1") && !c.IsSet("kappa2") {
		s.settings.Kappa = s.flow.Kappa()
	}
	s.graph = sync.OnceValues(s.newGraph)
	return s, nil
}

// loadProblem reads a problem in any format, and prints the reader's warnings.
func loadProblem(c *cli.Context, path string) (*problem.Problem, []string, error) {
	p, warnings, err := problem.LoadSparse(path)
	warn(c, warnings...)
	return p, warnings, badInput(err)
}

func readConditioning(c *cli.Context) flow.Conditioning {
	return flow.Conditioning(strings.ToLower(c.String("conditioning")))
}

// readSettings reads the flags of hardwareFlags that describe the board.
func readSettings(c *cli.Context) (s board.Settings, err error) {
	if s.Parts, err = parts.Load(c.String("parts")); err != nil {
		return s, usagef("--parts: %w", err)
	}
	if s.Series, err = parts.ParseSeries(c.String("series")); err != nil {
		return s, usagef("--series: %w", err)
	}
	var timeout float64
	for _, f := range []struct {
		name  string
		unit  quantity.Unit
		value *float64
	}{
		{"kappa1", quantity.Second, &s.Kappa.X}, {"kappa2", quantity.Second, &s.Kappa.Rest},
		{"gain", quantity.None, &s.Parts.OpAmp.Gain}, {"gbw", quantity.Hertz, &s.Parts.OpAmp.GBW},
		{"adc-range", quantity.Volt, &s.ADC.Range}, {"dac-range", quantity.Volt, &s.DAC.Range},
		{"timeout", quantity.Second, &timeout},
	} {
		if err := readPositive(c, f.name, f.unit, f.value); err != nil {
			return s, err
		}
	}
	if model := s.Parts.OpAmp.Model; model != nil && (c.IsSet("gain") || c.IsSet("gbw")) {
		return s, usagef("--gain and --gbw cannot change the macromodel %s", model.Subcircuit)
	}
	for _, name := range []string{"adc-bits", "dac-bits", "jobs"} {
		if c.Int(name) < 1 {
			return s, usagef("--%s must be positive, not %d", name, c.Int(name))
		}
	}
	if s.Trim = c.Int("trim"); s.Trim < 0 || s.Trim > maxTrimRounds {
		return s, usagef("--trim must be between 0 and %d, not %d", maxTrimRounds, s.Trim)
	} else if s.Trim == 0 {
		s.Trim = board.NoTrim
	}
	if s.Prove, err = readProve(c); err != nil {
		return s, err
	}
	if s.Noise = board.Noise(strings.ToLower(c.String("noise"))); c.IsSet("noise") && s.Noise != board.NoiseOn && s.Noise != board.NoiseOff {
		return s, usagef("--noise must be on or off, not %s", safetext.Quote(c.String("noise")))
	}
	s.Chip, s.ADC.Bits, s.DAC.Bits = parts.Chip(c.Uint64("chip")), c.Int("adc-bits"), c.Int("dac-bits")
	s.Serial, s.Timeout = c.Int("jobs") == 1, time.Duration(min(timeout, 1e9)*float64(time.Second))
	runtime.GOMAXPROCS(min(c.Int("jobs"), runtime.GOMAXPROCS(0)))
	return s, badInput(s.Options.Validate())
}

// readPositive stores a flag's quantity, if the flag has a value.
func readPositive(c *cli.Context, name string, unit quantity.Unit, value *float64) error {
	text := c.String(name)
	if text == "" && !c.IsSet(name) {
		return nil
	}
	v, err := quantity.Parse(text, unit)
	if err == nil && v <= 0 {
		err = fmt.Errorf("%s is not positive", text)
	}
	if err != nil {
		return usagef("--%s: %w", name, err)
	}
	*value = v
	return nil
}

func (s *setup) newGraph() (*circuit.Graph, error) {
	g, err := circuit.NewGraph(s.flow)
	if err != nil {
		return nil, usagef("%s: %w", s.problem.Sources[0], err)
	}
	return g, nil
}

// design returns the given board, or designs one.
func (s *setup) design(c *cli.Context) (*board.Design, error) {
	if s.fitted != nil {
		return s.fitted, nil
	}
	if _, err := s.graph(); err != nil {
		return nil, err
	}
	defer startProgress(c, "designing the board", -1).stop()
	return board.NewDesign(c.Context, s.flow, s.settings.Kappa, s.seed)
}

// deck builds the design's deck, which is trimmed only if --trim is given.
func (s *setup) deck(c *cli.Context, d *board.Design) (*board.Deck, error) {
	settings := s.settings
	if !c.IsSet("trim") {
		settings.Trim = board.NoTrim
	}
	defer startProgress(c, "timing the deck", -1).stop()
	return d.Deck(c.Context, settings)
}
