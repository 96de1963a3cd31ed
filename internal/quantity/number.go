// Package quantity reads numbers, shares and SI quantities as people type
// them, refusing what could mean two things, and prints them with SI prefixes.
package quantity

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
)

var (
	// thousands matches a comma that may group digits as well as mark decimals.
	thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	nonFinite = regexp.MustCompile(`(?i)^[-+]?\.?(nan|inf|infinity|∞)$`)
	// underscored matches 1_000_000.
	underscored = regexp.MustCompile(`^[-+]?\d{1,3}(_\d{3})+(\.\d*)?$`)
)

// Decimal parses exactly a finite decimal number such as -1.5e3, quickly.
func Decimal(text string) (float64, bool) {
	for i := range len(text) {
		if c := text[i]; (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c|0x20 != 'e' {
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}

// Number parses a finite number such as 2.5, 2,5, −1e-3 or 95% (which is 0.95).
// It refuses 1,000, whose comma has two meanings.
func Number(text string) (float64, error) {
	if value, ok := Decimal(text); ok {
		return value, nil
	}
	digits, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	if percent {
		return scaled(text, digits, -2)
	}
	return scaled(text, digits, 0)
}

// Limit is Number for a value that may also be inf or -inf.
func Limit(text string) (float64, error) {
	digits := strings.ToLower(strings.ReplaceAll(strings.TrimSpace(text), "−", "-"))
	switch {
	case !strings.ContainsAny(digits, "i∞") || !nonFinite.MatchString(digits):
		return Number(text)
	case digits[0] == '-':
		return math.Inf(-1), nil
	}
	return math.Inf(1), nil
}

// scaled returns digits × 10^power, rounded once. Errors quote text.
func scaled(text, digits string, power int) (float64, error) {
	digits = strings.ReplaceAll(strings.TrimSpace(digits), "−", "-")
	switch {
	case nonFinite.MatchString(digits):
		return 0, fmt.Errorf("%s is not a finite number", safetext.Quote(text))
	case thousands.MatchString(digits):
		return 0, fmt.Errorf("%s is ambiguous: write %s or %s", safetext.Quote(text),
			strings.Replace(digits, ",", "", 1), strings.Replace(digits, ",", ".", 1))
	case underscored.MatchString(digits):
		digits = strings.ReplaceAll(digits, "_", "")
	}
	mantissa, exponent, found := strings.Cut(strings.ToLower(strings.Replace(digits, ",", ".", 1)), "e")
	shift, err := strconv.ParseInt(exponent, 10, 32)
	if _, ok := Decimal(mantissa); !ok || found && err != nil {
		return 0, fmt.Errorf("%s is not a number", safetext.Quote(text))
	}
	value, ok := Decimal(mantissa + "e" + strconv.FormatInt(shift+int64(power), 10))
	if !ok {
		return 0, fmt.Errorf("%s is too large", safetext.Quote(text))
	}
	return value, nil
}

// Round returns the number of so many significant digits that is nearest to v.
func Round(v float64, digits int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64) // it reads what it wrote
	return v
}
