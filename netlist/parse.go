package netlist

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/textfile"
)

// Load reads the deck at path, in any common encoding, with the files that it
// includes. The warnings tell of cards that were skipped and of doubtful
// spellings. Errors and warnings start with file and line.
func Load(path string) (n *Netlist, warnings []string, err error) {
	text, err := textfile.Read(path, maxBytes)
	if err != nil {
		return nil, nil, err
	}
	return Parse(path, text)
}

// Parse is Load for text in UTF-8. Messages call it name, and included files are
// looked for beside name.
func Parse(name, text string) (n *Netlist, warnings []string, err error) {
	p := newParser(name)
	if len(text) > maxBytes {
		return nil, nil, Place{File: name}.Errorf("the deck is larger than %d MiB", maxBytes>>20)
	}
	p.bytes = len(text)
	p.deck.Elements = make([]Element, 0, min(strings.Count(text, "\n"), len(text)/16, maxCards))
	source := &lines{file: name, text: strings.TrimPrefix(text, "\ufeff")}
	p.heading(source)
	if err = p.read(source, ""); err == nil {
		err = p.finish()
	}
	if err != nil {
		return nil, p.found, err
	}
	return p.deck, p.found, nil
}

// parser builds a Netlist card by card.
type parser struct {
	scanner
	deck  *Netlist
	found warnings

	open           []*Subcircuit // definitions whose .ends is still to come
	comments       []string      // since the last card
	nodes          []string      // room for elements' nodes
	respelt        map[string]string
	skipped        map[string]bool  // kinds of card that were warned of
	bases          map[Place]string // the models that ako: names
	inherited      map[*Model]bool
	inheritedBytes int
	// later holds the work that needs every .param.
	later []func(*environment) error

	including []string // the files being read, outermost first
	reads     int
	bytes     int
	cards     int
	ended     bool // .end has been seen
}

func newParser(name string) *parser {
	p := &parser{
		deck:      &Netlist{Files: []string{name}},
		respelt:   map[string]string{},
		skipped:   map[string]bool{},
		bases:     map[Place]string{},
		inherited: map[*Model]bool{},
		including: []string{includeKey(name, "")},
	}
	p.warnings, p.terms, p.doubted = &p.found, new(termPool), map[string]bool{}
	return p
}

// body returns where the present card belongs.
func (p *parser) body() *Body {
	if len(p.open) > 0 {
		return &p.open[len(p.open)-1].Body
	}
	return &p.deck.Body
}

// heading reads the title and the comments directly below it.
func (p *parser) heading(l *lines) {
	start := *l
	p.deck.Title = l.next()
	p.place = Place{l.file, 1}
	switch title := p.deck.Title; {
	case hasPrefixFold(title, ".inc") || hasPrefixFold(title, ".lib") || hasPrefixFold(title, ".title") || hasPrefixFold(title, ".control"):
		*l, p.deck.Title = start, ""
		return
	case strings.HasPrefix(title, ".") || looksLikeElement(title):
		p.warn("the first line is the title, so %s is not part of the circuit", quote(title))
	}
	for strings.HasPrefix(l.text, "*") && !strings.HasPrefix(l.text, "*#") && len(p.deck.Notes) < maxComments {
		p.deck.Notes = append(p.deck.Notes, commentText(l.next()))
	}
}

func looksLikeElement(line string) bool {
	if line == "" || !strings.ContainsAny(line[:1], "RCLVIrclvi") {
		return false
	}
	trial := newParser("")
	trial.text = withoutComment(line)
	var e Element
	return trial.element(&e) == nil && (e.Value != nil || e.Wave != nil)
}

// maxComments is how many comment lines in a row are kept.
const maxComments = 1000

func commentText(line string) string { return strings.TrimPrefix(line[1:], " ") }

// read parses a file's cards, or only those of a .lib section.
func (p *parser) read(l *lines, section string) error {
	if p.library {
		if err := refuseCommands(*l); err != nil {
			return err
		}
	}
	for l.text != "" {
		line := l.next()
		p.place = Place{l.file, l.line}
		var err error
		switch {
		case isCommand(line):
			err = p.skipCommand(l, line)
		case line == "":
			p.comment("")
		case line[0] == '*':
			p.comment(commentText(line))
		case section != "" && hasPrefixFold(line, ".endl"):
			return nil
		case hasPrefixFold(line, ".inc") || hasPrefixFold(line, ".lib"):
			if err := p.include(l, line); err != nil {
				return err
			}
		case line[0] == ')' && strings.Trim(withoutComment(line), ") \t") == "":
			p.warn("skipped a line that holds only %s, as ngspice does", quote(withoutComment(line)))
		case withoutComment(line) != "":
			err = p.card(l.card(line, p.warnings))
			p.comments = nil
		}
		if err != nil {
			return p.place.Errorf("%w", err)
		}
	}
	if section != "" {
		return Place{File: l.file}.Errorf("the section %s has no .endl", quote(section))
	}
	return nil
}

func (p *parser) comment(text string) {
	if len(p.comments) < maxComments {
		p.comments = append(p.comments, text)
	}
}

// isCommand reports whether a line makes ngspice run commands.
func isCommand(line string) bool {
	return line != "" && !isLetter(line[0]) &&
		(strings.HasPrefix(line, "*#") && strings.Trim(line, "*# ") != "" || hasPrefixFold(line, "*ng_script") || hasPrefixFold(line, ".control"))
}

func refuseCommands(l lines) error {
	for l.text != "" {
		if line := l.next(); isCommand(line) {
			return Place{l.file, l.line}.Errorf("%s would make ngspice run commands, which a model file must not do", quote(line))
		}
	}
	return nil
}

// skipCommand passes over such a line, or the .control block that it starts.
func (p *parser) skipCommand(l *lines, line string) error {
	p.warn("skipped %s: commands are never run", quote(line))
	for line[0] == '.' && !hasPrefixFold(l.next(), ".endc") {
		if l.text == "" {
			return errors.New(".control has no .endc")
		}
	}
	return nil
}

func (p *parser) card(text string) (err error) {
	if p.cards++; p.cards > maxCards {
		return fmt.Errorf("the deck has more than %d cards", maxCards)
	}
	if p.ended {
		p.ended = false
		p.warn("cards after .end still count, as in ngspice")
	}
	p.text, p.pos, p.inFormula = text, 0, false
	if p.peek() == '.' {
		return p.dotCard()
	}
	if err := p.plain(); err != nil {
		return err
	}
	body := p.body()
	body.Elements = append(body.Elements, Element{Comments: p.comments, Place: p.place})
	e := &body.Elements[len(body.Elements)-1]
	if len(body.Elements) == 1 {
		e.Comments = withoutLeadingBlanks(e.Comments)
	}
	if err = p.element(e); err != nil && e.Name != "" {
		return fmt.Errorf("%s: %w", short(e.Name), err)
	}
	return err
}

// plain turns what is left of the card into ASCII.
func (p *parser) plain() (err error) {
	if !isPlain(p.rest()) {
		p.text, err = p.toASCII(p.rest())
		p.pos = 0
	}
	return err
}

func withoutLeadingBlanks(comments []string) []string {
	if i := slices.IndexFunc(comments, func(c string) bool { return c != "" }); i >= 0 {
		return comments[i:]
	}
	return nil
}

func (p *parser) finish() error {
	if len(p.open) > 0 {
		last := p.open[len(p.open)-1]
		return last.Place.Errorf(".subckt %s has no .ends", short(last.Name))
	}
	if len(p.deck.Elements) == 0 {
		p.deck.Elements = nil
	}
	if err := p.inherit(&p.deck.Body, nil); err != nil {
		return err
	}
	findModels(&p.deck.Body)
	top := newScope(&Subcircuit{Body: Body{Params: p.deck.Params, Funcs: p.deck.Funcs}}, nil)
	env := newEnvironment(top, nil, new(budget))
	for _, work := range p.later {
		if err := work(env); err != nil {
			return err
		}
	}
	return nil
}
