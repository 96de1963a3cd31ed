package parts

import (
	"fmt"
	"math"
	"strings"
)

// Series is a series of preferred values from IEC 60063, by its count per
// decade. The zero value keeps values exact.
type Series int

// The series.
const (
	Exact Series = 0
	E24   Series = 24
	E96   Series = 96
	E192  Series = 192
)

// e24 keeps the standard's historical values, which no formula gives.
var e24 = [...]float64{100, 110, 120, 130, 150, 160, 180, 200, 220, 240, 270, 300, 330, 360, 390, 430, 470, 510, 560, 620, 680, 750, 820, 910, 1000}

// ParseSeries reads E24, E96 or E192. An empty text or "exact" is Exact.
func ParseSeries(text string) (Series, error) {
	for _, s := range []Series{Exact, E24, E96, E192} {
		if text == "" || strings.EqualFold(text, s.String()) {
			return s, nil
		}
	}
	return 0, fmt.Errorf("unknown series %q: use E24, E96 or E192", text)
}

// String returns the series' name.
func (s Series) String() string {
	if s == Exact {
		return "exact"
	}
	return fmt.Sprintf("E%d", int(s))
}

// value returns entry i of the decade from 100 to 1000.
func (s Series) value(i int) float64 {
	switch {
	case s == E24:
		return e24[i]
	case s == E192 && i == 185:
		return 920 // the standard's one departure from its formula
	}
	return math.Round(100 * math.Pow(10, float64(i)/float64(s)))
}

// Round returns the preferred value nearest in ratio to a positive value.
func (s Series) Round(value float64) float64 {
	if s == Exact {
		return value
	}
	exponent := int(math.Floor(math.Log10(value))) - 2
	mantissa := value / math.Pow10(exponent)
	near := int(float64(s) * math.Log10(mantissa/100))
	best := 100.0
	for i := max(near-1, 0); i <= min(near+2, int(s)); i++ {
		if v := s.value(i); math.Abs(math.Log(v/mantissa)) < math.Abs(math.Log(best/mantissa)) {
			best = v
		}
	}
	if exponent < 0 {
		return best / math.Pow10(-exponent)
	}
	return best * math.Pow10(exponent)
}

// Step returns about the largest share by which Round changes a value.
func (s Series) Step() float64 {
	if s == Exact {
		return 0
	}
	return math.Pow(10, 0.6/float64(s)) - 1
}
