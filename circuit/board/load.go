package board

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver/flow"
)

// A restart is read back while it is held, heldReadings times, and its DACs
// are corrected up to maxLoads times in all.
const (
	heldReadings = 4
	maxLoads     = 3
)

// kick is what is known of the step, in volts, that a state takes at its release.
type kick struct{ volts, variance float64 }

// release begins a run from y, loaded as its DACs and reset paths make it, as in the deck.
func (r *rig) release(ctx context.Context, y flow.State) (err error) {
	if r.engine == nil {
		if r.engine, err = newEngine(r.Circuit, r.network, y, r.settings); err != nil {
			return err
		}
	}
	r.log, r.began = nil, r.seconds
	clear(r.loadError)
	_, err = r.hold(ctx, r.flow().Scale(y))
	r.letGo()
	clear(r.peaks)
	clear(r.beyond)
	return err
}

// Load restarts the network from y. A reset path is wrong by its resistors'
// tolerance, so the held state is read back and corrected. It is held short of y
// by the step that the switches' charge will add.
func (r *rig) Load(ctx context.Context, y []float64) error {
	if r.kicks == nil {
		r.expectKicks()
	}
	aim, loaded := slices.Clone(y), make([]float64, len(y))
	for i, k := range r.kicks {
		aim[i] -= k.volts * r.Scale(circuit.Signal(i))
	}
	floats.AddTo(loaded, aim, r.zero)
	for try := 1; ; try++ {
		held, err := r.hold(ctx, loaded)
		if err != nil {
			return err
		}
		worst := 0.0
		for i, v := range aim {
			miss := (held[i] - v) / r.Scale(circuit.Signal(i))
			if math.Abs(miss) > r.step() && !overloads(r.Circuit, i, v/r.Scale(circuit.Signal(i))) {
				r.loadError[i], worst = r.loadError[i]+miss, max(worst, math.Abs(miss))
			}
		}
		if try == maxLoads || worst <= 2*r.step() {
			r.letGo()
			return r.measureKicks(ctx, held)
		}
	}
}

// step returns the least volts that can be both set and read.
func (r *rig) step() float64 { return max(r.Options.DAC.Step(), r.Options.ADC.Step(), finestStep) }

// hold resets the network to y, and returns what is then read.
func (r *rig) hold(ctx context.Context, y []float64) ([]float64, error) {
	r.drive.Start, r.drive.Reset = make([]float64, len(y)), circuit.Holding
	for i, v := range y {
		r.drive.Start[i] = r.convert(r.Options.DAC, r.loadError[i]-v/r.Scale(circuit.Signal(i)))
	}
	r.put()
	// Only the end of the hold has settled.
	const periods = 4 * heldReadings
	held, count := make([]float64, len(y)), 0
	err := r.Read(ctx, max(r.ResetTime()/r.slow()/periods, r.conversion()), periods, func(reading []float64) {
		if count++; count > periods-heldReadings {
			floats.AddScaled(held, 1.0/heldReadings, reading)
		}
	})
	return held, err
}

func (r *rig) letGo() {
	r.drive.Reset = circuit.Running
	r.put()
}

// expectKicks starts from the datasheet's charge, which may be wrong by as much again.
func (r *rig) expectKicks() {
	r.kicks = make([]kick, len(r.now))
	for i := 0; i < len(r.kicks) && r.Options.Level == circuit.OpAmpLevel; i++ {
		volts := r.ReleaseStep(r.network, i)
		if r.kicks[i].variance = volts * volts; r.Options.Chip != 0 {
			r.kicks[i].volts = volts
		}
	}
}

// measureKicks reads a network twice just after its release, and goes back along
// the line to that instant. The result counts for less, the faster the network moves.
func (r *rig) measureKicks(ctx context.Context, held []float64) error {
	if r.Options.Parts.ChargeInjection == 0 || r.Options.Level != circuit.OpAmpLevel {
		return nil
	}
	const settling = 3 // periods of an op-amp's gain-bandwidth
	var taken [][]float64
	period := max(r.conversion(), settling/r.Options.Parts.OpAmp.GBW/r.slow())
	if err := r.Read(ctx, period, 2, func(y []float64) { taken = append(taken, slices.Clone(y)) }); err != nil {
		return err
	}
	moves, doubt := make([]float64, len(held)), r.step()*r.step()
	for i := range moves {
		moves[i] = (taken[1][i] - taken[0][i]) / r.Scale(circuit.Signal(i))
		doubt += moves[i] * moves[i] / float64(len(moves))
	}
	for i, move := range moves {
		k := &r.kicks[i]
		measured, weight := (taken[0][i]-held[i])/r.Scale(circuit.Signal(i))-move, k.variance/(k.variance+doubt+move*move)
		k.volts, k.variance = k.volts+weight*(measured-k.volts), (1-weight)*k.variance
	}
	return nil
}
