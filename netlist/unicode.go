package netlist

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	microSign = "\u00b5"
	greekMu   = "\u03bc"
)

var (
	wordsOfAnyScript = regexp.MustCompile(`[\w.\pL\pM\pN]+`)
	numberUnits      = strings.NewReplacer(microSign, "u", "\u03a9", "ohm", "\u2126", "ohm")
)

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
	var err error
	text = wordsOfAnyScript.ReplaceAllStringFunc(text, func(word string) string {
		if err == nil && !isPlain(word) {
			word, err = p.asciiWord(word)
		}
		return word
	})
	if err != nil {
		return "", err
	}
	for _, r := range text {
		if r != '\t' && (r > unicode.MaxASCII || unicode.IsControl(r)) {
			return "", fmt.Errorf("ngspice misreads the character %q (%U); write plain ASCII in its place", r, r)
		}
	}
	return text, nil
}

func (p *parser) asciiWord(word string) (string, error) {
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
