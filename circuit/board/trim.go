package board

import (
	"context"
	"math"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/restart"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// trimmedMotion is the share of its range by which a state may move in a window
	// that is trimmed. In wider swings the equations at the mean are not the mean of the equations.
	trimmedMotion = 0.1
	// windowError bounds the parts' relative error times a window's length, so
	// that an error has no time to grow before it is trimmed.
	windowError = 0.25
	// idleShare, times that error, is the most of g that leaks into the β of a row that is off.
	idleShare = 4
	// leastError stands for finite gain and bandwidth, in parts with no tolerance.
	leastError = 2e-4
)

// trimmer cancels a rig's errors while it runs. Over a window the circuit's own
// mean rate is κ·Δy/T. The trims make up the difference from the ideal equations
// at the mean, so wherever the network rests, those are zero.
type trimmer struct {
	*rig
	kappa []float64 // of each state, in slow κ
	trims []float64 // added to the rates, in scaled units
}

// newTrimmer takes over a rig. The β of a row that is off rests at its op-amps'
// offsets, where a small pull could not be told from none. So each is read from a
// zero above those, and the trim of x makes up for the extra pull.
func newTrimmer(r *rig) *trimmer {
	const deviations = 12 // several op-amps' offsets, at their noise gains
	f := r.flow()
	for k := range f.Rows {
		if i := f.Index(flow.Beta, k); !f.Rows[k].Equality && r.settings.trimRounds() > 0 {
			r.zero[i] = (deviations*r.Options.Parts.OpAmp.Offset + 2*r.Options.ADC.Step()) * r.Scale(circuit.Signal(i))
		}
	}
	return &trimmer{r, r.follow().Kappa, make([]float64, f.Len())}
}

// tolerance returns the relative error of a weight.
func (t *trimmer) tolerance() float64 {
	return max(t.Options.Parts.ResistorTolerance+t.Options.Series.Step(), leastError)
}

// longestWindow returns the most slow κ that may pass between two trims.
func (t *trimmer) longestWindow() float64 {
	return windowError / t.tolerance() * math.Sqrt(t.Options.Kappa.Fast()/t.slow())
}

// clear sets the trims to zero, for the next release.
func (t *trimmer) clear() {
	clear(t.trims)
	t.drive.Trim = t.TrimVolts(t.trims)
}

// trim corrects the trim DACs by what a window has shown. The network runs on
// while they are being set.
func (t *trimmer) trim(ctx context.Context, w restart.Window) error {
	for i := range t.trims {
		if math.Abs(w.Last[i]-w.First[i]) > trimmedMotion*circuit.FullScale*t.Scale(circuit.Signal(i)) {
			return nil
		}
	}
	if t.clipped() {
		return nil
	}
	for i, change := range t.errors(w) {
		reach := math.Abs(t.TrimScale(i)) * t.Options.DAC.Range // so that none winds up
		t.trims[i] = min(max(t.trims[i]+change, -reach), reach)
	}
	if latency := t.conversion() + t.Options.Parts.DAC.Time/t.slow(); latency > 0 {
		if err := t.Read(ctx, latency, 1, func([]float64) {}); err != nil {
			return err
		}
	}
	t.drive.Trim = t.TrimVolts(t.trims)
	t.put()
	return nil
}

// errors returns the ideal rates less the circuit's own, over a window.
//
// The mean of a projection is not the projection of the mean. But for any
// multiplier m it is mean m + κ·Δm/T, whatever corners were passed, so x is
// judged by the pull that it really felt.
func (t *trimmer) errors(w restart.Window) []float64 {
	f, own := t.flow(), w.Rates(t.kappa)
	rows, felt := f.RowValues(w.Mean), append([]float64(nil), w.Mean...)
	rowErrors := make([]float64, len(rows))
	for k, g := range rows {
		i := f.Index(flow.Beta, k)
		pull, least := w.Mean[i]+own[i], min(w.First[i], w.Mean[i], w.Last[i])
		idle := idleShare * t.tolerance() * (math.Abs(g) + math.Abs(t.trims[i]))
		if rowErrors[k] = g - own[i]; !f.Rows[k].Equality && least <= idle {
			// The row may have been off, and then its rate is more than its g.
			if rowErrors[k], pull = max(rowErrors[k], 0), max(pull, 0); w.Mean[i]+g <= 0 {
				rowErrors[k], pull = 0, 0
			}
		}
		felt[i] = pull - g
	}
	errors := f.Rates(felt)
	for i := range errors {
		errors[i] -= own[i]
	}
	copy(f.Part(flow.Beta, errors), rowErrors)
	for j, b := range f.Bounds {
		errors[b.Variable] -= errors[f.Index(flow.Lambda, j)]
	}
	return errors
}
