package netlist

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

var (
	outputCards   = wordSet(".print .plot .probe .meas .measure .four .fourier .width .csparam .backanno .watch")
	otherAnalyses = wordSet(".tf .sens .pz .disto .pss .sp")
)

func (p *parser) dotCard() error {
	card := strings.ToLower(p.word())
	switch {
	case card == ".title":
		p.deck.Title = strings.TrimSpace(p.rest())
		return nil
	case outputCards[card]:
		p.skip(card, "every saved signal goes to the output file")
		return nil
	case otherAnalyses[card]:
		p.skip(card, "only .op, .tran, .ac, .dc and .noise are run")
		return nil
	}
	err := p.plain()
	if err == nil {
		err = p.dotFields(card)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", short(card), err)
	}
	return nil
}

// skip warns of the first card of its kind.
func (p *parser) skip(card, why string) {
	if !p.skipped[card] {
		p.skipped[card] = true
		p.warn("skipped every %s card: %s", card, why)
	}
}

func (p *parser) dotFields(card string) error {
	body := p.body()
	switch card {
	case ".subckt":
		return p.subcircuit()
	case ".ends":
		return p.endSubcircuit()
	case ".param", ".params":
		return p.params(body)
	case ".func":
		return p.function(body)
	case ".model":
		return p.model(body)
	case ".ic":
		return p.voltages(&body.Initial)
	case ".nodeset":
		return p.voltages(&body.Guesses)
	case ".global":
		var names Element
		if err := p.namesThenParams(&names); err != nil || names.Params != nil {
			return errors.Join(err, errors.New("expected names of nodes"))
		}
		p.deck.Globals = append(p.deck.Globals, names.Nodes...)
		return nil
	case ".option", ".options", ".opt":
		return p.options()
	case ".temp":
		p.accept('=')
		if err := p.numericOption("temp"); err != nil {
			return err
		}
		return p.end()
	case ".save":
		return p.save()
	case ".op":
		p.deck.Op = true
		return p.end()
	case ".tran":
		return p.transient()
	case ".ac":
		return p.ac()
	case ".dc":
		return p.dc()
	case ".noise":
		return p.noise()
	case ".end":
		p.ended = true
		return nil
	}
	return errors.New("neither engine takes this card")
}

func (p *parser) subcircuit() error {
	if len(p.open) == maxNesting {
		return fmt.Errorf("definitions are nested more than %d deep", maxNesting)
	}
	var card Element
	if err := p.namesThenParams(&card); err != nil {
		return err
	}
	if len(card.Nodes) == 0 {
		return errors.New("a name is missing")
	}
	s := &Subcircuit{Comments: withoutLeadingBlanks(p.comments), Name: card.Nodes[0], Ports: card.Nodes[1:], Defaults: card.Params, Place: p.place}
	if slices.ContainsFunc(s.Ports, func(port string) bool { return isGround(strings.ToLower(port)) }) {
		p.warn("a port of %s is called gnd or 0, so inside it is ground whatever it is wired to, as in ngspice", short(s.Name))
	}
	p.open = append(p.open, s)
	return nil
}

func (p *parser) endSubcircuit() error {
	last := len(p.open) - 1
	if last < 0 {
		return errors.New("there is no .subckt to end")
	}
	s := p.open[last]
	p.open = p.open[:last]
	body := p.body()
	body.Subcircuits = append(body.Subcircuits, *s)
	return nil
}

func (p *parser) params(body *Body) error {
	start := p.pos
	isFunction := p.identifier() != "" && p.peek() == '('
	p.pos = start
	if isFunction {
		return p.function(body)
	}
	params, err := p.assignments()
	if len(params) > 1 {
		p.checkBlanks(start)
	}
	body.Params = append(body.Params, params...)
	return err
}

// checkBlanks warns of a bare value with blanks in it, on a card of several parameters.
func (p *parser) checkBlanks(start int) {
	s := scanner{text: p.text, pos: start, terms: new(termPool)}
	for s.skipPunctuation() {
		name := s.identifier()
		s.accept('=')
		grouped, from := s.peek() == '{' || s.peek() == '\'', s.pos
		if _, err := s.expression(); err != nil {
			return
		}
		if value := strings.TrimSpace(s.text[from:s.pos]); !grouped && strings.ContainsAny(value, " \t") {
			p.warn("%s is %s here, but ngspice itself may read it only up to the first blank; put it in braces", short(name), quote(value))
		}
	}
}

func (p *parser) function(body *Body) (err error) {
	f := Func{Name: p.identifier()}
	if err := checkIdentifier(f.Name); err != nil {
		return err
	}
	if err := p.expect('('); err != nil {
		return err
	}
	for !p.accept(')') {
		arg := p.identifier()
		if checkIdentifier(arg) != nil {
			return p.unexpected()
		}
		f.Args = append(f.Args, arg)
		p.accept(',')
	}
	p.accept('=')
	if f.Body, err = p.expression(); err != nil {
		return err
	}
	body.Funcs = append(body.Funcs, f)
	return p.end()
}

// voltages reads the entries of an .ic or .nodeset card.
func (p *parser) voltages(list *[]Initial) (err error) {
	for p.skipPunctuation() {
		start := p.pos
		entry := Initial{Place: p.place}
		if p.keyword("v") && p.accept('(') {
			entry.Node = p.word()
		}
		if entry.Node == "" || !p.accept(')') {
			return fmt.Errorf("expected v(node)=value, not %s", quote(p.text[start:]))
		}
		p.accept('=')
		if entry.Volts, err = p.value(); err != nil {
			return err
		}
		if err := checkNode(entry.Node); err != nil {
			return err
		}
		*list = append(*list, entry)
	}
	return nil
}

func (p *parser) options() error {
	for p.skipPunctuation() {
		name := strings.ToLower(p.identifier())
		if checkIdentifier(name) != nil {
			return p.unexpected()
		}
		option := Option{Name: name}
		if p.accept('=') {
			if p.atValue() {
				if err := p.numericOption(name); err != nil {
					return err
				}
				continue
			}
			option.Value = strings.ToLower(p.word())
			if err := checkName(option.Value); err != nil {
				return fmt.Errorf("%s: %w", short(name), err)
			}
		}
		p.deck.Options = append(p.deck.Options, option)
	}
	return nil
}

// numericOption reads an option's value, and stores it as a plain number.
func (p *parser) numericOption(name string) error {
	value, err := p.value()
	if err != nil {
		return err
	}
	at, index := p.place, len(p.deck.Options)
	p.deck.Options = append(p.deck.Options, Option{Name: name})
	p.later = append(p.later, func(env *environment) error {
		v, err := env.number(value)
		if err != nil {
			return at.Errorf("option %s: %w", short(name), err)
		}
		p.deck.Options[index].Value = string(appendNumber(nil, v))
		return nil
	})
	return nil
}

// save reads names into the forms "all", "v(node)" and "i(element)". Those of
// devices' inner quantities, which start with @, stay as they are.
func (p *parser) save() error {
	for p.skipPunctuation() {
		name := p.word()
		function := "v"
		var names []string
		switch lower := strings.ToLower(name); {
		case (lower == "v" || lower == "i") && p.accept('('):
			function, names = lower, []string{p.word()}
			if function == "v" && p.accept(',') {
				names = append(names, p.word())
			}
			if err := p.expect(')'); err != nil {
				return err
			}
		case lower == "time":
		case lower == "all" || strings.HasPrefix(name, "@") && checkName(name) == nil:
			p.deck.Save = append(p.deck.Save, lower)
		case strings.HasSuffix(lower, "#branch"):
			function, names = "i", []string{name[:len(name)-len("#branch")]}
		default:
			names = []string{name}
		}
		for _, name := range names {
			if err := checkName(name); err != nil {
				return err
			}
			p.deck.Save = append(p.deck.Save, function+"("+name+")")
		}
	}
	return nil
}

func (p *parser) transient() error {
	if p.deck.Transient != nil {
		return errors.New("a deck may have only one")
	}
	t := new(Transient)
	var values []*Expr
	for len(values) < 4 && p.atValue() {
		value, err := p.value()
		if err != nil {
			return err
		}
		values = append(values, value)
	}
	t.UseInitial = p.keyword("uic")
	if len(values) < 2 || !p.done() {
		return errors.New("expected STEP STOP [START [MAXSTEP]] [uic], each a number or {expression}")
	}
	p.deck.Transient = t
	at := p.place
	p.later = append(p.later, func(env *environment) (err error) {
		for i, field := range []*float64{&t.Step, &t.Stop, &t.Start, &t.MaxStep}[:len(values)] {
			if *field, err = env.number(values[i]); err != nil {
				return at.Errorf(".tran: %w", err)
			}
		}
		if t.Step <= 0 || t.Start < 0 || t.Stop <= t.Start || t.MaxStep < 0 {
			return at.Errorf(".tran: the step must be above 0, no time may be negative, and the stop must come after the start")
		}
		return nil
	})
	return nil
}
