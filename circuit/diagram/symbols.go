package diagram

import (
	"image/color"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/picture"
)

// Lengths in points.
const (
	labelSize  = 9
	inputPitch = 28 // between rows of inputs
	widePitch  = 46 // between other rows
	halfSymbol = 14
	pinPitch   = 12 // of an op-amp's and a multiplier's inputs
)

func textWidth(text string) vg.Length { return widthOf(text, labelSize) }

// sheet is a stage as it is drawn.
type sheet struct {
	*stage
	scene
	x    [columns]vg.Length
	taps map[string][]vg.Length // by rail: the heights at which it is joined
}

// line draws through the points (x₁, y₁), (x₂, y₂), ..., counted from origin.
func (s *sheet) line(origin vg.Point, xy ...vg.Length) {
	var points []vg.Point
	for p := range slices.Chunk(xy, 2) {
		points = append(points, origin.Add(pt(p[0], p[1])))
	}
	s.wire(points...)
}

func (s *sheet) text(x, y vg.Length, align draw.XAlignment, ink color.Color, text string) {
	s.scene.text(pt(x, y), align, labelSize, ink, text)
}

// join wires a pin to its net's rail.
func (s *sheet) join(pin vg.Point, net string) {
	s.line(pin, 0, 0, s.x[s.rails[net]]-pin.X, 0)
	s.taps[net] = append(s.taps[net], pin.Y)
}

// end finishes a wire that points left (-1) or right (+1) with its net's name, or the ground.
func (s *sheet) end(at vg.Point, side vg.Length, net string) {
	if net != circuit.Ground {
		s.text(at.X+3*side, at.Y, draw.XAlignment(side-1)/2, picture.Blue, net)
		return
	}
	for _, k := range []vg.Length{0, 1, 2} {
		s.line(at, 2.5*k*side, 1.6*k-4.5, 2.5*k*side, 4.5-1.6*k)
	}
}

func (p *part) label() string { return strings.TrimSpace(p.Designator + "  " + p.value) }

// width returns the room that a part needs in its slot.
func (p *part) width() vg.Length {
	switch p.Kind {
	case circuit.OpAmp:
		return max(textWidth(p.label()), 70) + 30
	case circuit.Multiplier:
		return max(textWidth(p.label()), 70+2*textWidth(slices.MaxFunc(p.Pins[:3], func(a, b string) int { return len(a) - len(b) }))) + 20
	case circuit.DAC:
		return 0
	}
	return textWidth(p.label()) + 20
}

func (s *stage) draw() *scene {
	s.place()
	sh := &sheet{stage: s, taps: map[string][]vg.Length{}}
	for slot := range columns - 1 {
		sh.x[slot+1] = sh.x[slot]
		for _, p := range s.parts {
			if p.slot == slot {
				sh.x[slot+1] = max(sh.x[slot+1], sh.x[slot]+p.width())
			}
		}
	}
	for _, p := range s.parts {
		pitch := vg.Length(widePitch)
		if p.slot < switchedColumn && p.row < 0 {
			pitch = inputPitch
		}
		at := vg.Point{X: (sh.x[p.slot] + sh.x[p.slot+1]) / 2, Y: pitch * vg.Length(p.row)}
		if p.slot == ampColumn && p.row <= 0 {
			at.Y -= pinPitch // level with the op-amp's output
		}
		switch p.Kind {
		case circuit.OpAmp:
			sh.opAmp(p, at)
		case circuit.Multiplier:
			sh.multiplier(p, at)
		case circuit.DAC: // it is drawn with its resistor
		default:
			sh.twoEnded(p, at)
		}
	}
	sh.drawRails()
	sh.frame(labelSize, s.heading...)
	return &sh.scene
}

func (s *sheet) drawRails() {
	for _, net := range slices.Sorted(maps.Keys(s.taps)) {
		x, taps := s.x[s.rails[net]], s.taps[net]
		if s.rails[net] == outColumn {
			nearest := slices.MinFunc(taps, func(a, b vg.Length) int { return int((a+pinPitch)*(a+pinPitch) - (b+pinPitch)*(b+pinPitch)) })
			s.line(vg.Point{X: x, Y: nearest}, 0, 0, 20, 0)
			s.end(vg.Point{X: x + 20, Y: nearest}, 1, net)
			taps = append(taps, nearest)
		}
		slices.Sort(taps)
		s.line(vg.Point{X: x}, 0, taps[0], 0, taps[len(taps)-1])
		for i := 1; i < len(taps)-1; i++ {
			s.junction(pt(x, taps[i]))
		}
	}
}

func (s *sheet) twoEnded(p *part, at vg.Point) {
	const h = halfSymbol
	switch p.Kind {
	case circuit.Resistor:
		s.line(at, -h, 0, -10, 0, -8, 4, -5, -4, -2, 4, 2, -4, 5, 4, 8, -4, 10, 0, h, 0)
	case circuit.Capacitor:
		for _, side := range []vg.Length{-1, 1} {
			s.line(at, h*side, 0, 2.5*side, 0)
			s.line(at, 2.5*side, -6, 2.5*side, 6)
		}
	case circuit.Switch:
		s.line(at, -h, 0, -9, 0, 8, 6)
		s.line(at, 8, 0, h, 0)
	case circuit.Diode:
		tip := vg.Length(5)
		if p.left != p.Pins[0] {
			tip = -tip
		}
		s.line(at, -h, 0, h, 0)
		s.line(at, tip, -5, tip, 5)
		s.line(at, tip, 0, -tip, 5, -tip, -5, tip, 0)
	}
	s.text(at.X, at.Y+12.5, draw.XCenter, color.Black, p.label())
	s.join(at.Add(vg.Point{X: h}), p.right)
	if !p.terminal {
		s.join(at.Sub(vg.Point{X: h}), p.left)
		return
	}
	start := vg.Point{X: s.x[p.slot], Y: at.Y}
	if p.slot != terminalColumn {
		start.X = at.X - 2*h
	}
	s.line(start, 0, 0, at.X-h-start.X, 0)
	if p.dac == nil {
		s.end(start, -1, p.left)
		return
	}
	name := "DAC " + p.dac.Designator
	back := -textWidth(name) - 14
	s.line(start, 0, 0, -6, 8, back, 8, back, -8, -6, -8, 0, 0)
	s.text(start.X-9, start.Y, draw.XRight, color.Black, name)
}

// opAmp has its inverting input on the row.
func (s *sheet) opAmp(p *part, at vg.Point) {
	const h, drop = 20, pinPitch
	s.line(at, -h, drop, -h, -3*drop, h, -drop, -h, drop)
	s.text(at.X-h+6, at.Y-1, draw.XCenter, color.Black, "−")
	s.text(at.X-h+6, at.Y-2*drop+2, draw.XCenter, color.Black, "+")
	s.text(at.X, at.Y-3*drop-8, draw.XCenter, color.Black, p.label())
	s.line(at, -h, -2*drop, -h-10, -2*drop)
	s.end(at.Add(vg.Point{X: -h - 10, Y: -2 * drop}), -1, p.Pins[0])
	s.join(at.Add(vg.Point{X: h, Y: -drop}), p.Pins[2])
	if p.Role == circuit.Buffer {
		s.line(at, -h, 0, -h-10, 0, -h-10, 2*drop)
		at = at.Add(vg.Point{X: -10, Y: 2 * drop})
	}
	s.join(at.Sub(vg.Point{X: h}), p.Pins[1])
}

// multiplier faces right, or left if it lies in a feedback path.
func (s *sheet) multiplier(p *part, at vg.Point) {
	const h, tall = 22, 1.6 * pinPitch
	inputs := vg.Length(-1) // their side
	if p.slot == ampColumn {
		inputs = 1
	}
	s.line(at, -h, -tall, -h, tall, h, tall, h, -tall, -h, -tall)
	s.line(at, -9*inputs-5, -5, -9*inputs+5, 5)
	s.line(at, -9*inputs-5, 5, -9*inputs+5, -5)
	s.text(at.X, at.Y+tall+8, draw.XCenter, color.Black, p.label())
	s.join(at.Add(vg.Point{X: -h * inputs}), p.Pins[3])
	for i, name := range []string{"X1", "X2", "Y"} {
		pin := at.Add(vg.Point{X: h * inputs, Y: vg.Length(1-i) * pinPitch})
		s.text(pin.X-9*inputs, pin.Y, draw.XCenter, picture.Grey, name)
		if s.rails[p.Pins[i]] == outColumn {
			s.join(pin, p.Pins[i])
			continue
		}
		s.line(pin, 0, 0, 10*inputs, 0)
		s.end(pin.Add(vg.Point{X: 10 * inputs}), inputs, p.Pins[i])
	}
}
