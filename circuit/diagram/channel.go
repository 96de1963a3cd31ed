package diagram

import (
	"slices"

	"gonum.org/v1/plot/vg"
)

const trackPitch = 8 // points between the upright wires of a channel

// fork is a signal on its way from one column to the next.
type fork struct {
	from vg.Point
	to   []vg.Length // heights
}

func (f *fork) span() (low, high vg.Length) {
	return min(f.from.Y, slices.Min(f.to)), max(f.from.Y, slices.Max(f.to))
}

// trouble counts the crossings of two forks if f turns left of other. Wires
// that would run along each other count for far more.
func (f *fork) trouble(other *fork) (count int) {
	const shared = 1000
	if low, high := f.span(); other.from.Y >= low && other.from.Y <= high {
		count++
	}
	low, high := other.span()
	for _, y := range f.to {
		if y == other.from.Y {
			count += shared
		} else if y >= low && y <= high {
			count++
		}
	}
	return count
}

// crossChannel wires a column's inputs across a channel that starts at x, and
// returns where it ends.
func crossChannel(s *scene, x vg.Length, column []*cell) vg.Length {
	var forks []*fork
	bySource := map[*cell]*fork{}
	for _, c := range column {
		for i, in := range c.inputs {
			if in.from == nil {
				continue
			}
			if bySource[in.from] == nil {
				bySource[in.from] = &fork{from: in.from.at.Add(pt(in.from.width(), 0))}
				forks = append(forks, bySource[in.from])
			}
			bySource[in.from].to = append(bySource[in.from].to, c.at.Y+c.port(i))
		}
	}
	forks = inOrder(forks)
	// Forks that do not meet share a track.
	tracks, end := make([]vg.Length, len(forks)), x
	for i, f := range forks {
		low, high := f.span()
		tracks[i] = x + trackPitch/2
		for j, earlier := range forks[:i] {
			if l, h := earlier.span(); l <= high && low <= h && l < h {
				tracks[i] = max(tracks[i], tracks[j]+trackPitch)
			}
		}
		end = max(end, tracks[i]+trackPitch/2)
	}
	for i, f := range forks {
		// Where two signals trade heights, no order keeps them apart, and one steps aside.
		traded := slices.ContainsFunc(forks[:i], func(earlier *fork) bool { return slices.Contains(earlier.to, f.from.Y) })
		f.draw(s, x, tracks[i], end, traded)
	}
	return end
}

// inOrder puts each fork in turn where it makes the least trouble with those before it.
func inOrder(forks []*fork) (order []*fork) {
	for range 3 {
		for _, f := range forks {
			order = slices.DeleteFunc(order, func(other *fork) bool { return other == f })
			best, least, change := 0, 0, 0
			for i, other := range order {
				if change += other.trouble(f) - f.trouble(other); change < least {
					best, least = i+1, change
				}
			}
			order = slices.Insert(order, best, f)
		}
	}
	return order
}

func (f *fork) draw(s *scene, start, track, end vg.Length, aside bool) {
	if low, high := f.span(); low == high {
		s.wire(f.from, pt(end, low))
		return
	}
	lead := []vg.Point{f.from, pt(track, f.from.Y)}
	if aside {
		f.from.Y += portPitch / 4.0
		lead = []vg.Point{lead[0], pt(start, lead[0].Y), pt(start, f.from.Y), pt(track, f.from.Y)}
	}
	s.wire(lead...)
	low, high := f.span()
	s.wire(pt(track, low), pt(track, high))
	for _, y := range f.to {
		s.wire(pt(track, y), pt(end, y))
		if y == f.from.Y || y > low && y < high {
			s.junction(pt(track, y))
		}
	}
	if y := f.from.Y; y > low && y < high && !slices.Contains(f.to, y) {
		s.junction(pt(track, y))
	}
}
