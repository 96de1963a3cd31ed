package netlist

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// errOpaque says that a card of a known kind has a form that is kept as text.
var errOpaque = errors.New("opaque card")

func (p *parser) element(e *Element) error {
	name := p.word()
	switch {
	case strings.HasPrefix(name, "+"):
		return errors.New("this line continues no card")
	case name == "" || !isLetter(name[0]):
		return fmt.Errorf("%s is not a card; a comment starts with *", quote(p.text))
	}
	if err := checkName(name); err != nil {
		return err
	}
	e.Name = name
	start := p.pos
	err := p.elementFields(e)
	if err == nil || !errors.Is(err, errOpaque) {
		return err
	}
	*e = Element{Comments: e.Comments, Name: name, Opaque: strings.Join(strings.Fields(p.text[start:]), " "), Place: e.Place}
	if e.Opaque == "" {
		return errors.New("its nodes are missing")
	}
	return p.checkOpaque(e.Opaque)
}

// checkOpaque also refuses the misspelt values that it can tell from names.
func (p *parser) checkOpaque(text string) error {
	for _, after := range strings.Split(text, "=")[1:] {
		if after = strings.TrimSpace(after); startsNumber(after) {
			if n, err := scanNumber(after); err != nil && n.unit != "" {
				return err
			}
		}
	}
	return checkOpaque(text)
}

func (p *parser) elementFields(e *Element) error {
	kind := e.Kind()
	switch {
	case kind == Instance:
		return p.instance(e)
	case kind.terminals() == 0 && opaqueKinds[kind] != "":
		return errOpaque
	case kind.terminals() == 0:
		return fmt.Errorf("neither engine takes elements of kind %c; run ngspice itself on this deck if you trust it", kind)
	}
	if err := p.terminals(e, 2); err != nil {
		return err
	}
	switch kind {
	case VoltageSource, CurrentSource:
		return p.source(e)
	case VCVS, VCCS:
		return p.voltageControlled(e)
	case CCCS, CCVS:
		return p.currentControlled(e)
	case Behavioral:
		return p.behavioral(e)
	case Diode, Switch:
		return p.modelled(e)
	}
	return p.passive(e)
}

// terminals reads nodes until the element has count of them.
func (p *parser) terminals(e *Element, count int) error {
	for len(e.Nodes) < count {
		p.skipPunctuation()
		node := p.word()
		if node == "" {
			return fmt.Errorf("needs %d nodes, and has %d", count, len(e.Nodes))
		}
		if err := checkNode(node); err != nil {
			return err
		}
		p.addNode(e, node)
	}
	for p.accept(')') {
	}
	return nil
}

// addNode appends to e.Nodes, which lies at the end of a block shared with earlier elements.
func (p *parser) addNode(e *Element, node string) {
	if len(p.nodes) == cap(p.nodes) {
		p.nodes = append(make([]string, 0, 2*len(e.Nodes)+min(16+p.cards, 1024)), e.Nodes...)
	}
	p.nodes = append(p.nodes, node)
	end := len(p.nodes)
	e.Nodes = p.nodes[end-len(e.Nodes)-1 : end : end]
}

// settings reads the name=value pairs and the flags that end a card.
func (p *parser) settings(e *Element) error {
	for p.skipPunctuation() {
		if p.atAssignment() {
			setting, err := p.assignment()
			if err != nil {
				if strings.EqualFold(setting.Name, "tc") { // tc=a,b
					return errOpaque
				}
				return err
			}
			e.Params = append(e.Params, setting)
			continue
		}
		switch word := strings.ToLower(p.nextWord()); {
		case isFlag(e.Kind(), word):
			p.word()
			e.Params = append(e.Params, Param{Name: word, Value: Number(1), Place: p.place})
		case len(e.Params) > 0 && strings.EqualFold(e.Params[len(e.Params)-1].Name, "tc"):
			return errOpaque
		default:
			return fmt.Errorf("%w; a value and its scale factor are written without a space, as in 4.7k", p.unexpected())
		}
	}
	return nil
}

func isFlag(kind Kind, name string) bool {
	return kind == Switch && name == "on" || (kind == Switch || kind == Diode) && name == "off"
}

// passive reads the rest of an R, C or L.
func (p *parser) passive(e *Element) (err error) {
	switch {
	case p.done():
		return errors.New("its value is missing")
	case p.atValue():
		e.Value, err = p.value()
		if err == nil && isLetter(p.peek()) && !p.atAssignment() && !isUnit(p.nextWord()) {
			return errOpaque // a model follows
		}
	case p.atAssignment():
		if !strings.EqualFold(p.nextWord(), e.Name[:1]) {
			return errOpaque
		}
		var value Param
		value, err = p.assignment()
		e.Value = value.Value
	case notNumbers[strings.ToLower(strings.TrimLeft(p.nextWord(), "+-"))] || !inIdentifier(p.peek()):
		_, err = p.value()
	case checkIdentifier(strings.TrimSpace(p.rest())) == nil:
		e.Value = p.symbol() // or a model: see findModels
	default:
		p.word() // a model, and perhaps a value
		if p.atValue() {
			_, err = p.value()
		}
		err = cmp.Or(err, errOpaque)
	}
	if err != nil {
		return err
	}
	return p.settings(e)
}

// symbol reads the bare name of a parameter.
func (p *parser) symbol() *Expr { return p.terms.add(Expr{Op: Symbol, Name: p.identifier()}) }

// atSymbol reports whether such a name comes next.
func (p *parser) atSymbol() bool {
	word := p.nextWord()
	return checkIdentifier(word) == nil && !notNumbers[strings.ToLower(word)] && !p.atAssignment()
}

// findModels makes opaque each R, C or L whose only value names a model.
func findModels(top *Body) {
	models := map[string]bool{}
	top.walk(func(b *Body) {
		for _, m := range b.Models {
			if passiveModels[m.Type] {
				models[strings.ToLower(m.Name)] = true
			}
		}
	})
	if len(models) == 0 {
		return
	}
	top.walk(func(b *Body) {
		for i, e := range b.Elements {
			if e.Kind().passive() && e.Value != nil && e.Value.Op == Symbol && e.Params == nil && models[strings.ToLower(e.Value.Name)] {
				b.Elements[i] = Element{Comments: e.Comments, Name: e.Name, Opaque: strings.Join(e.Nodes, " ") + " " + e.Value.Name, Place: e.Place}
			}
		}
	})
}

var (
	passiveModels = wordSet("r res c cap l ind")
	notNumbers    = wordSet("inf infinity nan")
	units         = wordSet("t g meg k m u n p f h ohm ohms kohm megohm mf uf nf pf mh uh nh")
)

func isUnit(word string) bool { return units[strings.ToLower(word)] }

// source reads the rest of a V or I.
func (p *parser) source(e *Element) (err error) {
	for err == nil && p.skipPunctuation() {
		if p.atValue() && e.Value == nil && e.Wave == nil {
			e.Value, err = p.value()
			continue
		}
		start := p.pos
		switch word := strings.ToLower(p.word()); word {
		case "dc":
			if p.accept('='); p.atValue() || !p.done() && !isLetter(p.peek()) {
				p.skipPunctuation()
				e.Value, err = p.value()
			}
		case "ac":
			e.AC, err = p.phasor()
		case "distof1", "distof2": // of an analysis that is skipped
			_, err = p.phasor()
		case "pulse", "pwl", "sin", "sine", "exp":
			e.Wave, err = p.wave(Shape(strings.Replace(word, "sine", "sin", 1)))
		case "sffm", "am", "trnoise", "trrandom":
			return errOpaque
		default:
			if p.pos = start; p.atAssignment() && (e.Value != nil || e.Wave != nil) {
				return p.settings(e)
			}
			if e.Value == nil && e.Wave == nil && p.atSymbol() {
				e.Value = p.symbol()
				continue
			}
			return fmt.Errorf("%w; expected a number, {expression}, DC, AC, PULSE, PWL, SIN or EXP", p.unexpected())
		}
	}
	if err == nil && e.Value == nil && e.Wave == nil {
		e.Value = Number(0)
	}
	return err
}

// phasor reads a magnitude, which is 1 if it is left out, and perhaps a phase.
func (p *parser) phasor() (values []*Expr, err error) {
	p.accept('=')
	for len(values) < 2 && p.skipPunctuation() && p.atValue() {
		value, err := p.item()
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	if values == nil {
		values = []*Expr{Number(1)}
	}
	return values, nil
}

// waveArguments holds the most arguments of the shapes that have a limit.
var waveArguments = map[Shape]int{Pulse: 8, Sine: 6, Exponential: 6}

func (p *parser) wave(shape Shape) (*Wave, error) {
	w := &Wave{Shape: shape}
	p.accept('=')
	comma, blank := "", false
	for p.skipPunctuation() && !isLetter(p.peek()) {
		start := p.pos
		blank = blank || len(w.Args) > 0 && isSpace(p.text[start-1])
		arg, err := p.item()
		if err != nil {
			return nil, err
		}
		if p.atDecimalComma() {
			comma = p.text[start:skipDigits(p.text, p.pos+1)]
		}
		w.Args = append(w.Args, arg)
	}
	name := strings.ToUpper(string(shape))
	if comma != "" && blank && (shape != Piecewise || strings.Count(p.text, ",") != len(w.Args)/2) {
		p.warn("%s in %s is read as two values, as ngspice does; a decimal comma must be a point", quote(comma), name)
	}
	switch count := len(w.Args); {
	case count < 2 && !p.done():
		return nil, fmt.Errorf("%s: expected a number or {expression}, not %s", name, quote(p.rest()))
	case count < 2:
		return nil, fmt.Errorf("%s needs at least 2 values", name)
	case shape == Piecewise && count%2 == 1:
		return nil, fmt.Errorf("PWL needs pairs of time and value, and has %d numbers", count)
	case shape != Piecewise && count > waveArguments[shape]:
		return nil, fmt.Errorf("%s takes at most %d values, and has %d", name, waveArguments[shape], count)
	}
	return w, nil
}

// atOpaqueForm reports whether a controlled source goes on in a form that is kept as text.
func (p *parser) atOpaqueForm() bool {
	start := p.pos
	defer func() { p.pos = start }()
	word := strings.ToLower(p.word())
	next := p.peek()
	switch word {
	case "poly":
		if !isDigit(next) {
			return next == '('
		}
		// The brackets are left out, unless these are two nodes and a gain.
		if p.word(); p.atValue() {
			_, _ = p.item() // the card's reader reports what is wrong
		} else {
			p.word()
		}
		return !p.done() && !p.atAssignment()
	case "and", "or", "nand", "nor":
		return next == '('
	case "table", "laplace", "freq":
		return next == '(' || next == '{' || next == '\'' || next == '='
	}
	return false
}

// voltageControlled reads the rest of an E or G.
func (p *parser) voltageControlled(e *Element) error {
	if p.atOpaqueForm() {
		return errOpaque
	}
	start := p.pos
	if word := strings.ToLower(p.word()); (word == "value" || word == "vol" || word == "cur") && (p.accept('=') || p.peek() == '{') {
		return p.formula(e)
	}
	p.pos = start
	if err := p.terminals(e, 4); err != nil {
		return err
	}
	if p.atOpaqueForm() {
		return errOpaque
	}
	return p.gain(e)
}

// currentControlled reads the rest of an F or H.
func (p *parser) currentControlled(e *Element) error {
	if p.atOpaqueForm() {
		return errOpaque
	}
	e.Ref = p.word()
	if err := checkName(e.Ref); err != nil {
		return fmt.Errorf("the controlling source: %w", err)
	}
	return p.gain(e)
}

func (p *parser) gain(e *Element) (err error) {
	if p.atSymbol() {
		e.Value = p.symbol()
	} else if e.Value, err = p.value(); err != nil {
		return err
	}
	if p.atValue() {
		return errOpaque // the coefficients of an implied POLY(1)
	}
	return p.settings(e)
}

func (p *parser) behavioral(e *Element) error {
	e.Current = p.keyword("i")
	if !e.Current && !p.keyword("v") || !p.accept('=') {
		return errors.New("expected V=formula or I=formula after two nodes")
	}
	return p.formula(e)
}

func (p *parser) formula(e *Element) (err error) {
	p.inFormula = true
	p.done()
	start := p.pos
	if e.Value, err = p.expression(); err != nil {
		return err
	}
	if err := p.refuseDecimalComma(start); err != nil {
		return err
	}
	if p.terms.count > maxDeckTerms {
		return errTooManyTerms
	}
	if e.Kind() == Behavioral {
		p.checkBraces(p.text[start:p.pos], e.Value)
	}
	p.inFormula = false
	if !p.atAssignment() {
		return p.end()
	}
	return p.settings(e)
}

var noBraces = strings.NewReplacer("{", " ", "}", " ", "'", " ")

// checkBraces warns if a B source's formula changes when ngspice drops its braces,
// as it does unless they enclose the whole: 2*{a+b} becomes 2*a+b.
func (p *parser) checkBraces(text string, e *Expr) {
	text = strings.TrimSpace(text)
	if !strings.ContainsAny(text, "{'") || text[0] == '{' && strings.LastIndexByte(text, '{') == 0 && strings.HasSuffix(text, "}") {
		return
	}
	whole := scanner{text: text, terms: new(termPool)}
	if _, err := whole.item(); err == nil && whole.done() {
		return
	}
	bare := scanner{text: noBraces.Replace(text), terms: new(termPool), inFormula: true}
	if other, err := bare.expression(); err == nil && other.String() != e.String() {
		p.warn("the braces or quotes in %s group as brackets here, but ngspice itself would read %s; write brackets", quote(text), quote(other.String()))
	}
}

// modelled reads the rest of a D or S.
func (p *parser) modelled(e *Element) error {
	if err := p.terminals(e, e.Kind().terminals()); err != nil {
		return err
	}
	e.Ref = p.word()
	if err := checkName(e.Ref); err != nil {
		return fmt.Errorf("the model: %w", err)
	}
	if e.Kind() == Diode && p.atValue() {
		area, err := p.value()
		if err != nil {
			return err
		}
		e.Params = []Param{{Name: "area", Value: area, Place: p.place}}
	}
	return p.settings(e)
}

// namesThenParams reads the rest of an X or .subckt card: names into e.Nodes,
// and then parameters.
func (p *parser) namesThenParams(e *Element) (err error) {
	for p.skipPunctuation() {
		start := p.pos
		name := p.word()
		if hasPrefixFold(name, "params:") {
			p.pos = start + len("params:")
			p.keyword("params:") // some vendors' files say it twice
			break
		}
		if name == "" || p.peek() == '=' {
			p.pos = start
			break
		}
		if err := checkNode(name); err != nil {
			return err
		}
		p.addNode(e, name)
	}
	e.Params, err = p.assignments()
	return err
}

func (p *parser) instance(e *Element) error {
	if err := p.namesThenParams(e); err != nil {
		return err
	}
	last := len(e.Nodes) - 1
	if last < 0 {
		return errors.New("its nodes and subcircuit are missing")
	}
	e.Nodes, e.Ref = e.Nodes[:last:last], e.Nodes[last]
	return nil
}
