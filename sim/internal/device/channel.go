package device

import "github.com/duplex/duplex/sim/internal/arc"

// limitGate returns how far a gate's voltage, against the source or the drain, may go from old
// towards v in one Newton step. A square law's tangent holds for about the overdrive, and says
// nothing at all of what lies across the threshold.
func limitGate(v, old, threshold float64) float64 {
	const margin = 0.5 // V
	if drive := old - threshold; drive > 0 {
		return min(max(v, threshold+drive/4-margin), old+2*drive+margin)
	}
	return min(v, threshold+margin)
}

// surveyGate says whether a step takes the overdrive at one end of a channel across 0. That is
// where the transistor turns on, or leaves saturation.
func surveyGate(drive arc.Arc) Passage {
	const jitter = 1e-9 // V
	return drive.Meets(func(low, high float64) bool { return low < -jitter && high > jitter })
}
