// Package safetext keeps users' names inert where a program would interpret them.
package safetext

import (
	"strconv"
	"strings"
	"unicode"
)

// shownLength is the most characters of a name that Name and Quote show.
const shownLength = 60

// Line returns text on one line, with a space for each control character,
// line separator or change of writing direction.
func Line(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}
		return r
	}, text)
}

// Name returns text for a terminal: on one line, and shortened in the middle if long.
func Name(text string) string { return Line(shorten(text)) }

// Quote returns text for a message: shortened, quoted and escaped.
func Quote(text string) string { return strconv.Quote(shorten(text)) }

// Cell returns text for encoding/csv to write: on one line, and with an
// apostrophe wherever a spreadsheet would start a formula. That includes after
// a semicolon, at which spreadsheets in many locales split a line.
func Cell(text string) string {
	var cell strings.Builder
	start := true
	for _, r := range Line(text) {
		if start && strings.ContainsRune("=+-@＝＋－＠", r) {
			cell.WriteByte('\'')
		}
		start = r == ';' || start && (r == '"' || unicode.IsSpace(r))
		cell.WriteRune(r)
	}
	return cell.String()
}

func shorten(text string) string {
	const tail = 12 // names that share a stem differ at the end
	if len(text) > 8*shownLength {
		text = text[:4*shownLength] + text[len(text)-4*shownLength:]
	}
	runes := []rune(text)
	if len(runes) <= shownLength {
		return text
	}
	return string(runes[:shownLength-tail-1]) + "…" + string(runes[len(runes)-tail:])
}
