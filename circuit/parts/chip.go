package parts

import (
	"hash/fnv"
	"math/rand/v2"
)

// Chip numbers one draw of every part's errors. Chip 0 has none. A part's
// errors depend only on the chip and the part's designator, so they are the
// same in every engine and survive a change of range.
type Chip uint64

// biasSpread is the standard deviation of a bias current, or of an injected charge, over its mean.
const biasSpread = 0.2

// BiasDeviation returns the standard deviation of the bias current over chips, in A.
func (a *OpAmp) BiasDeviation() float64 { return biasSpread * a.Bias }

// BiasDeviation returns the standard deviation of the bias current over chips, in A.
func (m *Multiplier) BiasDeviation() float64 { return biasSpread * m.Bias }

// OpAmpErrors is one op-amp's draw.
type OpAmpErrors struct {
	Offset float64 // V
	Bias   float64 // A
}

// MultiplierErrors is one multiplier's draw.
type MultiplierErrors struct {
	X, Y, Output float64 // offsets, V
	Scale        float64 // share
	Bias         float64 // A
	BowX, BowY   float64 // each input's nonlinearity, as a share of full scale
}

// ConverterErrors is the draw of one channel of an ADC or a DAC.
type ConverterErrors struct {
	Gain   float64 // share
	Offset float64 // V
}

// Apply returns what the channel makes of some volts.
func (e ConverterErrors) Apply(volts float64) float64 { return volts + e.Gain*volts + e.Offset }

// Random returns the chip's own stream of random numbers for a name.
func (c Chip) Random(name string) *rand.Rand {
	h := fnv.New128a()
	_, _ = h.Write([]byte(name)) // a hash's Write never fails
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
	return nominal * (1 + tolerance*(2*c.Random(designator).Float64()-1))
}

// OpAmp returns the errors of an op-amp, which are normal.
func (c Chip) OpAmp(designator string, a *OpAmp) OpAmpErrors {
	if c == 0 {
		return OpAmpErrors{}
	}
	r := c.Random(designator)
	return OpAmpErrors{Offset: a.Offset * r.NormFloat64(), Bias: a.Bias * (1 + biasSpread*r.NormFloat64())}
}

// Multiplier returns the errors of a multiplier, which are normal.
func (c Chip) Multiplier(designator string, m *Multiplier) MultiplierErrors {
	if c == 0 {
		return MultiplierErrors{}
	}
	r := c.Random(designator)
	return MultiplierErrors{
		X: m.InputOffset * r.NormFloat64(), Y: m.InputOffset * r.NormFloat64(),
		Output: m.OutputOffset * r.NormFloat64(), Scale: m.ScaleError * r.NormFloat64(),
		Bias: m.Bias * (1 + biasSpread*r.NormFloat64()),
		BowX: m.NonlinearityX * r.NormFloat64(), BowY: m.NonlinearityY * r.NormFloat64(),
	}
}

// Channel returns the errors of a converter's channel, which are normal.
func (c Chip) Channel(designator string, v *Converter) ConverterErrors {
	if c == 0 {
		return ConverterErrors{}
	}
	r := c.Random(designator)
	return ConverterErrors{Gain: v.GainError * r.NormFloat64(), Offset: v.Offset * r.NormFloat64()}
}

// Charge returns the coulombs that a switch injects as it opens, which are normal about a mean.
func (c Chip) Charge(designator string, mean float64) float64 {
	if c == 0 {
		return 0
	}
	return mean * (1 + biasSpread*c.Random(designator).NormFloat64())
}
