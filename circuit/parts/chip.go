package parts

import (
	"hash/fnv"
	"math/rand/v2"
)

// Chip numbers one draw of every part's errors. Chip 0 has none. A part's
// errors depend only on the chip and the part's designator, so they are the
// same in every engine and survive a change of range.
type Chip uint64

// biasSpread is the standard deviation of a bias current over its mean.
const biasSpread = 0.2

// BiasDeviation returns the standard deviation of the bias current over chips, in A.
func (a *OpAmp) BiasDeviation() float64 { return biasSpread * a.Bias }

// OpAmpErrors is one op-amp's draw.
type OpAmpErrors struct {
	Offset float64 // V
	Bias   float64 // A
}

// MultiplierErrors is one multiplier's draw.
type MultiplierErrors struct {
	X, Y, Output float64 // offsets, V
	Scale        float64 // share
}

func (c Chip) random(designator string) *rand.Rand {
	h := fnv.New128a()
	_, _ = h.Write([]byte(designator)) // a hash's Write never fails
	var seed [32]byte
	h.Sum(seed[:0])
	for i := range 8 {
		seed[16+i] = byte(c >> (8 * i))
	}
	return rand.New(rand.NewChaCha8(seed))
}

// Value returns the actual value of a resistor or capacitor.
func (c Chip) Value(designator string, nominal, tolerance float64) float64 {
	if c == 0 {
		return nominal
	}
	return nominal * (1 + tolerance*(2*c.random(designator).Float64()-1))
}

// OpAmp returns the errors of an op-amp, which are normal.
func (c Chip) OpAmp(designator string, a *OpAmp) OpAmpErrors {
	if c == 0 {
		return OpAmpErrors{}
	}
	r := c.random(designator)
	return OpAmpErrors{Offset: a.Offset * r.NormFloat64(), Bias: a.Bias * (1 + biasSpread*r.NormFloat64())}
}

// Multiplier returns the errors of a multiplier, which are normal.
func (c Chip) Multiplier(designator string, m *Multiplier) MultiplierErrors {
	if c == 0 {
		return MultiplierErrors{}
	}
	r := c.random(designator)
	return MultiplierErrors{
		X: m.InputOffset * r.NormFloat64(), Y: m.InputOffset * r.NormFloat64(),
		Output: m.OutputOffset * r.NormFloat64(), Scale: m.ScaleError * r.NormFloat64(),
	}
}
