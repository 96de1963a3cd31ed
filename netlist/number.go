package netlist

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isSpace(c byte) bool  { return c == ' ' || c == '\t' }

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}

// startsNumber reports whether text begins with a number, signed or not.
func startsNumber(text string) bool {
	i := 0
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		i++
	}
	if i < len(text) && text[i] == '.' {
		i++
	}
	return i < len(text) && isDigit(text[i])
}

func skipDigits(text string, i int) int {
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return i
}

// numeral is a number as it was spelt.
type numeral struct {
	value float64
	text  string
	unit  string // the letters after the digits, scale factor included
}

// scanNumber reads the number that text starts with (see startsNumber), with
// its scale factor and unit.
func scanNumber(text string) (numeral, error) {
	i := skipDigits(text, 1)
	if text[0] != '.' && i < len(text) && text[i] == '.' {
		i = skipDigits(text, i+1)
	}
	mantissa := i
	if i+1 < len(text) && text[i]|0x20 == 'e' {
		j := i + 1
		if text[j] == '-' || text[j] == '+' {
			j++
		}
		if end := skipDigits(text, j); end > j {
			i = end
		}
	}
	digits := i
	for i < len(text) && isLetter(text[i]) {
		i++
	}
	n := numeral{text: text[:i], unit: text[digits:i]}
	if i < len(text) && (isDigit(text[i]) || text[i] == '.') {
		return n, misspelt(text, digits, i)
	}
	exponent, factor := scaleFactor(n.unit)
	var err error
	if digits == mantissa && exponent != "" {
		n.value, err = strconv.ParseFloat(text[:digits]+exponent, 64) // rounds only once
	} else {
		n.value, err = strconv.ParseFloat(text[:digits], 64)
		n.value *= factor
	}
	if err != nil || math.IsInf(n.value, 0) {
		return n, fmt.Errorf("the number %s is out of range", quote(n.text))
	}
	return n, nil
}

// misspelt explains a number that goes on after its letters, as 4k7 does.
func misspelt(text string, digits, letters int) error {
	end := skipDigits(text, letters+1)
	whole, unit := text[:digits], text[digits:letters]
	if len(unit) != 1 || text[letters] == '.' || strings.Contains(whole, ".") {
		return fmt.Errorf("%s is not a number", quote(text[:end]))
	}
	if _, factor := scaleFactor(unit); factor == 1 {
		unit = ""
	}
	return fmt.Errorf("ngspice would read %s as %s; write %s",
		quote(text[:end]), short(whole+unit), short(whole+"."+text[letters:end]+unit))
}

func scaleFactor(unit string) (exponent string, factor float64) {
	if unit == "" {
		return "", 1
	}
	switch unit[0] | 0x20 {
	case 't':
		return "e12", 1e12
	case 'g':
		return "e9", 1e9
	case 'k':
		return "e3", 1e3
	case 'm':
		if hasPrefixFold(unit, "meg") {
			return "e6", 1e6
		}
		return "e-3", 1e-3
	case 'u':
		return "e-6", 1e-6
	case 'n':
		return "e-9", 1e-9
	case 'p':
		return "e-12", 1e-12
	case 'f':
		return "e-15", 1e-15
	}
	return "", 1
}

// mil is a thousandth of an inch, in metres. ngspice knows it on element cards
// and in formulas, and takes it for milli in parameters.
const mil = 25.4e-6

// doubt returns the end of a warning if ngspice's reading of n is unlikely to be the writer's.
func (n numeral) doubt() string {
	if n.unit == "" {
		return ""
	}
	switch lower := strings.ToLower(n.unit); {
	case strings.HasPrefix(lower, "mil"):
		return "counts in mils (25.4e-6) on a card or in a formula, and in thousandths in a parameter; write an exponent"
	case n.unit[0] == 'M' && (lower == "mhz" || strings.HasPrefix(lower, "mohm")):
		return "is read as milli, as ngspice does; mega is written meg"
	case n.unit == "F":
		return "is read as femto, as ngspice does; farads take no letter"
	case lower == "x":
		return "has no scale factor in ngspice; mega is written meg"
	}
	return ""
}

// appendNumber appends the shortest text that reads back as v, with no scale factor.
func appendNumber(b []byte, v float64) []byte {
	if a := math.Abs(v); a == 0 || 1e-3 <= a && a < 1e6 {
		return strconv.AppendFloat(b, v, 'f', -1, 64)
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', -1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	return strconv.AppendInt(append(append(b, mantissa...), 'e'), int64(power), 10)
}
