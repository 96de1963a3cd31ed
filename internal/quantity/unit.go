package quantity

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
)

// Unit is the symbol of an SI unit.
type Unit string

// The units that Parse and Format know.
const (
	None          Unit = ""
	Second        Unit = "s"
	Hertz         Unit = "Hz"
	Volt          Unit = "V"
	Ampere        Unit = "A"
	Ohm           Unit = "Ω"
	Farad         Unit = "F"
	Watt          Unit = "W"
	Joule         Unit = "J"
	Coulomb       Unit = "C"
	VoltPerSecond Unit = "V/s"
	NoiseDensity  Unit = "V/√Hz"
)

// spellings lists, in lower case, how a unit may be written besides its symbol.
var spellings = map[Unit][]string{
	Second: {"seconds", "second", "secs", "sec"},
	Hertz:  {"hertz"},
	Volt:   {"volts", "volt"},
	Ohm:    {"ohms", "ohm"},

	NoiseDensity: {"v/rthz", "v/sqrt(hz)", "v/sqrthz"},
}

// powers gives each prefix's power of ten, by its lower case; "m" is settled by prefixPower.
var powers = map[string]int{
	"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "k": 3, "meg": 6, "g": 9, "t": 12,
	"pico": -12, "nano": -9, "micro": -6, "milli": -3, "kilo": 3, "mega": 6, "giga": 9,
}

var numberAndSuffix = regexp.MustCompile(`^([-+−]?[\d.,_]+(?:[eE][-+−]?\d+)?)[\s\p{Zs}]*(.*)$`)

// Parse returns the value in the unit itself of a text such as 100us, 100 µs,
// 1e-4, 3MHz, 3meg or 13V/us. With None it takes 200k, 1% and 120dB as well.
// It refuses 3M, which is mega in SI and milli in SPICE.
func Parse(text string, unit Unit) (float64, error) {
	parts := numberAndSuffix.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil || nonFinite.MatchString(text) || unit == None && parts[2] == "%" {
		return Number(text)
	}
	digits, suffix := parts[1], parts[2]
	if unit == None && strings.EqualFold(suffix, "dB") {
		level, err := scaled(text, digits, 0)
		if ratio := math.Pow(10, level/20); !math.IsInf(ratio, 0) {
			return ratio, err
		}
		return 0, fmt.Errorf("%s is too large", safetext.Quote(text))
	}
	power, err := suffixPower(suffix, unit)
	if err != nil {
		return 0, fmt.Errorf("%s %w", safetext.Quote(text), err)
	}
	return scaled(text, digits, power)
}

func suffixPower(suffix string, unit Unit) (int, error) {
	above, below, ratio := strings.Cut(suffix, "/")
	switch {
	case unit == None && ratio: // a gain in V/mV
		return ratioPower(above, Volt, below, Volt)
	case unit == VoltPerSecond && ratio:
		return ratioPower(above, Volt, below, Second)
	}
	for _, name := range append([]string{string(unit)}, spellings[unit]...) {
		runes, length := []rune(suffix), len([]rune(name))
		if cut := len(runes) - length; length > 0 && cut >= 0 && strings.EqualFold(string(runes[cut:]), name) {
			if power, err := prefixPower(string(runes[:cut]), unit, true); err == nil || cut == 1 {
				return power, err
			}
		}
	}
	return prefixPower(suffix, unit, false)
}

func ratioPower(above string, aboveUnit Unit, below string, belowUnit Unit) (int, error) {
	up, err := suffixPower(above, aboveUnit)
	if err != nil {
		return 0, err
	}
	down, err := suffixPower(below, belowUnit)
	return up - down, err
}

// prefixPower returns the power of ten of a prefix; spelt says that the unit followed it.
func prefixPower(prefix string, unit Unit, spelt bool) (int, error) {
	large := unit == Hertz || unit == Ohm
	switch {
	case prefix == "M" && spelt && large:
		return 6, nil
	case prefix == "m" && unit != Hertz && (unit != Ohm || spelt):
		return -3, nil
	case prefix == "m" || prefix == "M":
		return 0, fmt.Errorf("is ambiguous: for millions write meg%s or e6, for thousandths e-3", unit)
	}
	if power, ok := powers[strings.ToLower(prefix)]; ok {
		return power, nil
	}
	if unit == None {
		return 0, fmt.Errorf("is not a number such as 2.5, 1e-3 or 200k")
	}
	return 0, fmt.Errorf("is not a value in %s, such as %s", unit, example(unit))
}

func example(unit Unit) string {
	switch unit {
	case Hertz, Ohm:
		return "3M" + string(unit) + " or 3e6"
	case VoltPerSecond:
		return "13V/us or 13e6"
	case NoiseDensity:
		return "15nV/rtHz or 15e-9"
	case Coulomb:
		return "5pC or 5e-12"
	default:
		return "100u" + string(unit) + " or 1e-4"
	}
}

// Format prints value to three significant digits with an SI prefix: "4.7 kΩ".
func Format(value float64, unit Unit) string { return FormatDigits(value, unit, 3) }

// FormatDigits is Format with a chosen number of significant digits.
func FormatDigits(value float64, unit Unit, digits int) string {
	if unit == VoltPerSecond {
		return strconv.FormatFloat(value/1e6, 'g', max(digits, 4), 64) + " V/µs"
	}
	prefixes := []string{"f", "p", "n", "µ", "m", "", "k", "M", "G", "T"}
	const unprefixed = 5
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', digits-1, 64), "e")
	power, err := strconv.Atoi(exponent)
	step := int(math.Floor(float64(power) / 3))
	if i := step + unprefixed; err != nil || i < 0 || i >= len(prefixes) {
		return strings.TrimSpace(strconv.FormatFloat(value, 'g', digits, 64) + " " + string(unit))
	}
	shown, _ := Decimal(mantissa + "e" + strconv.Itoa(power-3*step))
	return strings.TrimSpace(strconv.FormatFloat(shown, 'f', -1, 64) + " " + prefixes[step+unprefixed] + string(unit))
}
