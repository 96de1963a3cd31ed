package differential

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"sort"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

const (
	// Tolerance is the share of a signal's range by which the Go engine may be off.
	Tolerance = 0.01
	// Two runs of ngspice, at these fractions of the card's step and these tolerances, must
	// agree to this share of the range, at all but this share of the samples.
	coarseSteps, fineSteps   = 4, 12
	coarseRelTol, fineRelTol = 1e-5, 1e-6
	agreement, mostDoubtful  = 0.003, 0.01
	// samples is prime, which keeps them off the edges of round-numbered sources.
	samples = 1999
)

// A Reference is what ngspice converges to on a deck.
type Reference struct {
	// Doubt says why there is none, if ngspice fails or its two runs disagree. A chaotic
	// circuit is set aside so too, since it magnifies their difference.
	Doubt   string
	Times   []float64
	Signals []Signal
}

// A Signal is the band in which one waveform lies at each time. ngspice places an edge
// only to within its step, so the band spans a twelfth of the card's to either side. It is
// unbounded where the two runs disagree.
type Signal struct {
	Name      string
	Range     float64
	Low, High []float64
}

// ngspicesOwn matches the signals of inner nodes, and of the elements that ngspice puts in place of
// POLY, VALUE and TABLE.
var ngspicesOwn = regexp.MustCompile(`[#$]|_int\d\)|^i\(a|^i\(b[eg]`)

func runFiner(ctx context.Context, deck *netlist.Netlist, steps, reltol float64, s spice.Settings) (*wave.Table, error) {
	finer, card := *deck, *deck.Transient
	card.MaxStep = card.Step / steps
	finer.Transient, s.RelTol = &card, cmp.Or(s.RelTol, reltol)
	table := new(wave.Table)
	_, err := spice.Run(ctx, &finer, table, s)
	return table, err
}

// Compare judges a transient by the references that converge gives for ever greater
// refinements, until one agrees with it. Both runs of ngspice may step over a narrow feature,
// and so agree on what is wrong. If the result has a doubt, the circuit is to be set aside.
func Compare(got *wave.Table, converge func(refinement float64) (*Reference, error)) (miss Miss, doubt string, err error) {
	doubts := 0
	for _, refinement := range []float64{1, 5, 25} {
		r, err := converge(refinement)
		if err != nil {
			return miss, "", err
		}
		miss, doubt = r.Judge(got), r.Doubt
		if doubt != "" {
			doubts++
		}
		if doubts == 2 || doubt == "" && (miss.Share <= Tolerance || math.IsNaN(miss.Share)) {
			break
		}
	}
	return miss, doubt, nil
}

// Converge runs a deck's transient twice in ngspice, in steps that are shorter by the refinement.
// Settings.RelTol, if it is set, serves both.
func Converge(ctx context.Context, deck *netlist.Netlist, refinement float64, s spice.Settings) (*Reference, error) {
	coarse, err := runFiner(ctx, deck, refinement*coarseSteps, coarseRelTol, s)
	fine := coarse
	if err == nil {
		fine, err = runFiner(ctx, deck, refinement*fineSteps, fineRelTol, s)
	}
	if errors.Is(err, spice.ErrBadDeck) {
		return nil, err
	}
	if err != nil {
		return &Reference{Doubt: err.Error()}, ctx.Err()
	}
	// The first step is left out: with uic it may hold an impulse.
	card, r := deck.Transient, new(Reference)
	for k := range samples {
		r.Times = append(r.Times, card.Step+(card.Stop-card.Step)*(float64(k)+0.61)/samples)
	}
	for _, name := range fine.Names[1:] {
		if ngspicesOwn.MatchString(name) {
			continue
		}
		signal, doubtful := band(name, r.Times, card.Step/fineSteps, fine, coarse)
		if doubtful > mostDoubtful {
			return &Reference{Doubt: fmt.Sprintf("its runs disagree on %s for %.0f%% of the time", name, 100*doubtful)}, nil
		}
		r.Signals = append(r.Signals, signal)
	}
	return r, nil
}

// band returns a signal, and the share of the times at which the runs disagree on it.
func band(name string, times []float64, slack float64, fine, coarse *wave.Table) (s Signal, doubtful float64) {
	rows, values := fine.Columns[0], fine.Column(name)
	later := values[sort.SearchFloat64s(rows, times[0]):]
	low, high := slices.Min(later), slices.Max(later)
	// A signal that is all but constant is held to a part in a million, and none to less than 1 nV or 10 pA.
	floor := 1e-7
	if name[0] == 'i' {
		floor = 1e-9
	}
	s = Signal{Name: name, Range: max(high-low, 1e-4*max(high, -low), floor)}
	for _, t := range times {
		before, after := fine.At(name, t-slack), fine.At(name, t+slack)
		low, high := min(before, after), max(before, after)
		for _, v := range values[sort.SearchFloat64s(rows, t-slack):sort.SearchFloat64s(rows, t+slack)] {
			low, high = min(low, v), max(high, v)
		}
		if math.Abs(fine.At(name, t)-coarse.At(name, t)) > agreement*s.Range {
			low, high = math.Inf(-1), math.Inf(1)
			doubtful += 1 / float64(len(times))
		}
		s.Low, s.High = append(s.Low, low), append(s.High, high)
	}
	return s, doubtful
}

// A Miss is where a transient is farthest from a Reference.
type Miss struct {
	Share  float64 // of the signal's range; NaN if the signal is absent
	Signal string
	Time   float64
}

func (m Miss) String() string {
	return fmt.Sprintf("%s is off by %.2g%% of its range at t = %g s", m.Signal, 100*m.Share, m.Time)
}

// Judge compares the straight lines between a transient's rows with the reference.
func (r *Reference) Judge(got *wave.Table) (worst Miss) {
	for _, s := range r.Signals {
		for k, t := range r.Times {
			v := got.At(s.Name, t)
			if math.IsNaN(v) {
				return Miss{v, s.Name, t}
			}
			if share := max(s.Low[k]-v, v-s.High[k]) / s.Range; share > worst.Share {
				worst = Miss{share, s.Name, t}
			}
		}
	}
	return worst
}
