package netlist

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/textfile"
)

// include obeys an .include or .lib line of the file l.
func (p *parser) include(l *lines, line string) error {
	at := p.place
	card, rest := cutField(line)
	name, rest := cutField(rest)
	section, _ := cutField(withoutComment(rest))
	isLib := hasPrefixFold(card, ".lib")
	switch {
	case name == "":
		return at.Errorf("%s needs a file", short(card))
	case !isLib && section != "":
		return at.Errorf("unexpected %s; put a path with spaces in quotes", quote(rest))
	case isLib && section == "" && definesSection(*l):
		for l.text != "" && !hasPrefixFold(l.next(), ".endl") {
		}
		return nil
	}
	path := locate(name, l.file)
	source, err := p.openInclude(path, section)
	if err != nil {
		return at.Errorf("%s: %w", short(card), err)
	}
	p.including = append(p.including, includeKey(path, section))
	err = p.read(source, section)
	p.including, p.ended = p.including[:len(p.including)-1], false
	return err
}

// definesSection reports whether the ".lib NAME" just read opens a section. If
// not, it names a whole file, as in PSpice.
func definesSection(l lines) bool {
	for l.text != "" {
		line := l.next()
		if hasPrefixFold(line, ".endl") {
			return true
		}
	}
	return false
}

// cutField splits off the first field, which may be in quotes.
func cutField(text string) (field, rest string) {
	text = strings.TrimSpace(text)
	if text != "" && (text[0] == '"' || text[0] == '\'') {
		field, rest, _ = strings.Cut(text[1:], text[:1])
		return field, strings.TrimSpace(rest)
	}
	if i := strings.IndexAny(text, " \t;"); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

// locate finds an included file beside the one that names it, or else in the
// working folder.
func locate(name, from string) string {
	if filepath.IsAbs(name) {
		return name
	}
	beside := filepath.Join(filepath.Dir(from), name)
	for _, path := range []string{beside, name, filepath.Join(filepath.Dir(from), strings.ReplaceAll(name, `\`, "/"))} {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return beside
}

// includeKey is the same for every spelling of a file and section.
func includeKey(path, section string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return path + "\n" + strings.ToLower(section)
}

// openInclude returns the lines of a file, from the start of a section if one is named.
func (p *parser) openInclude(path, section string) (*lines, error) {
	p.reads++
	switch {
	case slices.Contains(p.including, includeKey(path, section)):
		return nil, fmt.Errorf("%s includes itself", short(path))
	case len(p.including) > maxIncludeDepth:
		return nil, fmt.Errorf("files include each other more than %d deep", maxIncludeDepth)
	case p.reads > maxIncludes:
		return nil, fmt.Errorf("the deck includes files more than %d times", maxIncludes)
	}
	text, err := textfile.ReadRegular(path, maxBytes)
	if err != nil {
		return nil, err
	}
	if p.bytes += len(text); p.bytes > maxBytes {
		return nil, fmt.Errorf("the deck and its included files are larger than %d MiB", maxBytes>>20)
	}
	if !slices.Contains(p.deck.Files, path) {
		p.deck.Files = append(p.deck.Files, path)
	}
	l := &lines{file: path, text: text}
	if section == "" {
		return l, nil
	}
	for l.text != "" {
		card, rest := cutField(withoutComment(l.next()))
		if strings.EqualFold(card, ".lib") && strings.EqualFold(rest, section) {
			return l, nil
		}
	}
	return nil, errors.New(short(path) + " has no section " + quote(section))
}
