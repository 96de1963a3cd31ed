package netlist

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The parser keeps some cards as text, which ngspice gets word for word. They are read only
// when the circuit is flattened, since what their words mean depends on the models in scope:
// the fourth word of a transistor is a node or a model.

// opaqueReader reads one such card.
type opaqueReader struct {
	*parser
	scope *scope
	card  *card
}

func (f *flattener) newReader(text string, at Place) *parser {
	return &parser{scanner: scanner{text: text, place: at, warnings: &f.warnings, terms: new(termPool)}}
}

// readOpaque replaces the element of k by one with its fields filled in.
func (f *flattener) readOpaque(c *scope, k *card) error {
	text := k.Opaque
	k.Element = &Element{Name: k.Name, Place: k.Place}
	r := opaqueReader{f.newReader(text, k.Place), c, k}
	var err error
	switch kind := k.Kind(); kind {
	case Bipolar, JFET, MOSFET:
		err = r.transistor()
	case Coupling:
		err = r.coupling()
	case CurrentSwitch:
		err = r.currentSwitch()
	case Resistor, Capacitor, Inductor:
		err = r.passive()
	case VCVS, VCCS, CCCS, CCVS:
		err = r.controlled()
	default:
		err = errOpaque
	}
	if errors.Is(err, errOpaque) {
		what := opaqueKinds[k.Kind()]
		if what == "" {
			what = "the form " + quote(text)
		}
		return fmt.Errorf("the Go engine does not simulate %s; %w", what, ErrNeedsNgspice)
	}
	return err
}

// operand reads a number, an expression in braces or the name of a parameter.
func (r opaqueReader) operand() (*Expr, error) {
	if r.skipPunctuation(); r.atSymbol() {
		return r.symbol(), nil
	}
	return r.item()
}

func (r opaqueReader) atModel() bool {
	m, _ := r.scope.model(r.nextWord())
	return m != nil && !r.atAssignment()
}

func (r opaqueReader) set(name string, value *Expr) {
	r.card.Params = append(r.card.Params, Param{Name: name, Value: value, Place: r.place})
}

// settings reads the flags and the name=value pairs that end a card. A list such as
// tc=a,b or ic=a,b,c sets tc1, tc2 and so on.
func (r opaqueReader) settings() error {
	for r.skipPunctuation() {
		name := strings.ToLower(r.nextWord())
		if !r.atAssignment() {
			if name != "on" && name != "off" {
				return r.unexpected()
			}
			r.set(strings.ToLower(r.word()), Number(1))
			continue
		}
		if name != "tc" && (name != "ic" || r.card.Kind().passive()) {
			p, err := r.assignment()
			if err != nil {
				return err
			}
			r.set(p.Name, p.Value)
			continue
		}
		r.word()
		r.accept('=')
		for n := 1; n == 1 || r.skipPunctuation() && r.atValue(); n++ {
			value, err := r.operand()
			if err != nil {
				return err
			}
			r.set(fmt.Sprint(name, n), value)
		}
	}
	return nil
}

// transistor reads the nodes, the model and perhaps an area.
func (r opaqueReader) transistor() error {
	const least, most = 3, 4
	e := r.card.Element
	if err := r.terminals(e, least); err != nil {
		return err
	}
	if r.skipPunctuation(); e.Kind() != JFET && !r.atModel() {
		start := r.pos
		if err := r.terminals(e, most); err != nil {
			return errors.New("its model is missing")
		}
		fifth := r.pos
		if !r.atModel() && r.word() != "" && r.atModel() {
			return fmt.Errorf("the Go engine does not simulate self-heating; %w", ErrNeedsNgspice)
		}
		r.pos = fifth
		if r.done() || r.atAssignment() || r.atValue() && !r.atModel() {
			r.pos, e.Nodes = start, e.Nodes[:least] // that was a model, which is not defined
		}
	}
	e.Ref = r.word()
	if err := checkName(e.Ref); err != nil {
		return fmt.Errorf("the model: %w", err)
	}
	if e.Kind() != MOSFET && r.atValue() {
		area, err := r.value()
		if err != nil {
			return err
		}
		r.set("area", area)
	}
	return r.settings()
}

// coupling reads the names of two inductors and their coefficient.
func (r opaqueReader) coupling() (err error) {
	for range 2 {
		r.skipPunctuation()
		name := r.word()
		if name == "" || Kind(name[0]&^('a'-'A')) != Inductor {
			return errors.New("expected the names of two inductors, and a coefficient")
		}
		r.card.reads = append(r.card.reads, name)
	}
	if r.card.Value, err = r.operand(); err != nil {
		return err
	}
	if !r.done() {
		return errors.New("it takes two inductors and a coefficient; write one card for each pair")
	}
	return nil
}

func (r opaqueReader) currentSwitch() error {
	e := r.card.Element
	if err := r.terminals(e, 2); err != nil {
		return err
	}
	r.card.reads = []string{r.word()}
	e.Ref = r.word()
	if e.Ref == "" {
		return errors.New("expected two nodes, a voltage source and a model")
	}
	return r.settings()
}

// passive reads a value and a model, in either order and each if it is there.
func (r opaqueReader) passive() (err error) {
	e := r.card.Element
	if err := r.terminals(e, 2); err != nil {
		return err
	}
	for err == nil && r.skipPunctuation() && !r.atAssignment() {
		switch {
		case e.Ref == "" && (r.atModel() || e.Value != nil):
			e.Ref = r.word()
			err = checkName(e.Ref)
		case e.Value != nil:
			err = r.unexpected()
		case e.Ref == "" && r.atSymbol() && strings.TrimSpace(r.rest()) != r.nextWord() && !r.isParameter():
			e.Ref = r.word()
		default:
			e.Value, err = r.operand()
		}
	}
	if err == nil {
		err = r.settings()
	}
	names := map[Kind]string{Resistor: "r resistance", Capacitor: "c cap capacitance", Inductor: "l inductance"}[e.Kind()]
	if i := slices.IndexFunc(e.Params, func(p Param) bool { return wordSet(names)[strings.ToLower(p.Name)] }); i >= 0 {
		e.Value = e.Params[i].Value
		e.Params = slices.Delete(e.Params, i, i+1)
	}
	if err == nil && e.Value == nil && e.Ref == "" {
		return errors.New("its value is missing")
	}
	return err
}

func (r opaqueReader) isParameter() bool {
	for c := r.scope; c != nil; c = c.outer {
		if _, ok := c.slots[strings.ToLower(r.nextWord())]; ok {
			return true
		}
	}
	return false
}

// modelTypes lists the types of model that each kind of element takes.
var modelTypes = map[Kind][]string{
	Resistor: {"r", "res"}, Capacitor: {"c", "cap"}, Inductor: {"l", "ind"}, Diode: {"d"},
	Switch: {"sw", "vswitch"}, CurrentSwitch: {"csw", "iswitch"},
	Bipolar: {"npn", "pnp", "lpnp"}, JFET: {"njf", "pjf"}, MOSFET: {"nmos", "pmos"},
}

// resolveModel finds a card's model, and reads it if it was kept as text.
func (f *flattener) resolveModel(c *scope, k *card) error {
	if k.model, k.owner = c.model(k.Ref); k.model == nil {
		return fmt.Errorf("the model %s is not defined", short(k.Ref))
	}
	switch want, have := modelTypes[k.Kind()], strings.ToLower(k.model.Type); {
	case have == "vdmos" && k.Kind() == MOSFET:
		return fmt.Errorf("the Go engine does not simulate VDMOS; %w", ErrNeedsNgspice)
	case !slices.Contains(want, have):
		return fmt.Errorf("needs a model of type %s, but %s is of type %s", strings.Join(want, " or "), short(k.Ref), short(k.model.Type))
	case k.Kind() == MOSFET && len(k.Nodes) != 4:
		return fmt.Errorf("needs 4 nodes, and has %d", len(k.Nodes))
	case (have == "vswitch" || have == "iswitch") && !f.deck.PSpice:
		return fmt.Errorf("the model %s is PSpice's %s; %w", short(k.Ref), strings.ToUpper(have), errNeedsPSpice)
	case k.model.Opaque == "":
		return nil
	}
	read := f.models[k.model]
	if read == nil {
		read = &Model{Name: k.model.Name, Type: k.model.Type, Place: k.model.Place}
		var err error
		if read.Params, err = f.newReader(k.model.Opaque, read.Place).modelParams(); err != nil {
			return blame(err, read.Place, read.Name)
		}
		f.models[k.model] = read
	}
	k.model = read
	return nil
}
