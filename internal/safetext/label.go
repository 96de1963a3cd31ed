package safetext

import "unicode/utf8"

// Label returns text for a picture or a page, which have more room than a
// terminal: whole up to twice the length that Name shows, and otherwise as Name does.
func Label(text string) string {
	if utf8.RuneCountInString(text) > 2*shownLength {
		return Name(text)
	}
	return Line(text)
}
