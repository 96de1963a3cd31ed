package netlist

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	microSign = "\u00b5"
	greekMu   = "\u03bc"
)

var numberUnits = strings.NewReplacer(microSign, "u", "\u03a9", "ohm", "\u2126", "ohm")

func isPlain(text string) bool {
	for i := range len(text) {
		if c := text[i]; c > '~' || c < ' ' && c != '\t' {
			return false
		}
	}
	return true
}

// toASCII respells a card as ngspice reads it, and refuses what it would misread.
func (p *parser) toASCII(text string) (string, error) {
	var plain strings.Builder
	for text != "" {
		end := strings.IndexFunc(text, func(r rune) bool {
			return r != '.' && r != '_' && !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Number)
		})
		if end < 0 {
			end = len(text)
		}
		if end > 0 {
			word, err := p.asciiWord(text[:end])
			if err != nil {
				return "", err
			}
			plain.WriteString(word)
			text = text[end:]
			continue
		}
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case isPlain(text[:size]):
			plain.WriteRune(r)
		case unicode.IsSpace(r):
			p.warn("the character %U is read as a blank here, but not by ngspice itself", r)
			plain.WriteByte(' ')
		default:
			return "", fmt.Errorf("ngspice misreads the character %q (%U); write plain ASCII in its place", r, r)
		}
		text = text[size:]
	}
	return plain.String(), nil
}

func (p *parser) asciiWord(word string) (string, error) {
	if isPlain(word) {
		return word, nil
	}
	if startsNumber(word) {
		if strings.Contains(word, greekMu) {
			return "", fmt.Errorf("ngspice ignores the Greek mu in %s; write %s", quote(word), short(strings.ReplaceAll(word, greekMu, "u")))
		}
		if plain := numberUnits.Replace(word); isPlain(plain) {
			return plain, nil
		}
	}
	bytes := []byte(strings.ReplaceAll(word, microSign, "u"))
	for i, c := range bytes {
		if c >= utf8.RuneSelf {
			bytes[i] = '_'
		}
	}
	plain := string(bytes)
	key := strings.ToLower(plain)
	switch earlier, seen := p.respelt[key]; {
	case !seen:
		p.respelt[key] = word
		p.warn("the name %s becomes %s, as in ngspice", quote(word), short(plain))
	case !strings.EqualFold(earlier, word):
		return "", fmt.Errorf("ngspice would merge the names %s and %s into %s", quote(earlier), quote(word), short(plain))
	}
	return plain, nil
}
