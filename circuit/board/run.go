package board

import (
	"context"
	"math"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/solver/flow"
)

// Times in slow κ.
const (
	samplePeriod = 0.5
	timeLimit    = 10240.0
	// overloadTime is how long a block must stay beyond its range to stop a run.
	// A shorter excursion bends the path, and leaves the equilibrium alone.
	overloadTime = 8.0
)

// outcome is how one run of a rig ended, if not by an error.
type outcome struct {
	reading    flow.State
	duration   float64          // in slow κ
	peaks      []float64        // V, of each block
	overloaded []circuit.Signal // blocks that stopped the run, or rest beyond their range
	restart    flow.State       // if the watch asked for another flow, where to start it
}

// run samples the released network until it rests, overloads, or the watch
// stops it. Blocks in tolerated may overload.
func (r *rig) run(ctx context.Context, watch *flow.Watch, leastWindow float64, tolerated map[string]bool) (outcome, error) {
	f := r.flow()
	detector := restDetector{step: r.Options.ADC.Step(), leastWindow: leastWindow, drifts: func(i int) bool {
		group, _ := f.Locate(i)
		return group == flow.Z || group == flow.Gamma
	}}
	out := outcome{peaks: make([]float64, len(r.Graph.Blocks))}
	beyond := make([]float64, len(out.peaks)) // how long each block has been, signed by its side
	watch.Restart()
	for {
		sample, err := r.advance(ctx, samplePeriod*r.Options.Kappa.Slow())
		if err != nil {
			return out, err
		}
		out.duration += samplePeriod
		codes := r.convert(sample.volts)
		out.reading = stateOf(r.Circuit, codes)
		resting := detector.rests(out.duration, codes)
		for s, v := range sample.volts {
			out.peaks[s] = max(out.peaks[s], sample.peaks[s])
			if !overloads(r.Circuit, s, v) || beyond[s]*v < 0 {
				beyond[s] = 0
				continue
			}
			beyond[s] += math.Copysign(samplePeriod, v)
			if (resting || math.Abs(beyond[s]) >= overloadTime) && !tolerated[r.Graph.Blocks[s].Name] {
				out.overloaded = append(out.overloaded, circuit.Signal(s))
			}
		}
		resting = resting && out.overloaded == nil
		out.restart, err = watch.Observe(out.duration, out.reading, resting)
		if err != nil || resting || out.restart != nil || out.overloaded != nil {
			return out, err
		}
	}
}

// raise lifts peaks to those of a run of c, and reports whether a block went
// beyond its range. Such a peak was clipped, so it is taken boost times.
func (o *outcome) raise(peaks circuit.Peaks, c *circuit.Circuit, boost float64) (clipped bool) {
	for s, v := range o.peaks {
		if overloads(c, s, v) {
			v, clipped = v*boost, true
		}
		name := c.Graph.Blocks[s].Name
		peaks[name] = max(peaks[name], v*math.Abs(c.Scale(circuit.Signal(s))))
	}
	return clipped
}
