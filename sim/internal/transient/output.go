package transient

import (
	"cmp"
	"context"
	"math"

	"github.com/duplex/duplex/sim/internal/vec"
)

const (
	// A straight line within a step may stray from the solution by this many times the
	// step's tolerance, and a step is cut into at most so many of them.
	rowSlack, mostPieces = 3, 64
	// Once the rows are more than this many times those that the card asks for, points
	// are dropped while a straight line stays within a margin of each signal's range. It
	// grows with the excess, from the least multiple of reltol to the most.
	generousRows            = 2
	leastMargin, mostMargin = 0.2, 1.5
	// That range is the one since the first card step, for a start with uic may swing far
	// wider, but at least this share of the whole.
	leastSwing = 0.05
	// Beyond this many times those rows, or leastRowLimit if that is more, points are
	// dropped whatever the line does.
	mostRows, leastRowLimit = 15, 100_000
)

// recorder writes the rows of a transient, so that straight lines between them follow
// the solution. Its points are the ends of the steps, and enough within them.
type recorder struct {
	*Integrator
	sink  func(row []float64) error
	start float64
	asked float64 // rows, by the card
	limit float64 // rows

	rows    float64
	omitted int
	margin  float64 // as a share of the range
	swing   extent  // of the points since the first card step
	// The last row written, a point that is held back (if its time is later), and the new one.
	written, held, point []float64
	// By column: the slopes from the last row between which a line passes near every point
	// since (Bristol's swinging door).
	lowest, highest []float64
	slopes          []float64
}

// Record integrates to Config.Stop, and gives sink the rows from start on: the time
// and the observed unknowns. It returns how many points it left out that the waveforms
// needed, to bound the output.
func (in *Integrator) Record(ctx context.Context, sink func(row []float64) error, start float64, withFirst bool) (omitted int, err error) {
	r := recorder{Integrator: in, sink: sink, start: start, asked: (in.Stop - start) / in.rowStep}
	// A user who asks for more accuracy than is usual asks for the rows that show it.
	const usualRelTol = 1e-3
	r.limit = max(mostRows*r.asked, leastRowLimit) * max(math.Sqrt(usualRelTol/in.RelTol), 1)
	for _, v := range []*[]float64{&r.written, &r.held, &r.point, &r.lowest, &r.highest, &r.slopes} {
		*v = make([]float64, 1+len(in.Observed))
	}
	if withFirst && start == 0 {
		err = r.offer(0)
	}
	for err == nil && r.stepper.Time() < r.Stop {
		if err = r.Step(ctx, r.Stop); err == nil {
			err = r.offerStep(ctx)
		}
	}
	if err == nil && r.held[0] > r.written[0] {
		err = r.write(r.held)
	}
	return r.omitted, err
}

func (r *recorder) offerStep(ctx context.Context) error {
	from, to := r.stepper.Previous(), r.stepper.Time()
	if to < r.start {
		return nil
	}
	if from < r.start {
		if err := r.offer(r.start); err != nil || to == r.start {
			return err
		}
		from = r.start
	}
	pieces := math.Ceil(min(math.Sqrt(r.stepper.Bulge(r.observedSize)/rowSlack), mostPieces))
	if to-from < fadingSteps*r.resolution {
		pieces = 1 // the step may hold a jump, about which its polynomial overshoots
	}
	origin, spacing, k := from, (to-from)/max(pieces, 1), 1.0
	if spacing > slack*r.CardStep {
		// Multiples of the card step, which parts that are stepped apart have in common.
		origin, spacing, k = 0, r.CardStep, math.Floor(from/r.CardStep+(slack-1)/2)+1
	}
	for ; origin+k*spacing < to-(slack-1)/2*spacing; k++ {
		if err := cmp.Or(ctx.Err(), r.offer(origin+k*spacing)); err != nil {
			return err
		}
	}
	return r.offer(to)
}

// offer takes the point at t, within the last step.
func (r *recorder) offer(t float64) error {
	r.point[0] = t
	r.stepper.Sample(t, r.Observed, r.point[1:])
	if r.swing.low != nil {
		r.swing.take(r.point)
	} else if t >= r.CardStep {
		r.swing = newExtent(r.point)
	}
	progress := (t - r.start) / (r.Stop - r.start)
	if r.held[0] > r.written[0] {
		fits := r.fitsLine()
		if t-r.written[0] <= slack*r.CardStep && (fits || r.rows > r.limit*(1+progress)/2) {
			if !fits {
				r.omitted++
			}
			r.holdBack()
			return nil
		}
		if err := r.write(r.held); err != nil {
			return err
		}
	}
	excess := r.rows / (r.asked * (1 + (generousRows-1)*progress))
	if excess <= 1 {
		return r.write(r.point)
	}
	r.margin = r.RelTol * min(leastMargin*excess*excess, mostMargin)
	for k := range r.lowest {
		r.lowest[k], r.highest[k] = math.Inf(-1), math.Inf(1)
	}
	r.holdBack()
	return nil
}

// fitsLine says whether a line from the last row to the new point passes near all since.
func (r *recorder) fitsLine() bool {
	vec.ScaledDiff(r.slopes, 1/(r.point[0]-r.written[0]), r.point, r.written)
	for k := 1; k < len(r.slopes); k++ {
		if r.slopes[k] < r.lowest[k] || r.slopes[k] > r.highest[k] {
			return false
		}
	}
	return true
}

// holdBack narrows the door by the new point, and holds it.
func (r *recorder) holdBack() {
	perSecond := 1 / (r.point[0] - r.written[0])
	for k, i := range r.Observed {
		width := r.all.width[i]
		if r.swing.low != nil {
			width = larger(r.swing.high[k+1]-r.swing.low[k+1], leastSwing*width)
		}
		rise, margin := r.point[k+1]-r.written[k+1], r.margin*width+r.noise[i]
		r.lowest[k+1] = larger(r.lowest[k+1], (rise-margin)*perSecond)
		r.highest[k+1] = smaller(r.highest[k+1], (rise+margin)*perSecond)
	}
	copy(r.held, r.point)
}

func (r *recorder) write(row []float64) error {
	copy(r.written, row)
	r.rows++
	return r.sink(row)
}
