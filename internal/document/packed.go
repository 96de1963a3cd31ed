package document

import (
	"strings"

	"github.com/duplex/duplex/internal/quantity"
)

// minPacked is the length from which a list of numbers is kept as a plain
// slice, at 8 bytes an entry in place of the parser's several hundred.
const minPacked = 16

// packList reads the list that opens text, if it is long and holds only plain
// numbers, and returns them with the list's length in bytes. Otherwise it returns nil.
func packList(text string) ([]float64, int) {
	end := 1 + strings.IndexAny(text[1:], "[]")
	if end == 0 || text[end] != ']' {
		return nil, 0
	}
	body := text[1:end]
	count := strings.Count(body, ",") + 1
	if count < minPacked || count > MaxValues {
		return nil, 0
	}
	var numbers []float64
	var commas commaCheck
	for entry := range strings.SplitSeq(body, ",") {
		digits := strings.Trim(entry, " \t\n")
		value, ok := quantity.Decimal(digits)
		if !ok {
			return nil, 0
		}
		if numbers == nil {
			numbers = make([]float64, 0, count)
		}
		commas.add(digits, len(numbers) > 0 && entry[0] == digits[0])
		numbers = append(numbers, value)
	}
	if commas.suspect() {
		return nil, 0
	}
	return numbers, end + 1
}

// commaCheck finds lists such as [2,5, 3,25] or [1,000, 2.5], in which some
// commas seem to lie inside numbers.
type commaCheck struct {
	entries, tight int  // tight counts the commas with no space after them
	run            int  // tight commas in a row
	regular        bool // something shows that the tight commas do separate entries
	padded         bool // a tight comma is followed by a leading zero
	previous       string
}

func (c *commaCheck) add(entry string, tight bool) {
	c.entries++
	if !tight {
		c.run, c.previous = 0, entry
		return
	}
	c.tight++
	c.run++
	c.padded = c.padded || len(entry) > 1 && entry[0] == '0' && entry[1] >= '0' && entry[1] <= '9'
	c.regular = c.regular || c.run > 1 || !startsWithDigit(entry) || strings.Contains(entry, ".") || strings.Contains(c.previous, ".")
	c.previous = entry
}

func startsWithDigit(text string) bool { return text != "" && text[0] >= '0' && text[0] <= '9' }

func (c *commaCheck) suspect() bool {
	return c.padded || !c.regular && c.tight > 0 && c.tight < c.entries-1
}
