package board

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// negligibleShare, over K, is the lowest floor of a z. Below it the pull of
	// Σz ≤ 1 on that z would be lost among the offsets.
	negligibleShare = 0.004
	// rangeStep is the factor by which an overload widens a range.
	rangeStep = 3.0
	// A block that overloads after this many widenings is not short of range: a
	// quotient whose divisor is at zero does that. It is then tolerated.
	maxWidenings = 3
	// maxRerangings bounds the re-rangings in one settle of a problem that is
	// known to have an equilibrium, and searchRerangings where that is not known.
	maxRerangings    = 12
	searchRerangings = 80
	// refitMargin is a refitted circuit's expected peak over the value at its start.
	refitMargin = 1.7
)

// board is one network behind its converters. It is a solver.Network.
type board struct {
	settings *Settings
	index    int
	search   bool // the problem may have no equilibrium
	frozen   bool // the flow is not to be refitted
	graph    *circuit.Graph
	peaks    circuit.Peaks

	base      *rig // runs graph; every settle starts on it
	rig       *rig // is running now
	watch     *flow.Watch
	reading   flow.State
	trims     []float64 // added to the rates, in the rig's scaled units; nil before the first trim
	first     outcome   // of the last settle's first run, on base
	window    float64   // in slow κ: the least for which a trimmed network must stand still
	widenings map[string]int
	tolerated map[string]bool
	seconds   float64
	warnings  []string

	rerangings    int // in all settles
	firstOverload string
}

// Clock returns the seconds spent on every reset, settle and trim so far.
func (b *board) Clock() float64 { return b.seconds }

// Settle loads start, releases the network and reads it at rest.
func (b *board) Settle(ctx context.Context, start flow.State) (flow.State, error) {
	if b.base == nil {
		var err error
		if b.base, err = newRig(b.graph, b.peaks, b.index, b.settings); err != nil {
			return nil, err
		}
	}
	b.rig, b.watch, b.window, b.first = b.base, b.graph.Flow.Watch(negligibleShare, timeLimit), 0, outcome{}
	b.widenings, b.tolerated, b.trims = map[string]int{}, map[string]bool{}, nil
	if b.frozen {
		b.watch.Freeze()
	}
	if err := b.load(ctx, start); err != nil {
		return nil, err
	}
	base := b.base
	err := b.await(ctx)
	if err != nil {
		b.base = base // ranges that grew in a failed run would spoil the next
	}
	return b.reading, err
}

func (b *board) load(ctx context.Context, y flow.State) error {
	b.seconds += b.rig.ResetTime()
	err := b.rig.load(ctx, y)
	if err == nil && b.trims != nil {
		b.rig.trim(b.trims) // a rebuilt circuit has much the same errors
	}
	return b.explain(err)
}

// await runs the released network to rest and reads it. On the way it changes
// the circuit's ranges, or its flow, as the run asks.
func (b *board) await(ctx context.Context) error {
	for rerangings := 0; ; {
		out, err := b.rig.run(ctx, b.watch, b.window, b.tolerated)
		b.seconds += out.duration * b.rig.Options.Kappa.Slow()
		if b.first.peaks == nil {
			b.first = out
		}
		start := out.reading
		switch {
		case err != nil:
			return b.explain(err)
		case out.restart != nil:
			start, err = out.restart, b.refit(out.restart)
		case out.overloaded == nil:
			b.reading, b.window = out.reading, max(b.window, out.duration*windowShare/2)
			return nil
		case rerangings == maxRerangings && !b.search || rerangings == searchRerangings:
			return b.explain(fmt.Errorf("%w: %s is still beyond its range after %d changes of range", flow.ErrOverload, b.rig.Describe(out.overloaded[0]), rerangings))
		default:
			rerangings++
			err = b.widen(out)
		}
		if err == nil {
			err = b.load(ctx, start)
		}
		if err != nil {
			return err
		}
	}
}

func (b *board) explain(err error) error {
	if b.search {
		return err
	}
	return hardwareFault(err, b.index, b.rig.Options)
}

// hardwareFault explains a network's failure to rest on a problem that is known
// to have an equilibrium. Other errors pass through.
func hardwareFault(err error, index int, o circuit.Options) error {
	if errors.Is(err, flow.ErrInfeasible) || errors.Is(err, flow.ErrUnbounded) {
		err = fmt.Errorf("%w: it runs away", flow.ErrNoRest)
	}
	// Within a few periods of its parts, a network overloads because it is unstable.
	const few, plenty = 10, 50
	periods := o.Kappa.Fast() * min(o.Parts.OpAmp.GBW, o.Parts.Multiplier.Bandwidth)
	if errors.Is(err, flow.ErrOverload) && periods < few {
		err = fmt.Errorf("%w: it runs into its rails", flow.ErrNoRest)
	}
	switch {
	case !errors.Is(err, flow.ErrNoRest):
		return err
	case periods > plenty:
		return fmt.Errorf("RNN%d: %w; the problem may be too ill-conditioned for these parts", index+1, err)
	}
	return fmt.Errorf("RNN%d: %w; κ = %s may be too small for op-amps of %s and multipliers of %s", index+1, err,
		quantity.Format(o.Kappa.Fast(), quantity.Second), quantity.Format(o.Parts.OpAmp.GBW, quantity.Hertz),
		quantity.Format(o.Parts.Multiplier.Bandwidth, quantity.Hertz))
}

// refit builds the flow that the watch asks for, ranged about the state y.
func (b *board) refit(y flow.State) error {
	g, err := circuit.NewGraph(b.watch.Flow())
	if err != nil {
		return err
	}
	peaks := circuit.Peaks{}
	g.Estimate(peaks, refitMargin, y)
	b.widenings, b.window = map[string]int{}, 0
	for i := range b.trims {
		if g.Flow.Unit(i) != b.rig.flow().Unit(i) {
			b.trims[i] = 0
		}
	}
	return b.rebuild(g, peaks)
}

// rebuild replaces the rig, unless no circuit that can be built has those ranges.
// A search may use any, since it only gives a verdict or peaks.
func (b *board) rebuild(g *circuit.Graph, peaks circuit.Peaks) error {
	r, err := newRig(g, peaks, b.index, b.settings)
	if err == nil && !b.search {
		err = r.Check()
	}
	if err == nil {
		b.rig = r
	}
	return err
}

// widen rebuilds the circuit with more range for the blocks that overloaded.
func (b *board) widen(out outcome) error {
	old := b.rig
	peaks := maps.Clone(old.peaks)
	out.raise(peaks, old.Circuit, 1)
	for _, s := range out.overloaded {
		name := old.Graph.Blocks[s].Name
		if b.widenings[name]++; b.widenings[name] > maxWidenings && int(s) >= old.flow().Len() {
			b.tolerated[name] = true
			b.warn("%s stays overloaded in RNN%d, whatever its range", old.Describe(s), b.index+1)
			continue
		}
		peaks[name] = rangeStep * circuit.FullScale * math.Abs(old.Scale(s))
	}
	if b.rerangings++; b.rerangings == 1 {
		b.firstOverload = old.Describe(out.overloaded[0])
	}
	if b.rebuild(old.Graph, peaks) != nil {
		return b.refit(out.reading) // the ranges have grown apart, so start them afresh
	}
	if old == b.base {
		b.base = b.rig
	}
	return nil
}

func (b *board) warn(format string, args ...any) {
	const most = 3 // later ones repeat the first in other words
	if w := fmt.Sprintf(format, args...); len(b.warnings) < most && !slices.Contains(b.warnings, w) {
		b.warnings = append(b.warnings, w)
	}
}

// report returns what the user should know of the board's runs.
func (b *board) report() []string {
	if b.rerangings == 0 {
		return b.warnings
	}
	overloads := fmt.Sprintf("%s overloaded in RNN%d, and the circuit was ranged again", b.firstOverload, b.index+1)
	if b.rerangings > 1 {
		overloads += fmt.Sprintf(", %d times in all", b.rerangings)
	}
	return append(b.warnings, overloads)
}
