package board

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

const (
	// settledSteps is the change in x, in ADC steps, below which trimming has done what it can.
	settledSteps = 2.5
	// unsettledSteps is the change in the last of many rounds that is worth a warning.
	unsettledSteps = 100
	// setback is the growth of the residual that counts as a trim going wrong.
	setback = 3.0
)

// Refine trims the network: it adds the ideal right-hand side at the state read
// to the trim DACs and lets the network settle again, until x stands still. At
// that point the ideal right-hand side is zero, whatever the parts' errors.
func (b *board) Refine(ctx context.Context) ([]flow.State, error) {
	var readings []flow.State
	b.trims = make([]float64, len(b.reading))
	best, least := b.reading, math.Inf(1)
	gain, lastMove := 1.0, math.Inf(1)
	for range b.settings.trimRounds() {
		r, before := b.rig, b.reading
		rates := r.residual(before)
		if size := floats.Norm(rates, 2); size < least {
			best, least = before, size
		}
		floats.AddScaled(b.trims, gain, rates)
		r.limitTrims(b.trims)
		r.trim(b.trims)
		if err := b.await(ctx); solver.StatusOf(err) == solver.Failed {
			return nil, err
		} else if err != nil {
			b.warn("trimming of RNN%d stopped early: %v", b.index+1, err)
			return append(readings, best), nil
		}
		readings = append(readings, b.reading)
		move := r.steps(before, b.reading)
		if move <= settledSteps && b.rig == r {
			break
		}
		if move > 0.9*lastMove && move > 4*settledSteps {
			gain = max(gain/2, 0.25)
		}
		if lastMove = move; b.rig != r {
			lastMove = math.Inf(1)
		}
	}
	if len(readings) >= DefaultTrim && lastMove > unsettledSteps && !math.IsInf(lastMove, 0) {
		b.warn("trimming of RNN%d did not converge, so its answer may be short of the optimum", b.index+1)
	}
	if floats.Norm(b.rig.residual(b.reading), 2) > setback*least {
		readings = append(readings, best)
	}
	return readings, nil
}

// residual returns the ideal right-hand side at a reading, as far as a trim can cancel it.
func (r *rig) residual(y flow.State) []float64 {
	f := r.flow()
	scaled := f.Scale(y)
	rates := f.Rates(scaled)
	for k, beta := range f.Part(flow.Beta, scaled) {
		// A row's trim enters at g. While the row's projection is off, it has no
		// hold on β, and must not wind up in trying to lift it to zero.
		if i := f.Index(flow.Beta, k); beta < 0 && rates[i] == -beta && !f.Rows[k].Equality {
			rates[i] = 0
		}
	}
	return rates
}

// limitTrims keeps trims within what the DACs can put out, so that none winds up.
func (r *rig) limitTrims(trims []float64) {
	for i, v := range trims {
		reach := math.Abs(r.TrimScale(i)) * r.Options.DAC.Range
		trims[i] = min(max(v, -reach), reach)
	}
}

// steps returns the largest change in x between two readings, in ADC steps.
func (r *rig) steps(a, b flow.State) float64 {
	most := 0.0
	for i := range r.flow().Size(flow.X) {
		most = max(most, math.Abs(a[i]-b[i])/r.StateScale(i))
	}
	return most / max(r.Options.ADC.Step(), finestStep)
}
