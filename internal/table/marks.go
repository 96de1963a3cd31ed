package table

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

// spacers group digits and never mark decimals.
const spacers = " '’\u00a0\u202f\u2009"

// grouped matches the whole part of a number with _ for each separator, in
// threes or as in India.
var grouped = regexp.MustCompile(`^[1-9](\d{0,2}(_\d{3})+|\d?(_\d\d)+_\d{3})$`)

// decimalMarks works out from all the cells whether "1,234" and "1.234" hold
// decimals or thousands.
type decimalMarks struct {
	comma, point evidence
	hundreds     bool // some cell is a whole number of three digits, so thousands are plausible
	large        bool // some cell has three digits before its decimals
	grouping     byte // the mark that is known to group thousands, or 0
}

// evidence holds the first cells that use a mark in each way.
type evidence struct {
	decimal sighting // such as 0,5
	groups  sighting // such as 1,234.5 or 1,234,567
	either  sighting // such as 1,234
}

type sighting struct {
	cell string
	line int // 0 if there is none
}

func (s sighting) seen() bool { return s.line > 0 }

func (s *sighting) note(cell string, line int) {
	if !s.seen() {
		*s = sighting{cell, line}
	}
}

func (d *decimalMarks) of(mark byte) *evidence {
	if mark == ',' {
		return &d.comma
	}
	return &d.point
}

func (d *decimalMarks) parse(cell string, line int) (float64, error) {
	if cell == "" {
		return 0, errors.New("the cell is empty; fill it in or remove the row")
	}
	digits := strings.TrimRight(strings.TrimLeft(cell, "+-− "), "%"+spacers)
	plain := cell
	switch at := strings.IndexAny(digits, ".,"); {
	case strings.ContainsAny(digits, spacers) || at >= 0 && strings.ContainsAny(digits[at+1:], ".,"):
		ungrouped, ok := d.ungroup(digits, cell, line)
		if !ok {
			return 0, fmt.Errorf("%s is not a number, with or without thousands separators", safetext.Quote(cell))
		}
		plain = strings.Replace(cell, digits, ungrouped, 1)
	case at < 0:
		d.hundreds = d.hundreds || len(digits) == 3
	case at == 0 || at > 3 || digits[0] == '0' || len(digits) != at+4 || strings.ContainsAny(digits, "eE"):
		d.of(digits[at]).decimal.note(cell, line)
		d.large = d.large || at == 3
	case digits[at] == d.grouping:
		plain = strings.Replace(cell, digits[at:at+1], "", 1)
	default:
		d.of(digits[at]).either.note(cell, line)
	}
	if value, err := quantity.Number(strings.Replace(plain, ",", ".", 1)); err == nil {
		return value, nil
	}
	return quantity.Number(cell) // for an error that quotes the cell as written
}

// ungroup removes the thousands separators from digits that must have some.
func (d *decimalMarks) ungroup(digits, cell string, line int) (string, bool) {
	separator := []rune(digits[strings.IndexAny(digits, ".,"+spacers):])[0]
	whole, decimals := digits, ""
	if at := strings.LastIndexAny(digits, ".,"); at >= 0 && rune(digits[at]) != separator {
		whole, decimals = digits[:at], digits[at:]
		d.of(digits[at]).decimal.note(cell, line)
	}
	if separator == '.' || separator == ',' {
		d.of(byte(separator)).groups.note(cell, line)
	}
	whole = strings.ReplaceAll(whole, string(separator), "_")
	return strings.ReplaceAll(whole, "_", "") + decimals, grouped.MatchString(whole)
}

const markAdvice = "save the file with decimal points and no thousands separators"

// settle finds the mark, if any, that groups thousands in cells such as 1,234,
// and refuses marks that the cells leave in doubt. Semicolons between cells are
// the custom where commas mark decimals and points group thousands.
func (d *decimalMarks) settle(t *Table) (grouping byte, err error) {
	for _, mark := range []byte{',', '.'} {
		own, other := d.of(mark), d.of(','+'.'-mark)
		switch {
		case own.decimal.seen() && own.groups.seen():
			return 0, t.clash(own.decimal, "has decimals after the mark with which %s on line %d groups thousands", own.groups)
		case own.groups.seen() && other.groups.seen():
			return 0, t.clash(own.groups, "groups thousands in another way than %s on line %d", other.groups)
		case !own.either.seen() || own.decimal.seen():
		case own.groups.seen():
			grouping = mark
		case other.decimal.seen() && (d.hundreds || d.large || rune(mark) == t.separator):
			grouping = mark
			t.warnf(own.either.line, "the mark in %s is taken to group thousands, since %s on line %d has the other for decimals",
				safetext.Quote(own.either.cell), safetext.Quote(other.decimal.cell), other.decimal.line)
		}
	}
	comma, point := d.comma.asDecimal(grouping == ','), d.point.asDecimal(grouping == '.')
	doubt := func(s sighting) error {
		return t.errorf(s.line, "%s is ambiguous: its mark may start decimals or group thousands; %s", safetext.Quote(s.cell), markAdvice)
	}
	switch {
	case comma.seen() && point.seen():
		return 0, t.clash(comma, "has a comma, but %s on line %d has a point", point)
	case comma.seen() && !d.comma.decimal.seen() && !d.point.groups.seen() && (t.separator != ';' || d.hundreds):
		return 0, doubt(comma)
	case point.seen() && !d.point.decimal.seen() && !d.comma.groups.seen() && t.separator == ';' && d.hundreds:
		return 0, doubt(point)
	}
	return grouping, nil
}

// asDecimal returns a cell in which the mark is read as starting decimals.
func (e evidence) asDecimal(groups bool) sighting {
	if e.decimal.seen() || groups {
		return e.decimal
	}
	return e.either
}

// clash reports two cells that cannot both be right; how has places for the second and its line.
func (t *Table) clash(first sighting, how string, second sighting) error {
	return t.errorf(first.line, "%s %s; %s", safetext.Quote(first.cell), fmt.Sprintf(how, safetext.Quote(second.cell), second.line), markAdvice)
}
