package netlist

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// Spacing says how the frequencies of a sweep are spread.
type Spacing string

// The spacings.
const (
	PerDecade Spacing = "dec"
	PerOctave Spacing = "oct"
	Linear    Spacing = "lin"
)

// Frequencies is a sweep of frequency.
type Frequencies struct {
	Spacing     Spacing
	Points      int     // in a decade, in an octave or in all
	Start, Stop float64 // Hz
}

var errTooManyPoints = fmt.Errorf("the sweep has more than %d points", maxPoints)

// Check returns why the sweep cannot be made, if it cannot.
func (f Frequencies) Check() error {
	switch {
	case f.Spacing != PerDecade && f.Spacing != PerOctave && f.Spacing != Linear:
		return fmt.Errorf("expected DEC, OCT or LIN, not %s", quote(string(f.Spacing)))
	case f.Points < 1:
		return errors.New("the number of points must be at least 1")
	case !(f.Stop >= f.Start && f.Stop <= math.MaxFloat64 && (f.Start > 0 || f.Start == 0 && f.Spacing == Linear)):
		return errors.New("the start must be above 0 Hz, and the stop no lower")
	case f.intervals() >= maxPoints:
		return errTooManyPoints
	}
	return nil
}

// roundingSlack lets a sweep reach a stop that rounding puts just short of its last point.
const roundingSlack = 1e-9

func (f Frequencies) base() float64 {
	if f.Spacing == PerOctave {
		return 2
	}
	return 10
}

func (f Frequencies) intervals() float64 {
	if f.Spacing == Linear {
		return float64(f.Points - 1)
	}
	return math.Floor(float64(f.Points)*math.Log(f.Stop/f.Start)/math.Log(f.base()) + roundingSlack)
}

// List returns the frequencies of a sweep that passes Check, in hertz.
func (f Frequencies) List() []float64 {
	list := make([]float64, 1+int(f.intervals()))
	for k := range list {
		if f.Spacing == Linear {
			list[k] = f.Start + (f.Stop-f.Start)*float64(k)/max(f.intervals(), 1)
		} else {
			list[k] = f.Start * math.Pow(f.base(), float64(k)/float64(f.Points))
		}
	}
	return list
}

// AC is an .ac card.
type AC struct {
	Frequencies
	Place Place
}

// List returns the card's frequencies. As in ngspice, a sweep by decades is stretched to end
// on its stop.
func (a *AC) List() []float64 {
	list := a.Frequencies.List()
	for k := 1; k < len(list) && a.Spacing == PerDecade; k++ {
		list[k] = a.Start * math.Pow(a.Stop/a.Start, float64(k)/float64(len(list)-1))
	}
	return list
}

// Noise is a .noise card.
type Noise struct {
	Output, Reference string // nodes; no Reference is the ground
	Source            string // that the noise is referred to
	Frequencies
	ByElement bool // each element's share is wanted too
	Place     Place
}

// DC is a .dc card.
type DC struct {
	Sweeps []Sweep // one or two; the first runs fastest
	Place  Place
}

// Check returns why the sweeps cannot be made, if they cannot.
func (d *DC) Check() error {
	if len(d.Sweeps) != 1 && len(d.Sweeps) != 2 {
		return errors.New("it takes one or two sweeps")
	}
	points := 1.0
	for i := range d.Sweeps {
		if err := d.Sweeps[i].check(); err != nil {
			return err
		}
		points *= d.Sweeps[i].intervals() + 1
	}
	if len(d.Sweeps) == 2 && strings.EqualFold(d.Sweeps[0].Name, d.Sweeps[1].Name) {
		return fmt.Errorf("it sweeps %s twice", short(d.Sweeps[0].Name))
	}
	if points > maxPoints {
		return errTooManyPoints
	}
	return nil
}

// Sweep steps an independent source, a resistor or "temp".
type Sweep struct {
	Name              string
	Start, Stop, Step float64
}

func (s *Sweep) intervals() float64 { return math.Floor((s.Stop-s.Start)/s.Step + roundingSlack) }

func (s *Sweep) check() error {
	if n := s.intervals(); s.Step == 0 || !(n >= 0) {
		return fmt.Errorf("the step of %s does not lead from its start to its stop", short(s.Name))
	}
	return nil
}

// List returns the values of a sweep whose card passes Check.
func (s *Sweep) List() []float64 {
	list := make([]float64, 1+int(s.intervals()))
	for k := range list {
		list[k] = s.Start + float64(k)*s.Step
	}
	return list
}

// HasAnalysis says whether the netlist asks for any analysis.
func (n *Netlist) HasAnalysis() bool {
	return n.Op || n.Transient != nil || len(n.AC)+len(n.DC)+len(n.Noise) > 0
}
