package lpfile

import (
	"fmt"
	"math"
	"strconv"

	"github.com/duplex/duplex/internal/safetext"
)

// checkLimits refuses a finite limit that would be read back as infinite.
func (m *Model) checkLimits() error {
	check := func(what, name string, limits ...float64) error {
		for _, v := range limits {
			if math.Abs(v) >= infinite && !math.IsInf(v, 0) {
				return fmt.Errorf("%s %s has the limit %v, but MPS and LP take %v or more for infinite", what, safetext.Quote(name), v, infinite)
			}
		}
		return nil
	}
	for _, c := range m.Columns {
		if err := check("the variable", c.Name, c.Lower, c.Upper); err != nil {
			return err
		}
	}
	for _, r := range m.Rows {
		if err := check("the row", r.Name, r.RHS, r.Range); err != nil {
			return err
		}
	}
	return nil
}

// decimal returns the shortest text that reads back as exactly v.
func decimal(v float64) string {
	switch size := math.Abs(v); {
	case size == 0:
		return "0"
	case math.IsInf(v, 1):
		return "+inf"
	case math.IsInf(v, -1):
		return "-inf"
	case size >= 1e-4 && size < 1e15:
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'e', -1, 64)
}
