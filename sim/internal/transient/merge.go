package transient

import (
	"cmp"
	"context"
	"math"
	"sync"
)

// A RowSource is the transient of a part of a circuit.
type RowSource struct {
	// Record writes its rows, as [Integrator.Record] does. All end at the same time.
	Record  func(ctx context.Context, write func(row []float64) error) error
	Columns []int32 // the place of each of its signals among those of all parts
}

// A part may be ahead of the slowest by so many values, or rows if they are short. They
// travel in batches of a share of that.
const leadValues, leadRows, batches = 1 << 21, 1 << 12, 32

// Merge runs the sources side by side, and writes a row whenever one of them has one. The others'
// signals are then on the straight lines between their own rows. It returns the error that is
// first in simulated time, and only when all have stopped.
func Merge(ctx context.Context, sources []RowSource, write func(row []float64) error) error {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	feeds, row := make([]*feed, len(sources)), []float64{math.Inf(-1)}
	for k, s := range sources {
		feeds[k], row = newFeed(s), append(row, make([]float64, len(s.Columns))...)
		running.Go(func() { feeds[k].fill(ctx) })
	}
	for {
		next := math.Inf(1)
		for _, f := range feeds {
			if !f.pass(row[0]) {
				return f.failure
			}
			next = min(next, f.after[0])
		}
		row[0] = next
		for _, f := range feeds {
			f.interpolate(row)
		}
		if err := write(row); err != nil {
			return err
		}
	}
}

// A feed carries a source's rows to the merger.
type feed struct {
	RowSource
	full, spare chan []float64
	failure     error // to be read once full is closed

	batch, unread []float64
	before, after []float64 // the rows about the present time; at first both are the first
}

func newFeed(s RowSource) *feed {
	return &feed{RowSource: s, full: make(chan []float64, batches), spare: make(chan []float64, batches+2)}
}

// fill runs the source.
func (f *feed) fill(ctx context.Context) {
	defer close(f.full)
	width := 1 + len(f.Columns)
	var batch []float64
	send := func() error {
		select {
		case f.full <- batch:
			batch = nil
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	f.failure = f.Record(ctx, func(row []float64) error {
		if batch == nil {
			select {
			case batch = <-f.spare:
			default:
				batch = make([]float64, 0, width*max(min(leadValues/width, leadRows)/batches, 1))
			}
		}
		if batch = append(batch, row...); len(batch) == cap(batch) {
			return send()
		}
		return nil
	})
	if batch != nil {
		f.failure = cmp.Or(f.failure, send())
	}
}

// pass reads on to the first row after t, and reports whether there is one.
func (f *feed) pass(t float64) bool {
	for width := 1 + len(f.Columns); f.after == nil || f.after[0] <= t; {
		if f.before = append(f.before[:0], f.after...); len(f.unread) == 0 {
			if f.batch != nil {
				f.spare <- f.batch[:0]
			}
			if f.batch = <-f.full; f.batch == nil {
				return false
			}
			f.unread = f.batch
		}
		f.after, f.unread = f.unread[:width], f.unread[width:]
	}
	return true
}

// interpolate puts the source's signals into a row, at its time.
func (f *feed) interpolate(row []float64) {
	if len(f.before) == 0 {
		f.before = append(f.before, f.after...)
	}
	share := 0.0 // of the way back to the row before
	if f.before[0] < f.after[0] {
		share = (f.after[0] - row[0]) / (f.after[0] - f.before[0])
	}
	for k, column := range f.Columns {
		row[1+column] = f.after[1+k] + share*(f.before[1+k]-f.after[1+k])
	}
}
